//! A loss with the best constant added to z, which takes an intercept out of the unknowns.

use std::sync::Arc;

use super::Loss;
use crate::linalg::{Scratch, vector};

const MOST_TRIALS: usize = 200;

/// f(z) = min over β of loss(z + β), for a smooth convex loss that attains this minimum.
///
/// Its gradient sums to zero, as a dual point must, so the duality gap closes as without β.
pub struct WithIntercept {
    loss: Arc<dyn Loss>,
    trial: Scratch,
    shifted: Scratch,
}

impl WithIntercept {
    pub fn new(loss: Arc<dyn Loss>) -> Self {
        Self {
            loss,
            trial: Scratch::default(),
            shifted: Scratch::default(),
        }
    }

    /// The best β, at which the gradient sums to zero.
    pub fn intercept(&self, z: &[f64]) -> f64 {
        self.trial.with(2 * z.len(), |buffers| {
            let (shifted, gradient) = buffers.split_at_mut(z.len());
            rising_root(|beta| {
                vector::update(shifted, z, |_, z| z + beta);
                self.loss.gradient(shifted, gradient);
                let slope = vector::sum(gradient);
                let is_round_off = slope.abs() <= 4.0 * f64::EPSILON * vector::norm_1(gradient);
                if is_round_off { 0.0 } else { slope }
            })
        })
    }

    fn shift(&self, z: &[f64], out: &mut [f64]) {
        let beta = self.intercept(z);
        vector::update(out, z, |_, z| z + beta);
    }
}

/// The zero of a rising function: doubling steps bracket it, and the Illinois rule closes in.
fn rising_root(mut function: impl FnMut(f64) -> f64) -> f64 {
    let mut older = (0.0, function(0.0));
    let (mut newer, mut reach) = (older, -older.1.signum());
    while newer.1 != 0.0 && newer.1.signum() == older.1.signum() && reach.is_finite() {
        (older, newer) = (newer, (reach, function(reach)));
        reach *= 2.0;
    }
    for _ in 0..MOST_TRIALS {
        let next = newer.0 - newer.1 / (newer.1 - older.1) * (newer.0 - older.0);
        if newer.1 == 0.0 || next == newer.0 || !next.is_finite() {
            break;
        }
        let value = function(next);
        match value.signum() == newer.1.signum() {
            true => older.1 /= 2.0,
            false => older = newer,
        }
        newer = (next, value);
    }
    newer.0
}

impl Loss for WithIntercept {
    fn size(&self) -> usize {
        self.loss.size()
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.shifted.with(z.len(), |shifted| {
            self.shift(z, shifted);
            self.loss.value(shifted)
        })
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.shifted.with(z.len(), |shifted| {
            self.shift(z, shifted);
            self.loss.gradient(shifted, out);
        });
    }

    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        self.shifted.with(2 * to.len(), |both| {
            let (after, before) = both.split_at_mut(to.len());
            self.shift(to, after);
            self.shift(from, before);
            self.loss.bregman(after, before, gradient)
        })
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        let is_balanced = vector::sum(u).abs() <= 1e-10 * vector::norm_1(u);
        let value = self.loss.conjugate(u)?;
        Some(if is_balanced { value } else { f64::INFINITY })
    }

    fn smoothness(&self) -> Option<f64> {
        self.loss.smoothness()
    }
}
