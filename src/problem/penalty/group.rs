//! The sum of the lengths of groups: the group Lasso, rows of a matrix, or complex moduli.

use std::sync::Arc;

use super::blocks::{Blocks, Norms, Spectrum, Terms, length};
use super::groups::Groups;
use super::{Entrywise, Penalty, PerEntry, SHARPENINGS, Smoothable, norm_conjugate};
use crate::linalg::{DenseMatrix, vector};

/// g(x) = ρ Σ wⱼ‖xⱼ‖ + l2‖x‖²/2, over the groups j.
#[derive(Clone)]
pub struct GroupNorm {
    pub groups: Arc<Groups>,
    pub rho: f64,
    pub l2: f64,
}

impl Penalty for GroupNorm {
    fn value(&self, x: &[f64]) -> f64 {
        let groups = &self.groups;
        let sum = groups.with_lengths(x, |lengths| vector::dot(lengths, &groups.weights));
        match self.l2 {
            0.0 => self.rho * sum,
            l2 => self.rho * sum + 0.5 * l2 * vector::norm_squared(x),
        }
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
        self.groups.with_lengths(v, |lengths| {
            let is_loose = |[length]: [f64; 1], [weight]: [f64; 1]| {
                (self.rho * weight == 0.0) & (length != 0.0)
            };
            let holds_all = vector::places([lengths], [weights], is_loose).is_empty();
            norm_conjugate(self.rho, self.groups.largest_share(lengths)).filter(|_| holds_all)
        })
    }

    fn blocks(&self) -> Option<Blocks> {
        let Groups { of, weights, .. } = &*self.groups;
        if weights.len() < of.len() {
            return Some(self.scaled(1.0, 1.0));
        }
        let entries = Entrywise {
            weights: PerEntry::Each(of.iter().map(|&group| weights[group]).collect()),
            ..Entrywise::unbounded(self.rho, self.l2)
        };
        entries.blocks()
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

    fn smoothable(&self) -> Option<&dyn Smoothable> {
        Some(self)
    }
}

/// With each length as √(‖xⱼ‖² + δ²).
impl Smoothable for GroupNorm {
    fn smoothed(&self, x: &[f64], width: f64) -> f64 {
        let sum = |lengths: &mut [f64]| {
            vector::sum_pairs(lengths, &self.groups.weights, |length, weight| {
                weight * length.hypot(width)
            })
        };
        self.rho * self.groups.with_lengths(x, sum) + 0.5 * self.l2 * vector::norm_squared(x)
    }

    fn expand(&self, x: &[f64], width: f64, gradient: &mut [f64]) -> DenseMatrix {
        let of = &self.groups.of;
        let lengths = self.groups.with_lengths(x, |lengths| lengths.to_vec());
        let length = |i: usize| lengths[of[i]].hypot(width);
        let factor = |i: usize| self.threshold(of[i]) / length(i);
        (0..)
            .zip(gradient)
            .for_each(|(i, slope)| *slope = (factor(i) + self.l2) * x[i]);
        DenseMatrix::from_fn(x.len(), x.len(), |i, j| {
            let radial =
                f64::from(of[i] == of[j]) * factor(i) * (x[i] / length(i)) * (x[j] / length(i));
            f64::from(i == j) * (factor(i) + self.l2) - radial
        })
    }

    /// Without the groups that are under each of several multiples of δ.
    fn sharpened(&self, x: &[f64], width: f64) -> Vec<Vec<f64>> {
        let lengths = self.groups.with_lengths(x, |lengths| lengths.to_vec());
        let without = |least: f64| {
            x.iter()
                .zip(&self.groups.of)
                .map(|(&x, &group)| if lengths[group] > least { x } else { 0.0 })
                .collect()
        };
        SHARPENINGS.map(|multiple| without(multiple * width)).into()
    }
}

impl GroupNorm {
    pub(super) fn threshold(&self, group: usize) -> f64 {
        self.rho * self.groups.weights[group]
    }

    /// The t = ‖x‖ with Σ (targetᵢ/(valueᵢ·t + threshold))² = 1. Newton's method on the inverse root
    /// of that sum rises to it (Moré and Sorensen), in one step if the values are equal.
    fn length_at_minimum(&self, threshold: f64, values: &[f64], targets: &[f64]) -> f64 {
        let mut size = 0.0;
        for _ in 0..100 {
            let (mut sum, mut slope) = (0.0, 0.0);
            for (target, value) in targets.iter().zip(values) {
                let inverse = ((value + self.l2) * size + threshold).recip();
                let share = (target * inverse).powi(2);
                (sum, slope) = (sum + share, slope + share * (value + self.l2) * inverse);
            }
            let step = sum * (sum.sqrt() - 1.0) / slope;
            size += step;
            // The next step would be of the order of this one's square.
            if step <= 1e-9 * size || !step.is_finite() {
                break;
            }
        }
        size
    }
}

impl Terms for GroupNorm {
    fn rise(&self, group: usize, to: &[f64], from: &[f64]) -> f64 {
        match to
            .iter()
            .zip(from)
            .map(|(to, from)| (to - from) * (to + from))
            .sum::<f64>()
        {
            0.0 => 0.0,
            squares => {
                squares * (self.threshold(group) / (length(to) + length(from)) + 0.5 * self.l2)
            }
        }
    }

    fn is_at_kink(&self, group: usize, x: &[f64]) -> bool {
        self.threshold(group) > 0.0 && x.iter().all(|&x| x == 0.0)
    }

    fn distance(&self, group: usize, x: &[f64], gradient: &[f64]) -> f64 {
        match length(x) {
            0.0 => length(gradient) - self.threshold(group),
            size => {
                let factor = self.l2 + self.threshold(group) / size;
                let squares = x
                    .iter()
                    .zip(gradient)
                    .map(|(x, slope)| (slope + factor * x).powi(2));
                squares.sum::<f64>().sqrt()
            }
        }
    }

    fn balance(&self, group: usize, x: &[f64], gradient: &mut [f64]) {
        let threshold = self.threshold(group);
        match (length(x), length(gradient)) {
            (0.0, slope) if slope > threshold => vector::scale(gradient, threshold / slope),
            (0.0, _) => {}
            (size, _) => vector::update(gradient, x, |_, x| -(self.l2 + threshold / size) * x),
        }
    }

    fn prox(
        &self,
        group: usize,
        x: &[f64],
        hessian: Spectrum,
        gradient: &mut [f64],
        targets: &mut Vec<f64>,
    ) {
        let (Spectrum { values, vectors }, threshold) = (hessian, self.threshold(group));
        let along = |i: usize, v: &[f64]| match vectors {
            Some(vectors) => vectors.column(i).iter().zip(v).map(|(a, b)| a * b).sum(),
            None => v[i],
        };
        // The negative gradient of the quadratic at zero, in the basis of the eigenvectors.
        targets.clear();
        targets.extend((0..x.len()).map(|i| values[i] * along(i, x) - along(i, gradient)));
        let best = gradient;
        best.fill(0.0);
        if length(targets) <= threshold {
            return;
        }
        let shrinkage = match threshold {
            0.0 => 0.0,
            _ => threshold / self.length_at_minimum(threshold, values, targets),
        };
        for (i, target) in targets
            .iter()
            .enumerate()
            .filter(|(_, target)| **target != 0.0)
        {
            let part = target / (values[i] + self.l2 + shrinkage);
            match vectors {
                Some(vectors) => best
                    .iter_mut()
                    .zip(vectors.column(i))
                    .for_each(|(x, v)| *x += part * v),
                None => best[i] = part,
            }
        }
    }

    fn scaled(&self, level: f64, divisor: f64) -> Blocks {
        let (rho, l2) = (self.rho * level / divisor, self.l2 / divisor);
        Blocks {
            terms: Arc::new(Self {
                rho,
                l2,
                ..self.clone()
            }),
            groups: Some(self.groups.clone()),
            strength: rho,
            weights: PerEntry::Each(self.groups.weights.clone()),
            ridge: l2,
        }
    }

    /// (threshold/‖x‖)(I − uuᵀ), with u the direction of x.
    fn curvature(&self, group: usize, x: &[f64], i: usize, j: usize) -> f64 {
        let size = length(x).max(f64::MIN_POSITIVE);
        self.threshold(group) / size * (f64::from(i == j) - x[i] / size * (x[j] / size))
    }

    fn norms(&self, group: usize) -> Option<Norms> {
        let length = self.threshold(group);
        Some(Norms { l1: 0.0, length })
    }

    fn is_norm(&self) -> bool {
        self.l2 == 0.0
    }
}
