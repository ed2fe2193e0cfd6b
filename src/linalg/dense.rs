//! Products of a dense matrix with vectors, and of its columns with each other.

use std::ops::Range;

use super::simd::TILE;
use super::sweep::{BlockMap, ColumnKernels};
use super::{DenseMatrix, parallel, pipeline, simd, vector};

/// Columns read side by side.
const GROUP: usize = 4;
/// Entries of x that are skipped together if all are zero.
const RUN: usize = 16;
/// The entries of a block of short columns, which stays in the nearest cache.
const BLOCK_ENTRIES: usize = 2048;

/// A·x, in a new vector.
pub fn times(a: &DenseMatrix, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.rows()];
    a.add(0, x, &mut image);
    image
}

/// out[k] = ⟨column(k), y⟩.
#[inline]
pub fn dots_of<'a>(column: impl Fn(usize) -> &'a [f64], y: &[f64], out: &mut [f64]) {
    for (first, out) in (0..).step_by(GROUP).zip(out.chunks_mut(GROUP)) {
        // Past the last column, that one repeats.
        let group = std::array::from_fn(|k| column(first + k.min(out.len() - 1)));
        out.copy_from_slice(&simd::dots::<GROUP>(group, y)[..out.len()]);
    }
}

/// ⟨column, y⟩ and ‖column‖², from one reading of the column.
#[inline]
pub fn dot_and_square(column: &[f64], y: &[f64]) -> [f64; 2] {
    simd::dots([y, column], column)
}

/// out += Σ x[k]·column(k), without reading the columns where x is zero.
#[inline]
pub fn add_up<'a>(column: impl Fn(usize) -> &'a [f64], x: &[f64], out: &mut [f64]) {
    let (mut columns, mut weights, mut waiting) = ([&[][..]; GROUP], [0.0; GROUP], 0);
    for (first, run) in (0..).step_by(RUN).zip(x.chunks(RUN)) {
        if run.iter().fold(0, |bits, x| bits | x.to_bits()) << 1 == 0 {
            continue;
        }
        for (k, &weight) in (first..).zip(run) {
            (columns[waiting], weights[waiting]) = (column(k), weight);
            waiting += usize::from(weight != 0.0);
            if waiting == GROUP {
                simd::add_columns(columns, weights, out);
                waiting = 0;
            }
        }
    }
    for (column, weight) in columns.into_iter().zip(weights).take(waiting) {
        vector::add_scaled(out, weight, column);
    }
}

impl ColumnKernels for DenseMatrix {
    fn work_before(&self, column: usize) -> usize {
        self.rows() * column
    }

    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        dots_of(self.columns_from(first), y, out);
    }

    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        add_up(self.columns_from(first), x, out);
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

/// One pass of coordinate descent on a Lasso whose Gram matrix has ones on its diagonal. Its
/// columns are as long as `slopes`, a multiple of 8. Gives the longest step.
pub fn lasso_pass(gram: &[f64], weights: &[f64], x: &mut [f64], slopes: &mut [f64]) -> f64 {
    let columns = gram.chunks_exact(slopes.len().max(1));
    simd::vectorized(
        #[inline(always)]
        || {
            let mut longest = 0.0_f64;
            for (k, ((x, &weight), column)) in x.iter_mut().zip(weights).zip(columns).enumerate() {
                let new = vector::shrink(*x - slopes[k], weight);
                let step = new - std::mem::replace(x, new);
                if step != 0.0 {
                    longest = longest.max(step.abs());
                    let blocks = slopes
                        .as_chunks_mut::<8>()
                        .0
                        .iter_mut()
                        .zip(column.as_chunks::<8>().0);
                    for (slopes, column) in blocks {
                        *slopes = std::array::from_fn(|lane| slopes[lane] + step * column[lane]);
                    }
                }
            }
            longest
        },
    )
}

/// Rows of the chosen columns that stay in cache while all their inner products are formed.
const BAND: usize = 512;
/// The new columns that stay in the second cache while all the others go by.
const PANEL: usize = 8 * TILE;

/// The inner products of the columns `chosen` with those among them from position `known` on:
/// the columns that their Gram matrix gains. Where both are new, only the upper triangle is filled.
/// Each row counts with its weight.
pub fn gram_columns(
    a: &DenseMatrix,
    weights: Option<&[f64]>,
    chosen: &[usize],
    known: usize,
) -> DenseMatrix {
    let (all, new) = (chosen.len(), chosen.len() - known);
    let work = a.rows() * all * new / 8;
    let add = |rows: Range<usize>, first: usize, sum: &mut [f64]| {
        for top in rows.clone().step_by(BAND) {
            let band = top..rows.end.min(top + BAND);
            let column = |k: usize| &a.column(chosen[k.min(all - 1)])[band.clone()];
            add_gram(
                column,
                weights.map(|weights| &weights[band.clone()]),
                first,
                all,
                sum,
            );
        }
    };
    let parts = parallel::parts(work, all * new).min(a.rows().div_ceil(BAND));
    let mut total = DenseMatrix::zeros(all, new);
    if parts <= 1 {
        // Too few rows to share out, so the columns are.
        let width = new
            .div_ceil(parallel::parts(work, 0))
            .next_multiple_of(TILE)
            .max(TILE);
        let runs = total
            .values_mut()
            .chunks_mut((width * all).max(1))
            .enumerate();
        parallel::each(runs, work, |(part, sum)| {
            add(0..a.rows(), known + part * width, sum)
        });
        return total;
    }
    let height = a.rows().div_ceil(parts).next_multiple_of(8);
    let mut sums: Vec<_> = (1..parts).map(|_| DenseMatrix::zeros(all, new)).collect();
    let each_sum = std::iter::once(&mut total).chain(&mut sums).enumerate();
    parallel::each(each_sum, work, |(part, sum)| {
        add(
            part * height..a.rows().min((part + 1) * height),
            known,
            sum.values_mut(),
        );
    });
    for sum in &sums {
        vector::add_scaled(total.values_mut(), 1.0, sum.values());
    }
    total
}

/// Adds to the columns of a Gram matrix of side `all` that `sum` holds, from column `first` on.
/// `column(k)` may be asked for a few past the last; what comes of those is dropped.
fn add_gram<'a>(
    column: impl Fn(usize) -> &'a [f64],
    weights: Option<&[f64]>,
    first: usize,
    all: usize,
    sum: &mut [f64],
) {
    #[derive(Clone)]
    #[repr(align(64))]
    struct Aligned([f64; BAND]);
    let width = (sum.len() / all).next_multiple_of(TILE).min(PANEL);
    let mut copies = vec![Aligned([0.0; BAND]); weights.map_or(0, |_| width)];
    for (first, sums) in (first..).step_by(PANEL).zip(sum.chunks_mut(PANEL * all)) {
        let mut right: [&[f64]; PANEL] = std::array::from_fn(|k| column(first + k));
        for ((right, Aligned(copy)), weights) in
            (right.iter_mut().zip(&mut copies)).zip(weights.iter().cycle())
        {
            let copy = &mut copy[..weights.len()];
            vector::map_pairs(copy, right, weights, |value, weight| value * weight);
            *right = copy;
        }
        for i in (0..all.min(first + sums.len() / all + TILE - 1)).step_by(TILE) {
            let left = std::array::from_fn(|k| column(i + k));
            let tiles = (right.as_chunks::<TILE>().0.iter()).zip(sums.chunks_mut(TILE * all));
            for (&right, sums) in tiles.skip(i.saturating_sub(first) / TILE) {
                for (sum, products) in sums.chunks_mut(all).zip(simd::cross(right, left)) {
                    for (entry, product) in sum[i..].iter_mut().zip(products) {
                        *entry += product;
                    }
                }
            }
        }
    }
}
