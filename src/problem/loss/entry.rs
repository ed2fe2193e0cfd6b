//! What a loss of a regression says of itself.

use std::sync::Arc;

use super::Loss;
use crate::Result;
use crate::linalg::Random;

/// What b is to a loss.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Response {
    /// A point, perhaps complex, whose distance from Ax alone counts. Centring finds the intercept,
    /// and a fit is scored by its mean squared error.
    Centre,
    /// A number for each row to come near.
    Real,
    /// A number ≥ 0 for each row, whose logarithm Ax is to come near.
    Counts,
    /// A label of two classes for each row.
    TwoClasses,
    /// A label for each row. The loss gets a number for each class, 1 for the row's own and else 0.
    Classes,
    /// What is added to Ax. There is nothing to predict, and an intercept would fall for ever.
    Offset,
}

impl Response {
    /// Whether the loss depends on Ax − b alone.
    pub fn is_target(self) -> bool {
        matches!(self, Self::Centre | Self::Real)
    }

    pub fn is_labels(self) -> bool {
        matches!(self, Self::TwoClasses | Self::Classes)
    }
}

/// How a loss relates to the negative logarithm of a likelihood.
#[derive(Clone, Copy, PartialEq)]
pub enum Likelihood {
    /// It is that, up to a constant, and its gradient is the expected b less the observed one.
    Canonical,
    /// It is that, once it is divided by the unknown scale of the errors to this power.
    Scaled(f64),
}

/// b, a positive weight for each of its numbers, and the settings of the loss.
pub struct Observations<'a> {
    pub b: Vec<f64>,
    /// The numbers in a row of b.
    pub width: usize,
    pub weights: Option<&'a [f64]>,
    pub nu: f64,
    pub quantile: f64,
}

/// The built-in instance of a loss: a Lasso with an intercept.
pub struct Example {
    pub summary: &'static str,
    /// The columns of the planted x.
    pub columns: usize,
    /// An entry of b, from its row of Ax.
    pub draw: fn(&[f64], &mut Random) -> f64,
    pub rho: f64,
}

pub struct LossEntry {
    pub name: &'static str,
    pub formula: &'static str,
    /// What it is at ν = 0, if it has a ν.
    pub unsmoothed: Option<&'static str>,
    pub response: Response,
    /// The loss grows as this power of the number of rows.
    pub growth: f64,
    /// Of the measure that scores a fit: the squared error for a `Centre`, and else the loss.
    pub likelihood: Option<Likelihood>,
    pub example: Option<Example>,
    pub build: fn(Observations) -> Result<Arc<dyn Loss>>,
}

impl LossEntry {
    /// What a loss is unless it says otherwise.
    pub const fn new(
        name: &'static str,
        formula: &'static str,
        response: Response,
        build: fn(Observations) -> Result<Arc<dyn Loss>>,
    ) -> Self {
        Self {
            name,
            formula,
            unsmoothed: None,
            response,
            growth: 1.0,
            likelihood: None,
            example: None,
            build,
        }
    }
}
