//! Weighted ℓ1, the elastic net and bounds, in any combination.

use std::sync::Arc;

use super::blocks::{Norms, Piece, Spectrum, Terms};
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

    /// l1‖x‖₁ + l2‖x‖²/2, with no bounds.
    pub fn unbounded(l1: f64, l2: f64) -> Self {
        Self {
            l1,
            l2,
            ..Self::between(f64::NEG_INFINITY, f64::INFINITY)
        }
    }

    /// The weighted ℓ1 norm that touches concave terms at x, within their bounds. Entry k of x is
    /// their `block(k)`.
    pub fn tangent(blocks: &Blocks, block: impl Fn(usize) -> usize, x: &[f64]) -> Self {
        let each = |of: &dyn Fn(usize) -> f64| Vec::from_iter((0..x.len()).map(of));
        let [lower, upper] = [0, 1].map(|side| each(&|k| blocks.terms.bounds(block(k))[side]));
        Self {
            l1: 1.0,
            weights: each(&|k| blocks.terms.tangent_weight(block(k), x[k])).into(),
            ..Self::between(lower, upper)
        }
    }

    pub fn into_blocks(self) -> Blocks {
        Blocks {
            groups: None,
            strength: self.l1,
            weights: self.weights.clone(),
            ridge: self.l2,
            terms: Arc::new(self),
        }
    }

    /// The least and the largest slope of the loss at which entry i is optimal at x.
    #[inline(always)]
    fn balanced_slopes(&self, i: usize, x: f64) -> (f64, f64) {
        self.balanced_by(i, x, self.slope(i))
    }

    /// The same, with this weight on |x|.
    #[inline(always)]
    pub(super) fn balanced_by(&self, i: usize, x: f64, l1: f64) -> (f64, f64) {
        let ridge = self.l2 * x;
        let up = ridge + if x < 0.0 { -l1 } else { l1 };
        let down = ridge + if x > 0.0 { l1 } else { -l1 };
        (
            if x < self.upper.at(i) {
                -up
            } else {
                f64::NEG_INFINITY
            },
            if x > self.lower.at(i) {
                -down
            } else {
                f64::INFINITY
            },
        )
    }

    #[inline]
    pub(super) fn slope(&self, i: usize) -> f64 {
        self.l1 * self.weights.at(i)
    }

    #[inline]
    pub(super) fn clamp(&self, i: usize, x: f64) -> f64 {
        x.clamp(self.lower.at(i), self.upper.at(i))
    }

    fn term(&self, i: usize, x: f64) -> f64 {
        self.slope(i) * x.abs() + 0.5 * self.l2 * x * x
    }

    fn is_unbounded(&self) -> bool {
        let mut bounds = self.lower.values().iter().chain(self.upper.values());
        bounds.all(|bound| bound.is_infinite())
    }

    pub(super) fn holds(&self, x: &[f64]) -> bool {
        if self.is_unbounded() {
            return true;
        }
        let slack = FORGIVEN * vector::norm_inf(x);
        let is_outside =
            |(i, &x): (usize, &f64)| x < self.lower.at(i) - slack || x > self.upper.at(i) + slack;
        !x.iter().enumerate().any(is_outside)
    }

    /// The largest s ≤ 1 at which s·v drives no entry to infinity; `None` if it drives one that is
    /// free to go, since no scaling makes its part of v exactly zero.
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
            true => vector::support(x)
                .iter()
                .fold(0.0, |sum, &i| sum + self.term(i, x[i])),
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
        let is_unbounded = self.is_unbounded();
        let term = |(i, v): (usize, &f64)| {
            let v = scale * v;
            let best = match vector::shrink(v, self.slope(i)) {
                0.0 if is_unbounded => return 0.0,
                0.0 => 0.0,
                excess => excess / self.l2,
            };
            // After the scaling, only round-off points towards an absent bound.
            let x = Some(self.clamp(i, best)).filter(|x| !x.is_infinite());
            let x = x.unwrap_or(self.clamp(i, 0.0));
            v * x - self.term(i, x)
        };
        Some((scale, v.iter().enumerate().map(term).sum()))
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(self.clone().into_blocks())
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        if !self.holds(x) {
            return false;
        }
        for (i, (gamma, &x)) in gamma.iter_mut().zip(x).enumerate() {
            let (least, largest) = self.balanced_slopes(i, x);
            *gamma = gamma.max(-largest).min(-least);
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

impl Terms for Entrywise {
    fn rise(&self, i: usize, to: &[f64], from: &[f64]) -> f64 {
        let (to, from) = (to[0], from[0]);
        self.slope(i) * (to.abs() - from.abs()) + 0.5 * self.l2 * (to - from) * (to + from)
    }

    fn is_at_kink(&self, i: usize, x: &[f64]) -> bool {
        x[0] <= self.lower.at(i) || x[0] >= self.upper.at(i) || (x[0] == 0.0 && self.slope(i) > 0.0)
    }

    #[inline(always)]
    fn distance(&self, i: usize, x: &[f64], gradient: &[f64]) -> f64 {
        let (least, largest) = self.balanced_slopes(i, x[0]);
        (least - gradient[0]).max(gradient[0] - largest)
    }

    fn balance(&self, i: usize, x: &[f64], gradient: &mut [f64]) {
        let (least, largest) = self.balanced_slopes(i, x[0]);
        gradient[0] = gradient[0].max(least).min(largest);
    }

    #[inline(always)]
    fn prox(&self, i: usize, x: &[f64], hessian: Spectrum, gradient: &mut [f64], _: &mut Vec<f64>) {
        let curvature = hessian.values[0];
        let best = match vector::shrink(curvature * x[0] - gradient[0], self.slope(i)) {
            0.0 => 0.0,
            shrunk => shrunk / (curvature + self.l2),
        };
        gradient[0] = Some(self.clamp(i, best))
            .filter(|best| best.is_finite())
            .unwrap_or(x[0]);
    }

    fn scaled(&self, level: f64, divisor: f64) -> Blocks {
        let (l1, l2) = (self.l1 * level / divisor, self.l2 / divisor);
        Self {
            l1,
            l2,
            ..self.clone()
        }
        .into_blocks()
    }

    #[inline(always)]
    fn piece(&self, i: usize, x: f64, side: f64) -> Piece {
        let slope = self.slope(i).copysign(if x == 0.0 { side } else { x });
        let [lower, upper] = self.bounds(i);
        let ends = match slope {
            0.0 => [lower, upper],
            _ if slope > 0.0 => [lower.max(0.0), upper],
            _ => [lower, upper.min(0.0)],
        };
        Piece { ends, slope }
    }

    #[inline]
    fn bounds(&self, i: usize) -> [f64; 2] {
        [self.lower.at(i), self.upper.at(i)]
    }

    fn norms(&self, i: usize) -> Option<Norms> {
        let (l1, length) = (self.slope(i), 0.0);
        (self.bounds(i).iter().all(|end| end.is_infinite())).then_some(Norms { l1, length })
    }

    fn is_norm(&self) -> bool {
        self.l2 == 0.0 && self.is_unbounded()
    }
}
