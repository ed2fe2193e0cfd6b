//! A blurred image, from its coefficients in an orthonormal basis.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::{Operator, RowSolver};
use crate::linalg::{DenseMatrix, Scratch};

/// The periodic convolution R of an image with a kernel, by FFT.
pub struct Blur {
    /// Forward and inverse, each down the columns and then along the rows.
    plans: [[Arc<dyn Fft<f64>>; 2]; 2],
    /// The kernel's transform, row after row.
    response: Vec<Complex64>,
    scratch: Scratch<Complex64>,
}

impl Blur {
    /// The kernel's centre is its entry (rows/2, cols/2), counted from 0 and rounded down.
    pub fn new(height: usize, width: usize, kernel: &DenseMatrix) -> Self {
        assert!(kernel.rows() <= height && kernel.cols() <= width);
        let mut planner = FftPlanner::new();
        let forward = [height, width].map(|len| planner.plan_fft_forward(len));
        let inverse = [height, width].map(|len| planner.plan_fft_inverse(len));
        let mut wrapped = vec![Complex64::ZERO; height * width];
        for j in 0..kernel.cols() {
            for i in 0..kernel.rows() {
                let row = (height + i - kernel.rows() / 2) % height;
                let column = (width + j - kernel.cols() / 2) % width;
                wrapped[column * height + row].re = kernel.get(i, j);
            }
        }
        let mut response = wrapped.clone();
        forward[0].process(&mut wrapped);
        transpose(&wrapped, height, &mut response);
        forward[1].process(&mut response);
        Self {
            plans: [forward, inverse],
            response,
            scratch: Scratch::default(),
        }
    }

    /// Multiplies each frequency of the image by `gain` of the kernel's response there.
    fn filter(&self, image: &mut [f64], gain: impl Fn(Complex64) -> Complex64) {
        let ([forward, inverse], len) = (&self.plans, image.len());
        let plans = self.plans.iter().flatten();
        let spare = plans.map(|plan| plan.get_inplace_scratch_len()).max();
        self.scratch.with(2 * len + spare.unwrap_or(0), |all| {
            let (columns, rest) = all.split_at_mut(len);
            let (rows, spare) = rest.split_at_mut(len);
            for (entry, &pixel) in columns.iter_mut().zip(&*image) {
                *entry = pixel.into();
            }
            forward[0].process_with_scratch(columns, spare);
            transpose(columns, forward[0].len(), rows);
            forward[1].process_with_scratch(rows, spare);
            for (entry, &response) in rows.iter_mut().zip(&self.response) {
                *entry *= gain(response);
            }
            inverse[1].process_with_scratch(rows, spare);
            transpose(rows, inverse[1].len(), columns);
            inverse[0].process_with_scratch(columns, spare);
            for (pixel, entry) in image.iter_mut().zip(columns) {
                *pixel = entry.re / len as f64;
            }
        });
    }

    /// image ← R·image.
    pub fn apply(&self, image: &mut [f64]) {
        self.filter(image, |response| response);
    }
}

/// `from` has lines of length `len`. Bands keep both the reads and the writes in the cache.
fn transpose(from: &[Complex64], len: usize, to: &mut [Complex64]) {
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

/// A = RW, with W orthonormal. AAᵀ = RRᵀ is diagonal in the Fourier basis.
pub struct Blurred<W> {
    blur: Blur,
    basis: W,
    scratch: Scratch,
}

impl<W: Operator> Blurred<W> {
    pub fn new(blur: Blur, basis: W) -> Self {
        assert!(basis.frame_bound() == Some(1.0) && basis.rows() == blur.response.len());
        Self {
            blur,
            basis,
            scratch: Scratch::default(),
        }
    }
}

impl<W: Operator> Operator for Blurred<W> {
    fn rows(&self) -> usize {
        self.basis.rows()
    }

    fn cols(&self) -> usize {
        self.basis.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.basis.apply(x, out);
        self.blur.apply(out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.scratch.with(y.len(), |image| {
            image.copy_from_slice(y);
            self.blur.filter(image, |response| response.conj());
            self.basis.adjoint(image, out);
        });
    }

    fn row_solver(&self) -> Option<&dyn RowSolver> {
        Some(&self.blur)
    }
}

impl RowSolver for Blur {
    fn solve(&self, mu: f64, y: &mut [f64]) {
        self.filter(y, |response| {
            (1.0 + mu * response.norm_sqr()).recip().into()
        });
    }
}
