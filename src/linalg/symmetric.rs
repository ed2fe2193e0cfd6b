//! Functions of symmetric matrices. Their results are symmetric to the last bit.

use faer::linalg::solvers::DenseSolveCore;
use faer::{MatRef, Side};

use super::decompose::cholesky;
use super::gemm::{self, View};
use super::{DenseMatrix, vector};

/// (X + Xᵀ)/2, for the entries of a square X.
pub fn part_of(x: &[f64], side: usize) -> DenseMatrix {
    DenseMatrix::from_fn(side, side, |i, j| 0.5 * (x[j * side + i] + x[i * side + j]))
}

/// `None` unless the matrix is positive definite.
pub fn log_det(matrix: &DenseMatrix) -> Option<f64> {
    let factor = cholesky(matrix)?;
    let half: f64 = (0..factor.rows()).map(|i| factor.get(i, i).ln()).sum();
    half.is_finite().then_some(2.0 * half)
}

/// `None` unless the matrix is positive definite.
pub fn inverse(matrix: &DenseMatrix) -> Option<DenseMatrix> {
    let side = matrix.rows();
    let view = MatRef::from_column_major_slice(matrix.values(), side, side);
    let inverse = view.llt(Side::Lower).ok()?.inverse();
    Some(DenseMatrix::from_fn(side, side, |i, j| {
        inverse[(i.max(j), i.min(j))]
    }))
}

/// V·diag(values)·Vᵀ.
pub fn compose(vectors: &DenseMatrix, values: &[f64]) -> DenseMatrix {
    let mut scaled = vectors.clone();
    for (j, &value) in values.iter().enumerate() {
        vector::scale(scaled.column_mut(j), value);
    }
    let product = gemm::multiply(View::of(&scaled), View::of(vectors).t());
    part_of(product.values(), vectors.rows())
}
