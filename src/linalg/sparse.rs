//! Products of a sparse matrix with vectors.

use super::sweep::ColumnKernels;
use super::{DenseMatrix, SparseMatrix};

/// What a stored entry and a column cost beside an entry of a dense matrix, for sharing out work.
const ENTRY_COST: usize = 4;
const COLUMN_COST: usize = 16;

/// The inner product of column j with y.
#[inline]
#[allow(unsafe_code)]
pub fn dot(a: &SparseMatrix, j: usize, y: &[f64]) -> f64 {
    assert_eq!(y.len(), a.rows());
    // SAFETY: every row index of a `SparseMatrix` is below its rows, as its constructor checks.
    let at = |row: u32| unsafe { *y.get_unchecked(row as usize) };
    let (rows, values) = a.column(j);
    let (row_blocks, row_rest) = rows.as_chunks::<4>();
    let (value_blocks, value_rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (rows, values) in row_blocks.iter().zip(value_blocks) {
        for lane in 0..4 {
            sums[lane] += values[lane] * at(rows[lane]);
        }
    }
    let mut sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (&row, value) in row_rest.iter().zip(value_rest) {
        sum += value * at(row);
    }
    sum
}

/// out += weight·(column j).
#[inline]
#[allow(unsafe_code)]
pub fn add_column(a: &SparseMatrix, j: usize, weight: f64, out: &mut [f64]) {
    assert_eq!(out.len(), a.rows());
    let (rows, values) = a.column(j);
    for (&row, value) in rows.iter().zip(values) {
        // SAFETY: as in `dot`.
        unsafe { *out.get_unchecked_mut(row as usize) += weight * value };
    }
}

impl ColumnKernels for SparseMatrix {
    fn work_before(&self, column: usize) -> usize {
        ENTRY_COST * self.starts()[column] + COLUMN_COST * column
    }

    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        for (k, out) in out.iter_mut().enumerate() {
            *out = dot(self, first + k, y);
        }
    }

    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        for (k, &weight) in x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
            add_column(self, first + k, weight, out);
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
