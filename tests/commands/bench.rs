//! `bench` on the built-in instances.

use crate::support::*;

const TABLE_5_5: &str = "bench sparco3 --rho 0.01 --optimum truth --tol 0 --out out";

#[test]
fn sparco3_gives_table_5_5() {
    let place = Place::new();
    let printed = place.ok(TABLE_5_5).out;
    for value in ["13.07180", "8.187212", "2.710062", "rebuilt", "FALM-BKTR"] {
        assert!(printed.contains(value), "{printed}");
    }
    let table = place.csv("out/table.csv");
    assert_near(
        &column(&table, "fista", "target"),
        &[13.071801029, 8.187211518, 2.710062261, 2.222782152],
        1e-9,
    );
    assert_eq!(column(&table, "fista", "iter")[..3], [10.0, 50.0, 100.0]);
    assert_eq!(column(&table, "sparsa", "iter")[..3], [7.0, 11.0, 72.0]);
    assert_eq!(column(&table, "yall1", "iter")[..3], [10.0, 10.0, 19.0]);
    for (found, published) in column(&table, "fista-bktr", "iter")
        .into_iter()
        .zip([6.0, 38.0, 78.0, 173.0_f64])
    {
        assert!((found - published).abs() <= (0.15 * published).max(2.0));
    }
    assert!(table.len() == 32 && table.iter().all(|line| line["reached"] == "true"));
}

/// The experiment of the shipped config, alone.
fn run_table_5_5_as_shipped(place: &Place) {
    let config = std::fs::read_to_string(shipped("configs/paper.toml")).unwrap();
    let mut experiments = config.split("[[experiment]]");
    let table = experiments.find(|text| text.contains("table-5.5")).unwrap();
    place.write("c.toml", format!("[[experiment]]{table}"));
    place.ok("batch c.toml --out out");
}

#[test]
fn sparsa_and_yall1_stop_by_their_own_rules_where_the_paper_says() {
    let place = Place::new();
    run_table_5_5_as_shipped(&place);
    let table = place.csv("out/table-5.5/table.csv");
    assert_eq!(column(&table, "sparsa", "iter"), [7.0, 11.0, 72.0, 99.0]);
    assert_eq!(column(&table, "yall1", "iter"), [10.0, 10.0, 19.0, 262.0]);
    for file in ["run.json", "table.md", "table.tex", "report.html"] {
        let text = place.read(&format!("out/table-5.5/{file}"));
        assert!(
            text.contains("yall1:sigma=fixed:stop=move:tol=9e-13"),
            "{file}"
        );
    }
    // The row's name is not what the cache knows it by.
    place.write(
        "c.toml",
        place.read("c.toml").replace("\"fixed\"", "\"falling\""),
    );
    place.ok("batch c.toml --out out");
    assert_ne!(
        column(&place.csv("out/table-5.5/table.csv"), "yall1", "iter")[3],
        262.0
    );
}

#[test]
fn a_row_that_looks_seldom_stops_at_the_next_look() {
    let place = Place::new();
    place.ok("bench sparco3 --stop gap --solvers fista,fista:look_every=50:row=seldom --out out");
    let table = place.csv("out/table.csv");
    let [always, seldom] = ["fista", "seldom"].map(|row| column(&table, row, "iter")[3] - 1.0);
    assert!(
        seldom % 50.0 == 0.0 && seldom >= always,
        "{always}, {seldom}"
    );
    let gap = number(&place.json("out/run.json")["solvers"][1]["measure"]);
    assert!(gap > 0.0 && gap <= 1e-3);
}

#[test]
fn spear3_starts_as_the_papers_does() {
    let place = Place::new();
    let fista_100 = |seed| {
        place.ok(&format!("bench spear3 --seed {seed} --solvers fista --checkpoints 100 --stop gap --max-iter 100 --out out"));
        place.csv("out/table.csv")[0]["target"]
            .parse::<f64>()
            .unwrap()
    };
    let mut values: Vec<f64> = (1..=7).map(fista_100).collect();
    values.sort_by(f64::total_cmp);
    assert_near(&[values[3]], &[1.1825e4], 0.3);
}

/// After a change that moves a count, run `scripts/update-results`.
#[test]
fn the_committed_table_5_5_is_that_of_this_code() {
    let place = Place::new();
    run_table_5_5_as_shipped(&place);
    let committed =
        lines(&std::fs::read_to_string(shipped("results/paper/table-5.5/table.csv")).unwrap());
    let fresh = place.csv("out/table-5.5/table.csv");
    assert_eq!(committed.len(), fresh.len());
    for (committed, fresh) in committed.iter().zip(&fresh) {
        for name in ["solver", "checkpoint", "reached", "iter", "mult", "shifts"] {
            assert_eq!(committed[name], fresh[name], "{fresh:?}");
        }
        let objective = |line: &Line| [line["objective"].parse::<f64>().unwrap()];
        assert_near(&objective(fresh), &objective(committed), 1e-6);
    }
}

#[test]
fn spear10_is_called_a_stand_in_wherever_it_shows() {
    let place = Place::new();
    assert!(
        place
            .ok("bench spear10 --rho 1 --out out")
            .out
            .contains("spear10 (stand-in)")
    );
    for file in [
        "table.md",
        "table.tex",
        "run.json",
        "mu.svg",
        "convergence.svg",
        "convergence.tex",
        "agreement.svg",
        "report.html",
    ] {
        assert!(
            place.read(&format!("out/{file}")).contains("stand-in"),
            "{file}"
        );
    }
    // The counts of an independent NumPy version, on its own draw of the stand-in.
    let table = place.csv("out/table.csv");
    for (solver, counts) in [
        ("fista-bktr", [73.0, 317.0, 677.0]),
        ("falm-s1", [31.0, 130.0, 311.0]),
        ("falm-s2", [11.0, 44.0, 117.0]),
        ("falm-s3", [4.0, 15.0, 68.0]),
        ("falm-bktr", [8.0, 18.0, 50.0]),
    ] {
        assert_near(&column(&table, solver, "iter"), &counts, 0.15);
    }
    let optimum = &place.json("out/run.json")["optimum"];
    assert_eq!(optimum["source"], "certified");
    // A change of the random numbers would change every stored result on a stand-in.
    assert_near(&[number(&optimum["value"])], &[99935.1286357], 1e-11);
}

#[test]
fn fista_bktr_lets_its_step_grow_under_the_huber_loss() {
    let place = Place::new();
    place.ok("bench spear10 --loss huber --rho 0.1 --solvers fista-bktr --out out");
    assert_near(
        &column(&place.csv("out/table.csv"), "fista-bktr", "iter"),
        &[18.0, 27.0, 29.0],
        0.1,
    );
    assert_eq!(place.json("out/run.json")["optimum"]["source"], "certified");
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let place = Place::new();
    for threads in [1, 3] {
        place.ok(&format!("bench spear10 --solvers fista,falm-bktr,yall1,auto --checkpoints 50 --max-iter 200 --threads {threads} --out {threads}"));
    }
    for file in [
        "table.csv",
        "trace/fista.csv",
        "trace/falm-bktr.csv",
        "trace/yall1.csv",
        "trace/auto.csv",
    ] {
        assert_eq!(
            place.timeless(&format!("1/{file}")),
            place.timeless(&format!("3/{file}")),
            "{file}"
        );
    }
}

#[test]
fn the_files_have_their_promised_columns_and_agree_with_each_other() {
    let place = Place::new();
    place.ok("bench small.csv --rho 0.1 --solvers fista,falm-s:mu_g=10,mu0=0.5 --checkpoints 5,20 --calls --out out");
    let solver = "falm-s:mu_g=10:mu0=0.5";
    let run = place.json("out/run.json");
    let trace_file = format!("out/{}", run["solvers"][1]["trace"].as_str().unwrap());
    let heading = |name: &str| place.read(name).lines().next().unwrap().to_owned();
    assert_eq!(
        heading("out/table.csv"),
        "solver,checkpoint,target,reached,iter,mult,shifts,objective,seconds"
    );
    assert_eq!(
        heading(&trace_file),
        "step,mult,objective,mu,mu_g,backtracks,seconds"
    );
    assert_eq!(
        heading("out/calls.csv"),
        "solver,checkpoint,iter,mult,f,gradient,prox"
    );
    assert_eq!(
        (
            &run["format"],
            &run["settings"]["tol"],
            &run["solvers"][1]["name"]
        ),
        (&1.into(), &1e-3.into(), &solver.into())
    );
    assert_eq!(run["instance"]["provenance"], "original");

    let trace = place.csv(&trace_file);
    assert_eq!(
        (&trace[0]["step"][..], &trace[0]["objective"][..]),
        ("0", "10.5")
    );
    for row in place
        .csv("out/table.csv")
        .iter()
        .filter(|row| row["solver"] == solver)
    {
        let target: f64 = row["target"].parse().unwrap();
        let first = trace
            .iter()
            .position(|step| step["objective"].parse::<f64>().unwrap() <= target)
            .unwrap();
        assert_eq!((first + 1).to_string(), row["iter"]);
        assert_eq!(
            (&trace[first]["mult"], &trace[first]["objective"]),
            (&row["mult"], &row["objective"])
        );
    }
}

#[test]
fn a_solver_that_diverges_or_runs_out_stops_no_other() {
    let place = Place::new();
    let printed = place.ok("bench small.csv --rho 0.1 --solvers fista-fixed:mu0=9,ista:mu0=1e-9,fista-bktr --max-iter 2000 --out out").out;
    let run = place.json("out/run.json");
    let statuses: Vec<_> = run["solvers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|solver| solver["status"].as_str().unwrap())
        .collect();
    assert_eq!(statuses, ["diverged", "max-iter", "converged"]);
    assert!(
        printed.contains("diverged") && printed.contains(">2000"),
        "{printed}"
    );
    assert_eq!(
        column(&place.csv("out/table.csv"), "ista:mu0=1e-9", "iter"),
        [2000.0; 4]
    );
    place.ok("report out");
}

#[test]
fn a_tolerance_that_cannot_be_certified_is_called_so() {
    let place = Place::new();
    let printed = place
        .ok("bench small.csv --rho 0.1 --tol 1e-12 --solvers fista-bktr --out out")
        .out;
    assert!(
        printed.contains("only the best value seen")
            && printed.contains("below what can be certified"),
        "{printed}"
    );
    assert_eq!(place.json("out/run.json")["optimum"]["source"], "best-seen");
}

#[test]
fn each_stopping_rule_ends_a_run_later_at_a_smaller_tolerance() {
    let place = Place::new();
    let steps = |rule: &str, tol: f64| {
        place.ok(&format!("bench small.csv --rho 0.1 --solvers ista --checkpoints none --stop {rule} --tol {tol} --out out"));
        assert_eq!(
            place.json("out/run.json")["solvers"][0]["status"],
            "converged"
        );
        column(&place.csv("out/table.csv"), "ista", "iter")[0]
    };
    for rule in [
        "objective",
        "gap",
        "absolute-gap",
        "residual",
        "relative",
        "normalized",
    ] {
        assert!(steps(rule, 1e-3) < steps(rule, 1e-6), "{rule}");
    }
    assert_eq!(
        steps("combined", 1e-4),
        steps("relative", 1e-4).min(steps("normalized", 1e-4))
    );
}

#[test]
fn the_manual_and_the_lists_come_from_the_binary() {
    let place = Place::new();
    let page = place.ok("man").out;
    assert!(
        page.contains(".TH proxbench 1")
            && page.contains("PROXBENCH DATA FETCH")
            && page.contains("rho\\-ratio")
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            place
                .ok(&format!("completions {shell}"))
                .out
                .contains("allow-external")
        );
    }
    let listed: serde_json::Value = serde_json::from_str(&place.ok("list --json").out).unwrap();
    let (text, manual) = (
        place.ok("list").out,
        std::fs::read_to_string(shipped("docs/solvers.md")).unwrap(),
    );
    for solver in listed["solvers"].as_array().unwrap() {
        let name = solver["name"].as_str().unwrap();
        assert!(
            text.contains(name) && manual.contains(&format!("`{name}`")),
            "{name}"
        );
        for parameter in solver["parameters"].as_array().unwrap() {
            assert!(
                manual.contains(&format!("`{}`", parameter["name"].as_str().unwrap())),
                "{parameter}"
            );
        }
    }
}
