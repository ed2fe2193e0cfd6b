//! What is written is whole, is ours alone, and keeps users' text as text.

use std::process::Stdio;

use crate::support::*;

const BENCH: &str = "bench small.csv --rho 0.1 --checkpoints 10 --out out";

#[test]
fn a_users_file_is_never_replaced() {
    let place = Place::new();
    place.write("out/table.csv", "mine");
    let outcome = place.run(BENCH);
    assert!(
        outcome.code == Some(1) && outcome.err.contains("proxbench did not write it"),
        "{}",
        outcome.err
    );
    assert_eq!(
        (&outcome.out[..], &place.read("out/table.csv")[..]),
        ("", "mine")
    );
}

#[test]
fn a_second_run_removes_its_own_stale_traces_and_nothing_else() {
    let place = Place::new();
    place.ok(&format!("{BENCH} --solvers fista,ista"));
    place.write("out/trace/notes.csv", "mine");
    place.ok(&format!("{BENCH} --solvers fista"));
    assert!(!place.path("out/trace/ista.csv").exists());
    assert_eq!(place.read("out/trace/notes.csv"), "mine");
}

#[test]
fn a_bench_and_a_batch_do_not_wipe_out_each_other() {
    let place = Place::new();
    place.write("c.toml", "[[experiment]]\ninstance = 'small.csv'\nrho = 1");
    place.ok(BENCH);
    place.ok("batch c.toml --out many");
    place.refuses("batch c.toml --out out", 1, "results of a `bench`");
    place.refuses(
        "bench small.csv --rho 1 --out many",
        1,
        "results of a `batch`",
    );
}

#[test]
fn an_unusable_out_is_found_before_the_solvers_run() {
    let place = Place::new();
    for arguments in [
        "bench small.csv --rho 1 --out small.csv",
        "bench small.csv --rho 1 --out small.csv/below",
        "solve small.csv --rho 1 --out absent/x.csv",
        "solve small.csv --rho 1 --out x.docx",
        "batch paper --out small.csv",
    ] {
        let outcome = place.run(arguments);
        assert!(
            matches!(outcome.code, Some(1 | 2)) && outcome.out.is_empty(),
            "{arguments}: {}",
            outcome.err
        );
    }
}

#[test]
fn a_closed_pipe_loses_no_result() {
    let place = Place::new();
    for arguments in [BENCH, "list", "completions bash", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = place
            .command(arguments)
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status();
        assert_eq!(status.unwrap().code(), Some(0), "{arguments}");
    }
    assert_eq!(place.csv("out/table.csv").len(), 16);
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_results_intact() {
    let place = Place::new();
    place.ok(BENCH);
    let before = place.snapshot("out");
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 8; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_proxbench"),
    ]);
    limited
        .args(BENCH.replace("0.1", "0.01").split(' '))
        .current_dir(place.path(""))
        .stdout(Stdio::null());
    let outcome = Outcome::of(&mut limited);
    assert!(
        outcome.code == Some(1) && outcome.err.contains("error: out/"),
        "{}",
        outcome.err
    );
    assert!(place.snapshot("out") == before);
}

#[test]
fn report_draws_the_same_files_again_from_the_csv_files() {
    let place = Place::new();
    place.ok(&format!("{BENCH} --calls --figures lipschitz,iterations"));
    let before = place.snapshot("out");
    for file in [
        "mu.svg",
        "convergence.svg",
        "lipschitz.svg",
        "iterations.svg",
        "report.html",
        "table.md",
        "table.tex",
    ] {
        std::fs::remove_file(place.path("out").join(file)).unwrap();
    }
    place.ok("report out");
    assert!(place.snapshot("out") == before);

    place.write(
        "out/trace/fista.csv",
        "step,mult,objective,mu,mu_g,backtracks,seconds\n0,0,1,,,0,0\n",
    );
    place.refuses("report out", 1, "does not hold the");
    place.write(
        "out/run.json",
        place
            .read("out/run.json")
            .replace("\"format\": 1", "\"format\": 99"),
    );
    place.refuses("report out", 1, "from a later proxbench");
}

#[test]
fn figures_stay_small_for_100000_steps() {
    let place = Place::new();
    place.ok("bench sparco9 --rho 1e-6 --solvers fista,ista:every=2 --optimum 0 --out out");
    assert_eq!(place.read("out/trace/fista.csv").lines().count(), 100_001);
    for figure in ["out/mu.svg", "out/convergence.svg"] {
        assert!(place.read(figure).len() < 30_000, "{figure}");
        let points = place
            .read(&figure.replace("svg", "tex"))
            .matches("\n(")
            .count();
        assert!((10..3000).contains(&points), "{figure}: {points}");
    }
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_every_form() {
    let place = Place::new();
    let file = "<script>a&b|$_%{\\input}\u{1b}[1m.csv";
    place.write(file, SMALL);
    let solver = "@SUM(1)<b>|\\x/../y";
    let printed = place
        .ok(&format!(
            "bench '{file}' --rho 0.1 --solvers fista --external '{solver}=false' --out out"
        ))
        .out;
    assert!(!printed.contains('\u{1b}'));
    for page in
        ["report.html", "mu.svg", "convergence.svg"].map(|name| place.read(&format!("out/{name}")))
    {
        assert!(
            page.contains("&lt;script&gt;a&amp;b")
                && page.matches("<script").count() == usize::from(page.starts_with("<!DOCTYPE"))
                && !page.contains("<b>")
        );
    }
    for file in ["out/table.tex", "out/convergence.tex", "out/mu.tex"] {
        assert!(
            place
                .read(file)
                .contains("\\$\\_\\%\\{\\textbackslash{}input\\}"),
            "{file}"
        );
    }
    assert!(
        place
            .read("out/table.md")
            .contains("| @SUM(1)\\<b\\>\\|\\\\x/../y |")
    );
    assert_eq!(
        place.csv("out/table.csv").last().unwrap()["solver"],
        format!("'{solver}")
    );
    assert_eq!(place.snapshot("out/trace").len(), 2);
    place.ok("report out");
}
