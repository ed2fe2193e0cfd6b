//! A matrix of low rank that fits the observed entries: matrix completion, and robust PCA.

use std::sync::Arc;

use super::checks::{check_room, real};
use super::layout::Layout;
use super::regression::{Design, LossKind, PenaltyKind, RESIDUAL_NU, Regression};
use super::strength::{Strength, strength_setters};
use super::{Model, Posed};
use crate::linalg::{Array, DenseMatrix, Matrix, vector};
use crate::operator::Sampling;
use crate::problem::loss::entry::Response;
use crate::{Error, Result};

/// min loss(the known entries of X) + ρ‖X‖∗.
///
/// Its variable is `x`, and its fact `rank` that of X.
///
/// ```
/// use proxbench::{Completion, Model};
///
/// let m = ndarray::array![[1.0, 1.0, 1.0], [1.0, 1.0, 1.0], [1.0, 1.0, f64::NAN]];
/// let fit = Completion::new(&m).rho(0.01).solve()?;
/// assert!((fit.x()[8] - 1.0).abs() < 0.05);
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct Completion {
    matrix: Array,
    loss: LossKind,
    pub(crate) strength: Option<Strength>,
}

impl Completion {
    /// Takes a dense matrix with NaN for the gaps, or a sparse one that stores the known entries.
    pub fn new(matrix: impl Into<Array>) -> Self {
        Self {
            matrix: matrix.into(),
            loss: LossKind::Squares,
            strength: None,
        }
    }

    /// The loss; squares by default.
    pub fn loss(self, loss: LossKind) -> Self {
        Self { loss, ..self }
    }

    strength_setters!(strength);
}

impl Model for Completion {
    fn pose(self) -> Result<Posed> {
        if matches!(self.loss.response(), Response::Offset | Response::Classes) {
            return Err(Error::usage(format!(
                "the loss `{}` does not fit entries; choose another",
                self.loss.name()
            )));
        }
        Observed::of(&real(self.matrix)?)?.pose(self.loss, self.strength)
    }
}

/// min ‖X − M‖₁ + ρ‖X‖∗, with each corner rounded over ν: M as a matrix of low rank plus a sparse
/// one. ρ is by default the √max(m, n) of Candès, Li, Ma and Wright.
///
/// Its variables are `x` and `sparse`, and its facts `rank` and `outliers`.
///
/// ```
/// use proxbench::{DenseMatrix, Model, RobustPca};
///
/// let m = DenseMatrix::from_fn(8, 8, |i, j| if (i, j) == (2, 5) { 9.0 } else { 1.0 });
/// assert_eq!(RobustPca::new(m).solve()?.fact("outliers"), Some(1.0));
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct RobustPca {
    matrix: Array,
    pub(crate) nu: f64,
    pub(crate) strength: Option<Strength>,
}

impl RobustPca {
    /// Takes M, with NaN for any gaps.
    pub fn new(matrix: impl Into<Array>) -> Self {
        Self {
            matrix: matrix.into(),
            nu: RESIDUAL_NU,
            strength: None,
        }
    }

    /// The width ν; 0.001 by default.
    pub fn nu(self, nu: f64) -> Self {
        Self { nu, ..self }
    }

    strength_setters!(strength);
}

impl Model for RobustPca {
    fn pose(self) -> Result<Posed> {
        check_room(self.matrix.rows(), self.matrix.cols())?;
        let (observed, nu) = (Observed::of(&real(self.matrix.into_dense())?)?, self.nu);
        let usual = Strength::Rho((observed.rows.max(observed.cols) as f64).sqrt());
        let posed = observed
            .clone()
            .pose(LossKind::Absolute(nu), self.strength.or(Some(usual)))?;
        Ok(posed.amend_answer(move |x, answer| {
            // Within ν, a misfit is put down to the smoothing; without one, to the tolerance.
            let least = if nu > 0.0 {
                nu
            } else {
                1e-6 * vector::norm_inf(x)
            };
            let mut sparse = DenseMatrix::zeros(observed.cols, observed.rows);
            let mut outliers = 0.0;
            for (&place, value) in observed.places.iter().zip(&observed.values) {
                if (value - x[place]).abs() > least {
                    sparse.values_mut()[place] = value - x[place];
                    outliers += 1.0;
                }
            }
            answer
                .variables
                .push(("sparse", sparse.transposed().into()));
            answer.facts.push(("outliers", outliers));
        }))
    }
}

/// The entries of a dense matrix that are not NaN, or those that a sparse one stores.
#[derive(Clone)]
struct Observed {
    rows: usize,
    cols: usize,
    /// Counted row after row.
    places: Vec<usize>,
    values: Vec<f64>,
}

impl Observed {
    fn of(matrix: &Matrix) -> Result<Self> {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        check_room(rows, cols)?;
        if rows.min(cols) < 2 {
            return Err(Error::data(format!(
                "it holds a {rows}×{cols} vector, not a matrix"
            )));
        }
        let mut entries = Vec::new();
        for j in 0..cols {
            let entry = |i: usize| (i * cols + j, matrix.get(i, j));
            match matrix {
                Matrix::Dense(_) => entries.extend((0..rows).map(entry)),
                Matrix::Sparse(sparse) => {
                    entries.extend(sparse.column(j).0.iter().map(|&i| entry(i as usize)))
                }
            }
        }
        entries.retain(|(_, value)| !value.is_nan());
        if entries.is_empty() {
            return Err(Error::data("every entry of the matrix is missing"));
        }
        entries.sort_unstable_by_key(|&(place, _)| place);
        let (places, values) = entries.into_iter().unzip();
        Ok(Self {
            rows,
            cols,
            places,
            values,
        })
    }

    fn pose(self, loss: LossKind, strength: Option<Strength>) -> Result<Posed> {
        let Self {
            rows,
            cols,
            places,
            values,
        } = self;
        let picked = format!(
            ", where A picks {} entries of the {rows}×{cols} matrix x",
            places.len()
        );
        let a = Design::MatrixFree(Arc::new(Sampling {
            places,
            len: rows * cols,
        }));
        let mut data = Regression::flat(a, values, Layout::real(cols));
        data.strength = strength;
        let mut posed = data.loss(loss).penalty(PenaltyKind::Nuclear).pose()?;
        posed.formula += &picked;
        Ok(posed)
    }
}
