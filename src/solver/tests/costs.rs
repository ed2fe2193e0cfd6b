//! What a step and a backtrack cost, as `docs/solvers.md` lists it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::*;
use crate::operator::Operator;
use crate::solver::Method;
use crate::solver::driver::Record;
use crate::solver::registry::SOLVERS;

/// Products, and calls of f, ∇f and the prox.
type Cost = [u64; 4];

/// Checks each step after the second, by which momentum has begun. Gives the backtracks seen.
#[track_caller]
fn check(problem: &Problem, solver: &str, step: Cost, backtrack: Cost) -> u64 {
    let totals = |record: &driver::Record| {
        [
            record.mult,
            record.calls.f,
            record.calls.gradient,
            record.calls.prox,
        ]
    };
    let mut seen = 0;
    for pair in steps(problem, solver, 40).trace[2..].windows(2) {
        let backtracks = u64::from(pair[1].step.backtracks);
        let spent: Cost = std::array::from_fn(|k| totals(&pair[1])[k] - totals(&pair[0])[k]);
        assert_eq!(
            spent,
            std::array::from_fn(|k| step[k] + backtracks * backtrack[k]),
            "{solver}"
        );
        seen += backtracks;
    }
    seen
}

#[test]
fn calls_agree_with_the_table_of_florea_and_vorobyov() {
    let logistic = random_problem(2);
    assert!(check(&logistic, "robust-fista", [2, 2, 1, 1], [2, 2, 1, 1]) > 0);
    assert!(check(&logistic, "amgs", [4, 0, 2, 2], [3, 0, 2, 1]) > 0);
    // The Huber loss curves more near the optimum, so FISTA backtracks late there.
    let late: u64 = (0..8)
        .map(|k| {
            check(
                &random_problem(6 * k + 1),
                "fista",
                [2, 2, 1, 1],
                [1, 1, 0, 1],
            )
        })
        .sum();
    assert!(late > 0);
}

#[test]
fn a_backtrack_of_fista_bktr_costs_one_product_only_for_a_quadratic_loss() {
    assert!(check(&random_problem(0), "fista-bktr", [2, 2, 1, 1], [1, 2, 0, 1]) > 0);
    assert!(check(&random_problem(2), "fista-bktr", [2, 2, 1, 1], [2, 2, 1, 1]) > 0);
}

#[test]
fn methods_with_no_line_search_have_a_fixed_cost() {
    let problem = random_problem(0);
    for solver in [
        "fista-fixed",
        "greedy-fista",
        "adapgm",
        "adprox",
        "pogm",
        "pdhg",
        "sparsa",
        "admm",
    ] {
        check(&problem, solver, [2, 0, 1, 1], [0; 4]);
    }
    check(&problem, "alm", [3, 0, 1, 1], [0; 4]);
    check(&problem, "ac-fgm", [2, 1, 1, 1], [0; 4]);
}

#[test]
fn a_trial_of_a_primal_dual_method_costs_one_product() {
    let cornered = random_problem_with(1, 0.3, 0.0);
    assert!(check(&cornered, "malitsky-pock", [2, 0, 1, 1], [1, 0, 0, 1]) > 0);
    assert!(check(&cornered, "adapdm", [2, 0, 1, 1], [1, 0, 1, 0]) > 0);
}

#[test]
fn free_fista_costs_what_fista_bktr_does_and_one_value_at_a_restart() {
    let of_restarts = |seed, backtrack: [u64; 2]| {
        let trace = steps(&random_problem(seed), "free-fista", 40).trace;
        let backtracks = |record: &Record| u64::from(record.step.backtracks);
        let all: u64 = trace[3..].iter().map(backtracks).sum();
        assert!(all > 0);
        assert_eq!(trace[40].mult - trace[2].mult, 2 * 38 + backtrack[0] * all);
        trace[40].calls.f - trace[2].calls.f - 2 * 38 - backtrack[1] * all
    };
    // The first two runs have 14 steps each.
    assert_eq!([of_restarts(0, [1, 2]), of_restarts(2, [2, 2])], [2, 2]);
}

#[test]
fn a_rejected_extrapolation_costs_one_product() {
    let rejected = |solver, step, backtrack| {
        let seen = |seed| check(&random_problem(seed), solver, step, backtrack);
        (0..3).map(seen).sum::<u64>()
    };
    assert!(rejected("anderson", [2, 1, 1, 2], [1, 0, 0, 0]) > 0);
    assert!(rejected("panoc:l0=1.1", [3, 2, 1, 1], [1, 1, 1, 1]) > 0);
}

#[test]
fn a_pass_of_coordinate_descent_reads_a_once_and_again_each_column_that_moves() {
    let a = DenseMatrix::from_fn(4, 4, |i, j| f64::from(i == j));
    let trace = steps(&lasso(a, &[3.0, 0.0, 2.0, 0.0], 1.0), "cd", 3).trace;
    // 1.5 products and then 1 for each pass, rounded up.
    assert!(trace.iter().map(|record| record.mult).eq([0, 2, 3, 4]));
    let trace = steps(&random_problem(9), "cd", 10).trace;
    assert_eq!((trace[10].mult, trace[10].calls.prox), (20, 10));
}

#[test]
fn adaptive_shrinking_finds_a_step_in_one_backtrack() {
    let backtracks = |solver| {
        steps(&random_problem(0), solver, 1).trace[1]
            .step
            .backtracks
    };
    assert!(backtracks("fista:mu0=1e9") > 30);
    assert_eq!(backtracks("fista:mu0=1e9:shrink=adaptive"), 1);
}

#[test]
fn a_regular_step_of_falm_costs_three_products_and_a_skipping_one_two() {
    let trace = steps(&random_problem(0), "falm-s1", 400).trace;
    let clean = trace.windows(2).filter(|pair| pair[1].step.backtracks == 0);
    let mut costs: Vec<_> = clean
        .map(|pair| (pair[1].step.mu_g == Some(0.0), pair[1].mult - pair[0].mult))
        .collect();
    costs.dedup();
    assert_eq!(costs, [(false, 3), (true, 2)]);
}

/// Counts its own products, behind the back of the product's wrapper.
struct Tallied(Stored, Arc<AtomicU64>);

impl Operator for Tallied {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn cols(&self) -> usize {
        self.0.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.apply(x, out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.adjoint(y, out);
    }
}

#[test]
fn no_solver_makes_a_product_that_is_not_counted() {
    let (mut random, tally) = (Random::new(1), Arc::new(AtomicU64::new(0)));
    let a = Tallied(
        Stored::dense(random.normal_matrix(20, 50)),
        Arc::clone(&tally),
    );
    let problem = Problem::new(
        a,
        Squares::new(random.normal_vector(20)).unwrap(),
        L1::new(0.3).unwrap(),
    )
    .unwrap();
    // L, the lengths of the columns and the decomposition are given.
    problem.column_norms();
    problem.lipschitz().unwrap();
    problem.gram_eigen().unwrap();
    let at_zero = problem.loss().value(&[0.0; 20]);
    for entry in SOLVERS
        .iter()
        .filter(|entry| builtin(entry.name).check(&problem).is_ok())
    {
        tally.store(0, Ordering::Relaxed);
        let run = steps(&problem, entry.name, 15);
        // The referee forms Ax at the end, or at each x ≠ 0 of a solver that keeps none.
        let monitoring = if ["yall1", "admm"].contains(&entry.name) {
            let is_off_zero = |record: &&Record| record.objective != at_zero;
            run.trace.iter().filter(is_off_zero).count() as u64
        } else {
            1
        };
        assert_eq!(
            tally.load(Ordering::Relaxed),
            run.last().mult + monitoring,
            "{}",
            entry.name
        );
    }
}

/// Orthogonal columns make the working set's work known: it is right after one step.
#[test]
fn the_working_set_counts_the_share_of_a_that_it_reads() {
    const SIDE: usize = 16;
    for support in [1, 4, 8, 16] {
        let a = DenseMatrix::from_fn(SIDE, SIDE, |i, j| f64::from(i == j));
        let b: Vec<f64> = (0..SIDE)
            .map(|i| if i < support { 2.0 } else { 0.0 })
            .collect();
        let solution = Solve::new().run(&lasso(a, &b, 1.0)).unwrap();
        // Two gradients, an inner product for each pair of columns, and Ax from the support.
        let read = support * (support + 1) / 2 + support;
        assert_eq!(
            (solution.steps, solution.mult),
            (1, 2 + read.div_ceil(SIDE) as u64)
        );
    }
}

#[test]
fn a_slow_observer_is_neither_counted_nor_timed() {
    let (problem, mut watching, began) = (random_problem(0), Duration::ZERO, Instant::now());
    let watched = driver::run(&problem, &builtin("fista"), None, 20, &mut |probe| {
        let looked = Instant::now();
        probe.bounds(&probe.dual(f64::INFINITY));
        probe.residual_at(probe.x);
        std::thread::sleep(Duration::from_millis(2));
        watching += looked.elapsed();
        None
    });
    // The two clocks cover separate spans, however slow the machine is.
    assert!(watched.last().seconds + watching.as_secs_f64() <= began.elapsed().as_secs_f64());
    let unwatched = steps(&problem, "fista", 20);
    assert_eq!(
        (watched.last().mult, watched.last().calls),
        (unwatched.last().mult, unwatched.last().calls)
    );
}
