//! The ℓ2 norm of the residual, smoothed over ν (Scheinberg, Goldfarb and Bai, section 5.4).

use std::sync::Arc;

use super::curved::{Curvature, Curved, Fidelity};
use super::entry::{Likelihood, LossEntry, Response};
use super::{Cornered, Loss, ProximalLoss, Radial, Rescaled, check_size};
use crate::linalg::vector;
use crate::operator::Weighing;
use crate::{Error, Result};

pub const HUBER: LossEntry = LossEntry {
    unsmoothed: Some("‖Ax − b‖"),
    growth: 0.5,
    likelihood: Some(Likelihood::Scaled(2.0)),
    ..LossEntry::new("huber", "Hν(‖Ax − b‖)", Response::Centre, |data| {
        let nu = data.nu;
        Rescaled::weighing(data, |b| Ok(Arc::new(Huber::new(b, nu)?)))
    })
};

/// f(z) = H(‖z − b‖), with H(r) = r²/2ν up to r = ν and r − ν/2 beyond.
///
/// H acts on the norm of the whole residual, not on each entry. At ν = 0 it is that norm.
pub struct Huber {
    b: Vec<f64>,
    nu: f64,
}

impl Huber {
    /// Fails if ν is negative, or if b is too large or too small to square.
    pub fn new(b: Vec<f64>, nu: f64) -> Result<Self> {
        check_size(&b)?;
        Error::check_not_negative("ν", nu)?;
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
            r if r <= self.nu && r != 0.0 => r * r / (2.0 * self.nu),
            r => r - self.nu.min(r) / 2.0,
        }
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        let scale = self.distance(z).max(self.nu).max(f64::MIN_POSITIVE);
        vector::map_pairs(out, z, &self.b, |z, b| (z - b) / scale);
    }

    /// With u, w the gradients at the two points and s = max(ν, ‖to − b‖), this is
    /// s‖w − u‖²/2 + (s − ν)(1 − ‖u‖²)/2: two terms that are never negative.
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let scale = self.distance(to).max(self.nu).max(f64::MIN_POSITIVE);
        let later = to.iter().zip(&self.b).map(|(to, b)| (to - b) / scale);
        let turn: f64 = later.zip(gradient).map(|(w, u)| (w - u) * (w - u)).sum();
        let length = (self.distance(from) / self.nu.max(f64::MIN_POSITIVE)).min(1.0);
        0.5 * (scale * turn + (scale - self.nu) * (1.0 - length * length))
    }

    /// A long sum may put u just outside the unit ball. It then counts as on it, or the bound would gain.
    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        let length_squared = vector::norm_squared(u);
        Some(if length_squared <= 1.0 + 1e-12 {
            vector::dot(u, &self.b) / length_squared.sqrt().max(1.0)
                + 0.5 * self.nu * length_squared.min(1.0)
        } else {
            f64::INFINITY
        })
    }

    fn curved(&self) -> Option<&dyn Curved> {
        (self.nu > 0.0).then_some(self)
    }

    fn cornered(&self) -> Option<&dyn Cornered> {
        (self.nu == 0.0).then_some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        (self.nu > 0.0).then(|| self.nu.recip())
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

    fn width_and_limit(&self) -> [f64; 2] {
        [self.nu, 1.0]
    }
}

impl ProximalLoss for Huber {
    fn prox(&self, z: &mut [f64], mu: f64) {
        let kept = 1.0 - mu / self.distance(z).max(self.nu + mu);
        vector::update(z, &self.b, |z, b| b + kept * (z - b));
    }

    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        vector::add_scaled(u, -sigma, &self.b);
        let divisor = vector::norm(u).max(1.0 + sigma * self.nu);
        vector::map(u, |u| u / divisor);
    }
}

impl Cornered for Huber {
    fn rounded(&self, cost: f64, slopes: &[f64]) -> Arc<dyn Loss> {
        let (mut b, nu) = (self.b.clone(), 2.0 * cost);
        vector::add_scaled(&mut b, -nu, slopes);
        Arc::new(Self { b, nu })
    }

    fn room(&self, _u: &[f64]) -> Weighing {
        Weighing::default()
    }

    fn blur(&self, z: &[f64], error: &dyn Fn(f64) -> f64) -> f64 {
        vector::sum_over([z], |[z]| error(z).powi(2)).sqrt()
    }

    fn best_constant(&self, z: &[f64], slopes: &mut [f64]) -> f64 {
        let constant = vector::sum_pairs(&self.b, z, |b, z| b - z) / z.len() as f64;
        self.gradient(&Vec::from_iter(z.iter().map(|z| z + constant)), slopes);
        constant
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
