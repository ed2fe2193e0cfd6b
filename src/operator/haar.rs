//! The Haar wavelet basis of a signal.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Operator;
use crate::linalg::Scratch;

/// Orthonormal Haar coefficients (coarsest first) to a signal.
pub struct HaarSynthesis {
    len: usize,
    levels: u32,
    scratch: Scratch,
}

impl HaarSynthesis {
    /// `len` is a multiple of 2^levels.
    pub fn new(len: usize, levels: u32) -> Self {
        assert!(len.is_multiple_of(1 << levels));
        Self {
            len,
            levels,
            scratch: Scratch::default(),
        }
    }
}

fn butterfly(a: f64, b: f64) -> (f64, f64) {
    ((a + b) * FRAC_1_SQRT_2, (a - b) * FRAC_1_SQRT_2)
}

impl Operator for HaarSynthesis {
    fn rows(&self) -> usize {
        self.len
    }

    fn cols(&self) -> usize {
        self.len
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        self.scratch.with(self.len, |finer| {
            for half in (1..=self.levels).rev().map(|level| self.len >> level) {
                for i in 0..half {
                    (finer[2 * i], finer[2 * i + 1]) = butterfly(out[i], out[half + i]);
                }
                out[..2 * half].copy_from_slice(&finer[..2 * half]);
            }
        });
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
        self.scratch.with(self.len, |split| {
            for half in (1..=self.levels).map(|level| self.len >> level) {
                for i in 0..half {
                    (split[i], split[half + i]) = butterfly(out[2 * i], out[2 * i + 1]);
                }
                out[..2 * half].copy_from_slice(&split[..2 * half]);
            }
        });
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(1.0)
    }
}
