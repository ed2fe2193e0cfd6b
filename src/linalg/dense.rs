//! Products of a dense matrix with vectors, and of its columns with each other.

use rayon::prelude::*;

use super::simd::TILE;
use super::sweep::{BlockMap, ColumnKernels};
use super::{DenseMatrix, parallel, simd, vector};

/// Columns read side by side.
const GROUP: usize = 4;
/// The rows of a group that fills the nearest cache, with the group before it.
const SHORT: usize = 512;

/// A·x, in a new vector.
pub fn times(a: &DenseMatrix, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.rows()];
    a.add(0, x, &mut image);
    image
}

/// Up to a group of columns that wait, in order and with their weights, to be added.
#[derive(Default)]
struct Waiting<'a> {
    columns: [&'a [f64]; GROUP],
    weights: [f64; GROUP],
    len: usize,
}

impl<'a> Waiting<'a> {
    /// Keeps the columns from `first` on whose weight is not zero; a full group makes way, into `out`.
    fn offer_run(&mut self, a: &'a DenseMatrix, first: usize, weights: &[f64], out: &mut [f64]) {
        for (k, &weight) in weights.iter().enumerate() {
            if self.len == GROUP {
                self.add_beside([], &[], out);
            }
            (self.columns[self.len], self.weights[self.len]) = (a.column(first + k), weight);
            self.len += usize::from(weight != 0.0);
        }
    }

    /// Adds the waiting columns to `out`, in the loop that forms the inner products of `read` with y.
    fn add_beside<const K: usize>(
        &mut self,
        read: [&[f64]; K],
        y: &[f64],
        out: &mut [f64],
    ) -> [f64; K] {
        let ([a, b, c, d], [s, t, u, v]) = (self.columns, self.weights);
        match std::mem::take(&mut self.len) {
            0 => simd::dots(read, y),
            1 => simd::dots_and_add(read, y, ([a], [s]), out),
            2 => simd::dots_and_add(read, y, ([a, b], [s, t]), out),
            3 => simd::dots_and_add(read, y, ([a, b, c], [s, t, u]), out),
            _ => simd::dots_and_add(read, y, ([a, b, c, d], [s, t, u, v]), out),
        }
    }
}

impl DenseMatrix {
    /// The group of columns from `first` on. Past the last column, that one repeats.
    fn group(&self, first: usize) -> [&[f64]; GROUP] {
        std::array::from_fn(|k| self.column((first + k).min(self.cols() - 1)))
    }
}

impl ColumnKernels for DenseMatrix {
    fn work_before(&self, column: usize) -> usize {
        self.rows() * column
    }

    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        for (k, out) in out.chunks_mut(GROUP).enumerate() {
            out.copy_from_slice(&simd::dots(self.group(first + k * GROUP), y)[..out.len()]);
        }
    }

    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        let mut waiting = Waiting::default();
        waiting.offer_run(self, first, x, out);
        waiting.add_beside([], &[], out);
    }

    fn sweep(
        &self,
        mut first: usize,
        y: &[f64],
        map: &BlockMap,
        [gradient, p, image]: [&mut [f64]; 3],
    ) {
        // Short columns are mapped many at a time: they stay in cache, and a call costs as much as one.
        let block = GROUP * (SHORT / self.rows()).max(1);
        let mut waiting = Waiting::default();
        for (gradient, p) in gradient.chunks_mut(block).zip(p.chunks_mut(block)) {
            let (head, rest) = gradient.split_at_mut(GROUP.min(p.len()));
            head.copy_from_slice(&waiting.add_beside(self.group(first), y, image)[..head.len()]);
            self.dots(first + GROUP, y, rest);
            map(first, gradient, p);
            waiting.offer_run(self, first, p, image);
            first += block;
        }
        waiting.add_beside([], &[], image);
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
    let sum_over = |part: usize| {
        let mut sum = DenseMatrix::zeros(all, new);
        let end = a.rows().min((part + 1) * height);
        for top in (part * height..end).step_by(BAND) {
            let band = |k: usize| &a.column(chosen[k.min(all - 1)])[top..end.min(top + BAND)];
            add_gram(band, known, &mut sum);
        }
        sum
    };
    let sums = (0..parts)
        .into_par_iter()
        .with_min_len(parallel::grain(work))
        .map(sum_over);
    let mut sums: Vec<DenseMatrix> = sums.collect();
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
