//! A matrix in memory as an operator.

use std::sync::OnceLock;

use super::{Columns, Operator, sweep_in_two_passes};
use crate::linalg::sliced::Sliced;
use crate::linalg::sweep::{self, BlockMap};
use crate::linalg::{DenseMatrix, Matrix, Scratch, SparseMatrix, vector};

/// A dense or sparse matrix as an [`Operator`].
pub struct Stored {
    matrix: Matrix,
    /// Column means that are subtracted on the fly, so that a sparse matrix stays sparse and a
    /// borrowed one is not copied.
    means: Option<Vec<f64>>,
    /// Made only once a solver that takes proximal gradient steps has started.
    sliced: OnceLock<Option<Sliced>>,
    scratch: Scratch,
    /// Holds y at the start of a cache line, as it is read once for every few columns.
    aligned: Scratch,
}

impl Stored {
    /// The operator of a dense matrix.
    pub fn dense(matrix: DenseMatrix) -> Self {
        Self::new(Matrix::Dense(matrix))
    }

    /// The operator of a sparse matrix.
    pub fn sparse(matrix: SparseMatrix) -> Self {
        Self::new(Matrix::Sparse(matrix))
    }

    pub(crate) fn new(mut matrix: Matrix) -> Self {
        if let Matrix::Dense(dense) = &mut matrix {
            dense.align();
        }
        Self {
            matrix,
            means: None,
            sliced: OnceLock::new(),
            scratch: Scratch::default(),
            aligned: Scratch::default(),
        }
    }

    /// `matrix` with `means[j]`, the mean of its column j, taken from that column on the fly.
    pub(crate) fn centred(matrix: Matrix, means: Vec<f64>) -> Self {
        Self {
            means: Some(means),
            ..Self::new(matrix)
        }
    }

    fn sliced(&self) -> Option<&Sliced> {
        let (Matrix::Sparse(a), None) = (&self.matrix, &self.means) else {
            return None;
        };
        self.sliced.get_or_init(|| Sliced::of(a)).as_ref()
    }

    pub(crate) fn view(&self) -> Columns<'_> {
        Columns::new(&self.matrix, self.means.as_deref())
    }
}

impl Operator for Stored {
    fn rows(&self) -> usize {
        self.matrix.rows()
    }

    fn cols(&self) -> usize {
        self.matrix.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        assert!(x.len() == self.cols() && out.len() == self.rows());
        match &self.matrix {
            Matrix::Dense(a) => sweep::apply(a, x, out, &self.scratch),
            Matrix::Sparse(a) => sweep::apply(a, x, out, &self.scratch),
        }
        if let Some(means) = &self.means {
            let shift = vector::dot(means, x);
            vector::map(out, |value| value - shift);
        }
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        assert!(y.len() == self.rows() && out.len() == self.cols());
        match &self.matrix {
            Matrix::Dense(a) => self.aligned.with_copy(y, |y| sweep::adjoint(a, y, out)),
            Matrix::Sparse(a) => sweep::adjoint(a, y, out),
        }
        if let Some(means) = &self.means {
            vector::add_scaled(out, -vector::sum(y), means);
        }
    }

    fn columns(&self) -> Option<Columns<'_>> {
        Some(self.view())
    }

    fn prepare_sweeps(&self) {
        self.sliced();
    }

    fn sweep(&self, y: &[f64], map: &BlockMap, outputs: [&mut [f64]; 3]) {
        match (&self.matrix, &self.means) {
            (Matrix::Dense(a), None) => self
                .aligned
                .with_copy(y, |y| sweep::fused(a, y, map, outputs, &self.scratch)),
            (Matrix::Sparse(a), None) => match self.sliced() {
                Some(sliced) => sweep::fused(&sliced.beside(a), y, map, outputs, &self.scratch),
                None => sweep::fused(a, y, map, outputs, &self.scratch),
            },
            (_, Some(_)) => sweep_in_two_passes(self, y, map, outputs),
        }
    }
}
