//! Running, resuming and failing batches.

use std::process::Stdio;

use crate::support::*;

fn config(solvers: &str) -> String {
    format!(
        "[[experiment]]\ninstance = \"small.csv\"\nrho = [0.1, 1]\ncheckpoints = [10]\nsolvers = [{solvers}]\n"
    )
}

fn states(place: &Place) -> Vec<String> {
    let index = place.json("out/batch.json");
    index["experiments"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["state"].as_str().unwrap().to_owned())
        .collect()
}

/// A run that was reused has the very times of the one that was kept.
fn times(place: &Place, solver: &str) -> Vec<f64> {
    column(&place.csv("out/summary.csv"), solver, "seconds")
}

#[test]
fn work_is_reused_until_the_data_changes() {
    let place = Place::new();
    let run = |solvers: &str| {
        place.write("c.toml", config(solvers));
        place.ok("batch c.toml --out out");
        (states(&place), times(&place, "ista"))
    };
    let (first, kept) = run("'fista', 'ista'");
    assert_eq!(first, ["done"; 2]);
    assert_eq!(
        run("'fista', 'ista'"),
        (vec!["reused".to_owned(); 2], kept.clone())
    );
    assert_eq!(
        run("'ista', 'fista'"),
        (vec!["reused".to_owned(); 2], kept.clone())
    );
    assert_eq!(place.csv("out/summary.csv")[0]["solver"], "ista");
    assert_eq!(
        run("'ista', 'fista', 'fasta'"),
        (first.clone(), kept.clone())
    );

    let objectives = column(&place.csv("out/summary.csv"), "ista", "objective");
    place.write("small.csv", SMALL.replace("6,4", "6,5"));
    assert_eq!(run("'ista', 'fista', 'fasta'").0, first);
    let changed = column(&place.csv("out/summary.csv"), "ista", "objective");
    assert!(
        objectives
            .iter()
            .zip(changed)
            .all(|(before, after)| *before != after)
    );
}

#[test]
fn lost_and_damaged_files_are_made_again() {
    let place = Place::new();
    place.write("c.toml", config("'fista', 'ista'"));
    place.ok("batch c.toml --out out");
    let before = place.timeless("out/summary.csv");
    std::fs::remove_file(place.path("out/small_rho=1/trace/ista.csv")).unwrap();
    for (path, bytes) in place.snapshot("out/.proxbench/cache") {
        std::fs::write(path, &bytes[..bytes.len() - 1]).unwrap();
    }
    place.ok("batch c.toml --out out");
    assert_eq!(states(&place), ["reused", "done"]);
    assert_eq!(place.timeless("out/summary.csv"), before);
}

#[test]
fn a_batch_that_was_killed_gives_the_same_summary() {
    let place = Place::new();
    place.write("c.toml", "[[experiment]]\ninstance = 'spear10'\nseed = [1, 2, 3, 4]\nsolvers = ['fista', 'fista-bktr', 'yall1']");
    place.write("out/notes.txt", "mine");
    let mut child = place
        .command("batch c.toml --out out")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !place.path("out/spear10_seed=1/run.json").exists() && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    place.ok("batch c.toml --out out");
    place.ok("batch c.toml --out whole --jobs 2");
    assert_eq!(states(&place)[0], "reused");
    assert_eq!(
        place.timeless("out/summary.csv"),
        place.timeless("whole/summary.csv")
    );
    assert_eq!(place.read("out/notes.txt"), "mine");
    let is_shared =
        |out: &str| place.json(&format!("{out}/spear10_seed=4/run.json"))["times_shared"].clone();
    assert_eq!([is_shared("out"), is_shared("whole")], [false, true]);
    assert!(
        place
            .read("whole/profile-mult.svg")
            .contains("4 experiments, 4 on stand-ins")
    );
}

#[test]
fn a_failed_experiment_stops_no_other_and_absent_data_is_only_skipped() {
    let place = Place::new();
    let experiment = |instance: &str| {
        format!("[[experiment]]\ninstance = '{instance}'\nrho = 1\nsolvers = 'fista'\n")
    };
    place.write(
        "c.toml",
        ["optdigits", "data:spear_inst_*.mat", "small.csv"]
            .map(experiment)
            .concat(),
    );
    let printed = place.ok("batch c.toml --out out").out;
    assert!(
        printed.contains("`proxbench data fetch optdigits`")
            && printed.contains("`proxbench data fetch spear`"),
        "{printed}"
    );

    place.write(
        "c.toml",
        ["absent.mat", "optdigits", "small.csv"]
            .map(experiment)
            .concat(),
    );
    place.refuses("batch c.toml --out out", 1, "1 of 3 experiments failed");
    assert_eq!(states(&place), ["failed", "skipped", "reused"]);
    let summary = place.csv("out/summary.csv");
    assert_eq!(
        (
            &summary[0]["experiment"][..],
            &summary[0]["checkpoint"][..],
            summary.len()
        ),
        ("absent", "failed", 5)
    );
    assert!(
        place
            .read("out/report.html")
            .contains("absent failed: absent.mat")
    );
}

#[test]
fn trials_are_seeds_and_their_means_are_written() {
    let place = Place::new();
    place.write(
        "c.toml",
        "[[experiment]]\ninstance = 'spear10'\ntrials = 50\nsolvers = 'yall1'\ncheckpoints = []",
    );
    place.ok("batch c.toml --out out --trials 3");
    let iterations = column(&place.csv("out/summary.csv"), "yall1", "iter");
    assert_eq!(
        place.json("out/spear10/trial-3/run.json")["settings"]["seed"],
        3
    );
    assert!(iterations.len() == 3 && iterations.windows(2).any(|pair| pair[0] != pair[1]));
    assert_eq!(
        column(&place.csv("out/means.csv"), "yall1", "iter"),
        [iterations.iter().sum::<f64>() / 3.0]
    );
    let before = place.snapshot("out");
    place.ok("report out");
    assert!(place.snapshot("out") == before);
}

/// The real scheduler is tried by `scripts/check-slurm`. Here `sbatch` and `scontrol` are mocks.
#[cfg(unix)]
#[test]
fn slurm_gets_an_array_within_its_limit_and_then_only_what_failed() {
    use std::os::unix::fs::PermissionsExt;

    let place = Place::new();
    let sbatch = "#!/bin/sh\necho \"$@\" >> calls\nn=$(($(wc -l < calls)))\ncat > job-$n.sh\necho \"$n;cluster\"\n";
    for (name, script) in [
        ("bin/sbatch", sbatch),
        ("bin/scontrol", "#!/bin/sh\necho 'MaxArraySize = 2'\n"),
    ] {
        place.write(name, script);
        std::fs::set_permissions(place.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    place.write(
        "c.toml",
        config("'fista'").replace("[0.1, 1]", "[0.1, 1, 2]"),
    );
    let submit = || {
        let path = format!(
            "{}:{}",
            place.path("bin").display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = place.command("batch c.toml --out \"it's $(here)\" --slurm -- --time=5");
        assert_eq!(Outcome::of(command.env("PATH", path)).code, Some(0));
    };
    let job = |number: u32, element: &str| {
        let mut shell = std::process::Command::new("sh");
        Outcome::of(
            shell
                .arg(place.path(&format!("job-{number}.sh")))
                .env("SLURM_ARRAY_TASK_ID", element),
        )
        .code
    };
    submit();
    assert_eq!([job(1, "0"), job(2, "")], [Some(0), Some(1)]);
    submit();
    assert_eq!([job(3, "0"), job(4, "")], [Some(0), Some(0)]);
    let calls = place.read("calls");
    for (call, option) in calls.lines().zip([
        "--array=0-1",
        "--dependency=afterany:1",
        "--array=0-0",
        "--dependency=afterany:3",
    ]) {
        assert!(call.contains("--time=5") && call.contains(option), "{call}");
    }
    place.ok("batch c.toml --out local");
    assert_eq!(
        place.timeless("it's $(here)/summary.csv"),
        place.timeless("local/summary.csv")
    );
}
