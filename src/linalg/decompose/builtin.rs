//! Decompositions by `faer`, which needs no system library.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::{MatMut, MatRef, Par, Side};

use super::{Eigen, Svd};
use crate::linalg::DenseMatrix;
use crate::{Error, Result};

/// Decomposes a symmetric matrix, of which only the lower triangle is read.
pub fn symmetric_eigen(matrix: &DenseMatrix) -> Result<Eigen> {
    let eigen = view(matrix)
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::data("the eigendecomposition did not converge"))?;
    Ok(Eigen {
        values: eigen.S().column_vector().iter().copied().collect(),
        vectors: owned(eigen.U()),
    })
}

/// The thin singular value decomposition.
pub fn svd(matrix: &DenseMatrix) -> Result<Svd> {
    let svd = view(matrix)
        .thin_svd()
        .map_err(|_| Error::data("the singular value decomposition did not converge"))?;
    Ok(Svd {
        u: owned(svd.U()),
        values: svd.S().column_vector().iter().copied().collect(),
        v: owned(svd.V()),
    })
}

/// The lower factor L of S = LLᵀ, or `None` if S is not positive definite.
pub fn cholesky(mut matrix: DenseMatrix) -> Option<DenseMatrix> {
    let side = matrix.rows();
    let mut room = MemBuffer::new(llt::cholesky_in_place_scratch::<f64>(
        side,
        Par::Seq,
        Default::default(),
    ));
    let lower = MatMut::from_column_major_slice_mut(matrix.values_mut(), side, side);
    let stack = MemStack::new(&mut room);
    llt::cholesky_in_place(
        lower,
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;
    (1..side).for_each(|j| matrix.column_mut(j)[..j].fill(0.0));
    Some(matrix)
}

/// The factor Q of A = QR, for a square or tall A of full rank, with the diagonal of R positive.
pub fn orthonormal_basis(matrix: &DenseMatrix) -> DenseMatrix {
    let qr = view(matrix).qr();
    let (q, r) = (qr.compute_thin_Q(), qr.thin_R());
    DenseMatrix::from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)] * r[(j, j)].signum())
}

fn view(matrix: &DenseMatrix) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.values(), matrix.rows(), matrix.cols())
}

fn owned(matrix: MatRef<'_, f64>) -> DenseMatrix {
    let (rows, cols) = matrix.shape();
    let mut copy = DenseMatrix::zeros(rows, cols);
    MatMut::from_column_major_slice_mut(copy.values_mut(), rows, cols).copy_from(matrix);
    copy
}
