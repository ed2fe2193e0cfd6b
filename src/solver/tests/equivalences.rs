//! Methods that are written differently, and that the papers say are the same.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::operator::{Identity, InverseDct, Operator, SideBySide, probe_columns};
use crate::testing::{assert_close, seeded};

/// Few enough that round-off has not yet decided a line search.
const STEPS: usize = 25;

#[track_caller]
fn assert_same_run(one: &Run, other: &Run) {
    let column =
        |run: &Run, of: fn(&driver::Record) -> f64| run.trace.iter().map(of).collect::<Vec<_>>();
    for of in [
        |record: &driver::Record| record.objective,
        |record: &driver::Record| record.step.mu.unwrap_or(0.0),
    ] {
        assert_close(&column(one, of), &column(other, of), 1e-10);
    }
    assert_close(&one.x, &other.x, 1e-10);
}

#[track_caller]
fn assert_same(problem: &Problem, one: &str, other: &str) {
    assert_same_run(&steps(problem, one, STEPS), &steps(problem, other, STEPS));
}

proptest! {
    #![proptest_config(seeded(36))]

    #[test]
    fn nesterovs_second_method_is_fista_without_a_penalty(seed: u64) {
        let smooth = random_problem(seed).with_penalty(Arc::new(L1::new(0.0).unwrap()));
        assert_same(&smooth, "nesterov2:search=fixed", "fista-fixed");
        assert_same(&smooth, "nesterov2:search=1:mu0=1", "fista-method1:mu0=1");
        assert_same(&smooth, "nesterov2:search=2:mu0=1", "fista-method2:mu0=1");
    }

    #[test]
    fn method_2_and_robust_fista_are_fista_bktr_under_the_same_trial_steps(seed: u64) {
        let problem = random_problem(seed);
        assert_same(&problem, "fista-method2:every=1:mu0=1", "fista-bktr:every=1");
        assert_same(&problem, "fista-method2:every=3:mu0=1", "fista-bktr:every=3");
        // Robust FISTA doubles its step before the first trial too.
        assert_same(&problem, "robust-fista:gamma_d=0.5:mu0=0.5", "fista-bktr:every=1");
    }

    #[test]
    fn plain_fbs_with_a_window_of_one_is_ista(seed: u64) {
        assert_same(&random_problem(seed), "fbs:window=1:mu0=1", "ista:mu0=1");
    }

    #[test]
    fn preconditioning_is_a_change_of_variables(seed: u64) {
        let mut random = Random::new(seed);
        let (mut a, b) = (random.normal_matrix(20, 8), random.normal_vector(20));
        let uneven = lasso(a.clone(), &b, 0.0);
        crate::linalg::dense::normalize_columns(&mut a);
        for solver in ["fbs:mu0=3", "fbs-accelerated:mu0=3", "fasta:mu0=3"] {
            let objective = |run: Run| run.trace.iter().map(|record| record.objective).collect::<Vec<_>>();
            let preconditioned = objective(steps(&uneven, &format!("{solver}:precondition"), 8));
            assert_close(&preconditioned, &objective(steps(&lasso(a.clone(), &b, 0.0), solver, 8)), 1e-10);
        }
    }
}

#[test]
fn with_a_penalty_the_second_method_is_not_fista() {
    let last = |solver| steps(&random_problem(0), solver, STEPS).last().objective;
    assert!((last("nesterov2") - last("fista-method1")).abs() > 1e-6);
}

#[test]
fn falm_takes_the_same_steps_by_division_and_by_eigenvectors() {
    let a = SideBySide::new(InverseDct::new(16), Identity(16));
    let b = Random::new(1).normal_vector(16);
    let stored = lasso(probe_columns(16, 32, |x, out| a.apply(x, out)), &b, 0.1);
    let free = Problem::new(a, Squares::new(b).unwrap(), L1::new(0.1).unwrap()).unwrap();
    assert_same_run(
        &steps(&free, "falm-bktr", STEPS),
        &steps(&stored, "falm-bktr", STEPS),
    );
}

/// Rows and columns of zeros change the route of the solve, and nothing else.
#[test]
fn falm_takes_the_same_steps_on_wide_tall_and_huge_matrices() {
    let mut random = Random::new(2);
    let (a, b) = (random.normal_matrix(6, 9), random.normal_vector(6));
    let padded = |rows: usize, cols: usize| {
        let starts = (0..=cols).map(|j| 6 * j.min(9)).collect();
        let indices = (0..54).map(|k| k % 6).collect();
        let a =
            crate::SparseMatrix::from_columns(rows, starts, indices, a.values().to_vec()).unwrap();
        let b = (0..rows)
            .map(|i| b.get(i).copied().unwrap_or(0.0))
            .collect();
        let problem = Problem::new(
            Stored::sparse(a),
            Squares::new(b).unwrap(),
            L1::new(0.1).unwrap(),
        );
        steps(&problem.unwrap(), "falm-s1", 10)
    };
    let (wide, tall, huge) = (padded(6, 9), padded(20, 9), padded(4097, 4097));
    assert_same_run(&wide, &tall);
    assert_close(&huge.x[..9], &wide.x, 1e-6);
    assert!(
        huge.last().mult > 3 * wide.last().mult,
        "the products of conjugate gradients count"
    );
}
