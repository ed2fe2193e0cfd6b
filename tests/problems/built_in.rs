//! The seeded instances, pictures, and what a batch reuses.

use crate::{Place, number};

#[test]
fn the_quick_rows_of_the_field_guide_have_the_published_order() {
    let place = Place::with_cases();
    for instance in [
        "lasso-100",
        "lasso-500",
        "bpdn-500",
        "sparse-logistic",
        "mmv",
        "svm",
    ] {
        let rows = place.bench(&format!("{instance} --max-iter 1000"));
        let [plain, accelerated, adaptive] = &rows[..] else {
            panic!("{rows:?}")
        };
        assert!(
            adaptive.iter < accelerated.iter && accelerated.iter < plain.iter,
            "{instance}: {rows:?}"
        );
        assert!(place.ok("compare out").out.contains("Table 1"));
    }
}

#[test]
fn the_stand_ins_give_back_what_was_planted() {
    let place = Place::with_cases();
    for (instance, fact, planted) in [
        ("group-lasso", "groups", 8),
        ("matrix-completion", "rank", 5),
        ("robust-pca", "rank", 5),
    ] {
        assert_eq!(place.solve(instance)[fact], planted);
    }
}

#[test]
fn every_other_instance_takes_steps_downhill() {
    let place = Place::with_cases();
    for instance in [
        "log-sum-exp",
        "box-qp",
        "l1-least-squares",
        "bpdn-100",
        "democratic",
        "one-bit-completion",
        "phaselift",
        "nmf",
        "max-cut",
        "svm-l1",
        "svm-l2",
        "deblurring",
    ] {
        place.bench(&format!(
            "{instance} --solvers fbs --checkpoints none --stop relative --max-iter 3"
        ));
        let trace = place.read("out/trace/fbs.csv");
        let objective = |line: &str| line.split(',').nth(2).unwrap().parse::<f64>().unwrap();
        let values: Vec<f64> = trace.lines().skip(1).map(objective).collect();
        assert!(
            values[0].is_finite() && values[2] < values[0],
            "{instance}: {values:?}"
        );
    }
}

#[test]
fn the_three_covariance_methods_agree_within_their_gaps() {
    let rows = Place::with_cases().bench("covariance");
    assert_eq!(rows.len(), 3);
    for row in &rows {
        assert!(
            row.reached && (row.objective - rows[0].objective).abs() <= 1e-3,
            "{rows:?}"
        );
    }
}

#[test]
fn pictures_go_out_and_come_back_in() {
    let place = Place::with_cases();
    let found = place.solve("tv-denoising --tol 1e-4 --out clean.png");
    assert!(number(&found["psnr_after"]) > number(&found["psnr_before"]) + 5.0);
    place.solve("clean.png --model deblurring --blur 3 --rho 0.01 --tol 0.1 --out sharp.png");
    place.bench("sharp.png --model denoising --rho 0.05 --max-iter 5");
    for picture in ["noisy", "denoised"] {
        assert!(place.path(&format!("out/{picture}.png")).exists());
    }
    assert_eq!(
        place
            .read("out/report.html")
            .matches("data:image/png")
            .count(),
        2
    );
}

#[test]
fn a_batch_sees_a_change_in_any_of_the_numbers() {
    let place = Place::with_cases();
    std::fs::create_dir(place.path("study")).unwrap();
    let square = "2,1,0\n1,3,1\n0,1,4\n";
    let (column, other_column) = ("1\n1\n2\n", "1\n2\n2\n");
    let other_square = &square.replace('4', "5");
    place.write("study/fixed.csv", square);
    for (settings, before, after) in [
        (
            "instance = 'fixed.csv'\nrho = 1\npenalty = 'group'\ngroups = 1\nweights = 'v.csv'",
            "1\n2\n",
            "2\n1\n",
        ),
        (
            "instance = 'fixed.csv'\nrho = 1\nrhs = 'b.csv'\npenalty = 'group'\ngroups = 'v.csv'",
            column,
            other_column,
        ),
        (
            "instance = 'fixed.csv'\nrho = 1\nmodel = 'deblurring'\nblur = 'v.csv'",
            column,
            other_column,
        ),
        (
            "instance = 'v.csv'\nrho = 1",
            "1+1j,2\n3,4\n",
            "1+2j,2\n3,4\n",
        ),
        (
            "instance = 'v.csv'\nrho = 1\nmodel = 'completion'",
            "1,2\nNaN,3\n",
            "1,2\n3,NaN\n",
        ),
        (
            "instance = 'v.csv'\nrho = 1\nmodel = 'covariance'",
            square,
            other_square,
        ),
        (
            "instance = 'v.csv'\nrho = 1\nmodel = 'denoising'",
            square,
            other_square,
        ),
        (
            "instance = 'v.csv'\nrho = 1\nmodel = 'phase-retrieval'\nrhs = 'b.csv'",
            square,
            other_square,
        ),
        (
            "instance = 'v.csv'\nrank = 1\nmodel = 'nmf'",
            square,
            other_square,
        ),
        (
            "instance = 'v.csv'\nmodel = 'max-cut'",
            square,
            other_square,
        ),
    ] {
        place.write("study/b.csv", column);
        place.write(
            "study/c.toml",
            format!("[[experiment]]\nmax_iter = 20\ncheckpoints = []\n{settings}"),
        );
        for (numbers, count) in [(before, "1 done"), (before, "1 reused"), (after, "1 done")] {
            place.write("study/v.csv", numbers);
            let summary = place.ok("batch study/c.toml --out results").out;
            assert!(summary.contains(count), "{settings}: {summary}");
        }
    }
}
