//! Least squares on many rows, as the same function of x on few.
//!
//! With RᵀR the Gram matrix of [A, b], ‖Ax − b‖ is the length of R·(x, −1). So a path can be
//! followed on R alone, after one pass over A.

use std::sync::Arc;

use super::Problem;
use super::loss::Squares;
use crate::linalg::{DenseMatrix, decompose, vector};
use crate::operator::{Stored, Weighed, Weighing};

/// A Gram matrix costs about as much as a gradient for every so many of its columns.
const COLUMNS_PER_GRADIENT: usize = 30;

pub struct Compressed {
    pub problem: Problem,
    /// Of the columns of A, and last of b.
    norms: Vec<f64>,
}

impl Compressed {
    /// `None` unless the loss is squares, A is dense and tall, and it pays for so many solves.
    pub fn new(problem: &Problem, solves: usize) -> Option<Self> {
        let (b, cols) = (problem.least_squares()?, problem.cols());
        let columns = problem
            .operator
            .columns()
            .filter(|columns| !columns.is_sparse() && columns.lanes() == 1)?;
        if problem.rows() < 4 * cols.max(64) || cols / COLUMNS_PER_GRADIENT + 2 > solves {
            return None;
        }
        let (all, plain) = ((0..cols).collect::<Vec<_>>(), Weighing::default());
        let (upper, mut pulls) = (
            Weighed::new(columns, &plain).gram_columns(&all, 0).0,
            vec![0.0; cols],
        );
        problem.operator.adjoint(b, &mut pulls);
        pulls.push(vector::norm_squared(b));
        let entry = |i: usize, j: usize| {
            if i.max(j) == cols {
                pulls[i.min(j)]
            } else {
                upper.get(i.min(j), i.max(j))
            }
        };
        let lower = decompose::cholesky(&DenseMatrix::from_fn(cols + 1, cols + 1, entry))?;
        let squares = Squares::new((0..=cols).map(|i| lower.get(cols, i)).collect()).ok()?;
        let r = Stored::dense(DenseMatrix::from_fn(cols + 1, cols, |i, j| lower.get(j, i)));
        let small =
            Problem::from_shared(Arc::new(r), Arc::new(squares), problem.penalty.clone()).ok()?;
        let norms = (0..=cols).map(|j| entry(j, j).sqrt()).collect();
        Some(Self {
            problem: Problem {
                start: problem.start.clone(),
                ..small
            },
            norms,
        })
    }

    /// What the round-off of the Gram matrix may do to the objective at x.
    pub fn round_off(&self, x: &[f64]) -> f64 {
        let parts = x
            .iter()
            .chain(&[1.0])
            .zip(&self.norms)
            .map(|(x, norm)| (x * norm).powi(2));
        32.0 * f64::EPSILON * parts.sum::<f64>()
    }
}
