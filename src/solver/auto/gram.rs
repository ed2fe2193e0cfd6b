//! The Gram matrix of the working set, which follows it as columns come and go.

use crate::linalg::cholesky::DAMPING;
use crate::linalg::{DenseMatrix, memory};
use crate::operator::{Known, Weighed};

/// The inner products of the first `size` columns of the working set.
#[derive(Default)]
pub struct Gram {
    /// Column k starts at k·`stride`, so that there is room to grow.
    entries: Vec<f64>,
    stride: usize,
    /// A bound on the round-off of each diagonal entry.
    noise: Vec<f64>,
    known: Known,
}

impl Gram {
    pub fn of(matrix: DenseMatrix) -> Self {
        let noise = (0..matrix.cols())
            .map(|k| DAMPING * matrix.get(k, k))
            .collect();
        Self {
            stride: matrix.rows(),
            entries: matrix.into_values(),
            noise,
            known: Known::default(),
        }
    }

    pub fn size(&self) -> usize {
        self.noise.len()
    }

    #[inline]
    pub fn column(&self, k: usize) -> &[f64] {
        &self.entries[k * self.stride..][..self.size()]
    }

    /// The diagonal entry k, which round-off cannot make negative.
    #[inline]
    pub fn diagonal(&self, k: usize) -> f64 {
        self.entries[k * self.stride + k].max(0.0)
    }

    pub fn noise(&self, k: usize) -> f64 {
        self.noise[k]
    }

    pub fn clear(&mut self) {
        self.noise.clear();
        self.known.clear();
    }

    /// Keeps only the columns at these rising places, which are all under `size`.
    pub fn keep(&mut self, kept: &[usize]) {
        let unmoved = kept
            .iter()
            .zip(0..)
            .take_while(|&(&old, k)| old == k)
            .count();
        for (k, &old) in kept.iter().enumerate().filter(|_| unmoved < kept.len()) {
            let (from, to) = (old * self.stride, k * self.stride);
            self.entries.copy_within(from..from + unmoved, to);
            for (i, &old_row) in kept.iter().enumerate().skip(unmoved) {
                self.entries[to + i] = self.entries[from + old_row];
            }
        }
        self.noise = kept.iter().map(|&old| self.noise[old]).collect();
        self.known.keep(kept);
    }

    /// Becomes the Gram matrix of `chosen`, whose first columns are its own. Gives the entries of A
    /// that the new inner products read.
    pub fn extend(&mut self, weighed: &Weighed, chosen: &[usize]) -> usize {
        let (size, known) = (chosen.len(), self.size());
        if size == known {
            return 0;
        }
        let (new, noise) = weighed.gram_columns_with(chosen, known, &mut self.known);
        self.append(&new);
        self.noise.splice(known.., noise);
        (known..size)
            .map(|k| (k + 1) * weighed.columns.entries(chosen[k]))
            .sum::<usize>()
            / weighed.columns.lanes()
    }

    /// Gains these last columns, each filled down to the diagonal.
    pub fn append(&mut self, new: &DenseMatrix) {
        let (size, known) = (new.rows(), self.size());
        if size > self.stride {
            let stride = (size + size / 4).next_multiple_of(16) + 8;
            let mut entries = memory::zeros(stride * stride);
            for k in 0..known {
                entries[k * stride..][..known].copy_from_slice(self.column(k));
            }
            (self.entries, self.stride) = (entries, stride);
        }
        for k in known..size {
            self.entries[k * self.stride..][..=k].copy_from_slice(&new.column(k - known)[..=k]);
        }
        // Bands of columns keep the mirrored writes in the cache.
        for first in (known..size).step_by(8) {
            for i in 0..size.min(first + 8) {
                for k in first.max(i + 1)..size.min(first + 8) {
                    self.entries[i * self.stride + k] = new.get(i, k - known);
                }
            }
        }
        (self.noise).extend((known..size).map(|k| DAMPING * new.get(k, k - known).abs()));
    }
}
