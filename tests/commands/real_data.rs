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

const SQUARE_ROOT: [(&str, &str); 3] = [
    ("sqrt-housing", "housing_scale"),
    ("sqrt-abalone", "abalone"),
    ("sqrt-cpusmall", "cpusmall_scale"),
];

/// The products and the residual after every fifth step, in turn, as the authors stored them.
fn stored_curve(file: &str, solver: &str) -> Vec<f64> {
    let path = folder().join(format!("primal-dual/{file}-{solver}.tsv"));
    let stored = std::fs::read_to_string(path).unwrap();
    Vec::from_iter(stored.split_whitespace().map(|word| word.parse().unwrap()))
}

/// The same of a trace, with the products that the authors spend on their start.
fn traced_curve(trace: &[Line], set_up: f64) -> Vec<f64> {
    let point = |line: &Line| {
        let [mult, residual] = ["mult", "residual"].map(|name| line[name].parse::<f64>().unwrap());
        [mult + set_up, residual]
    };
    Vec::from_iter(trace.iter().skip(1).step_by(5).flat_map(point))
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn the_primal_dual_methods_follow_the_curves_that_their_authors_stored() {
    let place = Place::new();
    place.ok(&format!(
        "batch primal-dual --data-dir {} --out out",
        quoted(&folder())
    ));
    // The products of the set-up, and the lines that round-off leaves alone.
    let solvers = [
        ("pdhg", 3.0, 100),
        ("malitsky-pock", 2.0, 100),
        ("adapdm", 3.0, 15),
    ];
    for (instance, file) in SQUARE_ROOT {
        for (solver, set_up, exact) in solvers {
            let trace = place.csv(&format!("out/{instance}/trace/{solver}.csv"));
            let (found, stored) = (traced_curve(&trace, set_up), stored_curve(file, solver));
            assert_near(&found, &stored[..2 * exact], 1e-6);
        }
    }
    let printed = place.ok("compare out --strict").out;
    assert!(printed.contains("Of 18 cells"), "{printed}");
}

/// Round-off decides where one run ends, and on abalone only every second is within 1%. So the
/// ends are judged over many orders of the rows, which pose the same problem.
#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn the_stored_end_of_adapdm_is_among_those_that_round_off_gives() {
    const ORDERS: usize = 40;
    const PRIME_ABOVE_THE_ROWS: usize = 8209;
    for ((_, file), ones) in SQUARE_ROOT.into_iter().zip([14, 9, 13]) {
        let text = std::fs::read_to_string(folder().join(file)).unwrap();
        let row = |line: &str| format!("{} {ones}:1\n", line.trim_end());
        let mut rows = Vec::from_iter(text.lines().map(row).enumerate());
        let stored = stored_curve(file, "adapdm");
        let ends_within_a_percent = |&order: &usize| {
            rows.sort_by_key(|(i, _)| i * order % PRIME_ABOVE_THE_ROWS);
            let place = Place::new();
            place.write("rows", String::from_iter(rows.iter().map(|row| &*row.1)));
            place.ok(
                "bench rows --loss huber --nu 0 --rho 0.1 --solvers adapdm --stop residual \
                 --tol 1e-5 --max-iter 497 --track residual --out out",
            );
            let found = traced_curve(&place.csv("out/trace/adapdm.csv"), 3.0);
            assert_near(&found, &stored[..30], 1e-6);
            assert_near(&found[198..], &stored[198..], 0.05);
            (198..200).all(|k| (found[k] / stored[k] - 1.0).abs() <= 0.01)
        };
        let near = (1..=ORDERS).filter(ends_within_a_percent).count();
        assert!(near >= ORDERS / 5, "{file}: {near} of {ORDERS}");
    }
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn losses_with_corners_have_the_optima_of_an_interior_point_method() {
    let optima = [
        [111.587292118, 1565.60010504],
        [148.776579751, 6465.15731355],
        [909.553337904, 33584.1724211],
    ];
    for ((instance, _), optima) in SQUARE_ROOT.into_iter().zip(optima) {
        let solve = |loss| {
            let folder = quoted(&folder());
            let result = Place::new().solve(&format!(
                "{instance} --loss {loss} --nu 0 --data-dir {folder}"
            ));
            assert_eq!(result["certified"], true);
            number(&result["objective"])
        };
        assert_near(&["huber", "absolute"].map(solve), &optima, 1e-8);
    }
}

/// Solves a problem of Sparco at these points of its stored curve. Gives ‖x‖₁, ‖Ax − b‖ and the
/// objective of each, as found and as stored.
fn on_pareto_curve(problem: usize, points: &[usize], options: &str) -> Vec<[[f64; 3]; 2]> {
    let place = Place::new();
    let printed = |file: &str, name: &str| place.ok(&format!("inspect {file} --print {name}")).out;
    let curve = |name: &str| {
        place.write(
            "curve.csv",
            printed(&data(&format!("sparco/solution{problem:03}.mat")), name),
        );
        place.numbers("curve.csv")
    };
    let [rhos, norms, misfits, gaps] = ["lambda", "tau", "rNorm", "rGap"].map(curve);
    let solved = |&k: &usize| {
        let (rho, folder) = (rhos[k], quoted(&folder()));
        let result = place.solve(&format!(
            "sparco{problem} --rho {rho} --data-dir {folder} {options} --out x.mat"
        ));
        let norm: f64 = printed("x.mat", "x")
            .split(['\n', ','])
            .filter(|cell| !cell.is_empty())
            .map(modulus)
            .sum();
        let objective = number(&result["objective"]);
        // The files give a norm a minus sign where their own gap is above 1e-6.
        let stored = [
            norms[k],
            misfits[k].abs(),
            0.5 * misfits[k].powi(2) + rho * norms[k],
        ];
        [
            [norm, (2.0 * (objective - rho * norm)).sqrt(), objective],
            stored,
        ]
    };
    points
        .iter()
        .filter(|&&k| gaps[k] < 1e-4)
        .map(solved)
        .collect()
}

/// Of a number such as `2.5` or `1e-3-2j`.
fn modulus(cell: &str) -> f64 {
    let Some(parts) = cell.strip_suffix(['j', 'i']) else {
        return cell.parse::<f64>().unwrap().abs();
    };
    let split = |(at, _)| {
        Some(
            parts[..at]
                .parse::<f64>()
                .ok()?
                .hypot(parts[at..].parse().ok()?),
        )
    };
    parts.match_indices(['+', '-']).find_map(split).unwrap()
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn solutions_lie_on_sparcos_pareto_curves() {
    for problem in [2, 3, 9, 10] {
        let points = on_pareto_curve(problem, &(5..50).step_by(4).collect::<Vec<_>>(), "");
        assert!(points.len() >= 11, "sparco{problem}");
        for [found, stored] in points {
            assert_near(&found, &stored, 1e-5);
        }
    }
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn the_drawn_and_the_complex_problems_lie_on_sparcos_curves_too() {
    for problem in [1, 4, 5, 6, 7, 8, 701, 902, 903] {
        let points = match problem {
            701 => on_pareto_curve(problem, &[2, 5, 9], "--tol 1e-7"),
            _ => on_pareto_curve(problem, &[9, 19, 29, 39], ""),
        };
        assert!(points.len() >= 3, "sparco{problem}");
        // The objective is level at the minimum, so Sparco's solver found it better than its parts.
        for [found, stored] in points {
            assert_near(&found[..2], &stored[..2], 1e-4);
            assert_near(&found[2..], &stored[2..], 1e-7);
        }
    }
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn beck_and_teboulles_twenty_values_agree_to_every_digit() {
    let place = Place::new();
    place.ok(&format!(
        "batch beck-teboulle --data-dir {} --out out",
        quoted(&folder())
    ));
    place.ok("compare out --strict");
    let findings = place.csv("out/compare.csv");
    assert_eq!(findings.len(), 20);
    for line in findings {
        assert_eq!(
            format!("{:.5}", line["measured"].parse::<f64>().unwrap()),
            line["published"]
        );
    }
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn alm_stops_where_the_slides_say_with_their_gaps() {
    let place = Place::new();
    let config = std::fs::read_to_string(shipped("configs/covariance.toml")).unwrap();
    place.write(
        "c.toml",
        config.replace("\"psm\",", "").replace("\"vsm\",", ""),
    );
    place.ok(&format!(
        "batch c.toml --data-dir {} --out out",
        quoted(&folder())
    ));
    for (set, steps, gap) in [("lymph", 60, "9.41e-6"), ("er", 80, "6.13e-5")] {
        let alm = &place.json(&format!("out/{set}/run.json"))["solvers"][0];
        assert_eq!(alm["steps"], steps);
        assert_eq!(format!("{:.2e}", number(&alm["measure"])), gap);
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
