//! The hash by which a batch knows that an instance's numbers have not changed.

use crate::linalg::{Array, DenseMatrix, Matrix};

/// Everything that a problem depends on must be added here, but for its settings, its planted x
/// and a stored A, which is hashed only when the hash is asked for.
#[derive(Clone)]
pub struct Content(Option<blake3::Hasher>);

impl Content {
    /// Unless a hash `is_wanted`, nothing that is added is read.
    pub fn new(is_wanted: bool) -> Self {
        Self(is_wanted.then(blake3::Hasher::new))
    }

    pub fn add(&mut self, values: &[f64]) {
        self.add_words(values);
    }

    pub fn add_words<T: bytemuck::Pod>(&mut self, words: &[T]) {
        if let Some(hasher) = &mut self.0 {
            hasher.update(&(words.len() as u64).to_le_bytes());
            hasher.update(bytemuck::cast_slice(words));
        }
    }

    pub fn add_dense(&mut self, matrix: &DenseMatrix) {
        self.add_words(&[matrix.rows() as u64]);
        self.add(matrix.values());
    }

    pub fn add_matrix(&mut self, matrix: &Matrix) {
        match matrix {
            Matrix::Dense(matrix) => self.add_dense(matrix),
            Matrix::Sparse(matrix) => {
                self.add_words(matrix.starts());
                self.add_words(matrix.indices());
                self.add(matrix.values());
            }
        }
    }

    pub fn add_array(&mut self, array: &Array) {
        array.parts().for_each(|part| self.add_matrix(part));
    }

    /// Adds what the operator of this A will not show: its imaginary part, and columns as they
    /// were before they are rescaled.
    pub fn add_unless_plain(&mut self, a: &Array, is_rescaled: bool) {
        a.imag.iter().for_each(|imag| self.add_matrix(imag));
        if is_rescaled {
            self.add_matrix(&a.real);
        }
    }

    pub fn hash(&self) -> String {
        let hasher = self.0.as_ref().expect("a hash was said to be wanted");
        format!("blake3:{}", hasher.finalize().to_hex())
    }
}
