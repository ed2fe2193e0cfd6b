//! The smoothed ℓ2 norm of the residual (Scheinberg, Goldfarb and Bai, section 5.4).

use std::sync::Arc;

use super::curved::{Curvature, Curved, Fidelity};
use super::entry::{LossEntry, Response};
use super::{Loss, ProximalLoss, Radial, Rescaled, check_size};
use crate::linalg::vector;
use crate::{Error, Result};

pub const HUBER: LossEntry = LossEntry {
    name: "huber",
    formula: "Hν(‖Ax − b‖)",
    response: Response::Centre,
    growth: 0.5,
    build: |data| {
        let nu = data.nu;
        Rescaled::weighing(data, |b| Ok(Arc::new(Huber::new(b, nu)?)))
    },
};

/// f(z) = H(‖z − b‖), with H(r) = r²/2ν up to r = ν and r − ν/2 beyond.
///
/// H acts on the norm of the whole residual, not on each entry.
pub struct Huber {
    b: Vec<f64>,
    nu: f64,
}

impl Huber {
    /// Fails unless ν is positive and b is of a size that can be squared.
    pub fn new(b: Vec<f64>, nu: f64) -> Result<Self> {
        check_size(&b)?;
        Error::check_positive("ν", nu)?;
        Ok(Self { b, nu })
    }

    fn distance(&self, z: &[f64]) -> f64 {
        vector::distance_squared(z, &self.b).sqrt()
    }
}

impl Loss for Huber {
    fn size(&self) -> usize {
        self.b.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        match self.distance(z) {
            r if r <= self.nu => r * r / (2.0 * self.nu),
            r => r - self.nu / 2.0,
        }
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        let scale = self.distance(z).max(self.nu);
        vector::map_pairs(out, z, &self.b, |z, b| (z - b) / scale);
    }

    /// With u, w the gradients at the two points and s = max(ν, ‖to − b‖), this is
    /// s‖w − u‖²/2 + (s − ν)(1 − ‖u‖²)/2: two terms that are never negative.
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let scale = self.distance(to).max(self.nu);
        let later = to.iter().zip(&self.b).map(|(to, b)| (to - b) / scale);
        let turn: f64 = later.zip(gradient).map(|(w, u)| (w - u) * (w - u)).sum();
        let length = (self.distance(from) / self.nu).min(1.0);
        0.5 * (scale * turn + (scale - self.nu) * (1.0 - length * length))
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        let length_squared = vector::norm_squared(u);
        Some(if length_squared <= 1.0 + 1e-12 {
            vector::dot(u, &self.b) + 0.5 * self.nu * length_squared
        } else {
            f64::INFINITY
        })
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(self.nu.recip())
    }

    fn radial(&self) -> Option<&dyn Radial> {
        Some(self)
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        Some(self)
    }
}

impl Radial for Huber {
    fn centre(&self) -> &[f64] {
        &self.b
    }
}

impl ProximalLoss for Huber {
    fn prox(&self, z: &mut [f64], mu: f64) {
        let kept = 1.0 - mu / self.distance(z).max(self.nu + mu);
        vector::update(z, &self.b, |z, b| b + kept * (z - b));
    }
}

impl Curved for Huber {
    /// ‖· − b‖²/2s plus a constant lies above f and touches it at z, for s = max(ν, ‖z − b‖).
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.gradient(z, slopes);
        curvature.scale = self.distance(z).max(self.nu).recip();
        self.value(z)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Above
    }
}
