//! Products of a dense matrix with vectors, and of its columns with each other.

use super::simd::TILE;
use super::sweep::{BlockMap, ColumnKernels};
use super::{DenseMatrix, parallel, pipeline, simd, vector};

/// Columns read side by side.
const GROUP: usize = 4;
/// The entries of a block of short columns, which stays in the nearest cache.
const BLOCK_ENTRIES: usize = 2048;

/// A·x, in a new vector.
pub fn times(a: &DenseMatrix, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.rows()];
    a.add(0, x, &mut image);
    image
}

impl ColumnKernels for DenseMatrix {
    fn work_before(&self, column: usize) -> usize {
        self.rows() * column
    }

    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        for (first, out) in (first..).step_by(GROUP).zip(out.chunks_mut(GROUP)) {
            // Past the last column, that one repeats.
            let group = std::array::from_fn(|k| self.column(first + k.min(out.len() - 1)));
            out.copy_from_slice(&simd::dots::<GROUP>(group, y)[..out.len()]);
        }
    }

    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        let (mut columns, mut weights, mut waiting) = ([&[][..]; GROUP], [0.0; GROUP], 0);
        for (j, &weight) in (first..).zip(x) {
            (columns[waiting], weights[waiting]) = (self.column(j), weight);
            waiting += usize::from(weight != 0.0);
            if waiting == GROUP {
                simd::add_columns(columns, weights, out);
                waiting = 0;
            }
        }
        for (column, weight) in columns.into_iter().zip(weights).take(waiting) {
            vector::add_scaled(out, weight, column);
        }
    }

    fn sweep(&self, first: usize, y: &[f64], map: &BlockMap, outputs: [&mut [f64]; 3]) {
        match self.rows() {
            // A call of the map would cost as much as a group of such short columns.
            rows @ ..32 => self.sweep_blocks(
                BLOCK_ENTRIES / rows.max(1) / GROUP * GROUP,
                first,
                y,
                map,
                outputs,
            ),
            // Two pairs of these stay in the nearest cache with y and the image; two groups do not.
            257..=1024 => pipeline::sweep::<2>(self, first, y, map, outputs),
            _ => pipeline::sweep::<GROUP>(self, first, y, map, outputs),
        }
    }
}

/// Scales every column that is not zero to length 1.
pub fn normalize_columns(a: &mut DenseMatrix) {
    for j in 0..a.cols() {
        let length = vector::norm(a.column(j));
        if length > 0.0 {
            vector::map(a.column_mut(j), |value| value / length);
        }
    }
}

/// Rows of the chosen columns that stay in cache while all their inner products are formed.
const BAND: usize = 512;

/// The inner products of the columns `chosen` with those among them from position `known` on:
/// the columns that their Gram matrix gains. Where both are new, only the upper triangle is filled.
pub fn gram_columns(a: &DenseMatrix, chosen: &[usize], known: usize) -> DenseMatrix {
    let (all, new) = (chosen.len(), chosen.len() - known);
    let work = a.rows() * all * new / 8;
    let parts = parallel::parts(work, all * new).min(a.rows().div_ceil(BAND));
    let height = a.rows().div_ceil(parts).next_multiple_of(8);
    let mut sums: Vec<_> = (0..parts).map(|_| DenseMatrix::zeros(all, new)).collect();
    parallel::each(sums.iter_mut().enumerate(), work, |(part, sum)| {
        let end = a.rows().min((part + 1) * height);
        for top in (part * height..end).step_by(BAND) {
            let band = |k: usize| &a.column(chosen[k.min(all - 1)])[top..end.min(top + BAND)];
            add_gram(band, known, sum);
        }
    });
    let mut total = sums.remove(0);
    for sum in &sums {
        vector::add_scaled(total.values_mut(), 1.0, sum.values());
    }
    total
}

/// `column(k)` may be asked for a few past the last; what comes of those is dropped.
fn add_gram<'a>(column: impl Fn(usize) -> &'a [f64], known: usize, sum: &mut DenseMatrix) {
    let all = sum.rows();
    for j in (known..all).step_by(TILE) {
        let right = std::array::from_fn(|k| column(j + k));
        for i in (0..all.min(j + TILE)).step_by(TILE) {
            let tile = simd::cross(right, std::array::from_fn(|k| column(i + k)));
            for (j, products) in (j..all).zip(tile) {
                for (entry, product) in sum.column_mut(j - known)[i..].iter_mut().zip(products) {
                    *entry += product;
                }
            }
        }
    }
}
