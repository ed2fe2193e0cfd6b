//! The ℓ1 norm.

use super::{Blocks, Entrywise, Penalty, Separable, norm_conjugate};
use crate::linalg::vector;
use crate::{Error, Result};

/// g(x) = ρ‖x‖₁.
pub struct L1 {
    rho: f64,
}

impl L1 {
    /// Fails if ρ is negative or not finite.
    pub fn new(rho: f64) -> Result<Self> {
        Error::check_not_negative("ρ", rho)?;
        Ok(Self { rho })
    }
}

impl Penalty for L1 {
    fn value(&self, x: &[f64]) -> f64 {
        self.rho * vector::norm_1(x)
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        let threshold = mu * self.rho;
        vector::map(x, |x| vector::shrink(x, threshold));
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        norm_conjugate(self.rho, vector::norm_inf(v))
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(Entrywise::unbounded(self.rho, 0.0).into_blocks())
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        let rho = self.rho;
        vector::update(gamma, x, |gamma, x| {
            if x == 0.0 {
                gamma.clamp(-rho, rho)
            } else {
                rho.copysign(x)
            }
        });
        true
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

impl Separable for L1 {
    fn prox_from(&self, _first: usize, x: &mut [f64], mu: f64) {
        self.prox(x, mu);
    }
}
