//! The eigenvectors of one group's Gram matrix, with which its minimum is found exactly.

use std::ops::Range;

use super::space::Space;
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::{DenseMatrix, vector};
use crate::problem::penalty::Spectrum;

/// A diagonal block of G, or a little more.
pub struct BlockHessian {
    values: Vec<f64>,
    vectors: Option<DenseMatrix>,
}

impl BlockHessian {
    /// If it `is_diagonal`, the least multiple of its own diagonal that lies above the block.
    pub fn new(space: &dyn Space, span: Range<usize>, is_diagonal: bool) -> Self {
        let mut values = span.clone().map(|k| space.diagonal(k)).collect::<Vec<_>>();
        let mut vectors = None;
        let length = |k: usize| {
            if is_diagonal {
                values[k].sqrt().max(1e-150)
            } else {
                1.0
            }
        };
        let decompose = |upper: DenseMatrix| {
            let entry = |i, j| upper.get(j, i) / (length(i) * length(j));
            symmetric_eigen(&DenseMatrix::from_fn(span.len(), span.len(), entry))
        };
        match space.block(span.clone()).map(decompose) {
            None => {}
            // The diagonal times the number of entries lies above any block.
            Some(Err(_)) => vector::scale(&mut values, span.len() as f64),
            Some(Ok(eigen)) if is_diagonal => {
                vector::scale(&mut values, vector::norm_inf(&eigen.values).max(1.0))
            }
            Some(Ok(eigen)) => {
                let round_off = 1e-15 * vector::sum(&values);
                vector::update(&mut values, &eigen.values, |_, value| {
                    value.max(0.0) + round_off
                });
                vectors = Some(eigen.vectors);
            }
        }
        Self { values, vectors }
    }

    pub fn spectrum(&self) -> Spectrum<'_> {
        Spectrum {
            values: &self.values,
            vectors: self.vectors.as_ref(),
        }
    }
}
