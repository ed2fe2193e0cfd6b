//! A penalty as a sum of terms, one for each block of x. It is all that a working set asks of it.

use std::borrow::Cow;
use std::sync::Arc;

use super::groups::Groups;
use super::per_entry::PerEntry;
use crate::linalg::{DenseMatrix, vector};

/// g(x) = Σ gⱼ(xⱼ). The blocks are the groups, or else the entries.
#[derive(Clone)]
pub struct Blocks {
    pub(crate) terms: Arc<dyn Terms>,
    pub(crate) groups: Option<Arc<Groups>>,
    /// With `weights`, it gives each block's [threshold](Self::threshold).
    pub(crate) strength: f64,
    pub(crate) weights: PerEntry,
    /// Each term includes this times ‖xⱼ‖²/2.
    pub(crate) ridge: f64,
}

/// The Hessian V·diag(values)·Vᵀ of a quadratic in one block.
#[derive(Clone, Copy)]
pub struct Spectrum<'a> {
    pub values: &'a [f64],
    /// The identity, if `None`.
    pub vectors: Option<&'a DenseMatrix>,
}

/// An interval between two kinks of the term of one entry.
#[derive(Clone, Copy)]
pub struct Piece {
    pub ends: [f64; 2],
    /// The slope of the term there, without its ridge.
    pub slope: f64,
}

/// A term l1·‖x‖₁ + length·‖x‖, beside any ridge.
#[derive(Clone, Copy)]
pub struct Norms {
    pub l1: f64,
    pub length: f64,
}

/// The terms gⱼ. `x` and `gradient`, which is that of the loss, are those of the one block.
pub trait Terms: Send + Sync {
    /// gⱼ(to) − gⱼ(from), without cancellation.
    fn rise(&self, block: usize, to: &[f64], from: &[f64]) -> f64;

    /// Whether gⱼ has a kink at x, where a small gradient leaves it. The block is then *inactive*.
    fn is_at_kink(&self, block: usize, x: &[f64]) -> bool;

    /// The distance from −gradient to the subdifferential at x. Inside that, it is the negative
    /// distance to its edge.
    fn distance(&self, block: usize, x: &[f64], gradient: &[f64]) -> f64;

    /// Moves `gradient` to the nearest at which x is optimal.
    fn balance(&self, block: usize, x: &[f64], gradient: &mut [f64]);

    /// The prox in the metric of `hessian`: overwrites `gradient` with the minimum of gⱼ plus the
    /// quadratic that has this gradient at x. `work` is spare room.
    fn prox(
        &self,
        block: usize,
        x: &[f64],
        hessian: Spectrum,
        gradient: &mut [f64],
        work: &mut Vec<f64>,
    );

    /// The blocks of the penalty with its thresholds times `level`, and all of it divided by `divisor`.
    fn scaled(&self, level: f64, divisor: f64) -> Blocks;

    /// Entry (i, j) of the Hessian of a group's term away from its kinks, without the ridge.
    fn curvature(&self, _block: usize, _x: &[f64], _i: usize, _j: usize) -> f64 {
        0.0
    }

    /// The piece that an entry x is in, or enters as it moves towards `side`. Groups have none.
    fn piece(&self, _block: usize, x: f64, _side: f64) -> Piece {
        Piece {
            ends: [x, x],
            slope: 0.0,
        }
    }

    /// The least and the largest value that an entry of the block may take.
    fn bounds(&self, _block: usize) -> [f64; 2] {
        [f64::NEG_INFINITY, f64::INFINITY]
    }

    /// The weights of gⱼ, if it is a sum of these norms and has no bounds.
    fn norms(&self, _block: usize) -> Option<Norms> {
        None
    }

    /// Whether each term is its threshold times ‖xⱼ‖, and no more.
    fn is_norm(&self) -> bool {
        false
    }

    /// Whether it has such a norm's slopes at zero.
    fn is_norm_at_zero(&self) -> bool {
        self.is_norm()
    }

    /// Whether each entry of a group has a kink of its own at zero. `prox` then takes a diagonal
    /// Hessian only.
    fn has_kinks_within(&self) -> bool {
        false
    }

    fn is_convex(&self) -> bool {
        true
    }

    /// For terms of single entries that are concave in |xⱼ|: the slope there. The ℓ1 norm with these
    /// weights lies above them, up to a constant, and x is stationary just if it is optimal for that.
    fn tangent_weight(&self, _block: usize, _x: f64) -> f64 {
        f64::NAN
    }

    /// A step of coordinate descent, as one call: the new x, and the distance that it had. A step
    /// that meets no kink is stretched by the factor `over`.
    fn coordinate_step(
        &self,
        block: usize,
        x: f64,
        slope: f64,
        curvature: f64,
        over: f64,
    ) -> [f64; 2] {
        let distance = self.distance(block, &[x], &[slope]);
        if distance <= 0.0 {
            return [x, distance];
        }
        let mut best = [slope];
        let hessian = Spectrum {
            values: &[curvature],
            vectors: None,
        };
        self.prox(block, &[x], hessian, &mut best, &mut Vec::new());
        let (far, [low, high]) = (x + over * (best[0] - x), self.piece(block, x, 1.0).ends);
        let is_clear = low < far.min(x) && far.max(x) < high;
        [if is_clear { far } else { best[0] }, distance]
    }
}

impl Blocks {
    /// Moves each block of `gradient` to the nearest at which x is optimal.
    pub(crate) fn balance(&self, x: &[f64], gradient: &mut [f64]) {
        let (mut values, mut slopes) = (Vec::new(), Vec::new());
        for block in 0..self.count(x.len()) {
            let members = self.members(&block);
            if let &[k] = members {
                if x[k] != 0.0 || gradient[k].abs() > self.threshold(block) {
                    self.terms.balance(block, &x[k..=k], &mut gradient[k..=k]);
                }
                continue;
            }
            values.splice(.., members.iter().map(|&k| x[k]));
            slopes.splice(.., members.iter().map(|&k| gradient[k]));
            self.terms.balance(block, &values, &mut slopes);
            (members.iter().zip(&slopes)).for_each(|(&k, &slope)| gradient[k] = slope);
        }
    }

    /// As [`Penalty::nearest_subgradient`](super::Penalty::nearest_subgradient).
    pub(super) fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) {
        vector::scale(gamma, -1.0);
        self.balance(x, gamma);
        vector::scale(gamma, -1.0);
    }

    /// The number of blocks of an x of `len` entries.
    pub(crate) fn count(&self, len: usize) -> usize {
        self.groups.as_ref().map_or(len, |groups| groups.count())
    }

    /// The length of each block of v, up to its sign.
    pub(crate) fn lengths<'v>(&self, v: &'v [f64]) -> Cow<'v, [f64]> {
        let Some(groups) = &self.groups else {
            return v.into();
        };
        let mut lengths = vec![0.0; groups.count()];
        groups.measure(v, &mut lengths);
        lengths.into()
    }

    /// The blocks for which `is_wanted(threshold, their entry of each input)` holds.
    #[inline(always)]
    pub(crate) fn places<const K: usize>(
        &self,
        inputs: [&[f64]; K],
        is_wanted: impl Fn(f64, [f64; K]) -> bool + Copy + Sync,
    ) -> Vec<usize> {
        let strength = self.strength;
        match &self.weights {
            &PerEntry::All(weight) => {
                vector::places(inputs, [], move |of, []| is_wanted(strength * weight, of))
            }
            PerEntry::Each(weights) => vector::places(inputs, [weights], move |of, [weight]| {
                is_wanted(strength * weight, of)
            }),
        }
    }

    /// The blocks whose size is not 0, or whose gradient has the share `near` of their threshold.
    pub(crate) fn in_use_or_near(&self, sizes: &[f64], gradient: &[f64], near: f64) -> Vec<usize> {
        let is_wanted = move |threshold: f64, [size, force]: [f64; 2]| {
            (size != 0.0) | (force.abs() >= near * threshold)
        };
        self.places([sizes, &self.lengths(gradient)], is_wanted)
    }

    /// The entries of a block.
    #[inline]
    pub(crate) fn members<'a>(&'a self, block: &'a usize) -> &'a [usize] {
        self.groups
            .as_ref()
            .map_or(std::slice::from_ref(block), |groups| groups.members(*block))
    }

    /// A block that is zero stays optimal while its gradient is no longer than this.
    #[inline]
    pub(crate) fn threshold(&self, block: usize) -> f64 {
        self.strength * self.weights.at(block)
    }

    /// A number that is proportional to ρ.
    pub(crate) fn size(&self) -> f64 {
        self.strength * vector::sum(self.weights.values()) + self.ridge
    }

    /// Whether some block has no threshold.
    pub(crate) fn spares_some(&self) -> bool {
        self.strength == 0.0 || self.weights.values().contains(&0.0)
    }

    /// Whether the block can grow without limit at no cost.
    pub(crate) fn is_free(&self, block: usize) -> bool {
        self.threshold(block) == 0.0
            && self.ridge == 0.0
            && self
                .terms
                .bounds(block)
                .iter()
                .any(|bound| bound.is_infinite())
    }

    /// ρ, if the sum is ρ‖x‖₁.
    pub(crate) fn l1_weight(&self) -> Option<f64> {
        match (&self.weights, &self.groups) {
            (PerEntry::All(weight), None) if self.terms.is_norm() => Some(self.strength * weight),
            _ => None,
        }
    }

    /// ρ, if the sum is ρ times that of the moduli of a complex x.
    pub(crate) fn modulus_weight(&self) -> Option<f64> {
        let groups = self.groups.as_ref()?;
        let is_modulus = |k| groups.members(k) == [2 * k, 2 * k + 1] && self.weights.at(k) == 1.0;
        (self.terms.is_norm() && (0..groups.count()).all(is_modulus)).then_some(self.strength)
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
