//! Hermitian matrices, each packed into the real matrix Re X + Im X.
//!
//! The real part is symmetric and the imaginary part antisymmetric, so packing loses nothing and
//! keeps inner products.

use faer::{Mat, Side, c64};

use super::decompose::cholesky;
use super::gemm::{self, View};
use super::{DenseMatrix, vector};

/// X = V·diag(values)·Vᴴ, with rising values and V = real + i·imag.
pub struct Eigen {
    pub values: Vec<f64>,
    pub real: DenseMatrix,
    pub imag: DenseMatrix,
}

fn entry(packed: &[f64], side: usize, i: usize, j: usize) -> c64 {
    let (own, mirrored) = (packed[j * side + i], packed[i * side + j]);
    c64::new(0.5 * (own + mirrored), 0.5 * (own - mirrored))
}

/// `None` if an entry is not finite.
pub fn eigen(packed: &[f64], side: usize) -> Option<Eigen> {
    if !vector::norm_squared(packed).is_finite() {
        return None;
    }
    let matrix = Mat::from_fn(side, side, |i, j| entry(packed, side, i, j));
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let vectors = eigen.U();
    Some(Eigen {
        values: eigen.S().column_vector().iter().map(|z| z.re).collect(),
        real: DenseMatrix::from_fn(side, side, |i, j| vectors[(i, j)].re),
        imag: DenseMatrix::from_fn(side, side, |i, j| vectors[(i, j)].im),
    })
}

/// Whether X + shift·I is positive definite, as [Re X, −Im X; Im X, Re X] then is.
pub fn is_positive(packed: &[f64], side: usize, shift: f64) -> bool {
    let real_form = DenseMatrix::from_fn(2 * side, 2 * side, |i, j| match (i < side, j < side) {
        (true, true) => entry(packed, side, i, j).re + shift * f64::from(i == j),
        (false, false) => entry(packed, side, i - side, j - side).re + shift * f64::from(i == j),
        (false, true) => entry(packed, side, i - side, j).im,
        (true, false) => -entry(packed, side, i, j - side).im,
    });
    cholesky(real_form).is_some()
}

impl Eigen {
    /// Packs the matrix whose eigenvalues are those above `threshold`, less it.
    pub fn pack_above(&self, threshold: f64, packed: &mut [f64]) {
        let side = self.values.len();
        let first = self.values.partition_point(|&value| value <= threshold);
        // With v = p + iq, the packed vvᴴ is p(p − q)ᵀ + q(p + q)ᵀ.
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for j in first..side {
            let (p, q) = (self.real.column(j), self.imag.column(j));
            let weight = self.values[j] - threshold;
            left.extend(p.iter().chain(q));
            right.extend(p.iter().zip(q).map(|(p, q)| weight * (p - q)));
            right.extend(p.iter().zip(q).map(|(p, q)| weight * (p + q)));
        }
        let [left, right] = [&left, &right].map(|all| View::new(all, side, 2 * (side - first)));
        gemm::multiply_into(left, right.t(), packed);
    }
}
