//! Storage of real matrices, by columns.

use std::fmt;
use std::sync::Arc;

use ndarray::{ArrayBase, Data, Ix2};

use super::memory;
use crate::{Error, Result};

/// A dense matrix in column-major order.
#[derive(Clone, Debug)]
pub struct DenseMatrix {
    rows: usize,
    cols: usize,
    storage: Storage,
}

#[derive(Clone)]
enum Storage {
    /// The entries follow `padding` others.
    Own { values: Vec<f64>, padding: usize },
    /// The caller's memory, which is copied before any change.
    Lent(Arc<dyn AsRef<[f64]> + Send + Sync>),
}

impl fmt::Debug for Storage {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.values().fmt(out)
    }
}

impl Storage {
    fn own(values: Vec<f64>) -> Self {
        Self::Own { values, padding: 0 }
    }

    #[inline]
    fn values(&self) -> &[f64] {
        match self {
            Self::Own { values, padding } => &values[*padding..],
            Self::Lent(owner) => (**owner).as_ref(),
        }
    }

    /// The vector, and its padding.
    #[inline]
    fn to_mut(&mut self) -> (&mut Vec<f64>, &mut usize) {
        match self {
            Self::Own { values, padding } => (values, padding),
            Self::Lent(_) => self.copy_to_change(),
        }
    }

    #[cold]
    fn copy_to_change(&mut self) -> (&mut Vec<f64>, &mut usize) {
        let mut values = memory::zeros(self.values().len());
        values.copy_from_slice(self.values());
        *self = Self::own(values);
        self.to_mut()
    }
}

impl PartialEq for DenseMatrix {
    fn eq(&self, other: &Self) -> bool {
        (self.rows, self.cols, self.values()) == (other.rows, other.cols, other.values())
    }
}

impl DenseMatrix {
    /// Takes the entries column after column.
    pub fn from_columns(rows: usize, cols: usize, values: Vec<f64>) -> Result<Self> {
        Self::filled(rows, cols, Storage::own(values))
    }

    /// Reads the entries, column after column, from memory that stays its owner's: an `Arc<[f64]>`,
    /// a mapped file, or a handle on another language's array. They are never changed, and are
    /// copied only by a model that has to rescale them.
    pub fn borrowing(
        rows: usize,
        cols: usize,
        owner: impl AsRef<[f64]> + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::filled(rows, cols, Storage::Lent(Arc::new(owner)))
    }

    fn filled(rows: usize, cols: usize, storage: Storage) -> Result<Self> {
        match storage.values().len() {
            len if rows.checked_mul(cols) == Some(len) => Ok(Self {
                rows,
                cols,
                storage,
            }),
            len => Err(Error::data(format!(
                "{len} values do not fill a {rows}×{cols} matrix"
            ))),
        }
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
        let storage = Storage::own(memory::zeros(rows * cols));
        Self {
            rows,
            cols,
            storage,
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
        &self.values()[j * self.rows..][..self.rows]
    }

    #[inline]
    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        let rows = self.rows;
        &mut self.values_mut()[j * rows..][..rows]
    }

    #[inline]
    pub(crate) fn get(&self, i: usize, j: usize) -> f64 {
        self.column(j)[i]
    }

    #[inline]
    pub(crate) fn values(&self) -> &[f64] {
        self.storage.values()
    }

    #[inline]
    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        let (values, padding) = self.storage.to_mut();
        &mut values[*padding..]
    }

    pub(crate) fn into_values(mut self) -> Vec<f64> {
        let (values, padding) = self.storage.to_mut();
        values.drain(..*padding);
        std::mem::take(values)
    }

    pub(crate) fn is_borrowed(&self) -> bool {
        matches!(self.storage, Storage::Lent(_))
    }

    /// Moves its own entries to the start of a cache line, so that no vector load spans two.
    pub(crate) fn align(&mut self) {
        if let Storage::Own { values, padding } = &mut self.storage {
            *padding = memory::align(values, *padding);
        }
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

    /// The stored entries of column j.
    #[inline]
    pub(crate) fn stored_column(&self, j: usize) -> &[f64] {
        match self {
            Self::Dense(matrix) => matrix.column(j),
            Self::Sparse(matrix) => matrix.column(j).1,
        }
    }

    pub(crate) fn stored_column_mut(&mut self, j: usize) -> &mut [f64] {
        match self {
            Self::Dense(matrix) => matrix.column_mut(j),
            Self::Sparse(matrix) => &mut matrix.values[matrix.starts[j]..matrix.starts[j + 1]],
        }
    }

    /// The matrix of these rows, which must rise.
    pub(crate) fn select_rows(&self, kept: &[usize]) -> Self {
        let matrix = match self {
            Self::Sparse(matrix) => matrix,
            Self::Dense(matrix) => {
                let mut part = DenseMatrix::zeros(kept.len(), matrix.cols);
                for j in 0..matrix.cols {
                    let column = matrix.column(j);
                    for (slot, &i) in part.column_mut(j).iter_mut().zip(kept) {
                        *slot = column[i];
                    }
                }
                return Self::Dense(part);
            }
        };
        let mut places = vec![None; matrix.rows];
        for (place, &i) in kept.iter().enumerate() {
            places[i] = Some(place as u32);
        }
        Self::Sparse(SparseMatrix::of_columns(kept.len(), matrix.cols(), |j| {
            let (rows, values) = matrix.column(j);
            let entries = rows.iter().zip(values);
            entries.filter_map(|(&i, &value)| Some((places[i as usize]?, value)))
        }))
    }

    /// Takes column j out.
    pub(crate) fn remove_column(&mut self, j: usize) -> DenseMatrix {
        let column = DenseMatrix::from_fn(self.rows(), 1, |i, _| self.get(i, j));
        match self {
            Self::Dense(matrix) => {
                let (values, padding) = matrix.storage.to_mut();
                let first = *padding + j * matrix.rows;
                values.drain(first..first + matrix.rows);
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
