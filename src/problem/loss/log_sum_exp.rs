//! The soft maximum.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Escape, Fidelity};
use super::entry::{LossEntry, Response};
use super::{Loss, check_finite};
use crate::Result;
use crate::linalg::elementary::exp_over_tangent;
use crate::linalg::vector;

pub const LOG_SUM_EXP: LossEntry = LossEntry {
    growth: 0.0,
    ..LossEntry::new(
        "log-sum-exp",
        "log Σ exp(aᵢᵀx + bᵢ)",
        Response::Offset,
        |data| Ok(Arc::new(LogSumExp::new(data.b)?.weighted(data.weights))),
    )
};

/// f(z) = log Σ exp(zᵢ + bᵢ).
pub struct LogSumExp {
    b: Vec<f64>,
}

impl LogSumExp {
    pub fn new(b: Vec<f64>) -> Result<Self> {
        check_finite(&b)?;
        Ok(Self { b })
    }

    /// With each exponential times a positive weight.
    fn weighted(mut self, weights: Option<&[f64]>) -> Self {
        if let Some(weights) = weights {
            vector::update(&mut self.b, weights, |b, weight| b + weight.ln());
        }
        self
    }

    fn largest(&self, z: &[f64]) -> f64 {
        let terms = z.iter().zip(&self.b).map(|(z, b)| z + b);
        terms.fold(f64::NEG_INFINITY, f64::max)
    }
}

impl Loss for LogSumExp {
    fn size(&self) -> usize {
        self.b.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        let largest = self.largest(z);
        largest + vector::sum_pairs(z, &self.b, |z, b| (z + b - largest).exp()).ln()
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        let largest = self.largest(z);
        vector::map_pairs(out, z, &self.b, |z, b| (z + b - largest).exp());
        vector::scale(out, vector::sum(out).recip());
    }

    /// With p the gradient and d the move less its mean under p, this is log Σ pᵢ·exp(dᵢ).
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let moves = || to.iter().zip(from).map(|(to, from)| to - from);
        let mean: f64 = moves().zip(gradient).map(|(step, p)| step * p).sum();
        if moves().any(|step| step - mean > 30.0) {
            // A weight that has underflowed may matter after so long a move.
            return self.value(to) - self.value(from) - mean;
        }
        let terms = moves()
            .zip(gradient)
            .map(|(step, p)| p * exp_over_tangent(step - mean));
        terms.sum::<f64>().ln_1p()
    }

    /// Σ uᵢ(ln uᵢ − bᵢ) on the simplex.
    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        let is_inside = (vector::sum(u) - 1.0).abs() <= 1e-13 && u.iter().all(|&u| u >= -1e-25);
        let term = |u: f64, b: f64| if u > 0.0 { u * (u.ln() - b) } else { 0.0 };
        Some(if is_inside {
            vector::sum_pairs(u, &self.b, term)
        } else {
            f64::INFINITY
        })
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(0.5)
    }
}

impl Curved for LogSumExp {
    /// The Hessian is diag(p) − ppᵀ, for the gradient p.
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.gradient(z, slopes);
        // A row whose weight has underflowed may still be the largest after a long step.
        vector::update(curvature.weighing.rows_mut(z.len()), slopes, |_, p| {
            p.max(1e-30)
        });
        curvature.weighing.is_centred = true;
        self.value(z)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Local
    }

    fn escape(&self) -> Option<Escape> {
        Some(Escape {
            sides: vec![-1.0; self.b.len()],
            cause: "some x lowers entries of Ax and raises none, for less than the penalty charges",
        })
    }

    fn final_slope(&self, z: &[f64]) -> f64 {
        z.iter().copied().fold(f64::NEG_INFINITY, f64::max).min(0.0)
    }
}
