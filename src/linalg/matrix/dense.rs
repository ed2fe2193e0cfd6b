//! A dense matrix, in memory of its own or in its caller's.

use std::fmt;
use std::sync::Arc;

use ndarray::{ArrayBase, Data, Ix2};

use crate::linalg::memory;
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

    pub(crate) fn of_column(values: Vec<f64>) -> Self {
        Self {
            rows: values.len(),
            cols: 1,
            storage: Storage::own(values),
        }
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

    /// The columns from `first` on. Borrowed entries are looked up once, not for each.
    #[inline]
    pub(crate) fn columns_from<'a>(&'a self, first: usize) -> impl Fn(usize) -> &'a [f64] {
        let (values, rows) = (self.values(), self.rows);
        move |k| &values[(first + k) * rows..][..rows]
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

    pub(super) fn remove_column(&mut self, j: usize) {
        let (values, padding) = self.storage.to_mut();
        let first = *padding + j * self.rows;
        values.drain(first..first + self.rows);
        self.cols -= 1;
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
