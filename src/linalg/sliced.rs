//! A second layout of a sparse matrix, for passes that read all of it.
//!
//! A loop over one short column ends at a length that the processor cannot predict, and each sum
//! waits for the one before. Here the columns of each window are sorted by length, and eight at a
//! time are stored side by side for as far as the shortest goes. What juts out is kept as a list.
//! A column without seven others of about its length is read from the matrix itself.

use super::sweep::ColumnKernels;
use super::{SparseMatrix, sparse, vector};

const LANES: usize = 8;
const WINDOW: usize = 1 << u8::BITS;
/// How far a column may jut out of its slice. The list is slow for long runs of one column.
const MOST_EXCESS: usize = 8;
/// Fewer columns would not make enough windows to share among threads.
const LEAST_COLUMNS: usize = 16 * WINDOW;
/// The copy takes at most 12 bytes an entry, and 3 a column. Above this, memory matters more.
const MOST_BYTES: usize = 24 << 20;

/// The copy. It is used together with its matrix, through [`Sliced::beside`].
pub struct Sliced {
    rows: usize,
    windows: Vec<Window>,
}

/// Every row in here is below the `rows` of its `Sliced`.
#[derive(Default)]
struct Window {
    slices: Vec<Slice>,
    rows: Vec<[u16; LANES]>,
    values: Vec<[f64; LANES]>,
    /// The column, the row and the value of each entry that juts out.
    rest_places: Vec<(u8, u16)>,
    rest_values: Vec<f64>,
    unsliced: Vec<u8>,
}

struct Slice {
    columns: [u8; LANES],
    len: u32,
    /// Each column repeats one value, as with indicators, and that is stored once.
    is_uniform: bool,
}

impl Sliced {
    /// `None` for a matrix that this layout does not suit.
    pub fn of(a: &SparseMatrix) -> Option<Self> {
        let suits = a.rows() <= 1 << u16::BITS
            && a.cols() >= LEAST_COLUMNS
            && 12 * a.values().len() + 3 * a.cols() <= MOST_BYTES;
        let firsts = (0..a.cols()).step_by(WINDOW);
        suits.then(|| Self {
            rows: a.rows(),
            windows: firsts.map(|first| Window::new(a, first)).collect(),
        })
    }

    /// The products of `a`, which this must be the copy of.
    pub fn beside<'a>(&'a self, a: &'a SparseMatrix) -> impl ColumnKernels {
        Both { sliced: self, a }
    }
}

impl Slice {
    /// Calls `visit(lane, row, value)`, for all lanes in turn.
    #[inline(always)]
    fn each_entry(
        &self,
        rows: &[[u16; LANES]],
        values: &[[f64; LANES]],
        mut visit: impl FnMut(usize, u16, f64),
    ) {
        let mut across = |rows: &[u16; LANES], values: &[f64; LANES]| {
            for lane in 0..LANES {
                visit(lane, rows[lane], values[lane]);
            }
        };
        if self.is_uniform {
            let values = values[0];
            for rows in rows {
                across(rows, &values);
            }
        } else {
            for (rows, values) in rows.iter().zip(values) {
                across(rows, values);
            }
        }
    }
}

impl Window {
    fn new(a: &SparseMatrix, first: usize) -> Self {
        let column = |k: u8| a.column(first + usize::from(k));
        let mut order: Vec<u8> = (0..=u8::MAX).take(a.cols() - first).collect();
        order.sort_by_key(|&k| column(k).0.len());
        let (mut window, mut left) = (Self::default(), &order[..]);
        while let Some(&shortest) = left.first() {
            let fits = |group: &&[u8; LANES]| {
                column(group[LANES - 1]).0.len() <= column(shortest).0.len() + MOST_EXCESS
            };
            if let Some(&group) = left.first_chunk().filter(fits) {
                window.push(group, group.map(column));
                left = &left[LANES..];
            } else {
                window.unsliced.push(shortest);
                left = &left[1..];
            }
        }
        window.rows.shrink_to_fit();
        window.values.shrink_to_fit();
        window.rest_places.shrink_to_fit();
        window.rest_values.shrink_to_fit();
        window
    }

    /// Adds a slice of these columns, the shortest first.
    fn push(&mut self, columns: [u8; LANES], entries: [(&[u32], &[f64]); LANES]) {
        let len = entries[0].0.len();
        let repeats = |values: &[f64]| values[..len].iter().all(|&value| value == values[0]);
        let is_uniform = len > 0 && entries.iter().all(|(_, values)| repeats(values));
        let stored = if is_uniform { 1 } else { len };
        self.rows
            .extend((0..len).map(|i| entries.map(|(rows, _)| rows[i] as u16)));
        self.values
            .extend((0..stored).map(|i| entries.map(|(_, values)| values[i])));
        self.slices.push(Slice {
            columns,
            len: len as u32,
            is_uniform,
        });
        for (k, (rows, values)) in columns.into_iter().zip(entries) {
            self.rest_places
                .extend(rows[len..].iter().map(|&row| (k, row as u16)));
            self.rest_values.extend(&values[len..]);
        }
    }

    /// Each slice with its rows and its values.
    #[inline(always)]
    fn slices(&self) -> impl Iterator<Item = (&Slice, &[[u16; LANES]], &[[f64; LANES]])> {
        let (mut rows, mut values) = (&self.rows[..], &self.values[..]);
        self.slices.iter().map(move |slice| {
            let len = slice.len as usize;
            let (own_rows, own_values);
            (own_rows, rows) = rows.split_at(len);
            (own_values, values) = values.split_at(if slice.is_uniform { 1 } else { len });
            (slice, own_rows, own_values)
        })
    }

    fn unsliced(&self) -> impl Iterator<Item = usize> {
        self.unsliced.iter().map(|&k| usize::from(k))
    }

    fn rest(&self) -> impl Iterator<Item = (usize, u16, f64)> {
        let entries = self.rest_places.iter().zip(&self.rest_values);
        entries.map(|(&(k, row), &value)| (usize::from(k), row, value))
    }

    /// out[k] = Σ value·y(row) over each sliced column k.
    #[inline(always)]
    fn dots(&self, y: impl Fn(u16) -> f64, out: &mut [f64]) {
        for (slice, rows, values) in self.slices() {
            let mut sums = [0.0; LANES];
            slice.each_entry(rows, values, |lane, row, value| {
                sums[lane] += value * y(row)
            });
            for (k, sum) in slice.columns.into_iter().zip(sums) {
                out[usize::from(k)] = sum;
            }
        }
        for (k, row, value) in self.rest() {
            out[k] += value * y(row);
        }
    }

    /// Calls `add(row, value·x[k])` for each entry of each sliced column k.
    #[inline(always)]
    fn add(&self, x: &[f64], mut add: impl FnMut(u16, f64)) {
        for (slice, rows, values) in self.slices() {
            let weights = slice.columns.map(|k| x[usize::from(k)]);
            slice.each_entry(rows, values, |lane, row, value| {
                add(row, value * weights[lane])
            });
        }
        for (k, row, value) in self.rest() {
            add(row, value * x[k]);
        }
    }
}

struct Both<'a> {
    sliced: &'a Sliced,
    a: &'a SparseMatrix,
}

impl ColumnKernels for Both<'_> {
    const RUN: usize = WINDOW;

    fn work_before(&self, column: usize) -> usize {
        self.a.work_before(column)
    }

    #[allow(unsafe_code)]
    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]) {
        assert_eq!(y.len(), self.sliced.rows);
        // SAFETY: the rows of a window are those of a `SparseMatrix` with this many, which its
        // constructor checks.
        let at = |row: u16| unsafe { *y.get_unchecked(usize::from(row)) };
        for (first, out) in (first..).step_by(WINDOW).zip(out.chunks_mut(WINDOW)) {
            let window = &self.sliced.windows[first / WINDOW];
            window.dots(at, out);
            for k in window.unsliced() {
                out[k] = sparse::dot(self.a, first + k, y);
            }
        }
    }

    #[allow(unsafe_code)]
    fn add(&self, first: usize, x: &[f64], out: &mut [f64]) {
        assert_eq!(out.len(), self.sliced.rows);
        for (first, x) in (first..).step_by(WINDOW).zip(x.chunks(WINDOW)) {
            // A slice skips no zero of x, but takes about two thirds of the time of its columns.
            if 3 * vector::nonzeros(x) < 2 * x.len() {
                self.a.add(first, x, out);
            } else {
                let window = &self.sliced.windows[first / WINDOW];
                // SAFETY: as in `dots`.
                window.add(x, |row, term| unsafe {
                    *out.get_unchecked_mut(usize::from(row)) += term;
                });
                for k in window.unsliced().filter(|&k| x[k] != 0.0) {
                    sparse::add_column(self.a, first + k, x[k], out);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    /// Whole numbers, so that sums are exact in any order. Windows take turns in their kind of column.
    fn mixed(rows: usize, cols: usize) -> SparseMatrix {
        let mut random = Random::new(1);
        let mut below = |bound: usize| (random.uniform() * bound as f64) as usize;
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for j in 0..cols {
            let kind = j / WINDOW % 4;
            let len = [5, below(40), below(3), if j % 100 == 0 { 300 } else { 2 }][kind];
            let mut column: Vec<u32> = (0..len).map(|_| (rows - 1 - below(rows)) as u32).collect();
            column.extend((j % 7 == 0).then_some(rows as u32 - 1));
            column.sort_unstable();
            column.dedup();
            let repeats = kind == 1 && j % 50 != 0;
            values.extend(
                column
                    .iter()
                    .map(|_| (1 + if repeats { j % 9 } else { below(9) }) as f64),
            );
            indices.extend(column);
            starts.push(indices.len());
        }
        SparseMatrix::from_columns(rows, starts, indices, values).unwrap()
    }

    #[test]
    fn its_products_are_those_of_the_matrix() {
        for (rows, cols) in [(1, 4096), (500, 4096 + 3), (65_536, 4096 + 77)] {
            let a = mixed(rows, cols);
            let sliced = Sliced::of(&a).unwrap();
            let slices = || sliced.windows.iter().flat_map(|window| &window.slices);
            assert!(
                slices().any(|slice| slice.is_uniform) && slices().any(|slice| !slice.is_uniform)
            );
            assert!(rows == 1 || !sliced.windows[3].unsliced.is_empty());
            let y: Vec<f64> = (0..rows).map(|i| (i % 11) as f64 - 4.0).collect();
            // A share of zeros that grows with j leads to both ways of adding.
            let map = |first: usize, gradient: &[f64], p: &mut [f64]| {
                for (j, (p, gradient)) in (first..).zip(p.iter_mut().zip(gradient)) {
                    *p = if j % 16 < j / WINDOW % 16 {
                        0.0
                    } else {
                        gradient + 0.5
                    };
                }
            };
            for first in [0, 3 * WINDOW] {
                let mut found = [cols - first, cols - first, rows].map(|len| vec![7.0; len]);
                let mut expected = found.clone();
                sliced
                    .beside(&a)
                    .sweep(first, &y, &map, found.each_mut().map(Vec::as_mut_slice));
                a.sweep(first, &y, &map, expected.each_mut().map(Vec::as_mut_slice));
                assert_eq!(found, expected);
            }
        }
    }

    #[test]
    fn no_copy_is_made_of_a_matrix_with_too_many_rows_or_entries() {
        assert!(Sliced::of(&mixed(65_537, 4096)).is_none());
        let full = |rows: u32| {
            let starts = (0..=4096).map(|j| j * rows as usize).collect();
            let indices: Vec<u32> = (0..4096).flat_map(|_| 0..rows).collect();
            let values = vec![1.0; indices.len()];
            SparseMatrix::from_columns(rows as usize, starts, indices, values).unwrap()
        };
        assert!(Sliced::of(&full(500)).is_some() && Sliced::of(&full(520)).is_none());
    }
}
