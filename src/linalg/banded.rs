//! A copy of some columns of a sparse matrix, for products with several vectors at once.
//!
//! It is cut into bands of rows, which threads share. Each band is held by rows and by columns, as
//! gathering is twice as fast as scattering.

use std::ops::Range;

use super::lines::{Filler, Lines, Precision, Real};
use super::simd::vectorized;
use super::sparse::{ABREAST, ENTRY_COST, interleave, runs_of_each};
use super::{Scratch, SparseMatrix, parallel, vector};

pub struct Banded {
    bands: Vec<Band>,
    rows: usize,
    cols: usize,
    entries: usize,
    /// The largest magnitude in each column, by which its singles are divided.
    units: Vec<f64>,
    doubles: Scratch,
    singles: Scratch<f32>,
}

#[derive(Default)]
struct Band {
    rows: Range<usize>,
    by_rows: Lines,
    by_columns: Lines,
}

/// Several vectors over the rows, side by side, and what each has been divided by.
pub struct RowWeights {
    all: Vec<f32>,
    units: Vec<f64>,
}

/// Of a value up to 1. Three such have a normal product, which no processor is slow at.
#[inline(always)]
fn single(value: f64) -> f32 {
    (if value.abs() < 1e-12 { 0.0 } else { value }) as f32
}

/// What to divide by, so that no value is over 1.
fn unit_of(values: &[f64]) -> f64 {
    vector::norm_inf(values).max(1e-300)
}

/// Puts the vectors side by side, each divided by its unit. Where they are fewer than N, the last repeats.
fn interleave_singles<const N: usize>(vectors: &[&[f64]], units: &[f64], out: &mut [[f32; N]]) {
    parallel::fill(out, N * out.len(), |first, out| {
        let last = |n: usize| n.min(vectors.len() - 1);
        let vectors: [_; N] = std::array::from_fn(|n| &vectors[last(n)][first..][..out.len()]);
        let inverses: [_; N] = std::array::from_fn(|n| units[last(n)].recip());
        vectorized(
            #[inline(always)]
            move || {
                for (k, out) in out.iter_mut().enumerate() {
                    *out = std::array::from_fn(|n| single(vectors[n][k] * inverses[n]));
                }
            },
        );
    });
}

impl Band {
    fn fill(&mut self, a: &SparseMatrix, chosen: &[usize], units: &[f64], precision: Precision) {
        let (top, height) = (self.rows.start, self.rows.len());
        let within = |&j: &usize| {
            let (own, values) = a.column(j);
            let before = |end: usize| match end {
                0 => 0,
                _ if end == a.rows() => own.len(),
                _ => own.partition_point(|&row| (row as usize) < end),
            };
            let span = before(top)..before(top + height);
            (&own[span.clone()], &values[span])
        };
        let (columns, mut lengths) = (Vec::from_iter(chosen.iter().map(within)), vec![0; height]);
        for (own, _) in &columns {
            own.iter().for_each(|&row| lengths[row as usize - top] += 1);
        }
        let mut by_rows = Filler::new(lengths, chosen.len(), precision);
        let lengths = columns.iter().map(|(own, _)| own.len() as u32).collect();
        let mut by_columns = Filler::new(lengths, height, precision);
        for (k, (own, values)) in columns.into_iter().enumerate() {
            let inverse = units[k].recip();
            for (&row, &value) in own.iter().zip(values) {
                let (row, short) = (row as usize - top, single(value * inverse));
                by_rows.push(row, k as u32, value, short);
                by_columns.push(k, row as u32, value, short);
            }
        }
        self.by_rows = by_rows.finish();
        self.by_columns = by_columns.finish();
    }
}

/// Runs the method that is compiled for one vector, or for as many as go abreast.
macro_rules! for_so_many {
    ($count:expr, $self:ident.$method:ident($($argument:expr),*)) => {
        match $count {
            1 => $self.$method::<1>($($argument),*),
            _ => $self.$method::<ABREAST>($($argument),*),
        }
    };
}

impl Banded {
    /// `apply` and `adjoint` need doubles, and the rest singles. `None` if the entries are too many to count.
    pub fn new(a: &SparseMatrix, chosen: &[usize], precision: Precision) -> Option<Self> {
        let entries: usize = chosen.iter().map(|&j| a.column(j).0.len()).sum();
        u32::try_from(4 * entries.max(chosen.len())).ok()?;
        let work = ENTRY_COST * entries;
        let height = a.rows().div_ceil(parallel::parts(work, 2 * chosen.len()));
        let band = |top: usize| Band {
            rows: top..a.rows().min(top + height),
            ..Band::default()
        };
        let mut bands = Vec::from_iter((0..a.rows()).step_by(height).map(band));
        let mut units = vec![0.0; chosen.len()];
        parallel::fill(&mut units, entries, |first, units| {
            (units.iter_mut().zip(&chosen[first..]))
                .for_each(|(unit, &j)| *unit = unit_of(a.column(j).1));
        });
        parallel::for_each(&mut bands, 2 * work, |band| {
            band.fill(a, chosen, &units, precision)
        });
        Some(Self {
            bands,
            rows: a.rows(),
            cols: chosen.len(),
            entries,
            units,
            doubles: Scratch::default(),
            singles: Scratch::default(),
        })
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    fn work(&self) -> usize {
        2 * ENTRY_COST * self.entries
    }

    /// A·x for each x.
    pub fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        for_so_many!(xs.len(), self.apply_abreast(xs, outs));
    }

    /// Aᵀ·y for each y.
    pub fn adjoint(&self, ys: &[&[f64]], outs: &mut [&mut [f64]]) {
        for_so_many!(ys.len(), self.adjoint_abreast(ys, outs));
    }

    /// These vectors, for as many products.
    pub fn weights(&self, vectors: &[&[f64]]) -> RowWeights {
        for_so_many!(vectors.len(), self.weights_abreast(vectors))
    }

    /// Aᵀ·diag(weights)·A·x for each x, to about seven digits.
    pub fn normal(&self, xs: &[&[f64]], weights: &RowWeights, outs: &mut [&mut [f64]]) {
        for_so_many!(xs.len(), self.normal_abreast(xs, weights, outs));
    }

    /// Σᵢ weightᵢ·aᵢⱼ for each column, with the entries squared if `are_squared`; to as many digits.
    pub fn sums(&self, weights: &RowWeights, are_squared: bool, outs: &mut [&mut [f64]]) {
        for_so_many!(outs.len(), self.sums_abreast(weights, are_squared, outs));
    }

    fn weights_abreast<const N: usize>(&self, vectors: &[&[f64]]) -> RowWeights {
        let units = Vec::from_iter(vectors.iter().map(|vector| unit_of(vector)));
        let mut all = vec![0.0; N * self.rows];
        interleave_singles(vectors, &units, all.as_chunks_mut::<N>().0);
        RowWeights { all, units }
    }

    fn apply_abreast<const N: usize>(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.doubles.with(N * self.cols, |room| {
            let x = room.as_chunks_mut::<N>().0;
            interleave(xs, x);
            let parts = self
                .bands
                .iter()
                .zip(runs_of_each(outs, self.bands[0].rows.len()));
            parallel::each(parts, self.work(), |(band, mut runs)| {
                runs.iter_mut().for_each(|run| run.fill(0.0));
                band.by_rows.double_dots(
                    x,
                    #[inline(always)]
                    |row, dots| {
                        for (run, dot) in runs.iter_mut().zip(dots) {
                            run[row] = dot
                        }
                    },
                );
            });
        });
    }

    /// Has `fill` give each band's part of some vectors over the columns, with room for as many over its
    /// rows. Gives the sum of those parts, which are added in order.
    fn sum_bands<'a, T: Real, const N: usize>(
        &self,
        room: &'a mut [[T; N]],
        fill: impl Fn(&Band, &mut [[T; N]], &mut [[T; N]]) + Sync,
    ) -> &'a [[T; N]] {
        let (over_rows, sums) = room.split_at_mut(self.rows);
        let rooms =
            (over_rows.chunks_mut(self.bands[0].rows.len())).zip(sums.chunks_mut(self.cols.max(1)));
        parallel::each(
            self.bands.iter().zip(rooms),
            self.work(),
            |(band, (over_rows, sum))| {
                sum.fill([T::default(); N]);
                fill(band, over_rows, sum);
            },
        );
        let (total, others) = sums.split_at_mut(self.cols);
        parallel::fill(
            total.as_flattened_mut(),
            N * others.len(),
            |first, total| {
                for other in others.chunks(self.cols.max(1)) {
                    let pairs = total.iter_mut().zip(&other.as_flattened()[first..]);
                    pairs.for_each(|(total, &other)| *total = *total + other);
                }
            },
        );
        total
    }

    /// The entries that `sum_bands` needs.
    fn room(&self) -> usize {
        self.rows + self.cols * self.bands.len()
    }

    fn adjoint_abreast<const N: usize>(&self, ys: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.doubles.with(N * self.room(), |room| {
            let total = self.sum_bands(room.as_chunks_mut::<N>().0, |band, y, sum| {
                interleave(&Vec::from_iter(ys.iter().map(|y| &y[band.rows.clone()])), y);
                (band.by_columns).double_dots(
                    y,
                    #[inline(always)]
                    |k, dots| sum[k] = dots,
                );
            });
            for (n, out) in outs.iter_mut().enumerate() {
                (out.iter_mut().zip(total)).for_each(|(out, entries)| *out = entries[n]);
            }
        });
    }

    /// out[n] = lane n of `total`, times `factor(n)` and the unit of each column.
    fn in_units<const N: usize>(
        &self,
        total: &[[f32; N]],
        factor: impl Fn(usize) -> f64,
        outs: &mut [&mut [f64]],
    ) {
        for (n, out) in (0..N).zip(outs) {
            let factor = factor(n);
            for ((out, entries), unit) in out.iter_mut().zip(total).zip(&self.units) {
                *out = f64::from(entries[n]) * factor * unit;
            }
        }
    }

    fn sums_abreast<const N: usize>(
        &self,
        weights: &RowWeights,
        are_squared: bool,
        outs: &mut [&mut [f64]],
    ) {
        self.singles.with(N * self.room(), |room| {
            let total = self.sum_bands(room.as_chunks_mut::<N>().0, |band, _, sum| {
                let own = &weights.all.as_chunks::<N>().0[band.rows.clone()];
                match are_squared {
                    true => (band.by_columns).single_dots(own, |a| a * a, |k, dots| sum[k] = dots),
                    false => (band.by_columns).single_dots(own, |a| a, |k, dots| sum[k] = dots),
                }
            });
            self.in_units(total, |n| weights.units[n], outs);
        });
        for out in outs.iter_mut().filter(|_| are_squared) {
            vector::update(out, &self.units, |sum, unit| sum * unit);
        }
    }

    fn normal_abreast<const N: usize>(
        &self,
        xs: &[&[f64]],
        weights: &RowWeights,
        outs: &mut [&mut [f64]],
    ) {
        let (mut scaled, mut sizes): ([&[f64]; N], _) = ([&[]; N], [0.0; N]);
        for (n, (x, out)) in xs.iter().zip(&mut *outs).enumerate() {
            vector::map_pairs(out, x, &self.units, |x, unit| x * unit);
            (sizes[n], scaled[n]) = (unit_of(out), out);
        }
        let mut x = vec![[0.0; N]; self.cols];
        interleave_singles(&scaled[..xs.len()], &sizes, &mut x);
        self.singles.with(N * self.room(), |room| {
            let total = self.sum_bands(room.as_chunks_mut::<N>().0, |band, images, sum| {
                let own = &weights.all.as_chunks::<N>().0[band.rows.clone()];
                // The zeros that end a column meet this row, which may be empty.
                images[0] = [0.0; N];
                band.by_rows.single_dots(
                    &x,
                    |a| a,
                    #[inline(always)]
                    |row, dots| images[row] = std::array::from_fn(|n| own[row][n] * dots[n]),
                );
                (band.by_columns).single_dots(
                    images,
                    |a| a,
                    #[inline(always)]
                    |k, dots| sum[k] = dots,
                );
            });
            self.in_units(total, |n| sizes[n] * weights.units[n], outs);
        });
    }
}
