//! A penalty as a sum over blocks of x, each with a norm, a ridge and, for one entry, bounds.

use std::sync::Arc;

use super::groups::Groups;
use super::per_entry::PerEntry;
use crate::linalg::vector;

/// g(x) = Σ l1·wⱼ‖xⱼ‖ + l2‖x‖²/2. The blocks are the groups, or else the entries.
#[derive(Clone)]
pub struct Blocks {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(crate) weights: PerEntry,
    pub(crate) lower: PerEntry,
    pub(crate) upper: PerEntry,
    pub(crate) groups: Option<Arc<Groups>>,
}

/// l1‖x‖ + l2‖x‖²/2 for one block x, between the bounds.
#[derive(Clone, Copy)]
pub struct Term {
    pub l1: f64,
    pub l2: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Blocks {
    pub(crate) fn plain(l1: f64, l2: f64) -> Self {
        Self {
            l1,
            l2,
            weights: 1.0.into(),
            lower: f64::NEG_INFINITY.into(),
            upper: f64::INFINITY.into(),
            groups: None,
        }
    }

    /// The number of blocks of an x of `len` entries.
    pub(crate) fn count(&self, len: usize) -> usize {
        self.groups.as_ref().map_or(len, |groups| groups.count())
    }

    /// The entries of a block.
    #[inline]
    pub(crate) fn members<'a>(&'a self, block: &'a usize) -> &'a [usize] {
        self.groups
            .as_ref()
            .map_or(std::slice::from_ref(block), |groups| groups.members(*block))
    }

    #[inline]
    pub(crate) fn term(&self, block: usize) -> Term {
        Term {
            l1: self.l1 * self.weights.at(block),
            l2: self.l2,
            lower: self.lower.at(block),
            upper: self.upper.at(block),
        }
    }

    /// ρ, if the sum is ρ‖x‖₁.
    pub(crate) fn l1_weight(&self) -> Option<f64> {
        let is_unbounded =
            |bound: &PerEntry| matches!(bound, PerEntry::All(bound) if bound.is_infinite());
        let is_plain = self.l2 == 0.0 && is_unbounded(&self.lower) && is_unbounded(&self.upper);
        match (&self.weights, &self.groups) {
            (PerEntry::All(weight), None) if is_plain => Some(self.l1 * weight),
            _ => None,
        }
    }

    /// ρ, if the sum is ρ times that of the moduli of a complex x.
    pub(crate) fn modulus_weight(&self) -> Option<f64> {
        let groups = self.groups.as_ref()?;
        let is_modulus = |k| groups.members(k) == [2 * k, 2 * k + 1] && self.weights.at(k) == 1.0;
        (self.l2 == 0.0 && (0..groups.count()).all(is_modulus)).then_some(self.l1)
    }

    /// Whether any block could be [open](Term::is_open).
    pub(crate) fn may_be_open(&self) -> bool {
        let mut bounds = self.lower.values().iter().chain(self.upper.values());
        self.l2 == 0.0
            && (self.l1 == 0.0 || self.weights.values().contains(&0.0))
            && bounds.any(|bound| bound.is_infinite())
    }
}

/// The length of a short vector.
#[inline]
pub fn length(x: &[f64]) -> f64 {
    match x {
        [x] => x.abs(),
        _ => x.iter().map(|x| x * x).sum::<f64>().sqrt(),
    }
}

impl Term {
    /// Whether the block can grow without limit at no cost.
    pub fn is_open(&self) -> bool {
        self.l1 == 0.0 && self.l2 == 0.0 && (self.upper - self.lower).is_infinite()
    }

    /// Whether x is at a corner of the term, where small forces leave it.
    #[inline]
    pub fn is_at_rest(&self, x: &[f64]) -> bool {
        match *x {
            [x] if x <= self.lower || x >= self.upper => true,
            _ => self.l1 > 0.0 && x.iter().all(|&x| x == 0.0),
        }
    }

    /// The least and the largest slope of the loss at which the entry x is optimal.
    #[inline]
    fn balanced_slopes(&self, x: f64) -> (f64, f64) {
        let ridge = self.l2 * x;
        let up = ridge + if x < 0.0 { -self.l1 } else { self.l1 };
        let down = ridge + if x > 0.0 { self.l1 } else { -self.l1 };
        (
            if x < self.upper {
                -up
            } else {
                f64::NEG_INFINITY
            },
            if x > self.lower { -down } else { f64::INFINITY },
        )
    }

    /// How far the loss's `slopes` are from those at which x is optimal. For a block that is
    /// optimal at rest it is negative: the room that they have left.
    #[inline]
    pub fn excess(&self, x: &[f64], slopes: &[f64]) -> f64 {
        if let ([x], [slope]) = (x, slopes) {
            let (least, largest) = self.balanced_slopes(*x);
            return (least - slope).max(slope - largest);
        }
        match length(x) {
            0.0 => length(slopes) - self.l1,
            size => {
                let pull = self.l2 + self.l1 / size;
                x.iter()
                    .zip(slopes)
                    .map(|(x, slope)| (slope + pull * x).powi(2))
                    .sum::<f64>()
                    .sqrt()
            }
        }
    }

    /// Moves `slopes` to the nearest at which x is optimal.
    pub fn balance(&self, x: &[f64], slopes: &mut [f64]) {
        if let ([x], [slope]) = (x, &mut *slopes) {
            let (least, largest) = self.balanced_slopes(*x);
            return *slope = slope.max(least).min(largest);
        }
        match (length(x), length(slopes)) {
            (0.0, force) if force > self.l1 => vector::scale(slopes, self.l1 / force),
            (0.0, _) => {}
            (size, _) => vector::update(slopes, x, |_, x| -(self.l2 + self.l1 / size) * x),
        }
    }

    /// The entry that minimises the term plus slope·(· − x) + curvature·(· − x)²/2.
    #[inline]
    pub fn minimum(&self, x: f64, slope: f64, curvature: f64) -> f64 {
        let best = match vector::shrink(curvature * x - slope, self.l1) {
            0.0 => 0.0,
            pull => pull / (curvature + self.l2),
        };
        Some(best.clamp(self.lower, self.upper))
            .filter(|best| best.is_finite())
            .unwrap_or(x)
    }

    /// The term at `to` less that at `from`, without cancellation.
    #[inline]
    pub fn rise(&self, to: &[f64], from: &[f64]) -> f64 {
        let squares: f64 = to
            .iter()
            .zip(from)
            .map(|(to, from)| (to - from) * (to + from))
            .sum();
        match squares {
            0.0 => 0.0,
            _ => squares * (self.l1 / (length(to) + length(from)) + 0.5 * self.l2),
        }
    }
}
