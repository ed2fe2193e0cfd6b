//! The losses of a regression.

use std::sync::Arc;

use crate::Result;
use crate::linalg::vector;
use crate::problem::Loss;
use crate::problem::loss::{Huber, LogSumExp, Logistic, Rescaled, Smoothed, Squares};

/// How a regression measures the misfit of Ax. Every loss is a sum over the rows, never a mean.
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
    fn name_and_formula(self) -> (&'static str, &'static str) {
        match self {
            Self::Squares => ("squares", "½‖Ax − b‖²"),
            Self::Huber(_) => ("huber", "Hν(‖Ax − b‖)"),
            Self::Absolute(_) => ("absolute", "‖Ax − b‖₁ (smoothed over ν)"),
            Self::Logistic => ("logistic", "Σ log(1 + exp(−bᵢ·aᵢᵀx))"),
            Self::Hinge(_) => ("hinge", "Σ max(0, 1 − bᵢ·aᵢᵀx) (smoothed over ν)"),
            Self::LogSumExp => ("log-sum-exp", "log Σ exp(aᵢᵀx + bᵢ)"),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.name_and_formula().0
    }

    pub(crate) fn formula(self) -> &'static str {
        self.name_and_formula().1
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
        matches!(self, Self::Squares | Self::Huber(_))
    }

    /// Whether b holds labels of two classes.
    pub(crate) fn takes_labels(self) -> bool {
        matches!(self, Self::Logistic | Self::Hinge(_))
    }

    /// Whether it compares Ax with b. If not, it falls for ever as a constant is taken from Ax.
    pub(crate) fn fits_entries(self) -> bool {
        self != Self::LogSumExp
    }

    /// With each row counted as often as its positive weight says.
    pub(super) fn build(self, mut b: Vec<f64>, weights: Option<&[f64]>) -> Result<Arc<dyn Loss>> {
        let smoothed = |loss: Smoothed| match weights {
            Some(weights) => Arc::new(loss.weighted(weights)),
            None => Arc::new(loss),
        };
        Ok(match (self, weights) {
            (Self::Squares | Self::Huber(_), Some(weights)) => {
                let scales: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
                vector::update(&mut b, &scales, |b, scale| b * scale);
                Arc::new(Rescaled::new(self.build(b, None)?, scales))
            }
            (Self::Squares, None) => Arc::new(Squares::new(b)?),
            (Self::Huber(nu), None) => Arc::new(Huber::new(b, nu)?),
            (Self::Absolute(nu), _) => smoothed(Smoothed::absolute(b, nu)?),
            (Self::Hinge(nu), _) => smoothed(Smoothed::hinge(b, nu)?),
            (Self::Logistic, Some(weights)) => Arc::new(Logistic::new(b)?.weighted(weights)),
            (Self::Logistic, None) => Arc::new(Logistic::new(b)?),
            (Self::LogSumExp, _) => {
                if let Some(weights) = weights {
                    vector::update(&mut b, weights, |b, weight| b + weight.ln());
                }
                Arc::new(LogSumExp::new(b)?)
            }
        })
    }
}
