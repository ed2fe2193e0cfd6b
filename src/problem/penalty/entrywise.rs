//! Weighted ℓ1, the elastic net and bounds, in any combination.

use super::{FORGIVEN, Penalty, Separable};
use crate::linalg::vector;

/// g(x) = Σ l1·wᵢ|xᵢ| + l2·xᵢ²/2, for lower ≤ xᵢ ≤ upper.
#[derive(Clone)]
pub struct Entrywise {
    pub l1: f64,
    /// All 1, if `None`.
    pub weights: Option<Vec<f64>>,
    pub l2: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Entrywise {
    /// The constraint alone. A bound may be infinite.
    pub fn between(lower: f64, upper: f64) -> Self {
        assert!(lower <= upper);
        Self {
            l1: 0.0,
            weights: None,
            l2: 0.0,
            lower,
            upper,
        }
    }

    fn slope(&self, i: usize) -> f64 {
        self.l1 * self.weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    fn term(&self, i: usize, x: f64) -> f64 {
        self.slope(i) * x.abs() + 0.5 * self.l2 * x * x
    }

    fn holds(&self, x: &[f64]) -> bool {
        let slack = FORGIVEN * vector::norm_inf(x);
        let (lower, upper) = (self.lower - slack, self.upper + slack);
        !x.iter().any(|&x| x < lower || x > upper)
    }

    /// The largest s ≤ 1 at which s·v pulls no entry away to infinity; `None` if an entry is free
    /// to go, since no scaling makes its pull exactly zero.
    fn feasible_scale(&self, v: &[f64]) -> Option<f64> {
        let (may_fall, may_rise) = (self.lower.is_infinite(), self.upper.is_infinite());
        if self.l2 > 0.0 || !(may_fall || may_rise) {
            return Some(1.0);
        }
        v.iter().enumerate().try_fold(1.0, |scale: f64, (i, &v)| {
            let is_open = if v > 0.0 { may_rise } else { may_fall };
            let slope = Some(self.slope(i)).filter(|&slope| slope > 0.0)?;
            Some(if is_open {
                scale.min(slope / v.abs())
            } else {
                scale
            })
        })
    }
}

impl Penalty for Entrywise {
    fn value(&self, x: &[f64]) -> f64 {
        match self.holds(x) {
            true => x.iter().enumerate().map(|(i, &x)| self.term(i, x)).sum(),
            false => f64::INFINITY,
        }
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        self.prox_from(0, x, mu);
    }

    fn size(&self) -> Option<usize> {
        self.weights.as_ref().map(Vec::len)
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let scale = self.feasible_scale(v)?;
        let term = |(i, v): (usize, &f64)| {
            let v = scale * v;
            let best = match vector::shrink(v, self.slope(i)) {
                0.0 => 0.0,
                excess => excess / self.l2,
            };
            // After the scaling, only round-off pulls towards an absent bound.
            let x = Some(best.clamp(self.lower, self.upper)).filter(|x| !x.is_infinite());
            let x = x.unwrap_or(0_f64.clamp(self.lower, self.upper));
            v * x - self.term(i, x)
        };
        Some((scale, v.iter().enumerate().map(term).sum()))
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        if !self.holds(x) {
            return false;
        }
        for (i, (gamma, &x)) in gamma.iter_mut().zip(x).enumerate() {
            let (slope, smooth) = (self.slope(i), self.l2 * x);
            let left = smooth + if x > 0.0 { slope } else { -slope };
            let right = smooth + if x < 0.0 { -slope } else { slope };
            if x > self.lower {
                *gamma = gamma.max(left);
            }
            if x < self.upper {
                *gamma = gamma.min(right);
            }
        }
        true
    }

    fn strong_convexity(&self) -> f64 {
        self.l2
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

impl Separable for Entrywise {
    fn prox_from(&self, first: usize, x: &mut [f64], mu: f64) {
        let (threshold, kept) = (mu * self.l1, (1.0 + mu * self.l2).recip());
        let prox = |x: f64, weight: f64| {
            (kept * vector::shrink(x, threshold * weight)).clamp(self.lower, self.upper)
        };
        match &self.weights {
            Some(weights) => vector::update(x, &weights[first..][..x.len()], prox),
            None => vector::map(x, |x| prox(x, 1.0)),
        }
    }
}
