//! Decompositions by the system's LAPACK, through `ndarray-linalg`.

use ndarray::Array2;
use ndarray_linalg::{Cholesky, Eigh, JobSvd, QR, SVDDC, UPLO};

use super::{Eigen, Svd};
use crate::linalg::DenseMatrix;
use crate::{Error, Result};

// `ndarray-linalg` leaves the choice of a library to its user. This block declares nothing.
#[allow(unsafe_code)]
#[link(name = "lapack")]
unsafe extern "C" {}

/// Decomposes a symmetric matrix, of which only the lower triangle is read.
pub fn symmetric_eigen(matrix: &DenseMatrix) -> Result<Eigen> {
    let (values, vectors) = mirrored(matrix)
        .eigh(UPLO::Lower)
        .map_err(|_| Error::data("the eigendecomposition did not converge"))?;
    Ok(Eigen {
        values: values.to_vec(),
        vectors: (&vectors).into(),
    })
}

/// The thin singular value decomposition.
pub fn svd(matrix: &DenseMatrix) -> Result<Svd> {
    match array(matrix).svddc(JobSvd::Some) {
        Ok((Some(u), values, Some(v_transposed))) => Ok(Svd {
            u: (&u).into(),
            values: values.to_vec(),
            v: (&v_transposed.t()).into(),
        }),
        _ => Err(Error::data(
            "the singular value decomposition did not converge",
        )),
    }
}

/// The lower factor L of S = LLᵀ, or `None` if S is not positive definite.
pub fn cholesky(matrix: DenseMatrix) -> Option<DenseMatrix> {
    let factor = mirrored(&matrix).cholesky(UPLO::Lower).ok()?;
    // OpenBLAS lets NaN through.
    let finite = factor.diag().iter().all(|pivot| pivot.is_finite());
    finite.then(|| (&factor).into())
}

/// The factor Q of A = QR, for a square or tall A of full rank, with the diagonal of R positive.
pub fn orthonormal_basis(matrix: &DenseMatrix) -> DenseMatrix {
    let (q, r) = (array(matrix).qr()).expect("Householder QR fails only on invalid arguments");
    DenseMatrix::from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)] * r[(j, j)].signum())
}

fn array(matrix: &DenseMatrix) -> Array2<f64> {
    Array2::from_shape_fn((matrix.rows(), matrix.cols()), |(i, j)| matrix.get(i, j))
}

/// The symmetric matrix that has this lower triangle.
fn mirrored(matrix: &DenseMatrix) -> Array2<f64> {
    let lower = |(i, j): (usize, usize)| matrix.get(i.max(j), i.min(j));
    Array2::from_shape_fn((matrix.rows(), matrix.cols()), lower)
}
