//! Products of a sparse matrix with vectors.

use rayon::prelude::*;

use super::sweep::{self, ColumnKernels};
use super::{DenseMatrix, Scratch, SparseMatrix, parallel};

/// What a stored entry costs beside one of a dense matrix, for the choice of threads.
const ENTRY_COST: usize = 4;

/// out = A·x, reading only the columns where x is not zero.
pub fn apply(a: &SparseMatrix, x: &[f64], out: &mut [f64], scratch: &Scratch) {
    let (parts, width) = sweep::cut(a, a.rows(), a.cols());
    sweep::sum_of_parts(out, parts, scratch, |partials, rows| {
        partials
            .par_chunks_mut(rows)
            .zip(x.par_chunks(width))
            .enumerate()
            .with_min_len(parallel::grain(a.entries()))
            .for_each(|(part, (partial, x))| a.add(part * width, x, partial));
    });
}

/// The inner product of a sparse column with y.
#[inline]
pub fn dot((rows, values): (&[u32], &[f64]), y: &[f64]) -> f64 {
    let (row_blocks, row_rest) = rows.as_chunks::<4>();
    let (value_blocks, value_rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (rows, values) in row_blocks.iter().zip(value_blocks) {
        for lane in 0..4 {
            sums[lane] += values[lane] * y[rows[lane] as usize];
        }
    }
    let mut sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (&row, value) in row_rest.iter().zip(value_rest) {
        sum += value * y[row as usize];
    }
    sum
}

/// out += weight·(a sparse column).
#[inline]
pub fn add_scaled(out: &mut [f64], weight: f64, (rows, values): (&[u32], &[f64])) {
    for (&row, value) in rows.iter().zip(values) {
        out[row as usize] += weight * value;
    }
}

impl ColumnKernels for SparseMatrix {
    fn entries(&self) -> usize {
        ENTRY_COST * (self.values().len() + self.cols())
    }

    fn block(&self) -> usize {
        256
    }

    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        for (k, out) in out.iter_mut().enumerate() {
            *out = dot(self.column(first + k), y);
        }
    }

    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        for (k, &weight) in x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
            add_scaled(out, weight, self.column(first + k));
        }
    }
}

/// The inner products of the columns `chosen` with those among them from position `known` on.
pub fn gram_columns(a: &SparseMatrix, chosen: &[usize], known: usize) -> DenseMatrix {
    // The chosen columns by rows, so that only pairs of entries that meet are visited.
    let mut starts = vec![0; a.rows() + 1];
    for &row in chosen.iter().flat_map(|&j| a.column(j).0) {
        starts[row as usize + 1] += 1;
    }
    for i in 0..a.rows() {
        starts[i + 1] += starts[i];
    }
    let mut next = starts.clone();
    let mut by_rows = vec![(0, 0.0); starts[a.rows()]];
    for (position, &j) in chosen.iter().enumerate() {
        let (rows, values) = a.column(j);
        for (&row, &value) in rows.iter().zip(values) {
            by_rows[next[row as usize]] = (position, value);
            next[row as usize] += 1;
        }
    }
    let mut gram = DenseMatrix::zeros(chosen.len(), chosen.len() - known);
    for (k, &j) in chosen[known..].iter().enumerate() {
        let out = gram.column_mut(k);
        let (rows, values) = a.column(j);
        for (&row, value) in rows.iter().zip(values) {
            for &(position, other) in &by_rows[starts[row as usize]..starts[row as usize + 1]] {
                out[position] += value * other;
            }
        }
    }
    gram
}
