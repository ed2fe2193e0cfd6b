//! A blur whose picture is mirrored at its edges.

use std::f64::consts::PI;

use super::periodic::PeriodicBlur;
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Scratch, vector};
use crate::operator::{ImageCosines, Operator, Product, RowSolver, Sampling};

/// For a kernel that is symmetric in both directions, the blur is diagonal in the cosine basis.
pub struct CosineBlur {
    basis: ImageCosines,
    response: Vec<f64>,
    scratch: Scratch,
}

impl CosineBlur {
    /// `None` unless the kernel is symmetric about its centre.
    pub fn new(height: usize, width: usize, kernel: &DenseMatrix) -> Option<Self> {
        let (rows, cols) = (kernel.rows(), kernel.cols());
        let mirrors = |i, j| {
            let entry = kernel.get(i, j);
            entry == kernel.get(rows - 1 - i, j) && entry == kernel.get(i, cols - 1 - j)
        };
        if rows % 2 == 0 || cols % 2 == 0 || !(0..rows).all(|i| (0..cols).all(|j| mirrors(i, j))) {
            return None;
        }
        let waves = |len: usize, taps: usize| {
            DenseMatrix::from_fn(len, taps, |k, p| {
                (PI * (k * p.abs_diff(taps / 2)) as f64 / len as f64).cos()
            })
        };
        let down = gemm::multiply(View::of(&waves(height, rows)), View::of(kernel));
        Some(Self {
            basis: ImageCosines::new(height, width),
            response: gemm::multiply(View::of(&down), View::of(&waves(width, cols)).t())
                .into_values(),
            scratch: Scratch::default(),
        })
    }

    fn filter(&self, image: &mut [f64], gain: impl Fn(f64) -> f64) {
        self.scratch.with(image.len(), |coefficients| {
            self.basis.adjoint(image, coefficients);
            vector::update(coefficients, &self.response, |coefficient, response| {
                coefficient * gain(response)
            });
            self.basis.apply(coefficients, image);
        });
    }
}

impl Operator for CosineBlur {
    fn rows(&self) -> usize {
        self.response.len()
    }

    fn cols(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        self.filter(out, |response| response);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }

    fn row_solver(&self) -> Option<&dyn RowSolver> {
        Some(self)
    }
}

impl RowSolver for CosineBlur {
    fn solve(&self, mu: f64, y: &mut [f64]) {
        self.filter(y, |response| (1.0 + mu * response * response).recip());
    }
}

/// For any kernel: the picture gets a mirrored margin, which is cut off after a periodic blur.
pub fn padded(height: usize, width: usize, kernel: &DenseMatrix) -> impl Operator + use<> {
    let (top, left) = (kernel.rows() / 2, kernel.cols() / 2);
    // Round lengths are the fast ones of the FFT.
    let [tall, wide] = [height + 2 * top, width + 2 * left].map(|len| len.next_multiple_of(16));
    let source = |place: usize, margin: usize, len: usize| {
        let turned = (place + 2 * len - margin) % (2 * len);
        turned.min(2 * len - 1 - turned)
    };
    let copies = Copies {
        sources: (0..tall * wide)
            .map(|k| source(k / tall, left, width) * height + source(k % tall, top, height))
            .collect(),
        len: height * width,
    };
    let middle = Sampling {
        places: (0..height * width)
            .map(|k| (k / height + left) * tall + k % height + top)
            .collect(),
        len: tall * wide,
    };
    Product::new(
        middle,
        Product::new(PeriodicBlur::new(tall, wide, kernel), copies),
    )
}

/// The entries at these places, which may repeat, of a vector of length `len`.
struct Copies {
    sources: Vec<usize>,
    len: usize,
}

impl Operator for Copies {
    fn rows(&self) -> usize {
        self.sources.len()
    }

    fn cols(&self) -> usize {
        self.len
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        for (out, &source) in out.iter_mut().zip(&self.sources) {
            *out = x[source];
        }
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (y, &source) in y.iter().zip(&self.sources) {
            out[source] += y;
        }
    }
}
