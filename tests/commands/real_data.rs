//! Other people's files, in the folder that `PROXBENCH_DATA` names.

use std::path::PathBuf;

use crate::support::*;

fn folder() -> PathBuf {
    let folder = std::env::var_os("PROXBENCH_DATA").expect("PROXBENCH_DATA names the data folder");
    std::fs::canonicalize(folder).expect("the data folder exists")
}

fn data(name: &str) -> String {
    quoted(&folder().join(name))
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn a_real_spear_file_gives_its_checkpoints_and_its_optimum() {
    let place = Place::new();
    let printed = place
        .ok(&format!(
            "bench {} --rho 100 --max-iter 1000 --out out",
            data("spear_inst_199.mat")
        ))
        .out;
    assert!(printed.contains("both sides of A exceed 4096"), "{printed}");
    let table = place.csv("out/table.csv");
    // FISTA amplifies round-off: in SciPy, reversing the columns moves the last two by 1e-7 and 1e-4.
    let known = [
        (44503765.754, 1e-10),
        (13543980.006, 1e-6),
        (10352230.780, 1e-3),
    ];
    for (found, (expected, share)) in column(&table, "fista", "target").into_iter().zip(known) {
        assert_near(&[found], &[expected], share);
    }
    assert_near(
        &column(&table, "fista-bktr", "iter"),
        &[54.0, 201.0, 247.0, 394.0],
        0.15,
    );
    assert_eq!(
        place.csv("out/trace/fista.csv")[999]["mu"],
        2_f64.powi(-12).to_string()
    );
    assert_near(
        &[number(&place.json("out/run.json")["optimum"]["value"])],
        &[6529190.41836],
        1e-11,
    );
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn every_listed_optimum_is_found_and_certified() {
    let place = Place::new();
    let illc = format!(
        "{} --rhs {}",
        data("illc1033.mtx.gz"),
        data("illc1033_rhs1.mtx.gz")
    );
    for (source, rho, optimum, nonzeros) in [
        (data("spear_inst_199.mat"), 100.0, 6529190.41836, 5),
        (data("spear_inst_200.mat"), 10.0, 23736153.7892, 246),
        (data("ALLAML.mat"), 0.5, 65.8135315269, 62),
        (illc, 1.0, 106583.839093, 263),
        (data("heart_scale"), 1.0, 64.7179162776, 12),
    ] {
        let result = place.solve(&format!("{source} --rho {rho} --tol 1e-10"));
        assert_near(&[number(&result["objective"])], &[optimum], 1e-10);
        assert_eq!(result["nonzeros"], nonzeros, "{source}");
    }
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn logistic_regression_on_optdigits_needs_a_third_of_the_steps_with_full_backtracking() {
    let place = Place::new();
    place.ok(&format!(
        "bench optdigits --data-dir {} --optimum certified --out out",
        quoted(&folder())
    ));
    let table = place.csv("out/table.csv");
    assert_near(&column(&table, "fista", "iter")[3..], &[4500.0], 0.05);
    assert_near(
        &column(&table, "fista-bktr:every=1", "iter")[3..],
        &[1500.0],
        0.05,
    );
    assert_near(
        &[number(&place.json("out/run.json")["optimum"]["value"])],
        &[670.83778],
        1e-7,
    );
    place.ok("compare out --strict");
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn solutions_lie_on_sparcos_pareto_curves() {
    let place = Place::new();
    for problem in [2, 3, 9, 10] {
        let curve = |name: &str| {
            let file = data(&format!("sparco/solution{problem:03}.mat"));
            place.write(
                "curve.csv",
                place.ok(&format!("inspect {file} --print {name}")).out,
            );
            place.numbers("curve.csv")
        };
        let [rhos, norms, misfits, gaps] = ["lambda", "tau", "rNorm", "rGap"].map(curve);
        let mut checked = 0;
        // The files give a norm a minus sign where their own gap is above 1e-6.
        for k in (5..50).step_by(4).filter(|&k| gaps[k] < 1e-4) {
            let result = place.solve(&format!("sparco{problem} --rho {} --out x.csv", rhos[k]));
            let norm: f64 = place.numbers("x.csv").iter().map(|x| x.abs()).sum();
            let misfit = (2.0 * (number(&result["objective"]) - rhos[k] * norm)).sqrt();
            let share = if k == 25 { 1e-6 } else { 1e-5 };
            assert_near(&[norm, misfit], &[norms[k], misfits[k].abs()], share);
            checked += 1;
        }
        assert!(checked >= 11, "sparco{problem}: {checked}");
    }
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn every_solver_reaches_the_optimum_of_heart_scale() {
    let place = Place::new();
    let listed: serde_json::Value = serde_json::from_str(&place.ok("list --json").out).unwrap();
    let names = listed["solvers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|solver| solver["name"].as_str().unwrap());
    for (problem, at_least) in [
        ("--rho 1", 28),
        ("--rho 1 --loss logistic", 18),
        ("--rho 1 --loss logistic --penalty l2", 18),
    ] {
        let mut accepted = 0;
        for name in names.clone() {
            let outcome = place.run(&format!(
                "bench {} {problem} --solvers {name} --checkpoints none --tol 1e-6 --out out",
                data("heart_scale")
            ));
            if !outcome.err.contains("which this problem does not offer") {
                let run = place.json("out/run.json");
                assert_eq!(
                    (outcome.code, &run["optimum"]["source"]),
                    (Some(0), &"certified".into())
                );
                assert_eq!(
                    run["solvers"][0]["status"], "converged",
                    "{name} with {problem}"
                );
                accepted += 1;
            }
        }
        assert!(accepted >= at_least, "{problem}: {accepted}");
    }
}
