//! The sum of the lengths of groups: the group Lasso, rows of a matrix, or complex moduli.

use std::sync::Arc;

use super::blocks::Blocks;
use super::groups::Groups;
use super::{Penalty, PerEntry, norm_conjugate};
use crate::linalg::vector;

/// g(x) = ρ Σ wⱼ‖xⱼ‖ + l2‖x‖²/2, over the groups j.
pub struct GroupNorm {
    pub groups: Arc<Groups>,
    pub rho: f64,
    pub l2: f64,
}

impl Penalty for GroupNorm {
    fn value(&self, x: &[f64]) -> f64 {
        let groups = &self.groups;
        let sum = groups.with_lengths(x, |lengths| vector::dot(lengths, &groups.weights));
        self.rho * sum + 0.5 * self.l2 * vector::norm_squared(x)
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        let Groups {
            of,
            weights,
            scratch,
            ..
        } = &*self.groups;
        scratch.with(weights.len(), |factors| {
            self.groups.measure(x, factors);
            vector::update(factors, weights, |length, weight| {
                match vector::shrink(length, mu * self.rho * weight) {
                    0.0 => 0.0,
                    shorter => shorter / length / (1.0 + mu * self.l2),
                }
            });
            for (x, &group) in x.iter_mut().zip(of) {
                // Adding zero turns −0 into 0.
                *x = *x * factors[group] + 0.0;
            }
        });
    }

    fn size(&self) -> Option<usize> {
        Some(self.groups.of.len())
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let weights = &self.groups.weights;
        if self.l2 > 0.0 {
            let excess =
                |length: f64, weight: f64| vector::shrink(length, self.rho * weight).powi(2);
            let sum = |lengths: &mut [f64]| vector::sum_pairs(lengths, weights, excess);
            return Some((1.0, self.groups.with_lengths(v, sum) / (2.0 * self.l2)));
        }
        let is_held = |length: f64, weight: f64| self.rho * weight > 0.0 || length == 0.0;
        let holds_all = self.groups.with_lengths(v, |lengths| {
            lengths
                .iter()
                .zip(weights.iter())
                .all(|(&length, &weight)| is_held(length, weight))
        });
        holds_all.then(|| norm_conjugate(self.rho, self.groups.dual_norm(v)))
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(Blocks {
            weights: PerEntry::Each(self.groups.weights.clone()),
            groups: Some(self.groups.clone()),
            ..Blocks::plain(self.rho, self.l2)
        })
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        let Groups {
            of,
            weights,
            scratch,
            ..
        } = &*self.groups;
        scratch.with(2 * weights.len(), |both| {
            let (of_x, of_gamma) = both.split_at_mut(weights.len());
            self.groups.measure(x, of_x);
            self.groups.measure(gamma, of_gamma);
            for ((gamma, x), &group) in gamma.iter_mut().zip(x).zip(of) {
                let radius = self.rho * weights[group];
                if of_x[group] > 0.0 {
                    *gamma = (radius / of_x[group] + self.l2) * x;
                } else if of_gamma[group] > radius {
                    *gamma *= radius / of_gamma[group];
                }
            }
        });
        true
    }

    fn strong_convexity(&self) -> f64 {
        self.l2
    }
}
