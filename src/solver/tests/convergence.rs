//! Every solver, and every option of one, reaches F* on what it accepts.

use super::*;
use crate::solver::registry::SOLVERS;
use crate::solver::{Method, Status};

const OPTIONS: [&str; 19] = [
    "fista:shrink=adaptive",
    "falm-bktr:shrink=adaptive",
    "fasta:shrink=adaptive",
    "panoc:shrink=adaptive:memory=2",
    "cd:order=random",
    "malitsky-pock:growth=1.4:ratio=0.1",
    "fista-bktr:restart",
    "ista:every=2",
    "sparsa:safeguard",
    "sparsa:secant:safeguard",
    "sparsa:safeguard:continuation",
    "fista-descent:search=fixed",
    "fista-descent:search=2",
    "nesterov2:search=fixed",
    "nesterov2:search=2",
    "fbs:continuation",
    "fbs-accelerated:precondition",
    "fasta:precondition:continuation",
    "fasta:window=1",
];

/// The solvers that accept the problem and do not come within 1e-6 of `optimum`.
fn failures(problem: &Problem, optimum: f64) -> Vec<&'static str> {
    let names = SOLVERS.iter().map(|entry| entry.name).chain(OPTIONS);
    let fails = |name: &&str| {
        let is_close = |objective: f64| (objective - optimum).abs() <= 1e-6 * optimum.abs();
        let run = driver::run(problem, &builtin(name), None, 100_000, &mut |probe| {
            is_close(probe.objective).then_some(Status::Converged)
        });
        run.status != Status::Converged || !is_close(problem.objective(&run.x))
    };
    names
        .filter(|name| builtin(name).check(problem).is_ok())
        .filter(fails)
        .collect()
}

#[test]
fn on_random_problems() {
    let outcome = |seed| {
        let problem = random_problem_with(seed, 1.0, 1.0);
        (seed, failures(&problem, certified(&problem).objective))
    };
    let failed: Vec<_> = (0..24)
        .map(outcome)
        .filter(|(_, names)| !names.is_empty())
        .collect();
    assert!(failed.is_empty(), "{failed:?}");
}
