//! Each convex family against the optimum that CVXPY found.

use serde_json::Value;

use crate::{Place, number};

fn for_each_case(check: impl Fn(&Place, &str, &Value, f64)) {
    let place = Place::with_cases();
    let cases: Vec<Value> = serde_json::from_value(place.json("optima.json")).unwrap();
    assert!(cases.len() > 30);
    for case in &cases {
        check(
            &place,
            case["command"].as_str().unwrap(),
            case,
            number(&case["optimum"]),
        );
    }
}

#[test]
fn solve_finds_every_optimum() {
    for_each_case(|place, command, case, optimum| {
        let found = place.solve(&format!("{command} --tol 1e-9"));
        let value = number(&found[case["key"].as_str().unwrap()]);
        assert!((value / optimum - 1.0).abs() < 1e-7, "{command}: {found}");
        for (name, fact) in case["facts"].as_object().unwrap() {
            assert!(
                (number(&found[name]) - number(fact)).abs() < 1e-4,
                "{command}: {found}"
            );
        }
    });
}

#[test]
fn an_early_gap_covers_the_true_error() {
    for_each_case(|place, command, case, optimum| {
        let output = place.run(&format!("solve {command} --json --max-iter 4"));
        let found: Value = serde_json::from_str(&output.out).unwrap();
        if let Some(gap) = found["gap"].as_f64().filter(|_| case["key"] == "objective") {
            let objective = number(&found["objective"]);
            let lower = objective - gap * objective.abs();
            assert!(
                lower <= optimum + 1e-7 * optimum.abs(),
                "{command}: {found}"
            );
        }
    });
}

#[test]
fn the_default_solvers_of_bench_come_near_every_optimum() {
    for_each_case(|place, command, case, optimum| {
        let rows = place.bench(&format!("{command} --checkpoints none --max-iter 5000"));
        let reached: Vec<_> = rows.iter().filter(|row| row.reached).collect();
        assert!(reached.len() >= 2, "{command}: {rows:?}");
        for row in reached.iter().filter(|_| case["key"] == "objective") {
            let excess = row.objective / optimum - 1.0;
            assert!((-1e-7..1.001e-3).contains(&excess), "{command}: {row:?}");
        }
    });
}

#[test]
fn every_solver_reaches_every_optimum_that_it_accepts() {
    let listed: Value = serde_json::from_str(&Place::with_cases().ok("list --json").out).unwrap();
    let solvers = listed["solvers"].as_array().unwrap();
    let failures = std::cell::RefCell::new(Vec::new());
    for_each_case(|place, command, case, optimum| {
        // CVXPY's value is that of the primal, where the solvers see a dual.
        let optimum = match case["key"].as_str() {
            Some("objective") => optimum,
            _ => number(&place.solve(&format!("{command} --tol 1e-9"))["objective"]),
        };
        let mut accepted = 0;
        for name in solvers
            .iter()
            .map(|solver| solver["name"].as_str().unwrap())
        {
            let limits = "--stop objective --max-iter 100000";
            let goal = format!("--checkpoints none --optimum {optimum} --tol 1e-6");
            let output = place.run(&format!(
                "bench {command} --solvers {name} {goal} {limits} --out out"
            ));
            if !output.err.contains("this problem does not offer") {
                accepted += 1;
                let run = place.json("out/run.json");
                let status = &run["solvers"][0]["status"];
                if output.code != Some(0) || status != "converged" {
                    failures
                        .borrow_mut()
                        .push(format!("{name} on {command}: {status}"));
                }
            }
        }
        assert!(accepted >= 15, "{command}: {accepted}");
    });
    assert!(failures.borrow().is_empty(), "{:#?}", failures.borrow());
}

#[test]
fn a_ratio_of_one_is_the_smallest_rho_that_gives_zero() {
    let place = Place::with_cases();
    for problem in [
        "real.npz --weights w",
        "real.npz --lower 0",
        "real.npz --upper 0",
        "real.npz --penalty elastic-net",
        "real.npz --penalty linf",
        "real.npz --penalty group --groups labels --weights of_groups",
        "classes.npz --loss logistic --intercept",
        "columns.npz --penalty nuclear",
        "complex.npz",
        "phases.npz --model phase-retrieval",
        "entries.npz --model completion --matrix gaps",
    ] {
        let nonzeros =
            |ratio| place.solve(&format!("{problem} --rho-ratio {ratio}"))["nonzeros"].clone();
        assert_eq!(nonzeros("1.000001"), 0, "{problem}");
        assert_ne!(nonzeros("0.99"), 0, "{problem}");
    }
}

#[test]
fn sparse_and_dense_points_give_the_same_hyperplane() {
    let place = Place::with_cases();
    // The widest margin between (2, 0) and (0, 1) through the origin has w = (1/2, −1).
    place.write("dense.csv", "2,0,1\n0,1,-1\n");
    place.write("sparse.txt", "1 1:2\n-1 2:1\n");
    for file in ["dense.csv", "sparse.txt"] {
        place.solve(&format!(
            "{file} --model svm --rho 0.1 --tol 1e-12 --out w.csv"
        ));
        let w = place.numbers("w.csv");
        assert!((w[0] - 0.5).abs() + (w[1] + 1.0).abs() < 1e-6, "{w:?}");
    }
}

#[test]
fn denoising_does_not_depend_on_the_mean_brightness() {
    let place = Place::with_cases();
    // Each of two pixels moves towards the other by ρ.
    place.write("f.csv", "100000,100001\n");
    place.solve("f.csv --model denoising --rho 0.25 --out u.csv");
    let u = place.numbers("u.csv");
    assert!(
        (u[0] - 100000.25).abs() + (u[1] - 100000.75).abs() < 1e-3,
        "{u:?}"
    );
}

#[test]
fn a_standardised_inverse_covariance_is_in_the_units_of_the_data() {
    let place = Place::with_cases();
    // ρ exceeds the correlation of 0.1, so X is diagonal, with 1/(Sᵢᵢ(1 + ρ)).
    place.write("s.csv", "4,2\n2,100\n");
    place.solve("s.csv --model covariance --rho 0.25 --standardize --out x.csv");
    let x = place.numbers("x.csv");
    let error = x
        .iter()
        .zip([0.2, 0.0, 0.0, 0.008])
        .map(|(x, exact)| (x - exact).abs());
    assert!(error.sum::<f64>() < 1e-9, "{x:?}");
}
