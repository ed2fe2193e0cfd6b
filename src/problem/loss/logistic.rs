//! Logistic regression.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Escape, Fidelity};
use super::entry::{Likelihood, LossEntry, Response};
use super::{Loss, check_finite};
use crate::linalg::elementary::{exp, ln, ln_1p_of_fraction};
use crate::linalg::vector;
use crate::{Error, Result};

pub const LOGISTIC: LossEntry = LossEntry {
    likelihood: Some(Likelihood::Canonical),
    ..LossEntry::new(
        "logistic",
        "Σ log(1 + exp(−bᵢ·aᵢᵀx))",
        Response::TwoClasses,
        |data| Ok(Arc::new(Logistic::new(data.b)?.weighted(data.weights))),
    )
};

/// f(z) = Σ log(1 + exp(−lᵢzᵢ)), with labels lᵢ = ±1.
pub struct Logistic {
    /// Each label times the weight of its term.
    labels: Vec<f64>,
}

impl Logistic {
    /// Takes labels of two classes, such as ±1, {0, 1} or {1, 2}; the larger becomes +1.
    pub fn new(labels: Vec<f64>) -> Result<Self> {
        signed_labels(labels).map(|labels| Self { labels })
    }

    /// With each term times a positive weight.
    pub(crate) fn weighted(mut self, weights: Option<&[f64]>) -> Self {
        if let Some(weights) = weights {
            vector::update(&mut self.labels, weights, |label, weight| label * weight);
        }
        self
    }
}

/// Two classes as ±1, the larger label being +1. Labels that are all −1 or all +1 stay as they are.
pub fn signed_labels(mut labels: Vec<f64>) -> Result<Vec<f64>> {
    check_finite(&labels)?;
    let low = labels.iter().copied().fold(f64::INFINITY, f64::min);
    let high = labels.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if let Some(third) = labels.iter().find(|&&label| label != low && label != high) {
        return Err(Error::data(format!(
            "this loss needs labels of two classes, but b holds {low}, {third} and {high}"
        )));
    }
    if low < high {
        vector::map(&mut labels, |label| if label == high { 1.0 } else { -1.0 });
    } else if low.abs() != 1.0 {
        return Err(Error::data(format!(
            "this loss needs labels of two classes, but every entry of b is {low}"
        )));
    }
    Ok(labels)
}

/// log(1 + eᵗ), without overflow.
fn softplus(t: f64) -> f64 {
    t.max(0.0) + (-t.abs()).exp().ln_1p()
}

#[inline(always)]
fn slope(z: f64, label: f64) -> f64 {
    -label / (1.0 + (label.signum() * z).exp())
}

/// p·ln p + (1 − p)·ln(1 − p), and +∞ unless p is from 0 to 1.
#[inline(always)]
fn negative_entropy(p: f64) -> f64 {
    let rest = 1.0 - p;
    // What the subtraction rounded away matters when p is tiny.
    let sum = p * ln(p.abs()) + rest * ln(rest) + ((1.0 - rest) - p);
    if (p >= 0.0) & (rest >= 0.0) {
        sum
    } else {
        f64::INFINITY
    }
}

impl Loss for Logistic {
    fn size(&self) -> usize {
        self.labels.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        vector::sum_pairs(z, &self.labels, |z, label| {
            label.abs() * softplus(-label.signum() * z)
        })
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        vector::map_pairs(out, z, &self.labels, slope);
    }

    fn slope_of_row(&self, row: usize, z: f64) -> Option<f64> {
        Some(slope(z, self.labels[row]))
    }

    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let term = |i: usize| {
            let (label, weight) = (self.labels[i].signum(), self.labels[i].abs());
            let p = gradient[i].abs() / weight;
            let step = -label * (to[i] - from[i]);
            weight
                * if step.abs() < 1e-4 {
                    // The Taylor series, where the exact form would cancel.
                    0.5 * p * (1.0 - p) * step * step * (1.0 + (1.0 - 2.0 * p) * step / 3.0)
                } else if step.abs() < 1.0 {
                    (p * step.exp_m1()).ln_1p() - p * step
                } else {
                    softplus(-label * to[i]) - softplus(-label * from[i]) - p * step
                }
        };
        (0..to.len()).map(term).sum()
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        Some(vector::sum_pairs(
            u,
            &self.labels,
            #[inline(always)]
            |u, label| label.abs() * negative_entropy(-u / label),
        ))
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(0.25 * vector::norm_inf(&self.labels))
    }
}

impl Curved for Logistic {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        let labels = &self.labels[..];
        let rows = curvature.weighing.rows_mut(slopes.len());
        // `rows` holds e^(−|z|) until the last of these loops.
        vector::rewrite(
            rows,
            [z],
            #[inline(always)]
            |_, [z]| exp(-z.abs()),
        );
        let value = vector::sum_over(
            [z, labels, rows],
            #[inline(always)]
            |[z, label, small]| {
                let wrong_by = if label * z < 0.0 { z.abs() } else { 0.0 };
                label.abs() * (wrong_by + ln_1p_of_fraction(small))
            },
        );
        vector::rewrite(
            slopes,
            [z, labels, rows],
            #[inline(always)]
            |_, [z, label, small]| {
                -label * (if label * z < 0.0 { 1.0 } else { small }) / (1.0 + small)
            },
        );
        vector::rewrite(
            rows,
            [z, labels, slopes],
            #[inline(always)]
            |small, [z, label, slope]| {
                // Far on the wrong side, the true curvature would allow a step of any length.
                let other = if label * z < 0.0 {
                    small.max(1e-6)
                } else {
                    1.0
                };
                slope.abs() * other / (1.0 + small)
            },
        );
        value
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Local
    }

    fn escape(&self) -> Option<Escape> {
        Some(Escape {
            sides: self.labels.iter().map(|label| label.signum()).collect(),
            cause: "the classes are separable, wholly or in part, by columns that are not penalised",
        })
    }
}
