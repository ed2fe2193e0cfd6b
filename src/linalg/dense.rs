//! Products of a dense matrix with vectors, and of its columns with each other.

use rayon::prelude::*;

use super::simd::TILE;
use super::sweep::ColumnKernels;
use super::{DenseMatrix, parallel, simd, vector};

/// Columns read side by side.
const GROUP: usize = 8;

/// out = A·x, reading only the columns where x is not zero.
pub fn apply(a: &DenseMatrix, x: &[f64], out: &mut [f64]) {
    let work = a.rows() * vector::nonzeros(x);
    // Each row is summed in the same order whatever the cut, so it may follow the threads.
    let grain = parallel::grain(work);
    let bands = if grain == 1 { parallel::threads() } else { 1 };
    let height = a.rows().div_ceil(bands).max(1).next_multiple_of(8);
    out.par_chunks_mut(height)
        .enumerate()
        .with_min_len(grain)
        .for_each(|(band, out)| {
            out.fill(0.0);
            add_band(a, band * height, 0, x, out);
        });
}

/// out += Σ x[k]·(column `first + k`, from row `top` down).
fn add_band(a: &DenseMatrix, top: usize, first: usize, x: &[f64], out: &mut [f64]) {
    let mut columns: [&[f64]; 4] = [&[]; 4];
    let mut weights = [0.0; 4];
    let mut held = 0;
    for (k, &weight) in x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
        columns[held] = &a.column(first + k)[top..];
        weights[held] = weight;
        held += 1;
        if held == 4 {
            simd::add_columns(columns, weights, out);
            held = 0;
        }
    }
    let ([a, b, c, _], [u, v, w, _]) = (columns, weights);
    match held {
        1 => simd::add_columns([a], [u], out),
        2 => simd::add_columns([a, b], [u, v], out),
        3 => simd::add_columns([a, b, c], [u, v, w], out),
        _ => {}
    }
}

impl ColumnKernels for DenseMatrix {
    fn entries(&self) -> usize {
        self.values().len()
    }

    fn block(&self) -> usize {
        GROUP * (256 / self.rows().max(1)).max(1)
    }

    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        let (groups, rest) = out.as_chunks_mut::<GROUP>();
        let mut j = first;
        for group in groups {
            *group = simd::dots(std::array::from_fn(|k| self.column(j + k)), y);
            j += GROUP;
        }
        for (k, out) in rest.iter_mut().enumerate() {
            *out = vector::dot(self.column(j + k), y);
        }
    }

    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        add_band(self, 0, first, x, out);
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
