//! A = I.

use super::Operator;

/// The identity on vectors of this length.
pub struct Identity(pub usize);

impl Operator for Identity {
    fn rows(&self) -> usize {
        self.0
    }

    fn cols(&self) -> usize {
        self.0
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
    }

    fn is_identity(&self) -> bool {
        true
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(1.0)
    }
}
