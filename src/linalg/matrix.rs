//! Storage of real matrices, by columns.

use ndarray::{ArrayBase, Data, Ix2};

use super::memory;
use crate::{Error, Result};

/// A dense matrix in column-major order.
#[derive(Clone, Debug)]
pub struct DenseMatrix {
    rows: usize,
    cols: usize,
    /// The entries follow `padding` others.
    values: Vec<f64>,
    padding: usize,
}

impl PartialEq for DenseMatrix {
    fn eq(&self, other: &Self) -> bool {
        (self.rows, self.cols, self.values()) == (other.rows, other.cols, other.values())
    }
}

impl DenseMatrix {
    /// Takes the entries column after column.
    pub fn from_columns(rows: usize, cols: usize, values: Vec<f64>) -> Result<Self> {
        if rows.checked_mul(cols) != Some(values.len()) {
            return Err(Error::data(format!(
                "{} values do not fill a {rows}×{cols} matrix",
                values.len()
            )));
        }
        Ok(Self {
            rows,
            cols,
            values,
            padding: 0,
        })
    }

    /// Calls `entry(row, column)` for each entry, column after column.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, cols);
        for j in 0..cols {
            for (i, slot) in matrix.column_mut(j).iter_mut().enumerate() {
                *slot = entry(i, j);
            }
        }
        matrix
    }

    pub(crate) fn zeros(rows: usize, cols: usize) -> Self {
        let values = memory::zeros(rows * cols);
        Self {
            rows,
            cols,
            values,
            padding: 0,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    #[inline]
    pub(crate) fn column(&self, j: usize) -> &[f64] {
        &self.values[self.padding + j * self.rows..][..self.rows]
    }

    #[inline]
    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[self.padding + j * self.rows..][..self.rows]
    }

    #[inline]
    pub(crate) fn get(&self, i: usize, j: usize) -> f64 {
        self.column(j)[i]
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values[self.padding..]
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.padding..]
    }

    pub(crate) fn into_values(mut self) -> Vec<f64> {
        self.values.drain(..self.padding);
        self.values
    }

    /// Moves the entries to the start of a cache line, so that no vector load spans two.
    pub(crate) fn align(&mut self) {
        self.padding = memory::align(&mut self.values, self.padding);
    }

    pub(crate) fn transposed(&self) -> Self {
        // Bands of columns keep both the reads and the writes in the cache.
        const BAND: usize = 32;
        let mut transposed = Self::zeros(self.cols, self.rows);
        for first in (0..self.cols).step_by(BAND) {
            for i in 0..self.rows {
                let band = transposed.column_mut(i)[first..].iter_mut().take(BAND);
                for (slot, j) in band.zip(first..) {
                    *slot = self.get(i, j);
                }
            }
        }
        transposed
    }
}

impl<S: Data<Elem = f64>> From<&ArrayBase<S, Ix2>> for DenseMatrix {
    fn from(array: &ArrayBase<S, Ix2>) -> Self {
        Self::from_fn(array.nrows(), array.ncols(), |i, j| array[(i, j)])
    }
}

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
        for (j, span) in starts.windows(2).enumerate() {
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

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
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

/// A stored matrix of either kind.
#[derive(Clone, Debug, PartialEq)]
pub enum Matrix {
    Dense(DenseMatrix),
    Sparse(SparseMatrix),
}

impl Matrix {
    pub fn rows(&self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.rows(),
            Self::Sparse(matrix) => matrix.rows(),
        }
    }

    pub fn cols(&self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.cols(),
            Self::Sparse(matrix) => matrix.cols(),
        }
    }

    pub fn into_dense(self) -> DenseMatrix {
        match self {
            Self::Dense(matrix) => matrix,
            Self::Sparse(matrix) => matrix.to_dense(),
        }
    }

    pub(crate) fn transposed(&self) -> Self {
        match self {
            Self::Dense(matrix) => Self::Dense(matrix.transposed()),
            Self::Sparse(matrix) => Self::Sparse(matrix.transposed()),
        }
    }

    pub(crate) fn get(&self, i: usize, j: usize) -> f64 {
        match self {
            Self::Dense(matrix) => matrix.get(i, j),
            Self::Sparse(matrix) => {
                let (rows, values) = matrix.column(j);
                rows.binary_search(&(i as u32)).map_or(0.0, |k| values[k])
            }
        }
    }

    /// Column after column, without the zeros that a sparse matrix leaves out.
    pub(crate) fn stored_values(&self) -> &[f64] {
        match self {
            Self::Dense(matrix) => matrix.values(),
            Self::Sparse(matrix) => &matrix.values,
        }
    }

    /// The row and column of the first stored entry, by columns, that passes `test`.
    pub(crate) fn position(&self, test: impl Fn(f64) -> bool) -> Option<(usize, usize)> {
        let k = self.stored_values().iter().position(|&value| test(value))?;
        match self {
            Self::Dense(matrix) => Some((k % matrix.rows, k / matrix.rows)),
            Self::Sparse(matrix) => {
                let j = matrix.starts.partition_point(|&start| start <= k) - 1;
                Some((matrix.indices[k] as usize, j))
            }
        }
    }

    /// Takes column j out.
    pub(crate) fn remove_column(&mut self, j: usize) -> DenseMatrix {
        let column = DenseMatrix::from_fn(self.rows(), 1, |i, _| self.get(i, j));
        match self {
            Self::Dense(matrix) => {
                let first = matrix.padding + j * matrix.rows;
                matrix.values.drain(first..first + matrix.rows);
                matrix.cols -= 1;
            }
            Self::Sparse(matrix) => {
                let span = matrix.starts[j]..matrix.starts.remove(j + 1);
                matrix.indices.drain(span.clone());
                matrix.values.drain(span.clone());
                for start in &mut matrix.starts[j + 1..] {
                    *start -= span.len();
                }
            }
        }
        column
    }
}
