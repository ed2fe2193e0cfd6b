//! Weighted ℓ1, the elastic net and bounds, in any combination.

use super::{Blocks, FORGIVEN, Penalty, PerEntry, Separable};
use crate::linalg::vector;

/// g(x) = Σ l1·wᵢ|xᵢ| + l2·xᵢ²/2, for lower ≤ xᵢ ≤ upper.
#[derive(Clone)]
pub struct Entrywise {
    pub l1: f64,
    pub weights: PerEntry,
    pub l2: f64,
    pub lower: PerEntry,
    pub upper: PerEntry,
}

impl Entrywise {
    /// The constraint alone. A bound may be infinite, and no lower one is above its upper one.
    pub fn between(lower: impl Into<PerEntry>, upper: impl Into<PerEntry>) -> Self {
        Self {
            l1: 0.0,
            weights: PerEntry::All(1.0),
            l2: 0.0,
            lower: lower.into(),
            upper: upper.into(),
        }
    }

    fn slope(&self, i: usize) -> f64 {
        self.l1 * self.weights.at(i)
    }

    fn clamp(&self, i: usize, x: f64) -> f64 {
        x.clamp(self.lower.at(i), self.upper.at(i))
    }

    fn term(&self, i: usize, x: f64) -> f64 {
        self.slope(i) * x.abs() + 0.5 * self.l2 * x * x
    }

    fn holds(&self, x: &[f64]) -> bool {
        let slack = FORGIVEN * vector::norm_inf(x);
        let is_outside =
            |(i, &x): (usize, &f64)| x < self.lower.at(i) - slack || x > self.upper.at(i) + slack;
        !x.iter().enumerate().any(is_outside)
    }

    /// The largest s ≤ 1 at which s·v pulls no entry away to infinity; `None` if one is pulled that is
    /// free to go, since no scaling makes its pull exactly zero.
    fn feasible_scale(&self, v: &[f64]) -> Option<f64> {
        if self.l2 > 0.0 {
            return Some(1.0);
        }
        v.iter().enumerate().try_fold(1.0, |scale: f64, (i, &v)| {
            let bound = if v > 0.0 { &self.upper } else { &self.lower };
            match self.slope(i) {
                slope if v.abs() * scale <= slope || bound.at(i).is_finite() => Some(scale),
                slope => (slope > 0.0).then(|| slope / v.abs()),
            }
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
        (self.weights.size())
            .or(self.lower.size())
            .or(self.upper.size())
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
            let x = Some(self.clamp(i, best)).filter(|x| !x.is_infinite());
            let x = x.unwrap_or(self.clamp(i, 0.0));
            v * x - self.term(i, x)
        };
        Some((scale, v.iter().enumerate().map(term).sum()))
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(Blocks {
            weights: self.weights.clone(),
            lower: self.lower.clone(),
            upper: self.upper.clone(),
            ..Blocks::plain(self.l1, self.l2)
        })
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        if !self.holds(x) {
            return false;
        }
        for (i, (gamma, &x)) in gamma.iter_mut().zip(x).enumerate() {
            let (slope, smooth) = (self.slope(i), self.l2 * x);
            let left = smooth + if x > 0.0 { slope } else { -slope };
            let right = smooth + if x < 0.0 { -slope } else { slope };
            if x > self.lower.at(i) {
                *gamma = gamma.max(left);
            }
            if x < self.upper.at(i) {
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
        let shrunk = |x: f64, weight: f64| kept * vector::shrink(x, threshold * weight);
        let (&PerEntry::All(lower), &PerEntry::All(upper)) = (&self.lower, &self.upper) else {
            for (i, x) in (first..).zip(x) {
                *x = self.clamp(i, shrunk(*x, self.weights.at(i)));
            }
            return;
        };
        let prox = |x: f64, weight: f64| shrunk(x, weight).clamp(lower, upper);
        match &self.weights {
            PerEntry::Each(weights) => vector::update(x, &weights[first..][..x.len()], prox),
            &PerEntry::All(weight) => vector::map(x, |x| prox(x, weight)),
        }
    }
}
