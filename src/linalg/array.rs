//! A real or complex matrix.

use std::borrow::Cow;

use ndarray::{ArrayBase, Data, Ix1, Ix2};

use super::{DenseMatrix, Matrix, SparseMatrix};
use crate::{Error, Result};

/// A real or complex matrix or vector, dense or sparse: what models take and give.
///
/// It is made `from` a [`DenseMatrix`], a [`SparseMatrix`], a `Vec` or an `ndarray` array.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub(crate) real: Matrix,
    /// Of the same shape and kind.
    pub(crate) imag: Option<Matrix>,
}

impl Array {
    /// Joins two real arrays of one shape, both dense or both sparse.
    pub fn complex(real: impl Into<Self>, imaginary: impl Into<Self>) -> Result<Self> {
        let (real, imag) = (real.into(), imaginary.into());
        let kind = |part: &Self| {
            (
                part.rows(),
                part.cols(),
                part.is_sparse(),
                part.imag.is_some(),
            )
        };
        if kind(&real) != kind(&imag) || real.imag.is_some() {
            return Err(Error::data(
                "the parts of a complex array must be real, and of one shape and kind",
            ));
        }
        Ok(Self {
            real: real.real,
            imag: Some(imag.real),
        })
    }

    /// The entries, or their real parts, column after column.
    pub fn values(&self) -> Cow<'_, [f64]> {
        all_entries(&self.real)
    }

    /// The imaginary parts in the same order, if it is complex.
    pub fn imaginary(&self) -> Option<Cow<'_, [f64]>> {
        self.imag.as_ref().map(all_entries)
    }

    /// A real column vector.
    pub(crate) fn column(values: &[f64]) -> Self {
        values.to_vec().into()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.real.rows()
    }

    /// The number of columns; 1 for a vector.
    pub fn cols(&self) -> usize {
        self.real.cols()
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.real, Matrix::Sparse(_))
    }

    /// The real part, then the imaginary part if there is one.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Matrix> {
        std::iter::once(&self.real).chain(&self.imag)
    }

    /// Changes both parts in the same way.
    pub(crate) fn map(self, mut change: impl FnMut(Matrix) -> Matrix) -> Self {
        Self {
            real: change(self.real),
            imag: self.imag.map(change),
        }
    }

    /// The transpose, without conjugation.
    pub(crate) fn transposed(self) -> Self {
        self.map(|part| part.transposed())
    }

    pub(crate) fn into_dense(self) -> Self {
        self.map(|part| Matrix::Dense(part.into_dense()))
    }
}

impl From<Matrix> for Array {
    fn from(real: Matrix) -> Self {
        Self { real, imag: None }
    }
}

impl From<DenseMatrix> for Array {
    fn from(real: DenseMatrix) -> Self {
        Matrix::Dense(real).into()
    }
}

impl From<SparseMatrix> for Array {
    fn from(real: SparseMatrix) -> Self {
        Matrix::Sparse(real).into()
    }
}

impl From<Vec<f64>> for Array {
    fn from(values: Vec<f64>) -> Self {
        DenseMatrix::of_column(values).into()
    }
}

impl<S: Data<Elem = f64>> From<&ArrayBase<S, Ix1>> for Array {
    fn from(values: &ArrayBase<S, Ix1>) -> Self {
        values.to_vec().into()
    }
}

impl<S: Data<Elem = f64>> From<&ArrayBase<S, Ix2>> for Array {
    fn from(matrix: &ArrayBase<S, Ix2>) -> Self {
        DenseMatrix::from(matrix).into()
    }
}

fn all_entries(matrix: &Matrix) -> Cow<'_, [f64]> {
    match matrix {
        Matrix::Dense(matrix) => matrix.values().into(),
        Matrix::Sparse(matrix) => matrix.to_dense().into_values().into(),
    }
}
