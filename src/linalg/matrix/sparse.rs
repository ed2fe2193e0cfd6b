//! A sparse matrix, whose indices are checked once.

use super::dense::DenseMatrix;
use crate::{Error, Result};

/// A sparse matrix in compressed sparse columns, with rising row indices in each column.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    rows: usize,
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl SparseMatrix {
    /// Column j holds the entries `starts[j]..starts[j + 1]` of `indices` (their rows) and `values`.
    pub fn from_columns(
        rows: usize,
        starts: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self> {
        let spans_entries = starts.first() == Some(&0)
            && starts.last() == Some(&indices.len())
            && starts.is_sorted();
        if !spans_entries || indices.len() != values.len() {
            return Err(Error::data(
                "the column starts of a sparse matrix do not agree with its entries",
            ));
        }
        let is_within = (indices.iter().copied().max()).is_none_or(|most| (most as usize) < rows);
        let is_sound = is_within && Self::rows_rise(&starts, &indices);
        for (j, span) in starts.windows(2).enumerate().take_while(|_| !is_sound) {
            let column = &indices[span[0]..span[1]];
            let rising = column.is_sorted_by(|a, b| a < b);
            if !rising || column.last().is_some_and(|&i| i as usize >= rows) {
                return Err(Error::data(format!(
                    "column {} of a sparse matrix has row indices that repeat, fall, or pass its {rows} rows",
                    j + 1
                )));
            }
        }
        Ok(Self {
            rows,
            starts,
            indices,
            values,
        })
    }

    /// Whether the indices rise within each column, from one pass with no branch for each.
    pub(crate) fn rows_rise(starts: &[usize], indices: &[u32]) -> bool {
        let indices = &indices[..starts[starts.len() - 1]];
        // Counts of 32 bits go several to a register.
        const RUN: usize = 1 << 20;
        let runs = (indices.chunks(RUN)).zip(indices.get(1..).unwrap_or_default().chunks(RUN));
        let falls = runs.map(|(own, next)| {
            let pairs = own.iter().zip(next);
            pairs.fold(0_u32, |count, (a, b)| count.wrapping_add(u32::from(a >= b))) as usize
        });
        let falls_between = |span: &&[usize]| {
            0 < span[0] && span[0] < span[1] && indices[span[0] - 1] >= indices[span[0]]
        };
        falls.sum::<usize>() == starts.windows(2).filter(falls_between).count()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows and the values of the stored entries of column j.
    #[inline]
    pub(crate) fn column(&self, j: usize) -> (&[u32], &[f64]) {
        let span = self.starts[j]..self.starts[j + 1];
        (&self.indices[span.clone()], &self.values[span])
    }

    pub(crate) fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub(crate) fn indices(&self) -> &[u32] {
        &self.indices
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// `column(j)` gives the rows and values of column j, with rising rows under `rows`.
    pub(crate) fn of_columns<I: Iterator<Item = (u32, f64)>>(
        rows: usize,
        cols: usize,
        column: impl Fn(usize) -> I,
    ) -> Self {
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for j in 0..cols {
            for (i, value) in column(j) {
                assert!((i as usize) < rows);
                indices.push(i);
                values.push(value);
            }
            starts.push(values.len());
        }
        Self {
            rows,
            starts,
            indices,
            values,
        }
    }

    pub(super) fn column_values_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[self.starts[j]..self.starts[j + 1]]
    }

    pub(super) fn remove_column(&mut self, j: usize) {
        let span = self.starts[j]..self.starts.remove(j + 1);
        self.indices.drain(span.clone());
        self.values.drain(span.clone());
        for start in &mut self.starts[j + 1..] {
            *start -= span.len();
        }
    }

    pub(crate) fn to_dense(&self) -> DenseMatrix {
        let mut dense = DenseMatrix::zeros(self.rows, self.cols());
        for j in 0..self.cols() {
            let (indices, values) = self.column(j);
            for (&i, &value) in indices.iter().zip(values) {
                dense.column_mut(j)[i as usize] = value;
            }
        }
        dense
    }

    /// The transpose of a matrix whose columns can be counted in 32 bits.
    pub(crate) fn transposed(&self) -> Self {
        let mut starts = vec![0; self.rows + 1];
        for &i in &self.indices {
            starts[i as usize] += 1;
        }
        for i in 1..starts.len() {
            starts[i] += starts[i - 1];
        }
        let mut indices = vec![0; self.indices.len()];
        let mut values = vec![0.0; self.values.len()];
        // Filling each row from its end leaves `starts` at the rows' beginnings.
        for j in (0..self.cols()).rev() {
            let (rows, column) = self.column(j);
            for (&i, &value) in rows.iter().zip(column) {
                let slot = &mut starts[i as usize];
                *slot -= 1;
                (indices[*slot], values[*slot]) = (j as u32, value);
            }
        }
        Self {
            rows: self.cols(),
            starts,
            indices,
            values,
        }
    }
}
