//! Penalties that begin as ℓ1 and then level off, so that large entries are not shrunk.

use std::sync::Arc;

use super::blocks::{Blocks, Piece, Spectrum, Terms};
use super::elastic_net::LASSO;
use super::entry::{Example, PenaltyEntry, Structure};
use super::{Entrywise, Penalty, Separable};
use crate::linalg::vector;
use crate::{Error, Result};

/// The entry of such a penalty.
pub const fn entry(
    name: &'static str,
    formula: &'static str,
    build: fn(&Structure, f64) -> Result<Arc<dyn Penalty>>,
) -> PenaltyEntry {
    const SETTINGS: &[&str] = &["rho", "rho_ratio", "gamma", "weights", "lower", "upper"];
    PenaltyEntry {
        takes_complex: false,
        largest_rho: LASSO.largest_rho,
        example: Some(Example {
            summary: "a tenth of the entries Gaussian; not convex",
            planted: |len, random| random.sparse_vector(len, len / 10),
            rho: 40.0,
        }),
        ..PenaltyEntry::new(name, formula, SETTINGS, build)
    }
}

/// Its slope is ρ up to |x| = `knee`·λ, and falls to 0 at γλ, where λ = ρ/m.
pub fn build(of: &Structure, rho: f64, knee: f64) -> Result<Arc<dyn Penalty>> {
    let (gamma, lambda) = (of.gamma, rho / of.observations);
    if !(gamma > knee + 1.0 && gamma.is_finite()) {
        return Err(Error::usage(format!(
            "`gamma` is {gamma}, but must be finite and above {}, or the prox would jump even for a standardised column",
            knee + 1.0
        )));
    }
    let first = Entrywise {
        l1: rho,
        weights: of.weights.clone(),
        ..Entrywise::between(of.lower.clone(), of.upper.clone())
    };
    Ok(match rho {
        0.0 => Arc::new(first),
        _ => Arc::new(Concave {
            first,
            knee: knee * lambda,
            flat: gamma * lambda,
        }),
    })
}

#[derive(Clone)]
struct Concave {
    /// What it is near zero, with its bounds.
    first: Entrywise,
    /// Where in |x| the slope begins to fall, and where it is 0.
    knee: f64,
    flat: f64,
}

impl Concave {
    /// How fast the slope of a term falls between those two.
    fn bend(&self, i: usize) -> f64 {
        self.first.slope(i) / (self.flat - self.knee)
    }

    /// The lowest point of the term plus the parabola with this slope and curvature at x.
    fn lowest(&self, i: usize, x: f64, slope: f64, curvature: f64) -> f64 {
        let (pull, steepest, bend) = (curvature * x - slope, self.first.slope(i), self.bend(i));
        let placed = |size: f64| self.first.clamp(i, size.copysign(pull) + 0.0);
        let shrunk = match vector::shrink(pull.abs(), steepest) {
            0.0 => 0.0,
            excess => excess / curvature,
        };
        let free = pull.abs() / curvature;
        if curvature > bend {
            return placed(match () {
                () if shrunk <= self.knee => shrunk,
                () if free >= self.flat => free,
                () => self.knee + (shrunk - self.knee) * curvature / (curvature - bend),
            });
        }
        // The sum is concave in between, so it is lowest on one of the two sides.
        let [near, far] = [shrunk.min(self.knee), free.max(self.flat)].map(placed);
        let rise = (far - near) * (0.5 * curvature * (far + near) - pull);
        match rise + self.rise(i, &[far], &[near]) {
            _ if pull.is_nan() => pull,
            rise if rise < 0.0 && far.is_finite() => far,
            _ => near,
        }
    }
}

impl Penalty for Concave {
    fn value(&self, x: &[f64]) -> f64 {
        let terms = (vector::support(x).into_iter()).map(|i| self.rise(i, &x[i..=i], &[0.0]));
        match self.first.holds(x) {
            true => terms.fold(0.0, |sum, term| sum + term),
            false => f64::INFINITY,
        }
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        self.prox_from(0, x, mu);
    }

    fn size(&self) -> Option<usize> {
        self.first.size()
    }

    fn is_convex(&self) -> bool {
        false
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(self.scaled(1.0, 1.0))
    }
}

impl Separable for Concave {
    fn prox_from(&self, first: usize, x: &mut [f64], mu: f64) {
        (first..)
            .zip(x)
            .for_each(|(i, x)| *x = self.lowest(i, *x, 0.0, mu.recip()));
    }
}

impl Terms for Concave {
    fn rise(&self, i: usize, to: &[f64], from: &[f64]) -> f64 {
        let [to, from] = [to[0], from[0]].map(|x| x.abs().min(self.flat));
        let [after, before] = [to, from].map(|size| (size - self.knee).max(0.0));
        let lost = 0.5 * (after - before) * ((after + before) / (self.flat - self.knee));
        self.first.slope(i) * (to - from - lost)
    }

    fn is_at_kink(&self, i: usize, x: &[f64]) -> bool {
        self.first.is_at_kink(i, x)
    }

    #[inline]
    fn distance(&self, i: usize, x: &[f64], gradient: &[f64]) -> f64 {
        let (least, largest) = self
            .first
            .balanced_by(i, x[0], self.tangent_weight(i, x[0]));
        (least - gradient[0]).max(gradient[0] - largest)
    }

    fn balance(&self, i: usize, x: &[f64], gradient: &mut [f64]) {
        let (least, largest) = self
            .first
            .balanced_by(i, x[0], self.tangent_weight(i, x[0]));
        gradient[0] = gradient[0].max(least).min(largest);
    }

    fn prox(&self, i: usize, x: &[f64], hessian: Spectrum, gradient: &mut [f64], _: &mut Vec<f64>) {
        gradient[0] = self.lowest(i, x[0], gradient[0], hessian.values[0]);
    }

    fn scaled(&self, level: f64, divisor: f64) -> Blocks {
        let mut scaled = self.clone();
        scaled.first.l1 *= level / divisor;
        (scaled.knee, scaled.flat) = (level * self.knee, level * self.flat);
        let near_zero = scaled.first.clone().into_blocks();
        Blocks {
            terms: Arc::new(scaled),
            ..near_zero
        }
    }

    fn curvature(&self, i: usize, x: &[f64], _: usize, _: usize) -> f64 {
        let is_bent = self.knee < x[0].abs() && x[0].abs() < self.flat;
        if is_bent { -self.bend(i) } else { 0.0 }
    }

    /// One ends also where the curvature changes.
    fn piece(&self, i: usize, x: f64, side: f64) -> Piece {
        let sizes = match x.abs() {
            size if size >= self.flat => [self.flat, f64::INFINITY],
            size if size > self.knee => [self.knee, self.flat],
            _ => [0.0, self.knee],
        };
        let side = if x == 0.0 { side } else { x };
        let ends = sizes.map(|size| self.first.clamp(i, size.copysign(side)));
        Piece {
            ends: [ends[0].min(ends[1]), ends[0].max(ends[1])],
            slope: self.tangent_weight(i, x).copysign(side),
        }
    }

    fn bounds(&self, i: usize) -> [f64; 2] {
        self.first.bounds(i)
    }

    fn is_convex(&self) -> bool {
        false
    }

    fn is_norm_at_zero(&self) -> bool {
        self.first.is_norm()
    }

    #[inline]
    fn tangent_weight(&self, i: usize, x: f64) -> f64 {
        self.first.slope(i) * ((self.flat - x.abs()) / (self.flat - self.knee)).clamp(0.0, 1.0)
    }
}
