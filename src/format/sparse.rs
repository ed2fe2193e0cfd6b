//! Assembles sparse matrices from the forms in which files store them.

use super::Array;
use super::dense::Values;
use super::fault::{Fault, Parsed, ensure, refuse};
use super::limits::{check_memory, reserve};
use crate::linalg::{Matrix, SparseMatrix};

/// A stored index or size, which must be a whole number.
pub fn whole(value: f64) -> Parsed<u64> {
    let is_whole = (0.0..9e15).contains(&value) && value.fract() == 0.0;
    let fault = || Fault::damaged(format_args!("{value:?} stands for an index or a size"));
    is_whole.then_some(value as u64).ok_or_else(fault)
}

/// Stored indices from 0, each below `bound`.
pub fn indices(stored: Vec<f64>, bound: usize) -> Parsed<Vec<u32>> {
    check_memory(4 * stored.len() as u64)?;
    let mut indices = Vec::with_capacity(stored.len());
    for value in stored {
        let index = whole(value)?;
        ensure(index < bound as u64, "an index lies outside its matrix")?;
        indices.push(index as u32);
    }
    Ok(indices)
}

/// Where each of `lines` columns starts among the entries, and where the last one ends.
pub fn starts(stored: &[f64], lines: usize) -> Parsed<Vec<usize>> {
    check_memory(8 * stored.len() as u64)?;
    let mut starts = Vec::with_capacity(stored.len());
    for &start in stored {
        starts.push(whole(start)? as usize);
    }
    let sound = starts.len() == lines + 1 && starts[0] == 0 && starts.is_sorted();
    ensure(sound, "a sparse matrix's pointers do not fit its shape")?;
    Ok(starts)
}

/// Compressed sparse columns, in any order within a column, perhaps with spare room at the end.
#[derive(Default)]
pub struct Columns {
    pub rows: usize,
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub real: Vec<f64>,
    pub imag: Option<Vec<f64>>,
}

impl Columns {
    /// From the three arrays of a file. The `values` of so many entries are read last, to save memory.
    pub fn stored(
        shape: (usize, usize),
        pointers: &[f64],
        mut places: Vec<f64>,
        values: impl FnOnce(usize) -> Parsed<Values>,
    ) -> Parsed<Self> {
        let (rows, starts) = (shape.0, starts(pointers, shape.1)?);
        places.truncate(starts[shape.1]);
        let indices = indices(places, rows)?;
        let (real, imag) = values(indices.len())?;
        Ok(Self {
            rows,
            starts,
            indices,
            real,
            imag,
        })
    }

    /// The matrix, and the number of entries that were added to an earlier one in their place.
    pub fn summed(mut self) -> Parsed<(Array, usize)> {
        let stored = self.starts[self.starts.len() - 1];
        let values = self
            .imag
            .iter()
            .fold(self.real.len(), |n, imag| n.min(imag.len()));
        let has_all = values.min(self.indices.len()) >= stored;
        ensure(has_all, "a sparse matrix has fewer entries than it claims")?;
        let kept = match SparseMatrix::rows_rise(&self.starts, &self.indices) {
            true => stored,
            false => self.sort_and_merge(),
        };
        self.indices.truncate(kept);
        let part = |starts, indices, mut values: Vec<f64>| {
            values.truncate(kept);
            SparseMatrix::from_columns(self.rows, starts, indices, values).map(Matrix::Sparse)
        };
        let imag = (self.imag).map(|imag| part(self.starts.clone(), self.indices.clone(), imag));
        let array = Array {
            real: part(self.starts, self.indices, self.real)?,
            imag: imag.transpose()?,
        };
        Ok((array, stored - kept))
    }

    /// The matrix, for formats in which no entry can come twice.
    pub fn distinct(self) -> Parsed<Array> {
        let (array, repeats) = self.summed()?;
        ensure(repeats == 0, "a sparse matrix holds an entry twice")?;
        Ok(array)
    }

    /// Returns the number of entries left.
    fn sort_and_merge(&mut self) -> usize {
        let mut column: Vec<(u32, f64, f64)> = Vec::new();
        let (mut from, mut kept) = (0, 0);
        for end in &mut self.starts[1..] {
            let span = std::mem::replace(&mut from, *end)..*end;
            if kept == span.start && self.indices[span.clone()].is_sorted_by(|a, b| a < b) {
                kept = span.end;
                continue;
            }
            let imag = |k: usize| self.imag.as_ref().map_or(0.0, |imag| imag[k]);
            column.extend(span.map(|k| (self.indices[k], self.real[k], imag(k))));
            column.sort_by_key(|entry| entry.0);
            for same in column.chunk_by(|a, b| a.0 == b.0) {
                self.indices[kept] = same[0].0;
                self.real[kept] = same.iter().map(|entry| entry.1).sum();
                if let Some(imag) = &mut self.imag {
                    imag[kept] = same.iter().map(|entry| entry.2).sum();
                }
                kept += 1;
            }
            column.clear();
            *end = kept;
        }
        kept
    }
}

/// Entries with their places, in any order.
pub struct Triplets {
    shape: (usize, usize),
    places: Vec<(u32, u32)>,
    real: Vec<f64>,
    imag: Option<Vec<f64>>,
}

impl Triplets {
    /// The shape is one that a [`Budget`](super::limits::Budget) has granted.
    pub fn new(shape: (usize, usize), complex: bool) -> Self {
        Self {
            shape,
            places: Vec::new(),
            real: Vec::new(),
            imag: complex.then(Vec::new),
        }
    }

    /// Adds an entry whose row and column count from 1.
    pub fn push(&mut self, i: u64, j: u64, (real, imag): (f64, f64)) -> Parsed<()> {
        let (rows, cols) = self.shape;
        if !(1..=rows as u64).contains(&i) || !(1..=cols as u64).contains(&j) {
            refuse!(
                "entry ({i}, {j}) lies outside the {rows}×{cols} matrix, whose indices start at 1"
            );
        }
        reserve(&mut self.places, 1)?;
        reserve(&mut self.real, 1)?;
        self.places.push((i as u32 - 1, j as u32 - 1));
        self.real.push(real);
        if let Some(values) = &mut self.imag {
            reserve(values, 1)?;
            values.push(imag);
        }
        Ok(())
    }

    pub fn into_columns(self) -> Parsed<Columns> {
        let parts = 1 + u64::from(self.imag.is_some());
        check_memory(parts * (8 * self.shape.1 as u64 + 12 * self.places.len() as u64))?;
        let mut starts = vec![0; self.shape.1 + 1];
        for &(_, j) in &self.places {
            starts[j as usize] += 1;
        }
        for j in 1..starts.len() {
            starts[j] += starts[j - 1];
        }
        let mut indices = vec![0; self.places.len()];
        let mut real = vec![0.0; self.places.len()];
        let mut imag = self.imag.as_ref().map(|_| real.clone());
        // Filling each column from its end leaves `starts` at the columns' beginnings.
        for (k, &(i, j)) in self.places.iter().enumerate().rev() {
            starts[j as usize] -= 1;
            let slot = starts[j as usize];
            (indices[slot], real[slot]) = (i, self.real[k]);
            if let (Some(sorted), Some(values)) = (&mut imag, &self.imag) {
                sorted[slot] = values[k];
            }
        }
        Ok(Columns {
            rows: self.shape.0,
            starts,
            indices,
            real,
            imag,
        })
    }
}

/// SciPy's compressed forms, from its arrays `indptr`, `indices` and `data`, which `read` gives.
pub fn from_scipy(
    (rows, cols): (usize, usize),
    by_rows: bool,
    read: impl Fn(&str) -> Parsed<Values>,
) -> Parsed<Array> {
    let shape = if by_rows { (cols, rows) } else { (rows, cols) };
    let (starts, indices) = (read("indptr")?.0, read("indices")?.0);
    match Columns::stored(shape, &starts, indices, |_| read("data"))?.summed()? {
        (array, _) if by_rows => transposed(array),
        (array, _) => Ok(array),
    }
}

/// The transpose of a dense or sparse array, if there is memory for it.
pub fn transposed(array: Array) -> Parsed<Array> {
    let bytes = |part: &Matrix| match part {
        Matrix::Dense(_) => 8 * part.stored_values().len() as u64,
        Matrix::Sparse(_) => 12 * part.stored_values().len() as u64 + 16 * part.rows() as u64,
    };
    check_memory(array.parts().map(bytes).sum())?;
    Ok(array.transposed())
}
