//! Storage of real matrices, by columns.

mod dense;
mod sparse;

pub use dense::DenseMatrix;
pub use sparse::SparseMatrix;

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
            Self::Sparse(matrix) => matrix.values(),
        }
    }

    /// The row and column of the first stored entry, by columns, that passes `test`.
    pub(crate) fn position(&self, test: impl Fn(f64) -> bool) -> Option<(usize, usize)> {
        // A whole run at a time, the compiler may use vectors.
        let passes = |run: &[f64]| run.iter().fold(false, |any, &value| any | test(value));
        let values = self.stored_values();
        let first = 256 * values.chunks(256).position(passes)?;
        let k = (first..values.len()).find(|&k| test(values[k]))?;
        match self {
            Self::Dense(matrix) => Some((k % matrix.rows(), k / matrix.rows())),
            Self::Sparse(matrix) => {
                let j = matrix.starts().partition_point(|&start| start <= k) - 1;
                Some((matrix.indices()[k] as usize, j))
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
            Self::Sparse(matrix) => matrix.column_values_mut(j),
        }
    }

    /// The matrix of these rows, which must be sorted and may be repeated.
    pub(crate) fn select_rows(&self, kept: &[usize]) -> Self {
        let matrix = match self {
            Self::Sparse(matrix) => matrix,
            Self::Dense(matrix) => {
                let mut part = DenseMatrix::zeros(kept.len(), matrix.cols());
                for j in 0..matrix.cols() {
                    let column = matrix.column(j);
                    for (slot, &i) in part.column_mut(j).iter_mut().zip(kept) {
                        *slot = column[i];
                    }
                }
                return Self::Dense(part);
            }
        };
        // Row i goes to the places from starts[i] up to starts[i + 1].
        let mut starts = vec![0; matrix.rows() + 1];
        kept.iter().for_each(|&i| starts[i + 1] += 1);
        (0..matrix.rows()).for_each(|i| starts[i + 1] += starts[i]);
        let places = |i: u32| starts[i as usize]..starts[i as usize + 1];
        Self::Sparse(SparseMatrix::of_columns(kept.len(), matrix.cols(), |j| {
            let (rows, values) = matrix.column(j);
            let entries = rows.iter().zip(values);
            entries.flat_map(|(&i, &value)| places(i).map(move |place| (place, value)))
        }))
    }

    /// Takes column j out.
    pub(crate) fn remove_column(&mut self, j: usize) -> DenseMatrix {
        let column = DenseMatrix::from_fn(self.rows(), 1, |i, _| self.get(i, j));
        match self {
            Self::Dense(matrix) => matrix.remove_column(j),
            Self::Sparse(matrix) => matrix.remove_column(j),
        }
        column
    }
}
