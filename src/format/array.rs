//! A numeric variable of a file.

use crate::linalg::{DenseMatrix, Matrix};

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
