//! Counts, classes, quantiles and the penalties beyond ℓ1, from tables.

use crate::support::*;

/// Rates of 2 and 6 for each year, so that the fit is ln 2 + x·ln 3.
const CLAIMS: &str = "urban,log_years,claims\n0,0,1\n0,1.0986122886681098,7\n1,0,5\n1,0,7\n";
const PLANS: &str = "old,plan\n0,a\n0,a\n0,b\n0,c\n1,a\n1,b\n1,b\n1,c\n1,c\n1,c\n";

#[test]
fn an_offset_is_a_column_or_a_file() {
    let place = Place::new();
    place.write("claims.csv", CLAIMS);
    place.write("years.csv", "0\n1.0986122886681098\n0\n0\n");
    for offset in ["log_years", "years.csv --drop log_years"] {
        let result = place.solve(&format!(
            "claims.csv --loss poisson --penalty none --intercept --tol 1e-13 --out x.csv --offset {offset}"
        ));
        let found = [place.numbers("x.csv")[0], number(&result["intercept"])];
        assert_near(&found, &[3f64.ln(), 2f64.ln()], 1e-6);
    }
    place.write("short.csv", "0\n1\n");
    place.refuses("solve claims.csv --rho 1 --offset short.csv", 1, "offset");
}

#[test]
fn classes_may_be_words_and_each_gets_a_column() {
    let place = Place::new();
    place.write("plans.csv", PLANS);
    place.solve("plans.csv --loss multinomial --penalty none --intercept --tol 1e-13 --out x.csv");
    let x = place.numbers("x.csv");
    assert_near(&[x[1] - x[0], x[2] - x[0]], &[4f64.ln(), 6f64.ln()], 1e-6);
}

#[test]
fn a_quantile_is_one_of_the_data() {
    let place = Place::new();
    place.write("ones.csv", "1,10\n1,50\n1,20\n1,40\n1,30\n");
    for (quantile, value) in [
        ("", 30.0),
        ("--quantile 0.7", 40.0),
        ("--quantile 0.1", 10.0),
    ] {
        place.solve(&format!(
            "ones.csv --loss quantile {quantile} --penalty none --out x.csv"
        ));
        assert_near(&place.numbers("x.csv"), &[value], 1e-7);
    }
}

#[test]
fn a_free_column_on_zero_counts_leaves_no_minimum() {
    let place = Place::new();
    place.write("rare.csv", "1,1,0\n2,3,0\n0,2,4\n0,1,3\n0,5,0\n");
    let outcome = place.run("solve rare.csv --loss poisson --penalty none --intercept --out x.csv");
    assert!(outcome.code == Some(3) && outcome.out.contains("no-minimum"));
    assert!(outcome.out.contains("zero counts") && !place.path("x.csv").exists());
    place.solve("rare.csv --loss poisson --rho 0.1 --intercept");
}

#[test]
fn a_trial_that_overflows_is_only_a_failed_trial() {
    let place = Place::new();
    let least = number(&place.solve("poisson")["objective"]);
    for solver in [
        "ista",
        "fista",
        "fista-bktr",
        "robust-fista",
        "fasta",
        "sparsa",
        "panoc",
    ] {
        let result = place.solve(&format!("poisson --solver {solver}:mu0=1e6 --tol 1e-6"));
        assert_near(&[number(&result["objective"])], &[least], 1e-6);
    }
    place.refuses("solve poisson --solver pogm", 1, "Lipschitz");
}

#[test]
fn a_class_that_may_be_misspelt_is_named() {
    let place = Place::new();
    place.write("plans.csv", PLANS);
    place.write("slip.csv", format!("{PLANS}1,B\n"));
    let notes = |file: &str| {
        place
            .ok(&format!("solve {file} --loss multinomial --rho 1"))
            .err
    };
    assert!(notes("slip.csv").contains("only one row has `B`;"));
    assert!(!notes("plans.csv").contains("only one row"));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let place = Place::new();
    place.write("negative.csv", "1,2\n2,-1\n");
    place.write("lone.csv", format!("{PLANS}1,d\n"));
    place.write("rising.csv", "1\n2\n");
    for (arguments, code, cause) in [
        (
            "negative.csv --loss poisson --rho 1",
            1,
            "negative count -1",
        ),
        (
            "lone.csv --loss multinomial --cv 2",
            1,
            "class 4 has fewer than two members",
        ),
        (
            "small.csv --penalty slope --weights rising.csv --rho 1",
            2,
            "must not rise",
        ),
        ("small.csv --penalty mcp --gamma 1 --rho 1", 2, "above 1"),
        ("small.csv --penalty scad --gamma 2 --rho 1", 2, "above 2"),
        (
            "small.csv --loss quantile --quantile 1 --rho 1",
            2,
            "between 0 and 1",
        ),
        ("small.csv --gamma 3 --rho 1", 2, "--gamma"),
        ("small.csv --cv 2 --cv-measure auc", 2, "two classes"),
        ("small.csv --cv 2 --choose aic", 2, "--choose"),
        (
            "small.csv --penalty linf --choose aic",
            2,
            "degrees of freedom",
        ),
        ("small.csv --penalty simplex --path 3", 2, "--rhos"),
    ] {
        place.refuses(&format!("solve {arguments}"), code, cause);
    }
}

#[test]
fn each_has_an_instance_for_every_command() {
    let place = Place::new();
    for name in [
        "poisson",
        "multinomial",
        "quantile",
        "sparse-group",
        "slope",
        "fused",
        "simplex",
        "mcp",
        "scad",
    ] {
        let (result, is_convex) = (
            place.solve(&format!("{name} --out x.mat")),
            !["mcp", "scad"].contains(&name),
        );
        assert_eq!(result["certified"], is_convex, "{name}");
        let checked = place.run(&format!("check {name} --x x.mat --tol 1e-5"));
        assert_eq!(checked.code == Some(0), is_convex, "{name}");
        let table = place.ok(&format!("bench {name} --out {name}")).out;
        assert_eq!(table.contains("Not convex"), !is_convex, "{name}");
        assert_eq!(
            place.solve(&format!("{name} --cv 2 --rhos 90,60"))["status"],
            "converged"
        );
    }
}
