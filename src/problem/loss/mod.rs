//! Functions f of z = Ax, and the list of those that a regression can name. Each says what it is in
//! its own file.

mod curved;
pub mod entry;
mod factorization;
mod huber;
mod intercept;
mod log_det;
mod log_sum_exp;
mod logistic;
mod multinomial;
mod offers;
mod poisson;
mod quadratic_form;
mod quantile;
mod rescaled;
mod shifted;
mod smoothed;
mod squares;
mod svm_dual;
#[cfg(test)]
mod tests;

pub use curved::{Curvature, Curved, Fidelity};
pub use factorization::Factorization;
pub use huber::Huber;
pub use intercept::WithIntercept;
pub use log_det::LogDet;
pub use logistic::{Logistic, signed_labels};
pub use offers::{Cornered, Kinks, Loss, ProximalLoss, Radial, bregman_of_values};
pub use quadratic_form::QuadraticForm;
pub use rescaled::Rescaled;
pub use shifted::Shifted;
#[cfg(test)]
pub use smoothed::Smoothed;
pub use squares::Squares;
pub use svm_dual::SvmDual;

use std::sync::Arc;

use crate::Result;
use entry::{LossEntry, Observations, Response};
use offers::{by_moreau, check_finite, check_size};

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
    /// Σ exp(aᵢᵀx) − bᵢ·aᵢᵀx, for counts b ≥ 0.
    Poisson,
    /// The cross-entropy of the softmax, for labels b. x has a column for each class, in rising order.
    Multinomial,
    /// Σ max(q·rᵢ, (q − 1)·rᵢ) for r = b − Ax, with this q, and each corner rounded over this ν.
    Quantile(f64, f64),
}

/// The paper does not give its ν.
pub const RESIDUAL_NU: f64 = 1e-3;
/// A hundredth of the margin.
pub const HINGE_NU: f64 = 1e-2;

/// Each loss, with its default settings.
pub const LOSSES: &[LossKind] = &[
    LossKind::Squares,
    LossKind::Huber(RESIDUAL_NU),
    LossKind::Absolute(RESIDUAL_NU),
    LossKind::Logistic,
    LossKind::Hinge(HINGE_NU),
    LossKind::LogSumExp,
    LossKind::Poisson,
    LossKind::Multinomial,
    LossKind::Quantile(0.5, 0.0),
];

impl LossKind {
    pub(crate) fn entry(self) -> &'static LossEntry {
        match self {
            Self::Squares => &squares::SQUARES,
            Self::Huber(_) => &huber::HUBER,
            Self::Absolute(_) => &smoothed::ABSOLUTE,
            Self::Logistic => &logistic::LOGISTIC,
            Self::Hinge(_) => &smoothed::HINGE,
            Self::LogSumExp => &log_sum_exp::LOG_SUM_EXP,
            Self::Poisson => &poisson::POISSON,
            Self::Multinomial => &multinomial::MULTINOMIAL,
            Self::Quantile(..) => &quantile::QUANTILE,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.entry().name
    }

    pub(crate) fn formula(self) -> &'static str {
        let unsmoothed = self
            .entry()
            .unsmoothed
            .filter(|_| self.number("nu") == Some(0.0));
        unsmoothed.unwrap_or(self.entry().formula)
    }

    /// Its settings, by name.
    pub(crate) fn numbers_mut(&mut self) -> Vec<(&'static str, &mut f64)> {
        match self {
            Self::Huber(nu) | Self::Absolute(nu) | Self::Hinge(nu) => vec![("nu", nu)],
            Self::Quantile(quantile, nu) => vec![("quantile", quantile), ("nu", nu)],
            _ => Vec::new(),
        }
    }

    pub(crate) fn number(mut self, setting: &str) -> Option<f64> {
        let mut numbers = self.numbers_mut().into_iter();
        numbers.find_map(|(name, value)| (name == setting).then_some(*value))
    }

    pub(crate) fn response(self) -> Response {
        self.entry().response
    }

    /// For a b of so many numbers in a row, each counted as often as its positive weight says.
    pub(crate) fn build(
        self,
        b: Vec<f64>,
        width: usize,
        weights: Option<&[f64]>,
    ) -> Result<Arc<dyn Loss>> {
        let [nu, quantile] = ["nu", "quantile"].map(|name| self.number(name).unwrap_or_default());
        (self.entry().build)(Observations {
            b,
            width,
            weights,
            nu,
            quantile,
        })
    }
}
