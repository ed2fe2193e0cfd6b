//! A loss of rows that count unequally.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Fidelity};
use super::entry::Observations;
use super::{Cornered, Loss, ProximalLoss, by_moreau};
use crate::Result;
use crate::linalg::{Scratch, root, vector};
use crate::operator::Weighing;

/// f(z) = loss(s∘z) for s > 0. With s² the rows' weights and b scaled alike, this weighs a loss of
/// the distance from b.
pub struct Rescaled {
    loss: Arc<dyn Loss>,
    scales: Vec<f64>,
    scratch: Scratch,
}

impl Rescaled {
    pub fn new(loss: Arc<dyn Loss>, scales: Vec<f64>) -> Self {
        let scratch = Scratch::default();
        Self {
            loss,
            scales,
            scratch,
        }
    }

    /// The loss that `of_distance` makes of a b, with the rows weighted if they are.
    pub(super) fn weighing(
        data: Observations,
        of_distance: impl FnOnce(Vec<f64>) -> Result<Arc<dyn Loss>>,
    ) -> Result<Arc<dyn Loss>> {
        let Observations { mut b, weights, .. } = data;
        let Some(weights) = weights else {
            return of_distance(b);
        };
        let scales: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        vector::update(&mut b, &scales, times);
        Ok(Arc::new(Self::new(of_distance(b)?, scales)))
    }

    fn with_each<R>(
        &self,
        v: &[f64],
        entry: impl Fn(f64, f64) -> f64,
        task: impl FnOnce(&[f64]) -> R,
    ) -> R {
        self.scratch.with(v.len(), |changed| {
            vector::map_pairs(changed, v, &self.scales, entry);
            task(changed)
        })
    }
}

fn times(value: f64, scale: f64) -> f64 {
    value * scale
}

fn over(value: f64, scale: f64) -> f64 {
    value / scale
}

impl Loss for Rescaled {
    fn size(&self) -> usize {
        self.scales.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.with_each(z, times, |z| self.loss.value(z))
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.with_each(z, times, |z| self.loss.gradient(z, out));
        vector::update(out, &self.scales, times);
    }

    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        self.with_each(to, times, |to| {
            self.with_each(from, times, |from| {
                self.with_each(gradient, over, |gradient| {
                    self.loss.bregman(to, from, gradient)
                })
            })
        })
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        self.with_each(u, over, |u| self.loss.conjugate(u))
    }

    fn curved(&self) -> Option<&dyn Curved> {
        self.loss.curved().map(|_| self as &dyn Curved)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(self.loss.smoothness()? * vector::norm_inf(&self.scales).powi(2))
    }

    fn is_quadratic(&self) -> bool {
        self.loss.is_quadratic()
    }

    fn cornered(&self) -> Option<&dyn Cornered> {
        self.loss.cornered().map(|_| self as &dyn Cornered)
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        self.loss.radial().map(|_| self as &dyn ProximalLoss)
    }
}

impl ProximalLoss for Rescaled {
    fn prox(&self, z: &mut [f64], mu: f64) {
        by_moreau(z, mu, |u, sigma| self.conjugate_prox(u, sigma));
    }

    /// u/s = (su − σb)/(s² + σκ), for the least κ ≥ ν that keeps this within the longest gradient.
    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        let Some(inner) = self.loss.radial() else {
            return;
        };
        let ([nu, limit], scales) = (inner.width_and_limit(), &self.scales[..]);
        vector::rewrite(u, [scales, inner.centre()], |u, [s, b]| s * u - sigma * b);
        let length =
            |shift: f64| vector::sum_pairs(u, scales, |u, s| (u / (s * s + shift)).powi(2)).sqrt();
        let mut shift = sigma * nu;
        if length(shift) > limit {
            let room = |shift| vector::shrink(limit / length(shift) - 1.0, 2.0 * f64::EPSILON);
            shift = root::of_rising(room, shift, vector::norm(u) / limit);
        }
        vector::update(u, scales, |u, s| s * u / (s * s + shift));
    }
}

impl Cornered for Rescaled {
    fn rounded(&self, cost: f64, slopes: &[f64]) -> Arc<dyn Loss> {
        let rounded = |slopes: &[f64]| Some(self.loss.cornered()?.rounded(cost, slopes));
        let inner = (self.with_each(slopes, over, rounded)).unwrap_or_else(|| self.loss.clone());
        Arc::new(Self::new(inner, self.scales.clone()))
    }

    fn room(&self, _u: &[f64]) -> Weighing {
        Weighing {
            rows: Some(self.scales.iter().map(|s| s * s).collect()),
            ..Weighing::default()
        }
    }

    fn blur(&self, z: &[f64], error: &dyn Fn(f64) -> f64) -> f64 {
        vector::sum_pairs(z, &self.scales, |z, s| (s * error(z)).powi(2)).sqrt()
    }

    /// The weighted mean of the residual.
    fn best_constant(&self, z: &[f64], slopes: &mut [f64]) -> f64 {
        let (Some(inner), scales) = (self.loss.radial(), &self.scales[..]) else {
            return f64::NAN;
        };
        let pull = vector::sum_over([inner.centre(), z, scales], |[b, z, s]| s * (b - s * z));
        let constant = pull / vector::norm_squared(scales);
        self.gradient(&Vec::from_iter(z.iter().map(|z| z + constant)), slopes);
        constant
    }
}

impl Curved for Rescaled {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        let Some(inner) = self.loss.curved() else {
            return f64::NAN;
        };
        let mut own = Curvature::default();
        let value = self.with_each(z, times, |z| inner.expand(z, slopes, &mut own));
        vector::update(slopes, &self.scales, times);
        let rows = curvature.weighing.rows_mut(z.len());
        vector::map_pairs(rows, &self.scales, &self.scales, times);
        own.weighing
            .rows
            .iter()
            .for_each(|own| vector::update(rows, own, times));
        curvature.scale = own.scale;
        value
    }

    fn fidelity(&self) -> Fidelity {
        self.loss.curved().map_or(Fidelity::Local, Curved::fidelity)
    }
}
