//! Least squares.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Fidelity};
use super::entry::{Likelihood, LossEntry, Response};
use super::{Loss, ProximalLoss, Radial, Rescaled, check_size};
use crate::Result;
use crate::linalg::vector;

pub const SQUARES: LossEntry = LossEntry {
    likelihood: Some(Likelihood::Scaled(2.0)),
    ..LossEntry::new("squares", "½‖Ax − b‖²", Response::Centre, |data| {
        Rescaled::weighing(data, |b| Ok(Arc::new(Squares::new(b)?)))
    })
};

/// f(z) = ½‖z − b‖².
pub struct Squares {
    b: Vec<f64>,
}

impl Squares {
    /// Fails if b holds NaN or Inf, or is too large or too small to square.
    pub fn new(b: Vec<f64>) -> Result<Self> {
        check_size(&b)?;
        Ok(Self { b })
    }
}

impl Loss for Squares {
    fn size(&self) -> usize {
        self.b.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        0.5 * vector::distance_squared(z, &self.b)
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        vector::map_pairs(out, z, &self.b, |z, b| z - b);
    }

    fn bregman(&self, to: &[f64], from: &[f64], _gradient: &[f64]) -> f64 {
        0.5 * vector::distance_squared(to, from)
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        Some(0.5 * vector::sum_pairs(u, &self.b, |u, b| u * (u + 2.0 * b)))
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(1.0)
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn radial(&self) -> Option<&dyn Radial> {
        Some(self)
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        Some(self)
    }
}

impl Radial for Squares {
    fn centre(&self) -> &[f64] {
        &self.b
    }

    fn width_and_limit(&self) -> [f64; 2] {
        [1.0, f64::INFINITY]
    }
}

impl ProximalLoss for Squares {
    fn prox(&self, z: &mut [f64], mu: f64) {
        vector::update(z, &self.b, |z, b| b + (z - b) / (1.0 + mu));
    }

    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        vector::update(u, &self.b, |u, b| (u - sigma * b) / (1.0 + sigma));
    }
}

impl Curved for Squares {
    fn expand(&self, z: &[f64], slopes: &mut [f64], _: &mut Curvature) -> f64 {
        self.gradient(z, slopes);
        0.5 * vector::norm_squared(slopes)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Exact
    }
}
