//! A loss of rows that count unequally.

use std::sync::Arc;

use super::Loss;
use super::curved::{Curvature, Curved, Fidelity};
use super::entry::Observations;
use crate::Result;
use crate::linalg::{Scratch, vector};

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
