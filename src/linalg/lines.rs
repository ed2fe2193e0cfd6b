//! The rows or the columns of a sparse matrix, laid out for inner products with several vectors at once.
//!
//! Vectors that lie side by side share each index and value that is read, and fill a vector register.
//! Lines go in fours of about equal length, so the processor foresees where they end.

use std::ops::{Add, Mul};

use super::simd::vectorized;

/// The lines that are read together.
const SLICE: usize = 4;

pub trait Real: Copy + Default + Send + Sync + Add<Output = Self> + Mul<Output = Self> {}
impl Real for f32 {}
impl Real for f64 {}

#[derive(Default)]
pub struct Lines {
    /// The lines of each slice, where the last may repeat, and its length. Empty lines are in none.
    slices: Vec<([u32; SLICE], u32)>,
    /// Each is under `width`. A line that is shorter than its slice ends in zeros.
    places: Vec<[u32; SLICE]>,
    width: usize,
    /// The values; in double precision perhaps none.
    doubles: Vec<[f64; SLICE]>,
    singles: Vec<[f32; SLICE]>,
}

/// Which values are kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    Both,
}

/// Takes the entries of each line in turn, though the lines may mingle.
pub struct Filler {
    lines: Lines,
    /// Where the next entry of each line goes.
    next: Vec<u32>,
}

impl Filler {
    /// For lines of these lengths, which are under 2³⁰ in all.
    pub fn new(mut lengths: Vec<u32>, width: usize, precision: Precision) -> Self {
        let mut turns = vec![0; lengths.iter().max().map_or(0, |&most| most as usize) + 2];
        lengths.iter().for_each(|&len| turns[len as usize + 1] += 1);
        let (empty, mut order) = (turns[1], vec![0; lengths.len()]);
        (1..turns.len()).for_each(|len| turns[len] += turns[len - 1]);
        for (line, &len) in (0..).zip(&lengths) {
            order[turns[len as usize]] = line;
            turns[len as usize] += 1;
        }
        let mut total = 0;
        let slice = |lines: &[u32]| {
            let len = lengths[lines[lines.len() - 1] as usize];
            for (k, &line) in (0..).zip(lines) {
                lengths[line as usize] = SLICE as u32 * total + k;
            }
            total += len;
            (std::array::from_fn(|k| lines[k.min(lines.len() - 1)]), len)
        };
        let slices = order[empty..].chunks(SLICE).map(slice).collect();
        let lines = Lines {
            slices,
            places: vec![[0; SLICE]; total as usize],
            width,
            doubles: vec![[0.0; SLICE]; usize::from(precision == Precision::Both) * total as usize],
            singles: vec![[0.0; SLICE]; total as usize],
        };
        Self {
            lines,
            next: lengths,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, line: usize, place: u32, double: f64, single: f32) {
        let (lines, slot) = (&mut self.lines, self.next[line] as usize);
        assert!((place as usize) < lines.width);
        self.next[line] += SLICE as u32;
        lines.places.as_flattened_mut()[slot] = place;
        if let Some(value) = lines.doubles.as_flattened_mut().get_mut(slot) {
            *value = double;
        }
        lines.singles.as_flattened_mut()[slot] = single;
    }

    pub fn finish(self) -> Lines {
        self.lines
    }
}

impl Lines {
    /// Hands `take` the number of each line that is not empty, and its inner products with x.
    #[inline(always)]
    pub fn double_dots<const N: usize>(&self, x: &[[f64; N]], take: impl FnMut(usize, [f64; N])) {
        self.dots(&self.doubles, x, |value| value, take);
    }

    /// The same in single precision, with `term` of each value in its place.
    #[inline(always)]
    pub fn single_dots<const N: usize>(
        &self,
        x: &[[f32; N]],
        term: impl Fn(f32) -> f32,
        take: impl FnMut(usize, [f32; N]),
    ) {
        self.dots(&self.singles, x, term, take);
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn dots<T: Real, const N: usize>(
        &self,
        values: &[[T; SLICE]],
        x: &[[T; N]],
        term: impl Fn(T) -> T,
        mut take: impl FnMut(usize, [T; N]),
    ) {
        assert!(x.len() == self.width && values.len() == self.places.len());
        vectorized(
            #[inline(always)]
            move || {
                let mut first = 0;
                for &(lines, len) in &self.slices {
                    let (span, mut sums) =
                        (first..first + len as usize, [[T::default(); N]; SLICE]);
                    first = span.end;
                    for (places, values) in self.places[span.clone()].iter().zip(&values[span]) {
                        for k in 0..SLICE {
                            // SAFETY: `push` has checked each place, and a slice has one at least.
                            let entry = unsafe { x.get_unchecked(places[k] as usize) };
                            sums[k] =
                                std::array::from_fn(|n| sums[k][n] + term(values[k]) * entry[n]);
                        }
                    }
                    // Where a line repeats, its own lane comes last.
                    for k in 1..=SLICE {
                        take(lines[SLICE - k] as usize, sums[SLICE - k]);
                    }
                }
            },
        );
    }
}
