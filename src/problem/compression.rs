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

impl Problem {
    /// `None` unless the loss is squares, A is dense and tall, and it pays for so many solves.
    pub(crate) fn compressed(&self, solves: usize) -> Option<Self> {
        let (b, cols) = (self.least_squares()?, self.cols());
        let columns = self
            .operator
            .columns()
            .filter(|columns| !columns.is_sparse() && columns.lanes() == 1)?;
        if self.rows() < 4 * cols.max(64) || cols / COLUMNS_PER_GRADIENT + 2 > solves {
            return None;
        }
        let (all, plain) = ((0..cols).collect::<Vec<_>>(), Weighing::default());
        let upper = Weighed::new(columns, &plain).gram_columns(&all, 0).0;
        let mut products = vec![0.0; cols];
        self.operator.adjoint(b, &mut products);
        products.push(vector::norm_squared(b));
        let entry = |i: usize, j: usize| {
            if i.max(j) == cols {
                products[i.min(j)]
            } else {
                upper.get(i.min(j), i.max(j))
            }
        };
        let lower = decompose::cholesky(DenseMatrix::from_fn(cols + 1, cols + 1, entry))?;
        let squares = Squares::new((0..=cols).map(|i| lower.get(cols, i)).collect()).ok()?;
        let r = Stored::dense(DenseMatrix::from_fn(cols + 1, cols, |i, j| lower.get(j, i)));
        let small =
            Problem::from_shared(Arc::new(r), Arc::new(squares), self.penalty.clone()).ok()?;
        Some(Self {
            start: self.start.clone(),
            compressed_norms: Some((0..=cols).map(|j| entry(j, j).sqrt()).collect()),
            ..small
        })
    }

    /// What the round-off of the Gram matrix may do to the objective at x; 0 without one.
    pub(crate) fn compression_error(&self, x: &[f64]) -> f64 {
        let norms = self.compressed_norms.as_deref().unwrap_or_default();
        let parts = x
            .iter()
            .chain(&[1.0])
            .zip(norms)
            .map(|(x, norm)| (x * norm).powi(2));
        32.0 * f64::EPSILON * parts.sum::<f64>()
    }
}
