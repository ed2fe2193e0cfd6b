//! The measurements of phase retrieval, which are linear in X = xxᴴ.

use super::Operator;
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Scratch, vector};

/// X ↦ diag(MXMᴴ), for a Hermitian X packed as in [`crate::linalg::hermitian`].
///
/// A row p + iq of M measures pᵀR(p + q) + qᵀR(q − p) of the packed R, so that a product with all
/// of them is one real matrix product.
pub struct Lifted {
    /// The columns p and q of each measurement.
    left: DenseMatrix,
    /// Its columns p + q and q − p.
    right: DenseMatrix,
    scratch: Scratch,
}

impl Lifted {
    pub fn new(real: &DenseMatrix, imag: &DenseMatrix) -> Self {
        let paired = |columns: fn(f64, f64) -> [f64; 2]| {
            DenseMatrix::from_fn(real.cols(), 2 * real.rows(), |j, k| {
                columns(real.get(k / 2, j), imag.get(k / 2, j))[k % 2]
            })
        };
        Self {
            left: paired(|p, q| [p, q]),
            right: paired(|p, q| [p + q, q - p]),
            scratch: Scratch::default(),
        }
    }
}

impl Operator for Lifted {
    fn rows(&self) -> usize {
        self.left.cols() / 2
    }

    fn cols(&self) -> usize {
        self.left.rows() * self.left.rows()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let (side, left) = (self.left.rows(), self.left.values());
        self.scratch.with(left.len(), |product| {
            gemm::multiply_into(View::new(x, side, side), View::of(&self.right), product);
            let pairs = left
                .chunks_exact(2 * side)
                .zip(product.chunks_exact(2 * side));
            for (out, (left, product)) in out.iter_mut().zip(pairs) {
                *out = vector::dot(left, product);
            }
        });
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        let (side, left) = (self.left.rows(), self.left.values());
        self.scratch.with(left.len(), |weighted| {
            weighted.copy_from_slice(left);
            for (pair, &y) in weighted.chunks_exact_mut(2 * side).zip(y) {
                vector::scale(pair, y);
            }
            let weighted = View::new(weighted, side, self.left.cols());
            gemm::multiply_into(weighted, View::of(&self.right).t(), out);
        });
    }
}
