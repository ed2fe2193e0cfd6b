//! A loss of Ax and b, plus a penalty on x.

mod answers;
mod assemble;
mod choice;
mod classes;
mod cross_validation;
mod family;
mod folds;
mod freedom;
mod scaling;
mod scoring;
mod shape;

use std::sync::Arc;

pub use choice::{Choice, Criterion};
pub use cross_validation::CrossValidation;
pub use folds::Folds;
pub use scoring::CvMeasure;

pub use crate::problem::loss::{HINGE_NU, LOSSES, LossKind, RESIDUAL_NU};
pub use crate::problem::penalty::{Grouping, PENALTIES, PenaltyKind};

use super::fit::Fit;
use super::layout::Layout;
use super::path::Rhos;
use super::posed::{Model, Posed};
use super::strength::{Strength, strength_setters};
use crate::Result;
use crate::linalg::Array;
use crate::operator::Operator;
use crate::problem::own::OwnParts;
use crate::problem::penalty::PerEntry;
use crate::solver::Solve;
use shape::Shape;

/// min f(Ax) + g(x) for a [`LossKind`] and a [`PenaltyKind`]; by default the Lasso.
///
/// x is complex if A or b is, and has a column for each of b. The variables of its [`Fit`] are `x`
/// and `intercept`; its facts are `intercept`, `accuracy`, `groups`, `rank`, `clusters` and
/// `segments`, where they apply.
///
/// ```
/// use proxbench::{LossKind, Model, Regression, Status};
///
/// let a = ndarray::array![[120e3, 0.2], [250e3, 0.9], [310e3, 0.4], [480e3, 0.7], [150e3, 0.6]];
/// let labels = vec![0.0, 1.0, 0.0, 1.0, 1.0];
/// let logistic = Regression::new(&a, labels).loss(LossKind::Logistic).intercept(true);
///
/// let fit = logistic.clone().rho(0.1).solve()?;
/// assert_eq!(fit.status, Status::Converged);
/// assert!(fit.x()[1] > 0.0 && fit.fact("intercept").is_some());
///
/// assert_eq!(logistic.standardize(true).path(20)?.len(), 20);
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct Regression {
    pub(crate) a: Design,
    /// Row after row, in the layout of x.
    pub(crate) b: Vec<f64>,
    pub(crate) layout: Layout,
    pub(crate) truth: Option<Vec<f64>>,
    pub(crate) loss: LossKind,
    pub(crate) shape: Shape,
    pub(crate) strength: Option<Strength>,
    /// What takes the place of that loss or that penalty.
    pub(crate) own: OwnParts,
    intercept: bool,
    standardize: bool,
    sample_weights: Option<Vec<f64>>,
    offset: Option<Array>,
    /// The labels that b had, once it has a column for each.
    classes: Option<Vec<f64>>,
    start: Option<Array>,
    names: Option<Vec<String>>,
}

#[derive(Clone)]
pub enum Design {
    Stored(Array),
    /// It acts on the whole of a flat x.
    MatrixFree(Arc<dyn Operator>),
}

impl Regression {
    /// Takes A, and b with a row for each of its rows.
    pub fn new(a: impl Into<Array>, b: impl Into<Array>) -> Self {
        let (a, b) = (a.into(), b.into());
        let layout = Layout {
            columns: b.cols(),
            is_complex: a.imag.is_some() || b.imag.is_some(),
        };
        Self::flat(Design::Stored(a), layout.flatten(&b), layout)
    }

    /// With an A that is known only by its products. A complex b, and so x, reaches it as
    /// interleaved pairs; several columns reach it row after row.
    pub fn matrix_free(a: impl Operator + 'static, b: impl Into<Array>) -> Self {
        let b = b.into();
        let layout = Layout {
            columns: b.cols(),
            is_complex: b.imag.is_some(),
        };
        Self::flat(Design::MatrixFree(Arc::new(a)), layout.flatten(&b), layout)
    }

    pub(crate) fn flat(a: Design, b: Vec<f64>, layout: Layout) -> Self {
        Self {
            a,
            b,
            layout,
            truth: None,
            loss: LossKind::Squares,
            shape: Shape {
                kind: PenaltyKind::L1,
                weights: None,
                lower: None,
                upper: None,
            },
            strength: None,
            own: OwnParts::default(),
            intercept: false,
            standardize: false,
            sample_weights: None,
            offset: None,
            classes: None,
            start: None,
            names: None,
        }
    }

    /// The loss f.
    pub fn loss(self, loss: LossKind) -> Self {
        Self { loss, ..self }
    }

    /// The penalty g.
    pub fn penalty(mut self, penalty: PenaltyKind) -> Self {
        self.shape.kind = penalty;
        self
    }

    strength_setters!(strength);

    /// A weight ≥ 0 in the ℓ1 norm for each column of A, for each group, or for each rank of SLOPE.
    pub fn weights(mut self, weights: Vec<f64>) -> Self {
        self.shape.weights = Some(weights);
        self
    }

    /// A lower bound on x: one for all, or one for each column of A, which may be −∞.
    pub fn lower(mut self, lower: impl Into<PerEntry>) -> Self {
        self.shape.lower = Some(lower.into());
        self
    }

    /// An upper bound on x, likewise.
    pub fn upper(mut self, upper: impl Into<PerEntry>) -> Self {
        self.shape.upper = Some(upper.into());
        self
    }

    /// Fits a constant term that is not penalised.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Penalises x as if each column of A had standard deviation 1. The answer and any bounds are
    /// in the units of the data.
    pub fn standardize(self, standardize: bool) -> Self {
        Self {
            standardize,
            ..self
        }
    }

    /// A weight ≥ 0 for each row of A: a weight of 2 counts the row twice.
    pub fn sample_weights(self, weights: Vec<f64>) -> Self {
        Self {
            sample_weights: Some(weights),
            ..self
        }
    }

    /// A known term that is added to Ax, such as the logarithm of an exposure: one for each row, or
    /// one for each row and each column of x.
    pub fn offset(self, offset: impl Into<Array>) -> Self {
        Self {
            offset: Some(offset.into().into_dense()),
            ..self
        }
    }

    /// The x to start from.
    pub fn start(self, x: impl Into<Array>) -> Self {
        Self {
            start: Some(x.into()),
            ..self
        }
    }

    /// The names of the columns of A, for notes.
    pub(crate) fn names(self, names: Option<Vec<String>>) -> Self {
        Self { names, ..self }
    }

    /// The planted x, in the layout of b.
    pub(crate) fn truth(self, truth: Vec<f64>) -> Self {
        Self {
            truth: Some(truth),
            ..self
        }
    }

    /// The fit at each of `rhos`: a count, or a list. A count ends at the ρ that is set, or else at
    /// a thousandth of the first; for a ridge, where it has ceased to matter.
    pub fn path(self, rhos: impl Into<Rhos>) -> Result<Vec<Fit>> {
        self.path_with(rhos, &Solve::new())
    }

    /// As [`path`](Self::path), with these settings. A cancelled path holds the fits that were begun.
    pub fn path_with(self, rhos: impl Into<Rhos>, settings: &Solve) -> Result<Vec<Fit>> {
        let rhos = rhos.into();
        self.ending(&rhos).assemble()?.path(rhos, settings)
    }

    /// With a ρ at which these may end.
    fn ending(mut self, rhos: &Rhos) -> Self {
        self.strength.get_or_insert(match rhos {
            Rhos::Count(_) => Strength::PathEnd,
            Rhos::List(_) => Strength::Rho(0.0),
        });
        self
    }
}

impl Model for Regression {
    fn pose(self) -> Result<Posed> {
        let posed = self.assemble()?;
        posed.problem.check_entries().map(|()| posed)
    }

    // A solve meets any NaN in its first product, which saves a pass over A.
    fn solve_with(self, settings: &Solve) -> Result<Fit> {
        self.assemble()?.solve(settings)
    }
}
