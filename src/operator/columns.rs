//! Access to single columns, for the methods that work on a few of them.

use crate::linalg::{DenseMatrix, Matrix, dense, sparse, vector};

/// The columns of a stored operator: column j is that of the matrix, less its mean if centred.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    matrix: &'a Matrix,
    means: Option<&'a [f64]>,
}

/// A vector that stands for `values − offset`, so that adding a centred column touches only its
/// stored entries. With centred columns it has mean zero.
pub struct Residual {
    pub values: Vec<f64>,
    pub offset: f64,
}

impl<'a> Columns<'a> {
    pub(super) fn new(matrix: &'a Matrix, means: Option<&'a [f64]>) -> Self {
        Self { matrix, means }
    }

    /// The matrix as stored, before any centring.
    pub(crate) fn matrix(&self) -> &'a Matrix {
        self.matrix
    }

    /// The matrix, if it is dense and is the whole operator.
    pub(crate) fn dense(&self) -> Option<&'a DenseMatrix> {
        match (self.matrix, self.means) {
            (Matrix::Dense(a), None) => Some(a),
            _ => None,
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        vector::norm_inf(self.matrix.stored_values()).is_finite()
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.matrix, Matrix::Sparse(_))
    }

    /// The number of stored entries in column j.
    pub(crate) fn entries(&self, j: usize) -> usize {
        match self.matrix {
            Matrix::Dense(a) => a.rows(),
            Matrix::Sparse(a) => a.column(j).1.len(),
        }
    }

    pub(crate) fn all_entries(&self) -> usize {
        match self.matrix {
            Matrix::Dense(a) => a.values().len(),
            Matrix::Sparse(a) => a.values().len(),
        }
    }

    fn mean(&self, j: usize) -> f64 {
        self.means.map_or(0.0, |means| means[j])
    }

    pub(crate) fn norm_squared(&self, j: usize) -> f64 {
        match self.matrix {
            Matrix::Dense(a) => vector::norm_squared(a.column(j)),
            Matrix::Sparse(a) => {
                let (values, mean) = (a.column(j).1, self.mean(j));
                let stored: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
                stored + (a.rows() - values.len()) as f64 * mean * mean
            }
        }
    }

    /// `values` as a residual. Centred columns do not see its mean, so that is taken out.
    pub(crate) fn residual(&self, values: Vec<f64>) -> Residual {
        let offset = self
            .means
            .map_or(0.0, |_| vector::sum(&values) / values.len() as f64);
        Residual { values, offset }
    }

    /// ⟨column j, r⟩.
    #[inline]
    pub(crate) fn dot(&self, j: usize, r: &Residual) -> f64 {
        match self.matrix {
            Matrix::Dense(a) => vector::dot(a.column(j), &r.values),
            Matrix::Sparse(a) => {
                sparse::dot(a, j, &r.values) - r.offset * self.mean(j) * a.rows() as f64
            }
        }
    }

    /// r += weight·(column j).
    #[inline]
    pub(crate) fn add(&self, j: usize, weight: f64, r: &mut Residual) {
        match self.matrix {
            Matrix::Dense(a) => vector::add_scaled(&mut r.values, weight, a.column(j)),
            Matrix::Sparse(a) => {
                sparse::add_column(a, j, weight, &mut r.values);
                r.offset += weight * self.mean(j);
            }
        }
    }

    /// The columns that the Gram matrix of `chosen` has beyond its first `known`. Where row and
    /// column are both new, only the upper triangle is filled.
    pub(crate) fn gram_columns(&self, chosen: &[usize], known: usize) -> DenseMatrix {
        let a = match self.matrix {
            Matrix::Dense(a) => return dense::gram_columns(a, chosen, known),
            Matrix::Sparse(a) => a,
        };
        let mut gram = sparse::gram_columns(a, chosen, known);
        if let Some(means) = self.means {
            for (k, &j) in chosen[known..].iter().enumerate() {
                let shift = a.rows() as f64 * means[j];
                for (entry, &i) in gram.column_mut(k).iter_mut().zip(chosen) {
                    *entry -= shift * means[i];
                }
            }
        }
        gram
    }
}
