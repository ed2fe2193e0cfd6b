//! The Gram matrix of the working set, which follows it as columns come and go.

use crate::linalg::DenseMatrix;
use crate::operator::Columns;

/// The inner products of the first `size` columns of the working set.
pub struct Gram(DenseMatrix);

impl Default for Gram {
    fn default() -> Self {
        Self(DenseMatrix::zeros(0, 0))
    }
}

impl Gram {
    pub fn size(&self) -> usize {
        self.0.cols()
    }

    pub fn column(&self, k: usize) -> &[f64] {
        self.0.column(k)
    }

    /// Becomes the Gram matrix of `chosen`, whose first columns stood at the positions `kept`.
    /// Gives the entries of A that the new inner products read.
    pub fn follow(&mut self, columns: Columns, chosen: &[usize], kept: &[usize]) -> usize {
        let (size, known) = (chosen.len(), kept.len());
        let new = columns.gram_columns(chosen, known);
        let mut gram = DenseMatrix::zeros(size, size);
        for (k, &old) in kept.iter().enumerate() {
            let old = self.column(old);
            for (entry, &i) in gram.column_mut(k).iter_mut().zip(kept) {
                *entry = old[i];
            }
        }
        for k in known..size {
            let column = new.column(k - known);
            gram.column_mut(k)[..=k].copy_from_slice(&column[..=k]);
            for (i, &entry) in column[..k].iter().enumerate() {
                gram.column_mut(i)[k] = entry;
            }
        }
        self.0 = gram;
        (known..size)
            .map(|k| (k + 1) * columns.entries(chosen[k]))
            .sum()
    }
}
