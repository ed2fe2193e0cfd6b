//! What a loss of a regression says of itself.

use std::sync::Arc;

use super::Loss;
use crate::Result;

/// What b is to a loss.
#[derive(Clone, Copy, PartialEq)]
pub enum Response {
    /// A point, perhaps complex, whose distance from Ax alone counts. Centring finds the intercept,
    /// and a fit is scored by its mean squared error.
    Centre,
    /// A number for each row to come near.
    Real,
    /// A label of two classes for each row.
    TwoClasses,
    /// What is added to Ax. There is nothing to predict, and an intercept would fall for ever.
    Offset,
}

/// b, a positive weight for each of its numbers, and the width of any smoothing.
pub struct Observations<'a> {
    pub b: Vec<f64>,
    pub weights: Option<&'a [f64]>,
    pub nu: f64,
}

pub struct LossEntry {
    pub name: &'static str,
    pub formula: &'static str,
    /// What it is at ν = 0, if it has a ν.
    pub unsmoothed: Option<&'static str>,
    pub response: Response,
    /// The loss grows as this power of the number of rows.
    pub growth: f64,
    pub build: fn(Observations) -> Result<Arc<dyn Loss>>,
}
