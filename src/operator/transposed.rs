//! The adjoint of an operator, as an operator.

use super::Operator;

/// Aᵀ.
pub struct Transposed<A>(pub A);

impl<A: Operator> Operator for Transposed<A> {
    fn rows(&self) -> usize {
        self.0.cols()
    }

    fn cols(&self) -> usize {
        self.0.rows()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.0.adjoint(x, out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.0.apply(y, out);
    }

    fn frame_bound(&self) -> Option<f64> {
        self.0.frame_bound().filter(|_| self.rows() == self.cols())
    }
}

/// `from` has lines of length `len`. Bands keep both the reads and the writes in the cache.
pub fn transpose<T: Copy>(from: &[T], len: usize, to: &mut [T]) {
    const BAND: usize = 8;
    let lines = from.len() / len;
    for first in (0..lines).step_by(BAND) {
        for i in 0..len {
            for line in first..lines.min(first + BAND) {
                to[i * lines + line] = from[line * len + i];
            }
        }
    }
}
