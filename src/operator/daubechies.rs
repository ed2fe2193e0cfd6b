//! A periodic wavelet basis of a signal, with Daubechies' filter of eight taps.

use super::Operator;
use crate::linalg::Scratch;

const LOW_PASS: [f64; 8] = [
    0.23037781330889612,
    0.7148465705529147,
    0.6308807679298586,
    -0.027983769416858834,
    -0.18703481171909234,
    0.030841381835560674,
    0.03288301166688512,
    -0.010597401785069,
];

/// Orthonormal coefficients (coarsest first) to a signal.
pub struct DaubechiesSynthesis {
    len: usize,
    levels: u32,
    scratch: Scratch,
}

impl DaubechiesSynthesis {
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

/// The samples under the k-th pair of coefficients, each with its low-pass and high-pass weight.
fn taps(k: usize, len: usize) -> impl Iterator<Item = (usize, f64, f64)> {
    LOW_PASS.into_iter().enumerate().map(move |(j, low)| {
        let mirrored = LOW_PASS[LOW_PASS.len() - 1 - j];
        let high = if j % 2 == 0 { mirrored } else { -mirrored };
        ((2 * k + j) % len, low, high)
    })
}

impl Operator for DaubechiesSynthesis {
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
                finer[..2 * half].fill(0.0);
                for k in 0..half {
                    for (i, low, high) in taps(k, 2 * half) {
                        finer[i] += low * out[k] + high * out[half + k];
                    }
                }
                out[..2 * half].copy_from_slice(&finer[..2 * half]);
            }
        });
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
        self.scratch.with(self.len, |split| {
            for half in (1..=self.levels).map(|level| self.len >> level) {
                split[..2 * half].fill(0.0);
                for k in 0..half {
                    for (i, low, high) in taps(k, 2 * half) {
                        split[k] += low * out[i];
                        split[half + k] += high * out[i];
                    }
                }
                out[..2 * half].copy_from_slice(&split[..2 * half]);
            }
        });
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(1.0)
    }
}
