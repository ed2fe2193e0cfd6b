//! Poisson regression with the logarithm as its link. Its gradient has no Lipschitz constant.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Escape, Fidelity, LEAST_CURVATURE};
use super::entry::{Example, Likelihood, LossEntry, Response};
use super::{Loss, check_size};
use crate::linalg::elementary::{exp, exp_over_tangent, ln};
use crate::linalg::vector;
use crate::{Error, Result};

pub const POISSON: LossEntry = LossEntry {
    likelihood: Some(Likelihood::Canonical),
    example: Some(Example {
        summary: "counts",
        columns: 1,
        draw: |z, random| random.count(z[0].exp()),
        rho: 50.0,
    }),
    ..LossEntry::new(
        "poisson",
        "Σ exp(aᵢᵀx) − bᵢ·aᵢᵀx",
        Response::Counts,
        |data| Ok(Arc::new(Poisson::new(data.b, data.weights)?)),
    )
};

/// f(z) = Σ wᵢ(exp(zᵢ) − bᵢzᵢ). It is +∞ where an exponential overflows.
pub struct Poisson {
    counts: Vec<f64>,
    weights: Vec<f64>,
}

impl Poisson {
    pub fn new(counts: Vec<f64>, weights: Option<&[f64]>) -> Result<Self> {
        check_size(&counts)?;
        if let Some(count) = counts.iter().find(|&&count| count < 0.0) {
            return Err(Error::data(format!(
                "b holds the negative count {count}; the loss `poisson` needs b ≥ 0"
            )));
        }
        let weights = weights.map_or_else(|| vec![1.0; counts.len()], <[f64]>::to_vec);
        Ok(Self { counts, weights })
    }

    /// At z + `constant`, whose means are `factor` times the `rows`. These then get the curvature.
    fn expand_means(
        &self,
        z: &[f64],
        [constant, factor]: [f64; 2],
        slopes: &mut [f64],
        rows: &mut [f64],
    ) -> f64 {
        let (counts, weights) = (&self.counts[..], &self.weights[..]);
        let value = vector::sum_over([z, rows, counts, weights], |[z, row, b, weight]| {
            weight * (factor * row - b * (z + constant))
        });
        vector::rewrite(slopes, [rows, counts, weights], |_, [row, b, weight]| {
            weight * (factor * row - b)
        });
        // Far below its count, the true curvature would allow a step of any length.
        vector::rewrite(rows, [counts, weights], |row, [b, weight]| {
            weight * (factor * row).max(LEAST_CURVATURE * b)
        });
        value
    }
}

#[inline(always)]
fn mean(z: f64) -> f64 {
    // With no branch around `exp`, so that loops use vectors.
    let (within, beyond) = if z > 709.0 {
        (709.0, f64::INFINITY)
    } else {
        (z, 0.0)
    };
    exp(within) + beyond
}

/// Of z less an origin.
fn means(z: &[f64], origin: f64, out: &mut [f64]) {
    vector::rewrite(
        out,
        [z],
        #[inline(always)]
        |_, [z]| mean(z - origin),
    );
}

impl Loss for Poisson {
    fn size(&self) -> usize {
        self.counts.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        vector::sum_over(
            [z, &self.counts, &self.weights],
            #[inline(always)]
            |[z, b, weight]| weight * (mean(z) - b * z),
        )
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        vector::rewrite(
            out,
            [z, &self.counts, &self.weights],
            #[inline(always)]
            |_, [z, b, weight]| weight * (mean(z) - b),
        );
    }

    fn slope_of_row(&self, row: usize, z: f64) -> Option<f64> {
        Some(self.weights[row] * (mean(z) - self.counts[row]))
    }

    fn bregman(&self, to: &[f64], from: &[f64], _gradient: &[f64]) -> f64 {
        let term = |[to, from, weight]: [f64; 3]| match to - from {
            step if step.abs() < 1.0 => weight * mean(from) * exp_over_tangent(step),
            step => weight * (mean(to) - mean(from) * (1.0 + step)),
        };
        let sum = vector::sum_over([to, from, &self.weights], term);
        if sum.is_nan() { f64::INFINITY } else { sum }
    }

    /// Σ wᵢμᵢ(ln μᵢ − 1), for the means μ = b + u/w ≥ 0.
    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        Some(vector::sum_over(
            [u, &self.counts, &self.weights],
            #[inline(always)]
            |[u, b, weight]| {
                let mean = b + u / weight;
                // A mean of 0 comes back with the round-off of b.
                if mean >= -4.0 * f64::EPSILON * b {
                    weight * mean.abs() * (ln(mean.abs()) - 1.0)
                } else {
                    f64::INFINITY
                }
            },
        ))
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }
}

impl Curved for Poisson {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        let rows = curvature.weighing.rows_mut(z.len());
        means(z, 0.0, rows);
        self.expand_means(z, [0.0, 1.0], slopes, rows)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Local
    }

    /// The best constant, at which the means add up to the counts. It only scales them.
    fn first_expansion(
        &self,
        z: &[f64],
        slopes: &mut [f64],
        curvature: &mut Curvature,
    ) -> [f64; 2] {
        let (rows, mut origin) = (curvature.weighing.rows_mut(z.len()), 0.0);
        let seen = vector::dot(&self.counts, &self.weights);
        means(z, origin, rows);
        let mut factor = seen / vector::dot(rows, &self.weights);
        if !(1e-12..1e12).contains(&factor) {
            origin = z.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            means(z, origin, rows);
            factor = seen / vector::dot(rows, &self.weights);
        }
        let constant = factor.ln() - origin;
        [
            constant,
            self.expand_means(z, [constant, factor], slopes, rows),
        ]
    }

    fn size_of_terms(&self, z: &[f64]) -> f64 {
        vector::sum_over([z, &self.counts, &self.weights], |[z, b, weight]| {
            weight * (b * z).abs()
        })
    }

    fn escape(&self) -> Option<Escape> {
        let side = |&count: &f64| if count == 0.0 { -1.0 } else { 0.0 };
        self.counts.contains(&0.0).then(|| Escape {
            sides: self.counts.iter().map(side).collect(),
            cause: "columns that are not penalised can lower the means of zero counts for ever, and move no other row",
        })
    }
}
