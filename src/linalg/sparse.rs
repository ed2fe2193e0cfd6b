//! Products of a sparse matrix with vectors.

use super::sweep::ColumnKernels;
use super::{DenseMatrix, SparseMatrix};

/// What a stored entry and a column cost beside an entry of a dense matrix, for sharing out work.
pub const ENTRY_COST: usize = 4;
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

/// out += weight·(column j), with each entry also times the scale of its row.
#[inline]
#[allow(unsafe_code)]
pub fn add_scaled_column(a: &SparseMatrix, j: usize, weight: f64, scales: &[f64], out: &mut [f64]) {
    assert!(out.len() == a.rows() && scales.len() == a.rows());
    let (rows, values) = a.column(j);
    for (&row, value) in rows.iter().zip(values) {
        // SAFETY: as in `dot`.
        unsafe {
            *out.get_unchecked_mut(row as usize) +=
                weight * value * scales.get_unchecked(row as usize);
        }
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

/// As [`dense::gram_columns`](super::dense::gram_columns), by merging each pair of columns.
pub fn gram_columns(
    a: &SparseMatrix,
    weights: Option<&[f64]>,
    chosen: &[usize],
    known: usize,
) -> DenseMatrix {
    let weight = |row: u32| weights.map_or(1.0, |weights| weights[row as usize]);
    DenseMatrix::from_fn(chosen.len(), chosen.len() - known, |i, k| {
        let ((rows, values), (others, factors)) = (a.column(chosen[i]), a.column(chosen[known + k]));
        let meet = |(row, value): (&u32, &f64)| {
            Some(value * factors[others.binary_search(row).ok()?] * weight(*row))
        };
        if i <= known + k {
            rows.iter().zip(values).filter_map(meet).sum()
        } else {
            0.0
        }
    })
}
