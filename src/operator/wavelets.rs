//! The Haar wavelet basis of an image.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Operator;
use crate::linalg::Scratch;

/// Orthonormal Haar coefficients to an image of any size, both column after column.
///
/// At each level, a row or column that has no partner passes to the coarse part unchanged.
pub struct ImageWavelets {
    height: usize,
    width: usize,
    levels: u32,
    scratch: Scratch,
}

impl ImageWavelets {
    pub fn new(height: usize, width: usize, levels: u32) -> Self {
        Self {
            height,
            width,
            levels,
            scratch: Scratch::default(),
        }
    }

    /// One level, on the corner that the finer levels leave.
    fn transform(&self, image: &mut [f64], level: u32, is_analysis: bool) {
        let stride = self.height;
        let [height, width] = [self.height, self.width].map(|len| len.div_ceil(1 << level));
        self.scratch.with(image.len(), |between| {
            for first in (0..width).map(|j| j * stride) {
                let (from, to) = (&image[first..], &mut between[first..]);
                split(height, is_analysis, |target, [a, b], weight| {
                    to[target] = weight[0] * from[a] + weight[1] * from[b];
                });
            }
            split(width, is_analysis, |target, sources, weight| {
                let [a, b] = sources.map(|j| &between[j * stride..][..height]);
                for ((to, a), b) in image[target * stride..].iter_mut().zip(a).zip(b) {
                    *to = weight[0] * a + weight[1] * b;
                }
            });
        });
    }
}

/// Tells `set` each place of a line of `len`, and the two places and weights that make it.
#[inline(always)]
fn split(len: usize, is_analysis: bool, mut set: impl FnMut(usize, [usize; 2], [f64; 2])) {
    let coarse = len.div_ceil(2);
    for k in 0..len / 2 {
        let (neighbours, halves) = ([2 * k, 2 * k + 1], [k, coarse + k]);
        let (from, to) = if is_analysis {
            (neighbours, halves)
        } else {
            (halves, neighbours)
        };
        set(to[0], from, [FRAC_1_SQRT_2, FRAC_1_SQRT_2]);
        set(to[1], from, [FRAC_1_SQRT_2, -FRAC_1_SQRT_2]);
    }
    if len % 2 == 1 {
        let (from, to) = if is_analysis {
            (len, coarse)
        } else {
            (coarse, len)
        };
        set(to - 1, [from - 1; 2], [1.0, 0.0]);
    }
}

impl Operator for ImageWavelets {
    fn rows(&self) -> usize {
        self.height * self.width
    }

    fn cols(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        for level in (0..self.levels).rev() {
            self.transform(out, level, false);
        }
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
        for level in 0..self.levels {
            self.transform(out, level, true);
        }
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(1.0)
    }
}
