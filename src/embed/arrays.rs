//! Matrices in the layouts of NumPy and SciPy, to ours and back.

use std::sync::Mutex;

use crate::format::sparse::Columns;
use crate::linalg::{Array, DenseMatrix, Matrix, memory, parallel};
use crate::{Error, Result};

/// A transposition goes through a tile, so that it reads and writes in long runs. With a width
/// that is no power of two, a column of the tile spreads over the whole cache.
const TILE_ROWS: usize = 128;
const TILE_COLS: usize = 136;
/// The entries that are worth a thread.
const SHARE: usize = 1 << 18;

/// The matrix of entries that are given row after row.
pub fn dense_by_rows(rows: usize, cols: usize, values: &[f64]) -> DenseMatrix {
    assert_eq!(values.len(), rows * cols);
    let mut matrix = DenseMatrix::zeros(rows, cols);
    if values.is_empty() {
        return matrix;
    }
    let fill = |first: usize, band: &mut [f64]| {
        let mut tile = vec![[0.0; TILE_COLS]; TILE_ROWS.min(rows)];
        for (first, band) in (first..)
            .step_by(TILE_COLS)
            .zip(band.chunks_mut(TILE_COLS * rows))
        {
            let width = band.len() / rows;
            for top in (0..rows).step_by(TILE_ROWS) {
                for (line, row) in tile.iter_mut().zip(values[top * cols..].chunks_exact(cols)) {
                    line[..width].copy_from_slice(&row[first..][..width]);
                }
                for (j, column) in (0..TILE_COLS).zip(band.chunks_exact_mut(rows)) {
                    let slots = column[top..].iter_mut().zip(&tile);
                    slots.for_each(|(slot, line)| *slot = line[j]);
                }
            }
        }
    };
    if values.len() < 4 * SHARE {
        fill(0, matrix.values_mut());
        return matrix;
    }
    let width = SHARE.div_ceil(rows).next_multiple_of(TILE_COLS);
    let bands = matrix.values_mut().chunks_mut(width * rows).map(Mutex::new);
    let bands: Vec<_> = (0..).step_by(width).zip(bands).collect();
    parallel::map(&bands, |(first, band)| {
        (band.lock().into_iter()).for_each(|mut band| fill(*first, &mut band));
    });
    matrix
}

/// Where the entries of a sparse matrix lie, counted from 0, in any order and perhaps repeated.
#[derive(Clone, Copy)]
pub enum Entries<'a, I> {
    /// Where each column starts, and the row of each entry.
    ByColumns(&'a [I], &'a [I]),
    /// Where each row starts, and the column of each entry.
    ByRows(&'a [I], &'a [I]),
    /// The row and the column of each entry.
    Listed(&'a [I], &'a [I]),
}

/// A copy with rising indices, in which entries of one place are added. No index is trusted, nor
/// read again after its check, as the caller's other threads can reach it.
pub fn sparse<I: Copy + Into<i64>>(
    (rows, cols): (usize, usize),
    entries: Entries<I>,
    real: &[f64],
    imag: Option<&[f64]>,
) -> Result<Array> {
    if rows.max(cols) > u32::MAX as usize {
        return Err(Error::data(format!(
            "a sparse matrix of {rows}×{cols} is too large; a side must be under 2³²"
        )));
    }
    let copy = |rows, starts: Vec<usize>, indices: &[I], side| {
        let stored = starts[starts.len() - 1];
        let values = |part: &[f64]| {
            // On small pages, faults would take longer than many a solve.
            let mut copy = memory::zeros(stored.min(part.len()));
            copy.iter_mut()
                .zip(part)
                .for_each(|(slot, &value)| *slot = value);
            copy
        };
        Ok(Columns {
            rows,
            indices: checked(&indices[..stored.min(indices.len())], rows, side)?,
            starts,
            real: values(real),
            imag: imag.map(values),
        })
    };
    let columns: Result<Columns> = match entries {
        Entries::ByColumns(starts, at) => copy(rows, checked_starts(starts, cols)?, at, "row"),
        Entries::ByRows(starts, at) => copy(cols, checked_starts(starts, rows)?, at, "column"),
        Entries::Listed(i, j) => {
            let places = (checked(i, rows, "row")?, checked(j, cols, "column")?);
            by_columns((rows, cols), places, real, imag)
        }
    };
    let (array, _) = columns?.summed().map_err(|_| too_few_entries())?;
    Ok(match entries {
        Entries::ByRows(..) => array.transposed(),
        _ => array,
    })
}

fn too_few_entries() -> Error {
    Error::data("the indices and the values of the sparse matrix differ in number")
}

fn checked<I: Copy + Into<i64>>(indices: &[I], bound: usize, side: &str) -> Result<Vec<u32>> {
    let is_outside = |index: i64| index as u64 >= bound as u64;
    let mut has_outside = false;
    // Without an early end, the usual case is one quick pass.
    let copy = indices.iter().map(|&index| {
        let index = index.into();
        has_outside |= is_outside(index);
        index as u32
    });
    let copy = copy.collect();
    match has_outside {
        false => Ok(copy),
        true => Err(Error::data(format!(
            "the sparse matrix has the {side} index {}, which is out of range for its {bound} {side}s",
            (indices.iter().map(|&index| index.into()))
                .find(|&index| is_outside(index))
                .unwrap_or_default()
        ))),
    }
}

fn checked_starts<I: Copy + Into<i64>>(starts: &[I], lines: usize) -> Result<Vec<usize>> {
    let copy: Vec<i64> = starts.iter().map(|&start| start.into()).collect();
    match copy.len() == lines + 1 && copy[0] == 0 && copy.is_sorted() {
        true => Ok(copy.into_iter().map(|start| start as usize).collect()),
        false => Err(Error::data(format!(
            "the index pointers of the sparse matrix must be {} numbers that rise from 0",
            lines + 1
        ))),
    }
}

fn by_columns(
    (rows, cols): (usize, usize),
    (i, j): (Vec<u32>, Vec<u32>),
    real: &[f64],
    imag: Option<&[f64]>,
) -> Result<Columns> {
    let lens = [j.len(), real.len(), imag.unwrap_or(real).len()];
    if lens != [i.len(); 3] {
        return Err(too_few_entries());
    }
    let mut starts = vec![0; cols + 1];
    j.iter().for_each(|&j| starts[j as usize] += 1);
    (1..=cols).for_each(|j| starts[j] += starts[j - 1]);
    // Filling each column from its end leaves `starts` at the columns' beginnings.
    let mut order = vec![0; j.len()];
    for (k, &j) in j.iter().enumerate().rev() {
        starts[j as usize] -= 1;
        order[starts[j as usize]] = k;
    }
    let sorted = |part: &[f64]| order.iter().map(|&k| part[k]).collect();
    Ok(Columns {
        rows,
        starts,
        indices: order.iter().map(|&k| i[k]).collect(),
        real: sorted(real),
        imag: imag.map(sorted),
    })
}

/// The entries of the real part and of any imaginary one, column after column, with no copy of a dense array.
pub fn into_entries(array: Array) -> (Vec<f64>, Option<Vec<f64>>) {
    let entries = |part: Matrix| part.into_dense().into_values();
    (entries(array.real), array.imag.map(entries))
}

/// One real matrix in compressed sparse columns.
pub struct Compressed<'a> {
    /// Where each column starts, and where the last one ends.
    pub starts: &'a [usize],
    /// The row of each entry.
    pub indices: &'a [u32],
    /// The value of each.
    pub values: &'a [f64],
}

/// The real part of a sparse array, and any imaginary part; nothing of a dense one.
pub fn compressed(array: &Array) -> Vec<Compressed<'_>> {
    let parts = array.parts().filter_map(|part| match part {
        Matrix::Dense(_) => None,
        Matrix::Sparse(part) => Some(Compressed {
            starts: part.starts(),
            indices: part.indices(),
            values: part.values(),
        }),
    });
    parts.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_become_columns_whatever_the_shape() {
        for (rows, cols) in [
            (0, 3),
            (1, 1),
            (33, 65),
            (70, 2),
            (1031, 1033),
            (40_001, 35),
        ] {
            let values: Vec<f64> = (0..rows * cols).map(|k| k as f64).collect();
            let expected = DenseMatrix::from_fn(rows, cols, |i, j| values[i * cols + j]);
            assert!(dense_by_rows(rows, cols, &values) == expected);
        }
    }
}
