//! Two operators side by side.

use super::Operator;
use crate::linalg::{Scratch, vector};

/// A = [left right].
pub struct SideBySide<L, R> {
    left: L,
    right: R,
    scratch: Scratch,
}

impl<L: Operator, R: Operator> SideBySide<L, R> {
    pub fn new(left: L, right: R) -> Self {
        assert_eq!(left.rows(), right.rows());
        Self {
            left,
            right,
            scratch: Scratch::default(),
        }
    }
}

impl<L: Operator, R: Operator> Operator for SideBySide<L, R> {
    fn rows(&self) -> usize {
        self.left.rows()
    }

    fn cols(&self) -> usize {
        self.left.cols() + self.right.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let (x_left, x_right) = x.split_at(self.left.cols());
        self.left.apply(x_left, out);
        self.scratch.with(out.len(), |image| {
            self.right.apply(x_right, image);
            vector::add_scaled(out, 1.0, image);
        });
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        let (out_left, out_right) = out.split_at_mut(self.left.cols());
        self.left.adjoint(y, out_left);
        self.right.adjoint(y, out_right);
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(self.left.frame_bound()? + self.right.frame_bound()?)
    }
}
