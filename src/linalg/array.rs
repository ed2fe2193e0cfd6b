//! A real or complex matrix.

use super::{DenseMatrix, Matrix};

/// A real or complex matrix. The two parts of a complex one have the same shape and kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub real: Matrix,
    pub imag: Option<Matrix>,
}

impl Array {
    /// A real column vector.
    pub fn column(values: &[f64]) -> Self {
        DenseMatrix::from_fn(values.len(), 1, |i, _| values[i]).into()
    }

    pub fn rows(&self) -> usize {
        self.real.rows()
    }

    pub fn cols(&self) -> usize {
        self.real.cols()
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self.real, Matrix::Sparse(_))
    }

    /// The real part, then the imaginary part if there is one.
    pub fn parts(&self) -> impl Iterator<Item = &Matrix> {
        std::iter::once(&self.real).chain(&self.imag)
    }

    /// Changes both parts in the same way.
    pub fn map(self, mut change: impl FnMut(Matrix) -> Matrix) -> Self {
        Self {
            real: change(self.real),
            imag: self.imag.map(change),
        }
    }

    /// The transpose, without conjugation.
    pub fn transposed(self) -> Self {
        self.map(|part| part.transposed())
    }

    pub fn into_dense(self) -> Self {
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
