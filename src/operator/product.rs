//! One operator after another.

use super::{Operator, RowSolver};
use crate::linalg::Scratch;

/// A = left·right.
pub struct Product<L, R> {
    left: L,
    right: R,
    scratch: Scratch,
}

impl<L: Operator, R: Operator> Product<L, R> {
    pub fn new(left: L, right: R) -> Self {
        assert_eq!(left.cols(), right.rows());
        Self {
            left,
            right,
            scratch: Scratch::default(),
        }
    }
}

impl<L: Operator, R: Operator> Operator for Product<L, R> {
    fn rows(&self) -> usize {
        self.left.rows()
    }

    fn cols(&self) -> usize {
        self.right.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.scratch.with(self.left.cols(), |between| {
            self.right.apply(x, between);
            self.left.apply(between, out);
        });
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.scratch.with(self.left.cols(), |between| {
            self.left.adjoint(y, between);
            self.right.adjoint(between, out);
        });
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(self.left.frame_bound()? * self.right.frame_bound()?)
    }

    /// If the right factor has orthonormal rows, AAᵀ is that of the left.
    fn row_solver(&self) -> Option<&dyn RowSolver> {
        let is_orthonormal = self.right.frame_bound() == Some(1.0);
        self.left.row_solver().filter(|_| is_orthonormal)
    }
}
