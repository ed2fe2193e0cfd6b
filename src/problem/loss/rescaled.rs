//! A loss of rows that count unequally.

use std::sync::Arc;

use super::Loss;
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

    fn with_each<R>(
        &self,
        v: &[f64],
        entry: fn(f64, f64) -> f64,
        task: impl FnOnce(&mut [f64]) -> R,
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

    fn smoothness(&self) -> Option<f64> {
        Some(self.loss.smoothness()? * vector::norm_inf(&self.scales).powi(2))
    }

    fn is_quadratic(&self) -> bool {
        self.loss.is_quadratic()
    }
}
