//! A real operator on complex vectors.

use super::Operator;
use crate::linalg::Scratch;

/// It acts on the real parts and on the imaginary parts.
pub struct OnBothParts<A> {
    real: A,
    scratch: Scratch,
}

impl<A: Operator> OnBothParts<A> {
    pub fn new(real: A) -> Self {
        let scratch = Scratch::default();
        Self { real, scratch }
    }

    fn each_part(&self, input: &[f64], out: &mut [f64], act: impl Fn(&[f64], &mut [f64])) {
        self.scratch.with((input.len() + out.len()) / 2, |both| {
            let (from, to) = both.split_at_mut(input.len() / 2);
            for part in 0..2 {
                for (from, pair) in from.iter_mut().zip(input.chunks_exact(2)) {
                    *from = pair[part];
                }
                act(from, to);
                for (pair, &to) in out.chunks_exact_mut(2).zip(&*to) {
                    pair[part] = to;
                }
            }
        });
    }
}

impl<A: Operator> Operator for OnBothParts<A> {
    fn rows(&self) -> usize {
        2 * self.real.rows()
    }

    fn cols(&self) -> usize {
        2 * self.real.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.each_part(x, out, |from, to| self.real.apply(from, to));
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.each_part(y, out, |from, to| self.real.adjoint(from, to));
    }

    fn frame_bound(&self) -> Option<f64> {
        self.real.frame_bound()
    }
}
