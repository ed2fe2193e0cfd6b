//! Small inputs that break tools of this kind.

use super::*;
use crate::solver::registry::{PAPER_SOLVERS, PRIMAL_DUAL_SOLVERS, SOLVERS};
use crate::solver::{Method, Status};
use crate::testing::assert_close;

fn solvers_for(problem: &Problem) -> impl Iterator<Item = &'static str> {
    SOLVERS
        .iter()
        .map(|entry| entry.name)
        .filter(|name| builtin(name).check(problem).is_ok())
}

#[track_caller]
fn all_solvers_give(problem: &Problem, x: &[f64]) {
    for name in solvers_for(problem) {
        let solution = Solve::new().solver(builtin(name)).run(problem).unwrap();
        assert_eq!(solution.status, Status::Converged, "{name}");
        assert!(
            vector::distance_squared(&solution.x, x) < 1e-7,
            "{name}: {:?}",
            solution.x
        );
    }
}

#[test]
fn round_off_does_not_drive_the_step_length_to_zero() {
    let problem = lasso(
        matrix(&[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]),
        &[1.0, 2.0, 4.0],
        0.1,
    );
    let searching = [
        "fista",
        "fista-bktr",
        "falm-s1",
        "falm-s3",
        "falm-bktr",
        "fista-method2",
        "robust-fista",
        "acgm",
        "fbs-accelerated",
    ];
    for name in searching {
        let run = steps(&problem, name, 5000);
        assert_eq!(run.status, Status::MaxIter, "{name}");
        assert!(
            vector::distance_squared(&run.x, &[37.0 / 60.0, 29.0 / 240.0]).sqrt() < 1e-5,
            "{name}: {:?}",
            run.x
        );
        assert!(
            run.trace[1..]
                .iter()
                .all(|record| record.step.mu.unwrap() > 1.0 / 200.0),
            "{name}"
        );
    }
}

#[test]
fn running_on_past_the_optimum_stays_there() {
    for (rows, cols) in [(10, 25), (25, 10)] {
        let mut random = Random::new(3);
        let (a, b) = (random.normal_matrix(rows, cols), random.normal_vector(rows));
        let largest_rho = (0..cols)
            .map(|j| vector::dot(a.column(j), &b).abs())
            .fold(0.0, f64::max);
        let problem = lasso(a, &b, largest_rho / 2.0);
        let (optimum, lipschitz) = (certified(&problem).objective, problem.lipschitz().unwrap());
        for name in solvers_for(&problem) {
            let run = steps(&problem, name, 12_000);
            assert!(
                matches!(run.status, Status::MaxIter | Status::Stalled),
                "{name}"
            );
            for record in run.trace.iter().skip(2000).chain([run.last()]) {
                assert!(
                    (record.objective / optimum - 1.0).abs() < 1e-6,
                    "{name}: {}",
                    record.objective
                );
                let mu = record.step.mu.unwrap_or(1.0);
                assert!(
                    mu.is_finite() && mu * lipschitz > 0.05,
                    "{name}: μ = {mu:e}"
                );
            }
        }
    }
}

#[test]
fn full_backtracking_recovers_from_a_tiny_first_step() {
    let problem = lasso(matrix(&[[1.0, 0.0], [0.0, 1.0]]), &[3.0, 1.0], 1.0);
    for name in ["fista-bktr", "falm-bktr", "robust-fista", "acgm", "amgs"] {
        assert_close(
            &steps(&problem, &format!("{name}:mu0=1e-6"), 200).x,
            &[2.0, 0.0],
            1e-6,
        );
    }
    assert!(steps(&problem, "fista:mu0=1e-6", 200).x[0] < 0.1);
}

#[test]
fn the_loss_is_a_sum_and_not_a_mean() {
    all_solvers_give(
        &lasso(matrix(&[[1.0, 0.0], [0.0, 1.0]]), &[3.0, 1.0], 1.0),
        &[2.0, 0.0],
    );
}

#[test]
fn a_zero_column_does_no_harm() {
    let problem = lasso(matrix(&[[1.0, 0.0], [0.0, 0.0]]), &[3.0, 1.0], 1.0);
    all_solvers_give(&problem, &[2.0, 0.0]);
    assert_close(
        &steps(&problem, "fasta:precondition", 50).x,
        &[2.0, 0.0],
        1e-9,
    );
}

#[test]
fn with_nothing_to_do_the_answer_is_zero() {
    let a = matrix(&[[1.0, 2.0], [3.0, 4.0]]);
    let zero = matrix(&[[0.0; 2]; 2]);
    for problem in [
        lasso(a.clone(), &[0.0, 0.0], 1.0),
        lasso(a, &[1.0, 1.0], 6.0),
        lasso(zero, &[1.0, 1.0], 1.0),
    ] {
        let solution = Solve::new().run(&problem).unwrap();
        assert_eq!(
            (solution.status, solution.gap, &solution.x[..]),
            (Status::Converged, Some(0.0), &[0.0; 2][..])
        );
        for name in solvers_for(&problem) {
            let run = steps(&problem, name, 3000);
            assert!(
                vector::norm(&run.x) < 1e-3 && run.status != Status::Diverged,
                "{name}: {:?}",
                run.x
            );
        }
    }
}

#[test]
fn the_scale_of_the_data_does_not_matter_to_a_line_search() {
    for scale in [1e-20, 1e20] {
        let a = matrix(&[[scale, 0.0], [0.0, 2.0 * scale]]);
        let problem = lasso(a, &[3.0, 1.0], scale);
        for name in ["auto", "robust-fista", "fista-bktr:l0=1e-6"] {
            let solution = Solve::new().solver(builtin(name)).run(&problem).unwrap();
            assert_eq!(solution.status, Status::Converged, "{name} at {scale:e}");
            assert_close(
                &[solution.x[0] * scale, solution.x[1] * scale],
                &[2.0, 0.25],
                1e-6,
            );
        }
    }
}

/// The paper's own solvers start from its μ = 1, and the primal-dual ones from their authors' 1.
#[test]
fn no_rival_with_a_gradient_minds_the_units_of_a() {
    let mut random = Random::new(5);
    let (a, b) = (random.normal_matrix(20, 40), random.normal_vector(20));
    let in_units = |scale: f64| {
        lasso(
            DenseMatrix::from_fn(20, 40, |i, j| scale * a.get(i, j)),
            &b,
            scale,
        )
    };
    let is_rival = |name: &&str| {
        !PAPER_SOLVERS.contains(name)
            && !PRIMAL_DUAL_SOLVERS.contains(name)
            && !["falm-s", "auto"].contains(name)
    };
    for name in solvers_for(&in_units(1.0)).filter(is_rival) {
        // Powers of two round nothing.
        let [small, large] = [-20, 20].map(|power| steps(&in_units(2_f64.powi(power)), name, 20));
        assert_eq!(small.last().mult, large.last().mult, "{name}");
        assert!(
            (small.last().objective / large.last().objective - 1.0).abs() < 1e-9,
            "{name}"
        );
    }
}

#[test]
fn the_non_monotone_search_does_not_circle_for_ever() {
    let problem = random_problem(16);
    let trace = steps(&problem, "fbs-accelerated:precondition", 2000).trace;
    let optimum = certified(&problem).objective;
    assert!(
        trace[90..100]
            .iter()
            .any(|record| record.objective > 1.2 * optimum)
    );
    assert_close(&[trace[2000].objective], &[optimum], 1e-10);
}

#[test]
fn a_step_that_is_far_too_long_ends_as_diverged() {
    assert_eq!(
        steps(&random_problem(0), "fista-fixed:mu0=100", 5000).status,
        Status::Diverged
    );
}

#[test]
fn the_library_refuses_data_that_is_not_finite_or_does_not_fit() {
    let pose = |entry: f64, b: Vec<f64>| {
        Problem::new(
            Stored::dense(matrix(&[[1.0, entry]])),
            Squares::new(b)?,
            L1::new(1.0)?,
        )
    };
    for (posed, cause) in [
        (pose(f64::NAN, vec![1.0]), "A holds NaN or Inf"),
        (pose(2.0, vec![f64::INFINITY]), "b holds NaN or Inf"),
        (pose(2.0, vec![1.0, 2.0]), "the loss takes 2 values"),
    ] {
        assert!(posed.err().unwrap().to_string().contains(cause));
    }
}

#[test]
fn a_mismatch_is_refused_with_its_reason() {
    let refusal = builtin("yall1")
        .check(&random_problem(2))
        .unwrap_err()
        .to_string();
    assert!(
        refusal.contains("yall1 needs the loss `squares`"),
        "{refusal}"
    );
    for (text, cause) in [
        ("fist", "did you mean `fista`"),
        ("falm-s:mu=1", "did you mean `mu0`"),
        ("falm-s:mu_g=-1", "must be a positive number"),
        ("fista:mu0=1:l0=1", "give one"),
    ] {
        let error = text.parse::<Builtin>().err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
