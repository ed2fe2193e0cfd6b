//! Some columns of a sparse matrix, copied row by row, for products with several vectors at once.
//!
//! Vectors that lie side by side share each index and value that is read, and fill a vector register.
//! Rows of equal length are neighbours, so the processor foresees where each ends.

use std::ops::{Add, Mul, Range};

use super::simd::vectorized;
use super::sparse::ENTRY_COST;
use super::{DenseMatrix, Scratch, SparseMatrix, parallel, vector};

/// The most vectors in a product.
pub const ABREAST: usize = 4;

pub struct Rowwise {
    bands: Vec<Band>,
    rows: usize,
    cols: usize,
    entries: usize,
    /// The largest magnitude in each column, by which `singles` are divided.
    units: Vec<f64>,
    scratch: Scratch,
    of_singles: Scratch<f32>,
}

/// Neighbouring rows, which one thread takes.
#[derive(Default)]
struct Band {
    rows: Range<usize>,
    /// Those that are not empty, as places in the band, and their lengths.
    order: Vec<(u32, u32)>,
    places: Vec<u32>,
    values: Vec<f64>,
    singles: Vec<f32>,
}

/// Numbers for each row, in the order of the bands, for several vectors side by side.
pub struct RowWeights {
    bands: Vec<Vec<f32>>,
    /// What each vector has been divided by.
    units: Vec<f64>,
}

trait Real: Copy + Default + Send + Sync + Add<Output = Self> + Mul<Output = Self> {}
impl Real for f32 {}
impl Real for f64 {}

/// Of a value up to 1. Three such have a normal product, which no processor is slow at.
#[inline(always)]
fn single(value: f64) -> f32 {
    (if value.abs() < 1e-12 { 0.0 } else { value }) as f32
}

/// What to divide by, so that no value is over 1.
fn unit_of(values: &[f64]) -> f64 {
    vector::norm_inf(values).max(1e-300)
}

impl Band {
    fn new(a: &SparseMatrix, chosen: &[usize], units: &[f64], rows: Range<usize>) -> Self {
        let within = |&j: &usize| {
            let (own, values) = a.column(j);
            let before = |end: usize| match end {
                0 => 0,
                _ if end == a.rows() => own.len(),
                _ => own.partition_point(|&row| (row as usize) < end),
            };
            let span = before(rows.start)..before(rows.end);
            (&own[span.clone()], &values[span])
        };
        let columns = Vec::from_iter(chosen.iter().map(within));
        // First the length of each row, and then where its next entry goes.
        let mut next = vec![0_u32; rows.len()];
        for (own, _) in &columns {
            (own.iter()).for_each(|&row| next[row as usize - rows.start] += 1);
        }
        let mut turns = vec![0; next.iter().max().map_or(0, |&most| most as usize) + 2];
        next.iter().for_each(|&len| turns[len as usize + 1] += 1);
        let empty = turns[1];
        (1..turns.len()).for_each(|len| turns[len] += turns[len - 1]);
        let mut order = vec![(0, 0); rows.len()];
        for (row, &len) in (0..).zip(&next) {
            order[turns[len as usize]] = (row, len);
            turns[len as usize] += 1;
        }
        order.drain(..empty);
        let mut entries = 0;
        for &(row, len) in &order {
            (next[row as usize], entries) = (entries, entries + len);
        }
        let (mut places, mut values) = (vec![0; entries as usize], vec![0.0; entries as usize]);
        for (place, (own, given)) in (0..).zip(columns) {
            for (&row, &value) in own.iter().zip(given) {
                let slot = &mut next[row as usize - rows.start];
                (places[*slot as usize], values[*slot as usize]) = (place, value);
                *slot += 1;
            }
        }
        let inverses = Vec::from_iter(units.iter().map(|unit| unit.recip()));
        let scaled = |(&place, value): (&u32, &f64)| single(value * inverses[place as usize]);
        Self {
            singles: places.iter().zip(&values).map(scaled).collect(),
            rows,
            order,
            places,
            values,
        }
    }

    /// Each row's turn, its place in the band, and its entries.
    #[inline(always)]
    fn for_each_row<T>(&self, values: &[T], mut visit: impl FnMut(usize, usize, Row<T>)) {
        vectorized(
            #[inline(always)]
            || {
                let mut rest = Row(&self.places, values);
                for (turn, &(row, len)) in self.order.iter().enumerate() {
                    let (places, values) =
                        (rest.0.split_at(len as usize), rest.1.split_at(len as usize));
                    visit(turn, row as usize, Row(places.0, values.0));
                    rest = Row(places.1, values.1);
                }
            },
        );
    }
}

/// Places among the chosen columns, and values.
#[derive(Clone, Copy)]
struct Row<'a, T>(&'a [u32], &'a [T]);

#[allow(unsafe_code)]
impl<T: Real> Row<'_, T> {
    /// # Safety
    /// `x` has an entry for each chosen column.
    #[inline(always)]
    unsafe fn dot<const N: usize>(self, x: &[[T; N]]) -> [T; N] {
        let add = |sum: [T; N], place: u32, value: T| {
            let entry = unsafe { x.get_unchecked(place as usize) };
            std::array::from_fn(|n| sum[n] + value * entry[n])
        };
        let (places, values) = (self.0.as_chunks::<2>(), self.1.as_chunks::<2>());
        let (mut even, mut odd) = ([T::default(); N], [T::default(); N]);
        for (places, values) in places.0.iter().zip(values.0) {
            even = add(even, places[0], values[0]);
            odd = add(odd, places[1], values[1]);
        }
        if let (&[place], &[value]) = (places.1, values.1) {
            even = add(even, place, value);
        }
        std::array::from_fn(|n| even[n] + odd[n])
    }

    /// # Safety
    /// As for `dot`, of `out`.
    #[inline(always)]
    unsafe fn add<const N: usize>(self, factors: [T; N], out: &mut [[T; N]]) {
        for (&place, &value) in self.0.iter().zip(self.1) {
            let entry = unsafe { out.get_unchecked_mut(place as usize) };
            *entry = std::array::from_fn(|n| entry[n] + value * factors[n]);
        }
    }
}

impl Rowwise {
    /// `None` if the entries cannot be counted in 32 bits.
    pub fn new(a: &SparseMatrix, chosen: &[usize]) -> Option<Self> {
        let entries: usize = chosen.iter().map(|&j| a.column(j).0.len()).sum();
        u32::try_from(entries.max(chosen.len())).ok()?;
        let work = ENTRY_COST * entries;
        let height = a.rows().div_ceil(parallel::parts(work, 2 * chosen.len()));
        let band = |top: usize| Band {
            rows: top..a.rows().min(top + height),
            ..Band::default()
        };
        let mut bands = Vec::from_iter((0..a.rows()).step_by(height).map(band));
        let units = Vec::from_iter(chosen.iter().map(|&j| unit_of(a.column(j).1)));
        parallel::each(bands.iter_mut(), 2 * work, |band| {
            *band = Band::new(a, chosen, &units, band.rows.clone());
        });
        Some(Self {
            bands,
            rows: a.rows(),
            cols: chosen.len(),
            entries,
            units,
            scratch: Scratch::default(),
            of_singles: Scratch::default(),
        })
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    fn work(&self) -> usize {
        2 * ENTRY_COST * self.entries
    }

    /// Vectors over the rows, for as many products with `normal`.
    pub fn weights(&self, vectors: &[&[f64]]) -> RowWeights {
        let width = if vectors.len() == 1 { 1 } else { ABREAST };
        let units = Vec::from_iter(vectors.iter().map(|vector| unit_of(vector)));
        let mut bands = Vec::from_iter(self.bands.iter().map(|band| (band, Vec::new())));
        parallel::for_each(&mut bands, 4 * width * self.rows, |(band, all)| {
            all.resize(width * band.order.len(), 0.0);
            for (n, (vector, unit)) in vectors.iter().zip(&units).enumerate() {
                let (own, inverse) = (&vector[band.rows.clone()], unit.recip());
                for (slot, &(row, _)) in all.chunks_exact_mut(width).zip(&band.order) {
                    slot[n] = single(inverse * own[row as usize]);
                }
            }
        });
        let bands = bands.into_iter().map(|(_, all)| all).collect();
        RowWeights { bands, units }
    }

    /// A·x for each x.
    pub fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        match xs.len() {
            1 => self.apply_abreast::<1>(xs, outs),
            _ => self.apply_abreast::<ABREAST>(xs, outs),
        }
    }

    /// Aᵀ·y for each y.
    pub fn adjoint(&self, ys: &[&[f64]], outs: &mut [&mut [f64]]) {
        match ys.len() {
            1 => self.adjoint_abreast::<1>(ys, outs),
            _ => self.adjoint_abreast::<ABREAST>(ys, outs),
        }
    }

    /// Aᵀ·diag(weights)·A·x for each x, with one reading of A, in single precision.
    pub fn normal(&self, xs: &[&[f64]], weights: Option<&RowWeights>, outs: &mut [&mut [f64]]) {
        match xs.len() {
            1 => self.normal_abreast::<1>(xs, weights, outs),
            _ => self.normal_abreast::<ABREAST>(xs, weights, outs),
        }
    }

    #[allow(unsafe_code)]
    fn apply_abreast<const N: usize>(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.scratch.with(N * self.cols, |room| {
            let x = room.as_chunks_mut::<N>().0;
            interleave(xs, x);
            let parts = self.bands.iter().zip(runs_of_each(outs, self.bands[0].rows.len()));
            parallel::each(parts, self.work(), |(band, mut runs)| {
                runs.iter_mut().for_each(|run| run.fill(0.0));
                band.for_each_row(
                    &band.values,
                    #[inline(always)]
                    |_, row, entries| {
                        // SAFETY: x has `cols` entries.
                        let dots = unsafe { entries.dot(x) };
                        (runs.iter_mut().zip(dots)).for_each(|(run, dot)| run[row] = dot);
                    },
                );
            });
        });
    }

    /// Has `add` fill zeros for each band, given its number, and sums those in order into the first.
    fn sum_bands<T: Real, const N: usize>(
        &self,
        sums: &mut [[T; N]],
        add: impl Fn(usize, &Band, &mut [[T; N]]) + Sync,
    ) {
        let parts = (self.bands.iter().enumerate()).zip(sums.chunks_mut(self.cols.max(1)));
        parallel::each(parts, self.work(), |((k, band), sum)| {
            sum.fill([T::default(); N]);
            add(k, band, sum);
        });
        let (total, others) = sums.split_at_mut(self.cols);
        for other in others.chunks(self.cols.max(1)) {
            let pairs = total.as_flattened_mut().iter_mut().zip(other.as_flattened());
            pairs.for_each(|(total, &other)| *total = *total + other);
        }
    }

    #[allow(unsafe_code)]
    fn adjoint_abreast<const N: usize>(&self, ys: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.scratch.with(N * self.cols * self.bands.len(), |room| {
            let sums = room.as_chunks_mut::<N>().0;
            self.sum_bands(sums, |_, band, sum| {
                let ys: [_; N] = std::array::from_fn(|n| &ys[n.min(ys.len() - 1)][band.rows.clone()]);
                // SAFETY: the sum has `cols` entries.
                band.for_each_row(
                    &band.values,
                    #[inline(always)]
                    |_, row, entries| unsafe { entries.add(std::array::from_fn(|n| ys[n][row]), sum) },
                );
            });
            deinterleave(sums, outs);
        });
    }

    #[allow(unsafe_code)]
    fn normal_abreast<const N: usize>(
        &self,
        xs: &[&[f64]],
        weights: Option<&RowWeights>,
        outs: &mut [&mut [f64]],
    ) {
        let mut sizes = [0.0; N];
        for ((x, out), size) in xs.iter().zip(&mut *outs).zip(&mut sizes) {
            vector::map_pairs(out, x, &self.units, |x, unit| x * unit);
            *size = unit_of(out);
        }
        self.of_singles.with(N * self.cols * (1 + self.bands.len()), |room| {
            let (x, sums) = room.as_chunks_mut::<N>().0.split_at_mut(self.cols);
            let last = |n: usize| n.min(outs.len() - 1);
            let scaled: [_; N] = std::array::from_fn(|n| (&outs[last(n)][..x.len()], sizes[last(n)].recip()));
            vectorized(
                #[inline(always)]
                || {
                    for (k, x) in x.iter_mut().enumerate() {
                        *x = std::array::from_fn(|n| single(scaled[n].0[k] * scaled[n].1));
                    }
                },
            );
            self.sum_bands(sums, |k, band, sum| {
                let weights = weights.map(|all| all.bands[k].as_chunks::<N>().0);
                // SAFETY: x and the sum have `cols` entries.
                band.for_each_row(
                    &band.singles,
                    #[inline(always)]
                    |turn, _, row| unsafe {
                        let own = weights.map_or([1.0; N], |weights| weights[turn]);
                        let image = row.dot(x);
                        row.add(std::array::from_fn(|n| own[n] * image[n]), sum);
                    },
                );
            });
            for (n, out) in outs.iter_mut().enumerate() {
                let size = sizes[n] * weights.map_or(1.0, |weights| weights.units[n]);
                for ((out, sums), unit) in out.iter_mut().zip(&*sums).zip(&self.units) {
                    *out = f64::from(sums[n]) * size * unit;
                }
            }
        });
    }

    /// As [`dense::gram_columns`](super::dense::gram_columns).
    pub fn gram_columns(&self, weights: Option<&[f64]>, known: usize) -> DenseMatrix {
        let (cols, mut gram) = (self.cols, DenseMatrix::zeros(self.cols, self.cols - known));
        let out = gram.values_mut();
        for band in &self.bands {
            band.for_each_row(&band.values, |_, row, Row(places, values)| {
                let weight = weights.map_or(1.0, |weights| weights[band.rows.start + row]);
                let is_new = |&k: &usize| places[k] as usize >= known;
                for k in (0..places.len()).rev().take_while(is_new) {
                    let out = &mut out[(places[k] as usize - known) * cols..][..cols];
                    let factor = weight * values[k];
                    for (&place, value) in places[..=k].iter().zip(values) {
                        out[place as usize] += factor * value;
                    }
                }
            });
        }
        gram
    }
}

/// Puts the vectors side by side. Where they are fewer than N, the last repeats.
fn interleave<const N: usize>(vectors: &[&[f64]], out: &mut [[f64; N]]) {
    assert!(vectors.len() <= N);
    let vectors: [_; N] = std::array::from_fn(|n| &vectors[n.min(vectors.len() - 1)][..out.len()]);
    parallel::fill(out, N * out.len(), |first, out| {
        (first..).zip(out).for_each(|(k, out)| *out = std::array::from_fn(|n| vectors[n][k]));
    });
}

/// The first run of each vector, then the second of each, and so on.
fn runs_of_each<'a>(outs: &'a mut [&mut [f64]], len: usize) -> impl Iterator<Item = Vec<&'a mut [f64]>> {
    let mut all = Vec::from_iter(outs.iter_mut().map(|out| out.chunks_mut(len)));
    std::iter::from_fn(move || all.iter_mut().map(Iterator::next).collect())
}

fn deinterleave<const N: usize>(all: &[[f64; N]], outs: &mut [&mut [f64]]) {
    assert!(outs.len() <= N);
    for (n, out) in outs.iter_mut().enumerate() {
        (out.iter_mut().zip(all)).for_each(|(out, entries)| *out = entries[n]);
    }
}

/// Aᵀ·y over all columns for each y, with one reading of A.
#[allow(unsafe_code)]
pub fn adjoint_abreast(a: &SparseMatrix, ys: &[&[f64]], outs: &mut [&mut [f64]]) {
    let work = 2 * ENTRY_COST * a.values().len();
    let len = a.cols().div_ceil(parallel::parts(work, 0)).max(1);
    let parts = (0..).step_by(len).zip(runs_of_each(outs, len));
    Scratch::<f64>::default().with(ABREAST * a.rows(), |room| {
        let y = room.as_chunks_mut::<ABREAST>().0;
        interleave(ys, y);
        parallel::each(parts, work, |(first, mut runs)| {
            vectorized(
                #[inline(always)]
                || {
                    for k in 0..len.min(a.cols() - first) {
                        let (rows, values) = a.column(first + k);
                        // SAFETY: every row index of a `SparseMatrix` is below its rows.
                        let dots = unsafe { Row(rows, values).dot(y) };
                        (runs.iter_mut().zip(dots)).for_each(|(run, dot)| run[k] = dot);
                    }
                },
            );
        });
    });
}
