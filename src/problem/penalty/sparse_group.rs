//! The sparse-group Lasso (Simon, Friedman, Hastie and Tibshirani): few groups, and few entries in each.

use std::sync::Arc;

use super::blocks::{Blocks, Norms, Spectrum, Terms, length};
use super::elastic_net::GROUP_LASSO;
use super::entry::{Example, PenaltyEntry, Structure};
use super::{GroupNorm, Groups, L1, Penalty, PerEntry, Smoothable, norm_conjugate};
use crate::Result;
use crate::linalg::{DenseMatrix, vector};

pub const SPARSE_GROUP: PenaltyEntry = PenaltyEntry {
    name: "sparse-group",
    formula: "ρ(α‖x‖₁ + (1 − α) Σ ‖x_group‖)",
    settings: &["rho", "rho_ratio", "l1_ratio", "weights", "groups"],
    takes_complex: false,
    spares_some: |of| of.l1_ratio == 0.0 && (GROUP_LASSO.spares_some)(of),
    build,
    largest_rho: |of, gradient| SparseGroup::on(of, 1.0).dual_norm(gradient),
    example: Some(Example {
        summary: "half the entries of 4 groups of 10 Gaussian",
        planted: |len, random| {
            let mut x = vec![0.0; len];
            for group in random.subset(len / Example::GROUP, 4) {
                let part = random.sparse_vector(Example::GROUP, Example::GROUP / 2);
                x[group * part.len()..][..part.len()].copy_from_slice(&part);
            }
            x
        },
        rho: 30.0,
    }),
    ..GROUP_LASSO
};

fn build(of: &Structure, rho: f64) -> Result<Arc<dyn Penalty>> {
    let both = SparseGroup::on(of, rho);
    Ok(match (both.l1, both.groups.rho) {
        (0.0, _) => Arc::new(both.groups),
        (l1, 0.0) => Arc::new(L1::new(l1)?),
        _ => Arc::new(both),
    })
}

/// g(x) = l1‖x‖₁ plus a norm of groups.
#[derive(Clone)]
struct SparseGroup {
    l1: f64,
    groups: GroupNorm,
}

impl SparseGroup {
    fn on(of: &Structure, rho: f64) -> Self {
        let singly = || Arc::new(Groups::of_cells(of.len, 1));
        Self {
            l1: rho * of.l1_ratio,
            groups: GroupNorm {
                groups: of.groups.clone().unwrap_or_else(singly),
                rho: rho * (1.0 - of.l1_ratio),
                l2: 0.0,
            },
        }
    }

    /// The least s for which each group of v, shrunk by s·l1, is within s times its threshold.
    fn dual_norm(&self, v: &[f64]) -> f64 {
        let (groups, l1) = (&self.groups.groups, self.l1);
        if l1 == 0.0 || !vector::norm_inf(v).is_finite() {
            return groups.dual_norm(v) / self.groups.rho;
        }
        let mut least = 0.0_f64;
        for group in 0..groups.count() {
            let threshold = self.groups.threshold(group);
            // The length less s·threshold is convex and falls, so Newton's method rises to its root.
            for _ in 0..100 {
                let members = groups.members(group).iter();
                let excesses = members.map(|&k| (v[k].abs() - least * l1).max(0.0));
                let (sum, squares) = excesses.fold((0.0, 0.0), |(sum, squares), excess| {
                    (sum + excess, squares + excess * excess)
                });
                let size = f64::sqrt(squares);
                let step = (size - least * threshold) / (l1 * sum / size + threshold);
                if step <= f64::EPSILON * least || step.is_nan() {
                    break;
                }
                least += step;
            }
        }
        least
    }

    /// An entry of the gradient, once the ℓ1 norm has taken what it can.
    fn rest(&self, x: f64, slope: f64) -> f64 {
        match x {
            0.0 => vector::shrink(slope, self.l1),
            _ => slope + self.l1.copysign(x),
        }
    }

    fn of_entries(&self, len: usize) -> GroupNorm {
        GroupNorm {
            groups: Arc::new(Groups::of_cells(len, 1)),
            rho: self.l1,
            l2: 0.0,
        }
    }
}

impl Penalty for SparseGroup {
    fn value(&self, x: &[f64]) -> f64 {
        self.l1 * vector::norm_1(x) + self.groups.value(x)
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        vector::map(x, |x| vector::shrink(x, mu * self.l1));
        Penalty::prox(&self.groups, x, mu);
    }

    fn size(&self) -> Option<usize> {
        self.groups.size()
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        norm_conjugate(1.0, self.dual_norm(v))
    }

    fn nearest_subgradient(&self, x: &[f64], gamma: &mut [f64]) -> bool {
        self.scaled(1.0, 1.0).nearest_subgradient(x, gamma);
        true
    }

    fn blocks(&self) -> Option<Blocks> {
        Some(self.scaled(1.0, 1.0))
    }

    fn smoothable(&self) -> Option<&dyn Smoothable> {
        Some(self)
    }
}

/// Each of its two parts is smoothed as a norm of groups.
impl Smoothable for SparseGroup {
    fn smoothed(&self, x: &[f64], width: f64) -> f64 {
        self.groups.smoothed(x, width) + self.of_entries(x.len()).smoothed(x, width)
    }

    fn expand(&self, x: &[f64], width: f64, gradient: &mut [f64]) -> DenseMatrix {
        let mut other = gradient.to_vec();
        let mut hessian = self.groups.expand(x, width, gradient);
        let of_entries = self.of_entries(x.len()).expand(x, width, &mut other);
        vector::add_scaled(gradient, 1.0, &other);
        vector::add_scaled(hessian.values_mut(), 1.0, of_entries.values());
        hessian
    }

    fn sharpened(&self, x: &[f64], width: f64) -> Vec<Vec<f64>> {
        self.of_entries(x.len()).sharpened(x, width)
    }
}

impl Terms for SparseGroup {
    fn rise(&self, group: usize, to: &[f64], from: &[f64]) -> f64 {
        let of_entries = to.iter().zip(from).map(|(to, from)| to.abs() - from.abs());
        self.l1 * of_entries.sum::<f64>() + self.groups.rise(group, to, from)
    }

    fn is_at_kink(&self, _group: usize, x: &[f64]) -> bool {
        x.iter().all(|&x| x == 0.0)
    }

    fn distance(&self, group: usize, x: &[f64], gradient: &[f64]) -> f64 {
        let (size, threshold) = (length(x), self.groups.threshold(group));
        let factor = if size > 0.0 { threshold / size } else { 0.0 };
        let each = x.iter().zip(gradient);
        let squares = each.map(|(&x, &slope)| (self.rest(x, slope) + factor * x).powi(2));
        match squares.sum::<f64>().sqrt() {
            distance if size > 0.0 => distance,
            0.0 => {
                gradient
                    .iter()
                    .fold(0.0, |most: f64, slope| most.max(slope.abs()))
                    - self.l1
                    - threshold
            }
            distance => distance - threshold,
        }
    }

    fn balance(&self, group: usize, x: &[f64], gradient: &mut [f64]) {
        let mut rest = Vec::from_iter(
            x.iter()
                .zip(&*gradient)
                .map(|(&x, &slope)| self.rest(x, slope)),
        );
        self.groups.balance(group, x, &mut rest);
        for ((slope, &x), rest) in gradient.iter_mut().zip(x).zip(rest) {
            *slope = rest
                + match x {
                    0.0 => slope.clamp(-self.l1, self.l1),
                    _ => -self.l1.copysign(x),
                };
        }
    }

    /// The prox of the group alone, for a quadratic whose slope at zero has been shrunk.
    fn prox(
        &self,
        group: usize,
        x: &[f64],
        hessian: Spectrum,
        gradient: &mut [f64],
        work: &mut Vec<f64>,
    ) {
        for ((slope, x), value) in gradient.iter_mut().zip(x).zip(hessian.values) {
            *slope = value * x - vector::shrink(value * x - *slope, self.l1);
        }
        Terms::prox(&self.groups, group, x, hessian, gradient, work);
    }

    fn scaled(&self, level: f64, divisor: f64) -> Blocks {
        let mut scaled = self.clone();
        scaled.l1 *= level / divisor;
        scaled.groups.rho *= level / divisor;
        let groups = self.groups.groups.clone();
        let threshold = |group: usize| scaled.l1 + scaled.groups.threshold(group);
        Blocks {
            strength: 1.0,
            weights: PerEntry::Each((0..groups.count()).map(threshold).collect()),
            groups: Some(groups),
            ridge: 0.0,
            terms: Arc::new(scaled),
        }
    }

    fn curvature(&self, group: usize, x: &[f64], i: usize, j: usize) -> f64 {
        self.groups.curvature(group, x, i, j)
    }

    fn norms(&self, group: usize) -> Option<Norms> {
        let (l1, length) = (self.l1, self.groups.threshold(group));
        Some(Norms { l1, length })
    }

    fn has_kinks_within(&self) -> bool {
        true
    }
}
