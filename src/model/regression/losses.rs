//! The list of the losses of a regression. Each says what it is in its own file.

use std::sync::Arc;

use crate::Result;
use crate::problem::Loss;
use crate::problem::loss::entry::{LossEntry, Observations, Response};
use crate::problem::loss::{ABSOLUTE, HINGE, HUBER, LOG_SUM_EXP, LOGISTIC, SQUARES};

/// How a regression measures the misfit of Ax. Every loss is a sum over the rows, never a mean.
///
/// A ν of 0 keeps the corners. The loss then has no gradient, and only `auto`, `pdhg`, `malitsky-pock` and
/// `adapdm` are sure to run on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LossKind {
    /// ½‖Ax − b‖².
    Squares,
    /// ‖Ax − b‖, rounded below this ν: the square-root Lasso's loss. It acts on the norm of the
    /// whole residual; the statisticians' row-by-row Huber loss is [`Absolute`](Self::Absolute).
    Huber(f64),
    /// ‖Ax − b‖₁, with each corner rounded over this ν.
    Absolute(f64),
    /// Σ log(1 + exp(−bᵢ·aᵢᵀx)), for labels b of two classes, of which the larger is +1.
    Logistic,
    /// Σ max(0, 1 − bᵢ·aᵢᵀx) for such labels, with each corner rounded over this ν.
    Hinge(f64),
    /// log Σ exp(aᵢᵀx + bᵢ).
    LogSumExp,
}

/// The paper does not give its ν.
pub const RESIDUAL_NU: f64 = 1e-3;
/// A hundredth of the margin.
pub const HINGE_NU: f64 = 1e-2;

/// Each loss, with its default ν.
pub const LOSSES: &[LossKind] = &[
    LossKind::Squares,
    LossKind::Huber(RESIDUAL_NU),
    LossKind::Absolute(RESIDUAL_NU),
    LossKind::Logistic,
    LossKind::Hinge(HINGE_NU),
    LossKind::LogSumExp,
];

impl LossKind {
    pub(crate) fn entry(self) -> &'static LossEntry {
        match self {
            Self::Squares => &SQUARES,
            Self::Huber(_) => &HUBER,
            Self::Absolute(_) => &ABSOLUTE,
            Self::Logistic => &LOGISTIC,
            Self::Hinge(_) => &HINGE,
            Self::LogSumExp => &LOG_SUM_EXP,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.entry().name
    }

    pub(crate) fn formula(self) -> &'static str {
        let unsmoothed = self.entry().unsmoothed.filter(|_| self.nu() == Some(0.0));
        unsmoothed.unwrap_or(self.entry().formula)
    }

    pub(crate) fn nu_mut(&mut self) -> Option<&mut f64> {
        match self {
            Self::Huber(nu) | Self::Absolute(nu) | Self::Hinge(nu) => Some(nu),
            _ => None,
        }
    }

    pub(crate) fn nu(mut self) -> Option<f64> {
        self.nu_mut().copied()
    }

    /// Whether it is a function of ‖Ax − b‖, which may be complex.
    pub(super) fn is_of_distance(self) -> bool {
        self.entry().response == Response::Centre
    }

    /// Whether b holds labels of two classes.
    pub(crate) fn takes_labels(self) -> bool {
        self.entry().response == Response::TwoClasses
    }

    /// Whether it compares Ax with b. If not, it falls for ever as a constant is taken from Ax.
    pub(crate) fn fits_entries(self) -> bool {
        self.entry().response != Response::Offset
    }

    /// With each row counted as often as its positive weight says.
    pub(super) fn build(self, b: Vec<f64>, weights: Option<&[f64]>) -> Result<Arc<dyn Loss>> {
        let nu = self.nu().unwrap_or_default();
        (self.entry().build)(Observations { b, weights, nu })
    }
}
