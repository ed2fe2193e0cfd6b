//! What papers plot: tracked measures, budgets, repeats, a start and the last x.

use crate::support::*;

const RACE: &str = "bench small.csv --rho 0.1 --solvers fista,sparsa --checkpoints 5 --tol 1e-9";

#[test]
fn each_tracked_measure_gets_its_column_and_its_figures() {
    let place = Place::new();
    place.ok(&format!("{RACE} --out plain"));
    place.ok(&format!(
        "{RACE} --track nonzeros,gap,distance --figures seconds,iterations --out out"
    ));
    assert_eq!(
        place.timeless("out/table.csv"),
        place.timeless("plain/table.csv")
    );
    let trace = place.read("out/trace/fista.csv");
    assert!(
        trace.starts_with("step,mult,objective,mu,mu_g,backtracks,seconds,gap,distance,nonzeros\n")
    );
    for stem in ["gap", "distance-seconds", "nonzeros-iterations", "seconds"] {
        assert!(place.read(&format!("out/{stem}.svg")).contains("SpaRSA"));
    }
    let before = place.snapshot("out");
    place.ok("report out");
    assert!(place.snapshot("out") == before);
    place.refuses(&format!("{RACE} --track error"), 2, "no planted x");
}

#[test]
fn a_kept_x_can_be_checked_and_started_from() {
    let place = Place::new();
    place.ok(&format!("{RACE} --intercept --keep-x --out out"));
    let last = place.csv("out/trace/fista.csv").pop().unwrap();
    let checked = place.run("check small.csv --rho 0.1 --intercept --x out/x/fista.npy --json");
    let verdict: serde_json::Value = serde_json::from_str(&checked.out).unwrap();

    // A start is found beside its config, and a changed one is not served from the cache.
    let config = "[[experiment]]\ninstance = '../small.csv'\nrho = 0.1\nintercept = true\nsolvers = 'ista'\nstart = 'x.npy'";
    place.write("in/c.toml", config);
    let first_objective = |solver: &str| {
        let x = std::fs::read(place.path(&format!("out/x/{solver}.npy")));
        place.write("in/x.npy", x.unwrap());
        place.ok("batch in/c.toml --out sweep");
        let trace = place.csv("sweep/small/trace/ista.csv");
        trace[0]["objective"].parse::<f64>().unwrap()
    };
    place.ok("solve small.csv --rho 1000 --out out/x/zero.npy");
    let [of_fista, of_zero] = ["fista", "zero"].map(first_objective);
    let traced = last["objective"].parse().unwrap();
    assert_near(
        &[of_fista, number(&verdict["objective"])],
        &[traced; 2],
        1e-12,
    );
    assert!(of_zero > 2.0 * of_fista);
}

#[test]
fn a_row_that_reaches_every_column_within_its_budget_has_converged() {
    let place = Place::new();
    place.ok(
        "bench small.csv --rho 0.1 --solvers fista --checkpoints 2000 --max-mult 1500 --out out",
    );
    let rows = place.csv("out/table.csv");
    assert!(rows.iter().all(|row| row["reached"] == "true"));
    let fista = &place.json("out/run.json")["solvers"][0];
    assert!(fista["status"] == "converged" && number(&fista["mult"]) <= 1500.0);
    place.ok(&format!("{RACE} --max-mult 5 --out short"));
    let fista = &place.json("short/run.json")["solvers"][0];
    assert!(fista["status"] == "max-mult" && number(&fista["mult"]) <= 5.0);
}

#[test]
fn a_method_without_products_has_no_count_of_them() {
    let place = Place::new();
    place.write("s.csv", "2,0.5\n0.5,1\n");
    place.ok("bench s.csv --model covariance --rho 0.1 --solvers psm --out out");
    assert_eq!(place.csv("out/table.csv")[0]["mult"], "");
}

#[test]
fn tracked_columns_come_back_from_the_cache() {
    let place = Place::new();
    let traced = |solvers: &str| {
        let keys = "rho = 0.1\ntrack = 'Gap'\nmax_mult = 50\nkeep_x = true";
        let config = format!("[[experiment]]\ninstance = 'small.csv'\n{keys}\nsolvers = {solvers}");
        place.write("c.toml", config);
        place.ok("batch c.toml --out out");
        place.read("out/small/trace/ista.csv")
    };
    let first = traced("['ista']");
    assert!(first.contains(",gap\n") && first == traced("['sparsa', 'ista']"));
}

#[test]
fn repeats_give_the_same_counts_and_a_range_of_times() {
    let place = Place::new();
    place.ok(&format!("{RACE} --out once"));
    let printed = place.ok(&format!("{RACE} --repeats 3 --out out")).out;
    assert!(printed.contains("median of 3 runs") && !printed.contains("other steps"));
    assert_eq!(
        place.timeless("out/table.csv"),
        place.timeless("once/table.csv")
    );
    for line in place.csv("out/trace/sparsa.csv") {
        let times = ["seconds_low", "seconds", "seconds_high"];
        assert!(
            times
                .map(|time| line[time].parse::<f64>().unwrap())
                .is_sorted()
        );
    }
    for flag in ["--repeats 0", "--max-mult 0", "--max-seconds -1"] {
        place.refuses(&format!("{RACE} {flag}"), 2, "must be");
    }
}

#[test]
fn a_solve_that_runs_out_of_time_gives_its_x_and_its_gap() {
    let place = Place::new();
    let problem = "small.csv --rho 0.1 --max-seconds 1e-9 --json";
    let ended = place.run(&format!("solve {problem} --out x.csv"));
    let fit: serde_json::Value = serde_json::from_str(&ended.out).unwrap();
    assert_eq!(
        (ended.code, &fit["status"]),
        (Some(3), &"max-seconds".into())
    );
    assert!(number(&fit["gap"]) > 1e-8 && !place.numbers("x.csv").is_empty());
    assert_eq!(
        place.run(&format!("solve {problem} --path 5")).code,
        Some(3)
    );
}

#[test]
fn values_that_differ_are_shown_to_the_digit_in_which_they_do() {
    let place = Place::new();
    for (out, rho) in [("out", "0.1"), ("other", "0.100000003")] {
        place.ok(&format!(
            "bench small.csv --rho {rho} --solvers fista --out {out}"
        ));
    }
    let printed = place.run("compare out --against other").out;
    let words: Vec<&str> = printed.split_whitespace().collect();
    let unlike: Vec<_> = words
        .windows(4)
        .filter(|cell| cell[1] == "→" && cell[3] == "≠!")
        .collect();
    assert!(
        !unlike.is_empty() && unlike.iter().all(|cell| cell[0] != cell[2]),
        "{printed}"
    );
}

const CORNERS: &str = "bench svm-l2 --nu 0 --out out";

#[test]
fn a_loss_with_corners_is_raced_by_the_primal_dual_methods_without_fista() {
    let place = Place::new();
    let printed = place.ok(&format!("{CORNERS} --track gap,residual")).out;
    assert!(
        printed.contains("no FISTA(j) columns") && !printed.contains("smoothed over"),
        "{printed}"
    );
    let rows = place.csv("out/table.csv");
    let cells = |name: &str| Vec::from_iter(rows.iter().map(|row| row[name].clone()));
    assert_eq!(cells("solver"), ["pdhg", "malitsky-pock", "adapdm"]);
    assert_eq!(
        [cells("checkpoint"), cells("reached")],
        [["final"; 3], ["true"; 3]]
    );
    let optimum = number(&place.json("out/run.json")["optimum"]["value"]);
    for line in place.csv("out/trace/adapdm.csv") {
        let [objective, gap] = ["objective", "gap"].map(|name| line[name].parse::<f64>().unwrap());
        assert!(objective * (1.0 - gap) <= optimum * (1.0 + 1e-12));
    }
    for rule in ["gap", "residual", "relative"] {
        place.ok(&format!(
            "{CORNERS} --solvers adapdm,auto --stop {rule} --tol 1e-7"
        ));
        let found = column(&place.csv("out/table.csv"), "adapdm", "objective");
        assert_near(&found, &[optimum], 1e-6);
        assert!(!place.read("out/table.csv").contains("false"), "{rule}");
    }
}

#[test]
fn a_method_that_needs_a_gradient_is_refused_at_corners_or_left_out_if_asked() {
    let place = Place::new();
    let remedy = "round them with a positive --nu, or use pdhg, malitsky-pock, adapdm or auto";
    place.refuses(&format!("{CORNERS} --solvers pdhg,fista"), 1, remedy);
    place.refuses("solve svm-l2 --nu 0 --solver panoc", 1, remedy);
    let printed = place
        .ok(&format!("{CORNERS} --solvers cd,pdhg,fista --skip-unfit"))
        .out;
    assert!(
        printed.contains("do not apply to this problem: CD, FISTA."),
        "{printed}"
    );
    assert_eq!(place.csv("out/table.csv").len(), 1);
}
