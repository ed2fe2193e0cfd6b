//! Small inputs on which a solver is easily wrong: raw units, offsets, constants, no minimum.

use serde_json::Value;

use crate::{Place, number};

/// Columns in very different units, and b = T·(1e-5, 4) + 1.
const T: &str =
    "price,share,b\n120000,0.2,3\n250000,0.9,7.1\n310000,0.4,5.7\n480000,0.7,8.6\n150000,0.6,4.9\n";

/// The JSON and the entries of a solve of this file that converges with a certificate.
#[track_caller]
fn solved(place: &Place, file: &str, text: &str, options: &str) -> (Value, Vec<f64>) {
    place.write(file, text);
    let result = place.solve(&format!("{file} {options} --out x.csv"));
    assert_eq!(
        (&result["status"], &result["certified"]),
        (&"converged".into(), &true.into()),
        "{result}"
    );
    (result, place.numbers("x.csv"))
}

#[track_caller]
fn assert_digits(found: &[f64], expected: &[f64], share: f64) {
    let agrees =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= share * expected.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(agrees),
        "{found:?}, expected {expected:?}"
    );
}

#[test]
fn a_small_column_beside_a_large_one_is_fitted_too() {
    let place = Place::new();
    let (_, x) = solved(
        &place,
        "a.csv",
        "1e5,0,1e5\n0,1,1\n",
        "--penalty none --lower 0",
    );
    assert_digits(&x, &[1.0, 1.0], 1e-9);
    place.write("w.csv", "0\n1\n");
    let (result, x) = solved(
        &place,
        "a.csv",
        "1e5,0,1e5\n0,1,3\n",
        "--weights w.csv --rho 1",
    );
    assert_digits(
        &[x[0], x[1], number(&result["objective"])],
        &[1.0, 2.0, 2.5],
        1e-9,
    );
}

#[test]
fn a_first_order_solver_is_not_called_converged_there() {
    let place = Place::new();
    place.write("a.csv", "1e5,0,1e5\n0,1,1\n");
    let outcome = place.run("solve a.csv --penalty none --lower 0 --solver fista --max-iter 300");
    assert_eq!(outcome.code, Some(3), "{}", outcome.out);
}

#[test]
fn least_squares_and_ridge_in_raw_units() {
    let place = Place::new();
    let (result, x) = solved(&place, "t.csv", T, "--penalty none --intercept");
    assert_digits(
        &[x[0], x[1], number(&result["intercept"])],
        &[1e-5, 4.0, 1.0],
        1e-9,
    );
    let (result, x) = solved(&place, "t.csv", T, "--penalty l2 --rho 0.01 --intercept");
    assert_digits(
        &[x[0], x[1], number(&result["objective"])],
        &[1.01264244e-5, 3.84017166, 0.0768034332],
        1e-8,
    );
    let text = place.ok("solve t.csv --penalty none --intercept").out;
    assert!(
        text.lines()
            .any(|line| line.starts_with("share") && line.ends_with("4.000000")),
        "{text}"
    );
}

#[test]
fn a_fit_that_is_exact_to_the_digits_of_its_file_converges() {
    let place = Place::new();
    for digits in 3..17 {
        place.write_table("a.csv", (40, 4), |i, j| {
            let entry = |j: usize| ((i * (j + 2)) as f64).sin();
            format!(
                "{:.digits$}",
                if j < 3 {
                    entry(j)
                } else {
                    entry(0) - 2.0 * entry(2)
                }
            )
        });
        let (_, x) = solved(&place, "a.csv", &place.read("a.csv"), "--penalty none");
        assert_digits(&[x[0], x[2]], &[1.0, -2.0], 1e-3);
    }
}

#[test]
fn a_covariance_in_raw_units() {
    let s = "1e6,300,0\n300,1,0.005\n0,0.005,1e-4\n";
    let (result, _) = solved(&Place::new(), "s.csv", s, "--model covariance --rho 0.01");
    assert_digits(&[number(&result["objective"])], &[12.1369156], 1e-8);
}

#[test]
fn a_column_that_is_constant_up_to_round_off_is_constant() {
    let (place, nearly) = (Place::new(), 0.1 + 0.2);
    let table = format!("0.3,1,1\n{nearly},2,3\n0.3,3,2\n{nearly},4,5\n");
    let options = "--standardize --intercept --rho 0.01";
    assert_eq!(solved(&place, "a.csv", &table, options).1[0], 0.0);
    assert!(
        place
            .ok(&format!("solve a.csv {options}"))
            .err
            .contains("column 1 is constant")
    );

    let table: String = (0..7).map(|i| format!("0.1,0.3,{}\n", i * i)).collect();
    let (result, x) = solved(
        &place,
        "t.csv",
        &table,
        "--model covariance --standardize --rho 0.1",
    );
    assert_digits(
        &[x[0], x[4], number(&result["edges"])],
        &[10.0, 10.0, 0.0],
        1e-12,
    );
}

#[test]
fn separable_classes_have_no_minimum() {
    let place = Place::new();
    let overlapping = "1,0,1\n2,0,-1\n3,0,1\n-1,0,-1\n-2,0,1\n";
    let cases = [
        ("1,1\n2,1\n-1,-1\n-2,-1\n".to_owned(), ""),
        ("1,1\n2,1\n-1,-1\n-2,-1\n".to_owned(), "--solver fista-bktr"),
        (
            "1001,-1\n1002,-1\n1003,1\n1004,1\n".to_owned(),
            "--intercept",
        ),
        // Only in part: by a tie on the boundary, and by a level that one class alone has.
        ("1,-1\n2,-1\n2,1\n3,1\n".to_owned(), "--intercept"),
        (format!("{overlapping}1,1e-6,1\n-3,1e-6,1\n"), "--intercept"),
        (format!("{overlapping}1,1,1\n"), "--lower 0"),
    ];
    for (table, options) in cases {
        place.write("a.csv", &table);
        let outcome = place.run(&format!(
            "solve a.csv --loss logistic --penalty none {options} --out x.csv"
        ));
        let says_so = outcome.out.contains("no-minimum") && outcome.out.contains("separable");
        assert!(
            outcome.code == Some(3) && says_so,
            "{table}{options}: {}",
            outcome.out
        );
        assert!(!place.path("x.csv").exists());
    }
    place.refuses(
        "bench a.csv --loss logistic --penalty none",
        1,
        "no minimum",
    );
    // A far point is no separation, nor is a direction that a bound forbids.
    solved(
        &place,
        "a.csv",
        &format!("{overlapping}1e9,0,1\n"),
        "--loss logistic --penalty none",
    );
    solved(
        &place,
        "a.csv",
        &format!("{overlapping}1,1,1\n"),
        "--loss logistic --penalty none --upper 5",
    );
}

#[test]
fn an_offset_of_b_or_of_a_sparse_column_goes_into_the_intercept() {
    let place = Place::new();
    let table: String = (1..)
        .zip([2, 4, 6, 8, 30])
        .map(|(a, b)| format!("{a},{}\n", 1_000_000_000 + b))
        .collect();
    let (_, x) = solved(
        &place,
        "a.csv",
        &table,
        "--loss absolute --intercept --rho 0.1",
    );
    assert_digits(&x, &[2.00048], 1e-5);

    let rows = [
        (1, 0, ""),
        (5, 1, " 2:1"),
        (3, 2, ""),
        (4, 3, ""),
        (12, 5, " 2:2"),
        (8, 7, ""),
    ];
    let text: String = rows
        .map(|(b, time, rest)| format!("{b} 1:{}{rest}\n", 1_700_000_000 + time))
        .concat();
    let (result, x) = solved(&place, "a.libsvm", &text, "--intercept --rho 0.1");
    assert_digits(
        &[x[0], x[1], number(&result["objective"])],
        &[0.99869565, 2.97217391, 0.398543478],
        1e-8,
    );
}

#[test]
fn a_path_keeps_unpenalised_entries_fitted() {
    let place = Place::new();
    place.write("w.csv", "0\n1\n");
    let (result, x) = solved(
        &place,
        "a.csv",
        "1,0,3\n0,1,1\n",
        "--weights w.csv --path 3",
    );
    assert_digits(&[number(&result["path"][0]["rho"])], &[1.0], 1e-12);
    assert_digits(
        &[x[0], x[1], x[2], x[3], x[5]],
        &[3.0, 3.0, 3.0, 0.0, 0.999],
        1e-12,
    );

    place.write("zero.csv", "1,0,0\n0,1,0\n");
    place.refuses("solve zero.csv --path 3", 1, "x = 0 for every ρ");
}

#[test]
fn a_negative_number_in_any_spelling_is_no_flag() {
    let place = Place::new();
    for lower in ["-1e-3", "-.001", "-0.1E-2"] {
        let (_, x) = solved(
            &place,
            "a.csv",
            "1,-5\n2,-5\n",
            &format!("--penalty none --lower {lower}"),
        );
        assert_eq!(x, [-1e-3]);
    }
}

#[test]
fn weights_that_are_all_1_cost_nothing() {
    let place = Place::with_cases();
    place.write("ones.csv", "1\n".repeat(12));
    let [plain, weighted] = ["", "--weights ones.csv"]
        .map(|option| place.solve(&format!("real.npz --rho 0.1 {option}")));
    assert_eq!(
        (&plain["mult"], &plain["objective"]),
        (&weighted["mult"], &weighted["objective"])
    );
}

#[test]
fn bounds_weights_and_a_start_come_from_files_and_columns() {
    let place = Place::new();
    place.write("lower.csv", "2\nNaN\n");
    let (_, x) = solved(
        &place,
        "a.csv",
        "1,0,1\n0,1,-9\n",
        "--penalty none --lower lower.csv",
    );
    assert_eq!(x, [2.0, -9.0]);
    let (_, x) = solved(
        &place,
        "a.csv",
        "a,count,b\n1,3,1\n1,1,5\n1,0,99\n",
        "--penalty none --sample-weights count",
    );
    assert_digits(&x, &[2.0], 1e-12);
    assert_eq!(
        place.solve("a.csv --penalty none --sample-weights count --start x.csv")["steps"],
        0
    );

    place.write("w.csv", "1,9\n9,1\n");
    let (_, x) = solved(
        &place,
        "s.csv",
        "2,1\n1,4\n",
        "--model covariance --rho 0.5 --weights w.csv --free-diagonal",
    );
    assert_digits(&x, &[0.5, 0.0, 0.0, 0.25], 1e-12);
    let path = place.solve("s.csv --model covariance --rhos 2,0.5");
    assert_eq!(
        [&path["path"][0]["edges"], &path["path"][1]["edges"]],
        [0, 1]
    );
}

#[test]
fn cross_validation_refits_at_its_rho_and_draws_its_curve() {
    let place = Place::with_cases();
    let tried = place.solve("real.npz --cv 4 --path 20 --intercept --out x.csv");
    let errors: Vec<f64> = tried["cv"]["error"]
        .as_array()
        .unwrap()
        .iter()
        .map(number)
        .collect();
    let best = (0..20)
        .min_by(|&a, &b| errors[a].total_cmp(&errors[b]))
        .unwrap();
    assert_eq!(tried["rho"], tried["cv"]["rhos"][best]);
    assert!(place.read("x.svg").contains("4-fold cross-validation"));
    let alone = place.solve(&format!("real.npz --intercept --rho {}", tried["rho"]));
    assert_eq!(alone["objective"], tried["objective"]);
    let simpler = place.solve("real.npz --cv 4 --path 20 --intercept --one-se --threads 1");
    assert!(simpler["cv"] == tried["cv"] && number(&simpler["rho"]) >= number(&tried["rho"]));
    assert_ne!(
        place.solve("real.npz --cv 4 --path 20 --intercept --seed 3")["cv"],
        tried["cv"]
    );
    place.refuses(
        "solve svm --cv 3 --rhos 1,2",
        2,
        "needs the model `regression`",
    );
}
