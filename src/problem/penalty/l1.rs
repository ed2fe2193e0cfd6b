//! The ℓ1 norm.

use std::sync::Arc;

use super::{Blocks, Entrywise, Penalty, Separable, norm_conjugate};
use crate::linalg::vector;
use crate::{Error, Result};

/// g(x) = ρ‖x‖₁.
pub struct L1 {
    terms: Arc<Entrywise>,
}

impl L1 {
    /// Fails if ρ is negative or not finite.
    pub fn new(rho: f64) -> Result<Self> {
        Error::check_not_negative("ρ", rho)?;
        let terms = Arc::new(Entrywise::unbounded(rho, 0.0));
        Ok(Self { terms })
    }
}

impl Penalty for L1 {
    fn value(&self, x: &[f64]) -> f64 {
        self.terms.l1 * vector::norm_1(x)
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        let threshold = mu * self.terms.l1;
        vector::map(x, |x| vector::shrink(x, threshold));
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        norm_conjugate(self.terms.l1, vector::norm_inf(v))
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(Arc::clone(&self.terms).shared_blocks())
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        let rho = self.terms.l1;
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
