//! How a matrix or complex unknown lies in a flat vector.

use crate::linalg::{Array, DenseMatrix, Matrix};

/// Row after row, each of `columns` entries; a complex entry is a pair.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub columns: usize,
    pub is_complex: bool,
}

impl Layout {
    pub const VECTOR: Self = Self::real(1);
    pub const COMPLEX_VECTOR: Self = Self {
        columns: 1,
        is_complex: true,
    };

    pub const fn real(columns: usize) -> Self {
        let is_complex = false;
        Self {
            columns,
            is_complex,
        }
    }

    /// The numbers in an entry.
    pub fn cell(self) -> usize {
        1 + usize::from(self.is_complex)
    }

    /// The numbers in a row.
    pub fn width(self) -> usize {
        self.columns * self.cell()
    }

    pub fn flatten(self, array: &Array) -> Vec<f64> {
        if self == Self::VECTOR {
            return array.values().into_owned();
        }
        let mut flat = vec![0.0; array.rows() * self.width()];
        for (k, entry) in flat.chunks_exact_mut(self.cell()).enumerate() {
            for (slot, part) in entry.iter_mut().zip(array.parts()) {
                *slot = part.get(k / self.columns, k % self.columns);
            }
        }
        flat
    }

    /// `array`, with no copy of a vector.
    pub fn array_from(self, flat: Vec<f64>) -> Array {
        match self {
            Self::VECTOR => flat.into(),
            _ => self.array(&flat),
        }
    }

    pub fn array(self, flat: &[f64]) -> Array {
        if self == Self::VECTOR {
            return Array::column(flat);
        }
        let part = |offset: usize| {
            let entry = |i, j| flat[i * self.width() + j * self.cell() + offset];
            Matrix::Dense(DenseMatrix::from_fn(
                flat.len() / self.width(),
                self.columns,
                entry,
            ))
        };
        Array {
            real: part(0),
            imag: self.is_complex.then(|| part(1)),
        }
    }
}
