//! `compare`, with the published tables, a user's numbers and another run.

use crate::support::*;

fn verdicts(place: &Place, solver: &str, metric: &str) -> Vec<String> {
    let findings = place.csv("out/compare.csv").into_iter();
    findings
        .filter(|line| line["solver"].eq_ignore_ascii_case(solver) && line["metric"] == metric)
        .map(|line| line["verdict"].clone())
        .collect()
}

#[test]
fn table_5_5_matches_and_a_spoiled_count_does_not() {
    let place = Place::new();
    place.ok("bench sparco3 --optimum truth --tol 0 --out out");
    place.ok("compare out --strict");
    assert!(place.read("out/compare.csv").starts_with(
        "experiment,solver,checkpoint,metric,published,measured,provenance,verdict,note\n"
    ));
    assert_eq!(verdicts(&place, "fista", "target"), ["match"; 3]);
    for solver in ["fista", "fista-bktr", "sparsa"] {
        assert_eq!(verdicts(&place, solver, "iter"), ["match"; 4]);
    }
    assert_eq!(
        verdicts(&place, "yall1", "iter"),
        ["match", "match", "match", "explained"]
    );

    // The stored reason is for a count below the published one; it does not excuse one above.
    let table = place.read("out/table.csv");
    let line = table
        .lines()
        .find(|line| line.starts_with("yall1,final"))
        .unwrap();
    let mut cells: Vec<&str> = line.split(',').collect();
    cells[4] = "900";
    place.write("out/table.csv", table.replace(line, &cells.join(",")));
    assert_eq!(
        [
            place.run("compare out").code,
            place.run("compare out --strict").code
        ],
        [Some(0), Some(3)]
    );
    assert_eq!(verdicts(&place, "yall1", "iter")[3], "differs");
}

#[test]
fn a_final_column_by_another_rule_is_not_compared() {
    let place = Place::new();
    place.ok("bench sparco3 --out out");
    assert!(
        place
            .ok("compare out --strict")
            .out
            .contains("The final column is not compared")
    );
    assert_eq!(verdicts(&place, "yall1", "iter"), ["match"; 3]);
    place.ok("bench sparco3 --rho 0.02 --solvers fista --out out");
    place.refuses("compare out", 1, "repeats no published table");
}

#[test]
fn a_stand_in_is_only_similar_or_unlike() {
    let place = Place::new();
    place.ok("bench spear10 --solvers fista,yall1 --out out");
    place.ok("compare out --strict");
    for line in place.csv("out/compare.csv") {
        let allowed: &[&str] = if ["target", "objective"].contains(&&line["metric"][..]) {
            &[""]
        } else {
            &["similar", "unlike"]
        };
        assert!(
            line["provenance"] == "stand-in" && allowed.contains(&&line["verdict"][..]),
            "{line:?}"
        );
    }
}

#[test]
fn a_users_own_numbers_are_read_as_spreadsheets_save_them() {
    let place = Place::new();
    place.ok("bench sparco3 --solvers sparsa --out out");
    for own in [
        "solver,checkpoint,iter,target\nsparsa,10,7,13.0718\nsparsa,50,20,8.19\n",
        "\u{feff}My table\r\n\r\nSolver;Checkpoint;Iter;Target\r\nSpaRSA;10;7;13,0718\r\n;;;\r\n\"sparsa\";50; 20 ;8,19\r\n",
    ] {
        place.write("own.csv", own);
        assert_eq!(
            place.run("compare out --against own.csv --strict").code,
            Some(3)
        );
        assert_eq!(verdicts(&place, "sparsa", "iter"), ["match", "differs"]);
        assert_eq!(verdicts(&place, "sparsa", "target"), ["match"; 2]);
    }
    place.write(
        "own.csv",
        "solver,checkpoint,iter\nsparsa,10,7\nsparsa.,50,9\n",
    );
    assert!(
        place
            .ok("compare out --against own.csv")
            .out
            .contains("not run: `sparsa.` at FISTA(50)")
    );
    for (own, cause) in [
        (
            "solver,checkpoint,iter\nsparsa,10,seven\n",
            "line 2: the iter `seven` is not a number",
        ),
        (
            "solver;checkpoint;mult\nsparsa;10;1.200\n",
            "thousands separator",
        ),
        ("solver,checkpoint,mult\nsparsa,10,1,200\n", "more cells"),
        ("solver,checkpoint,iter\nother,10,7\n", "in common"),
        ("a,b\n1,2\n", "names the columns"),
    ] {
        place.write("own.csv", own);
        place.refuses("compare out --against own.csv", 1, cause);
    }
}

#[test]
fn two_runs_are_held_against_each_other() {
    let place = Place::new();
    for (out, rho) in [("out", 0.1), ("same", 0.1), ("other", 0.1001)] {
        place.ok(&format!("bench small.csv --rho {rho} --out {out}"));
    }
    place.ok("compare out --against same --strict");
    place.ok("compare out --against same/table.csv --strict");
    assert_eq!(
        place.run("compare out --against other --strict").code,
        Some(3)
    );
}

#[test]
fn the_verdict_comes_first_and_each_cell_has_both_numbers() {
    let place = Place::new();
    place.ok("bench sparco3 --solvers fista,sparsa --out out");
    let printed = place.ok("compare out").out;
    assert!(
        printed.starts_with("Of 15 cells: 9 exact, 6 near, 0 explained, 0 unlike."),
        "{printed}"
    );
    assert!(
        printed.contains("72 → 72 =") && printed.contains("144 → 142 ≈"),
        "{printed}"
    );
    let page = place.read("out/report.html");
    assert!(page.find("Of 15 cells").unwrap() < page.find("<table").unwrap());
    assert_eq!(page.matches("class=\"cell exact\"").count(), 9);
    assert!(
        place
            .read("out/agreement.tex")
            .contains("(1.4400000e2,1.4200000e2)")
    );
}

#[test]
fn means_of_the_authors_recipe_get_a_real_verdict_and_those_of_the_text_do_not() {
    let place = Place::new();
    let judged = |settings: &str| {
        place.write(
            "c.toml",
            format!("[[experiment]]\ninstance = 'democratic'\n{settings}"),
        );
        place.ok("batch c.toml --out out");
        place.ok("compare out --strict");
        verdicts(&place, "fasta", "iter").concat()
    };
    for other in [
        "trials = 3",
        "recipe = 'authors'",
        "recipe = 'authors'\ntrials = 3\nsolvers = 'fasta'",
    ] {
        assert!(
            ["similar", "unlike"].contains(&&judged(other)[..]),
            "{other}"
        );
    }
    assert_eq!(judged("recipe = 'authors'\ntrials = 8"), "match");

    let steps = column(&place.csv("out/summary.csv"), "fbs", "iter")
        .into_iter()
        .map(|iter| iter - 1.0);
    let steps: Vec<f64> = steps.collect();
    let mean = steps.iter().sum::<f64>() / 8.0;
    let variance = steps
        .iter()
        .map(|steps| (steps - mean).powi(2))
        .sum::<f64>()
        / 7.0;
    let findings = place.csv("out/compare.csv");
    let found = ["measured", "standard_error"].map(|name| column(&findings, "fbs", name)[0]);
    assert_near(&found, &[mean, (variance / 8.0).sqrt()], 1e-12);
}

#[test]
fn seeds_of_a_stand_in_give_each_count_a_range() {
    let place = Place::new();
    place.write(
        "c.toml",
        "[[experiment]]\ninstance = 'spear10'\nsolvers = 'fista'\ntrials = 3",
    );
    place.ok("batch c.toml --out out");
    assert!(
        place
            .ok("compare out")
            .out
            .contains("100 → 100 ∈ [100, 100]")
    );
    let counts = place
        .csv("out/compare.csv")
        .into_iter()
        .filter(|line| !line["in_range"].is_empty());
    let mut answers = std::collections::BTreeSet::new();
    for line in counts {
        let [low, published, high] =
            ["low", "published", "high"].map(|name| line[name].parse::<f64>().unwrap());
        assert_eq!(
            line["in_range"],
            (low..=high).contains(&published).to_string()
        );
        answers.insert(line["in_range"].clone());
    }
    assert_eq!(answers.len(), 2);
}
