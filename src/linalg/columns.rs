//! Work on single columns of a matrix, dense or sparse.

use super::by_rows::ByRows;
use super::{DenseMatrix, Matrix, SparseMatrix, dense, sparse, vector};

impl Matrix {
    /// ⟨column j, y⟩.
    #[inline(always)]
    pub(crate) fn dot_column(&self, j: usize, y: &[f64]) -> f64 {
        match self {
            Self::Dense(a) => vector::dot(a.column(j), y),
            Self::Sparse(a) => sparse::dot(a, j, y),
        }
    }

    /// out += factor·column j, with each row times its weight.
    #[inline(always)]
    pub(crate) fn add_column(
        &self,
        j: usize,
        factor: f64,
        weights: Option<&[f64]>,
        out: &mut [f64],
    ) {
        match (self, weights) {
            (Self::Dense(a), None) => vector::add_scaled(out, factor, a.column(j)),
            (Self::Dense(a), Some(weights)) => {
                vector::rewrite(out, [a.column(j), weights], |out, [value, weight]| {
                    out + factor * weight * value
                });
            }
            (Self::Sparse(a), None) => sparse::add_column(a, j, factor, out),
            (Self::Sparse(a), Some(weights)) => {
                sparse::add_scaled_column(a, j, factor, weights, out)
            }
        }
    }

    /// A copy of some columns, and after them perhaps one of ones.
    pub(crate) fn select_columns(&self, chosen: &[usize], with_ones: bool) -> Self {
        let (rows, cols) = (self.rows(), chosen.len() + usize::from(with_ones));
        match self {
            Self::Dense(a) => {
                let entry = |i, k: usize| chosen.get(k).map_or(1.0, |&j| a.get(i, j));
                Self::Dense(DenseMatrix::from_fn(rows, cols, entry))
            }
            Self::Sparse(a) => {
                let (every_row, ones) = (Vec::from_iter(0..rows as u32), vec![1.0; rows]);
                Self::Sparse(SparseMatrix::of_columns(rows, cols, |k| {
                    let (rows, values) = chosen
                        .get(k)
                        .map_or((&every_row[..], &ones[..]), |&j| a.column(j));
                    rows.iter().copied().zip(values.iter().copied())
                }))
            }
        }
    }

    /// As [`dense::gram_columns`].
    pub(crate) fn gram_columns(
        &self,
        weights: Option<&[f64]>,
        chosen: &[usize],
        known: usize,
    ) -> DenseMatrix {
        self.gram_columns_with(weights, chosen, known, &mut ByRows::default())
    }

    /// The same, given some of the first columns of a sparse matrix by rows. It may add the others.
    pub(crate) fn gram_columns_with(
        &self,
        weights: Option<&[f64]>,
        chosen: &[usize],
        known: usize,
        by_rows: &mut ByRows,
    ) -> DenseMatrix {
        match self {
            _ if known == chosen.len() => DenseMatrix::zeros(known, 0),
            Self::Dense(a) => dense::gram_columns(a, weights, chosen, known),
            Self::Sparse(a) => {
                let entries: usize = chosen.iter().map(|&j| a.column(j).0.len()).sum();
                // Few entries are quicker merged than sorted into all the rows.
                match entries * chosen.len() >= 4 * a.rows() {
                    true => by_rows.gram_columns(a, weights, chosen, known),
                    false => sparse::gram_columns(a, weights, chosen, known),
                }
            }
        }
    }
}
