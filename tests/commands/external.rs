//! Outside solvers that misbehave, as shell scripts. `scripts/check_clients.py` runs the real clients.

use crate::support::*;

/// Says hello, and can send ITER with μ = 0 and an x of two equal numbers.
const PRELUDE: &str = r#"
printf PXB1
zero='\0\0\0\0\0\0\0\0' nan='\0\0\0\0\0\0\370\177' half='\0\0\0\0\0\0\340\77'
iterate() { printf "ITER$zero$1$1"; }
"#;

fn outcome_of(place: &Place, script: &str) -> (String, String) {
    place.write("solver.sh", script);
    place.ok("bench small.csv --rho 0.1 --solvers fista --external 'mine=sh solver.sh' --timeout 2 --out out");
    let solvers = &place.json("out/run.json")["solvers"];
    assert_eq!(solvers[0]["status"], "converged");
    let text = |key: &str| solvers[1][key].as_str().unwrap_or_default().to_owned();
    (text("status"), text("message"))
}

#[test]
fn its_products_are_counted_and_its_objective_is_ours() {
    let place = Place::new();
    place.write("solver.sh", format!("{PRELUDE}printf \"APPL$half$half\"; printf \"ADJT$half$half$half\"; iterate $half; cat > told"));
    let printed = place.ok("bench small.csv --rho 0.1 --solvers none --external 'mine=sh solver.sh' --checkpoints none --max-iter 2 --out out").out;
    assert!(printed.contains("includes the pipe"), "{printed}");
    let step = &place.csv("out/trace/mine.csv")[1];
    assert_eq!((&step["mult"][..], &step["objective"][..]), ("2", "2.475"));
    // The answers end with A·x, Aᵀ·y and the order to stop.
    let answers: Vec<u8> = [1.5, 3.5, 5.5, 4.5, 6.0, 0.0_f64]
        .into_iter()
        .flat_map(f64::to_le_bytes)
        .collect();
    assert!(
        std::fs::read(place.path("told"))
            .unwrap()
            .ends_with(&answers)
    );
}

#[test]
fn each_misdeed_gets_a_failed_row_with_its_last_words() {
    let place = Place::new();
    for (script, cause) in [
        (
            format!("{PRELUDE}iterate $half; exit 7"),
            "crashed (exit status: 7)",
        ),
        (
            format!("{PRELUDE}iterate $half"),
            "ended before it was told to stop",
        ),
        (
            format!("{PRELUDE}iterate $nan; exec cat > told"),
            "sent NaN or Inf in ITER",
        ),
        (
            format!("{PRELUDE}echo step 1; exec cat > told"),
            "it sent `step` in place of a request",
        ),
        (
            format!("{PRELUDE}printf APPL12"),
            "in the middle of a request",
        ),
        (
            format!("{PRELUDE}printf \"PROX$zero$half$half\"; exec cat > told"),
            "μ must be a positive number",
        ),
        (format!("{PRELUDE}while :; do printf LIPS; done"), "timeout"),
        (
            "printf PXB2; exec cat > told".to_owned(),
            "`PXB2` in place of PXB1",
        ),
    ] {
        let (status, message) = outcome_of(
            &place,
            &format!("seq 30000 >&2; echo last words >&2\n{script}"),
        );
        assert!(
            status == "failed" && message.contains(cause) && message.ends_with("30000\nlast words"),
            "{message}"
        );
    }
    assert!(
        place
            .ok("bench small.csv --rho 1 --external mine=./absent --out out")
            .out
            .contains("could not be started")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_solver_that_hangs_is_ended_with_what_it_started() {
    let place = Place::new();
    let (status, message) =
        outcome_of(&place, &format!("{PRELUDE}sleep 600 & echo $! > pid; wait"));
    assert!(
        status == "failed" && message.contains("within the timeout of 2 s"),
        "{message}"
    );
    let state = std::fs::read_to_string(format!("/proc/{}/stat", place.read("pid").trim()));
    assert!(state.is_err() || state.unwrap().contains(") Z "));
}

#[test]
fn a_config_starts_programs_only_when_allowed_and_without_a_shell() {
    let place = Place::new();
    place.write(
        "configs/c.toml",
        "[[experiment]]\ninstance = '../small.csv'\nrho = 1\nexternal = 'mine=touch ran $HOME;x'",
    );
    place.refuses("batch configs/c.toml --out out", 1, "--allow-external");
    assert_eq!(place.snapshot("configs").len(), 1);
    place.ok("batch configs/c.toml --out out --allow-external");
    assert!(place.path("configs/ran").exists() && place.path("configs/$HOME;x").exists());
}

#[test]
fn the_client_never_replaces_an_edited_example() {
    let place = Place::new();
    place.ok("client python mine");
    place.ok("client python mine");
    place.write("mine/fista_example.py", "edited");
    place.refuses("client python mine", 1, "left as it is");
    assert_eq!(place.read("mine/fista_example.py"), "edited");
}
