//! Products of a sparse matrix with vectors.

use super::simd::vectorized;
use super::sweep::ColumnKernels;
use super::{DenseMatrix, Scratch, SparseMatrix, parallel};

/// What a stored entry and a column cost beside an entry of a dense matrix, for sharing out work.
pub const ENTRY_COST: usize = 4;
const COLUMN_COST: usize = 16;

/// The most vectors in one product.
pub const ABREAST: usize = 4;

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

/// Puts the vectors side by side. Where they are fewer than N, the last repeats.
pub(super) fn interleave<const N: usize>(vectors: &[&[f64]], out: &mut [[f64; N]]) {
    assert!(vectors.len() <= N);
    parallel::fill(out, N * out.len(), |first, out| {
        let own = |n: usize| &vectors[n.min(vectors.len() - 1)][first..][..out.len()];
        let vectors: [_; N] = std::array::from_fn(own);
        (out.iter_mut().enumerate())
            .for_each(|(k, out)| *out = std::array::from_fn(|n| vectors[n][k]));
    });
}

/// The first run of each vector, then the second of each, and so on.
pub(super) fn runs_of_each<'a>(
    outs: &'a mut [&mut [f64]],
    len: usize,
) -> impl Iterator<Item = Vec<&'a mut [f64]>> {
    let mut all = Vec::from_iter(outs.iter_mut().map(|out| out.chunks_mut(len)));
    std::iter::from_fn(move || all.iter_mut().map(Iterator::next).collect())
}

/// Aᵀ·y for each y, with one reading of A.
#[allow(unsafe_code)]
pub fn adjoint_abreast(a: &SparseMatrix, ys: &[&[f64]], outs: &mut [&mut [f64]]) {
    let work = 2 * a.work_before(a.cols());
    let len = a.cols().div_ceil(parallel::parts(work, 0)).max(1);
    Scratch::<f64>::default().with(ABREAST * a.rows(), |room| {
        let y = room.as_chunks_mut::<ABREAST>().0;
        interleave(ys, y);
        let (y, parts) = (&*y, (0..).step_by(len).zip(runs_of_each(outs, len)));
        parallel::each(parts, work, |(first, mut runs)| {
            vectorized(
                #[inline(always)]
                move || {
                    for k in 0..len.min(a.cols() - first) {
                        let ((rows, values), mut dots) = (a.column(first + k), [0.0; ABREAST]);
                        for (&row, value) in rows.iter().zip(values) {
                            // SAFETY: as in `dot`.
                            let entries = unsafe { y.get_unchecked(row as usize) };
                            dots = std::array::from_fn(|n| dots[n] + value * entries[n]);
                        }
                        for (run, dot) in runs.iter_mut().zip(dots) {
                            run[k] = dot
                        }
                    }
                },
            );
        });
    });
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
        let ((rows, values), (others, factors)) =
            (a.column(chosen[i]), a.column(chosen[known + k]));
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
