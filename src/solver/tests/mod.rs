//! The mathematics that the solvers must obey.

mod auto;
mod bounds;
mod cases;
mod convergence;
mod costs;
mod drift;
mod equivalences;
mod merits;
mod paths;

use super::driver::{self, Run};
use super::{Builtin, Solution, Solve};
use crate::linalg::{DenseMatrix, Random, vector};
use crate::operator::Stored;
use crate::problem::Problem;
use crate::problem::loss::{Huber, Logistic, Squares};
use crate::problem::penalty::{L1, SquaredL2};

fn builtin(name: &str) -> Builtin {
    name.parse().unwrap()
}

/// Takes this many steps, whatever the objective does.
fn steps(problem: &Problem, solver: &str, count: usize) -> Run {
    driver::run(problem, &builtin(solver), None, count, &mut |_| None)
}

fn lasso(a: DenseMatrix, b: &[f64], rho: f64) -> Problem {
    Problem::new(
        Stored::dense(a),
        Squares::new(b.to_vec()).unwrap(),
        L1::new(rho).unwrap(),
    )
    .unwrap()
}

fn matrix<const COLS: usize>(rows: &[[f64; COLS]]) -> DenseMatrix {
    DenseMatrix::from_fn(rows.len(), COLS, |i, j| rows[i][j])
}

/// Wide or tall, with columns of uneven length, and one of three losses and two penalties.
fn random_problem_with(seed: u64, rho: f64, nu: f64) -> Problem {
    let mut random = Random::new(seed);
    let (rows, cols) = [(15, 30), (30, 12)][(seed / 6 % 2) as usize];
    let mut a = random.normal_matrix(rows, cols);
    for j in 0..cols {
        vector::scale(a.column_mut(j), 0.2 + random.uniform());
    }
    let (a, b) = (Stored::dense(a), random.normal_vector(rows));
    let l1 = L1::new(rho).unwrap();
    let problem = match seed % 3 {
        0 => Problem::new(a, Squares::new(b).unwrap(), l1),
        1 => Problem::new(a, Huber::new(b, nu).unwrap(), l1),
        _ => Problem::new(
            a,
            Logistic::new(b.into_iter().map(f64::signum).collect()).unwrap(),
            l1,
        ),
    };
    match seed / 3 % 2 {
        0 => problem.unwrap(),
        _ => problem
            .unwrap()
            .with_penalty(std::sync::Arc::new(SquaredL2::new(rho).unwrap())),
    }
}

fn random_problem(seed: u64) -> Problem {
    random_problem_with(seed, 0.3, 0.5)
}

/// A solution whose gap proves it, whichever solver found it.
fn certified(problem: &Problem) -> Solution {
    let solution = Solve::new().tolerance(1e-11).run(problem).unwrap();
    assert!(solution.gap.unwrap() <= 1e-11, "{solution:?}");
    solution
}
