//! Some columns of a sparse matrix, held by rows as more of them come, for their Gram matrix.

use super::{DenseMatrix, SparseMatrix};

#[derive(Default)]
pub struct ByRows {
    cols: usize,
    /// Where each row starts, and where the last one ends.
    starts: Vec<usize>,
    /// The place of a column, which rises within a row, and its value.
    entries: Vec<(u32, f64)>,
}

impl ByRows {
    pub fn clear(&mut self) {
        self.cols = 0;
        self.starts.clear();
        self.entries.clear();
    }

    /// Keeps only the columns at these rising places.
    pub fn keep(&mut self, kept: &[usize]) {
        let kept = &kept[..kept.partition_point(|&place| place < self.cols)];
        if kept.len() == self.cols {
            return;
        }
        let mut places = vec![u32::MAX; self.cols];
        (kept.iter().zip(0..)).for_each(|(&old, new)| places[old] = new);
        let (mut from, mut len) = (0, 0);
        for end in &mut self.starts[1..] {
            for k in std::mem::replace(&mut from, *end)..*end {
                let (place, value) = self.entries[k];
                self.entries[len] = (places[place as usize], value);
                len += usize::from(places[place as usize] != u32::MAX);
            }
            *end = len;
        }
        self.entries.truncate(len);
        self.cols = kept.len();
    }

    fn append(&mut self, a: &SparseMatrix, more: &[usize]) {
        // First how many entries each row gains, and then where the next of them goes.
        let mut next = vec![0; a.rows()];
        for &j in more {
            (a.column(j).0.iter()).for_each(|&row| next[row as usize] += 1);
        }
        let mut shift: usize = next.iter().sum();
        self.starts.resize(a.rows() + 1, 0);
        self.entries.resize(self.entries.len() + shift, (0, 0.0));
        for (row, next) in next.iter_mut().enumerate().rev() {
            let (start, end) = (self.starts[row], self.starts[row + 1]);
            self.starts[row + 1] += shift;
            shift -= *next;
            if self.cols > 0 {
                self.entries.copy_within(start..end, start + shift);
            }
            *next = end + shift;
        }
        for (&j, place) in more.iter().zip(self.cols as u32..) {
            let (rows, values) = a.column(j);
            for (&row, &value) in rows.iter().zip(values) {
                self.entries[next[row as usize]] = (place, value);
                next[row as usize] += 1;
            }
        }
        self.cols += more.len();
    }

    /// As [`dense::gram_columns`](super::dense::gram_columns), from the pairs of entries that share a row.
    /// Its own columns are the first of `chosen`.
    pub fn gram_columns(
        &mut self,
        a: &SparseMatrix,
        weights: Option<&[f64]>,
        chosen: &[usize],
        known: usize,
    ) -> DenseMatrix {
        self.append(a, &chosen[self.cols..]);
        let (cols, mut gram) = (self.cols, DenseMatrix::zeros(self.cols, self.cols - known));
        let out = gram.values_mut();
        for (row, ends) in self.starts.windows(2).enumerate() {
            let weight = weights.map_or(1.0, |weights| weights[row]);
            let mut entries = &self.entries[ends[0]..ends[1]];
            while let [earlier @ .., (last, value)] = entries
                && let Some(new) = (*last as usize).checked_sub(known)
            {
                let (out, factor) = (&mut out[new * cols..][..cols], weight * value);
                for &(place, value) in entries {
                    out[place as usize] += factor * value;
                }
                entries = earlier;
            }
        }
        gram
    }
}
