//! Terms of two slopes, as the hinge and the absolute value, with their corner rounded over a width ν ≥ 0.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Fidelity};
use super::entry::{Likelihood, LossEntry, Response};
use super::logistic::signed_labels;
use super::{Cornered, Kinks, Loss, ProximalLoss, check_size};
use crate::linalg::vector;
use crate::operator::Weighing;
use crate::operator::normal_equations::ROUND_OFF;
use crate::{Error, Result};

pub const ABSOLUTE: LossEntry = LossEntry {
    unsmoothed: Some("‖Ax − b‖₁"),
    likelihood: Some(Likelihood::Scaled(1.0)),
    ..LossEntry::new(
        "absolute",
        "‖Ax − b‖₁ (smoothed over ν)",
        Response::Real,
        |data| {
            Ok(Arc::new(
                Smoothed::absolute(data.b, data.nu)?.weighted(data.weights),
            ))
        },
    )
};

pub const HINGE: LossEntry = LossEntry {
    unsmoothed: Some("Σ max(0, 1 − bᵢ·aᵢᵀx)"),
    ..LossEntry::new(
        "hinge",
        "Σ max(0, 1 − bᵢ·aᵢᵀx) (smoothed over ν)",
        Response::TwoClasses,
        |data| {
            Ok(Arc::new(
                Smoothed::hinge(data.b, data.nu)?.weighted(data.weights),
            ))
        },
    )
};

/// The least share of its curvature that a straight row keeps from one Newton step to the next.
const FADING: f64 = 0.2;

/// f(z) = Σ wᵢ·max u(zᵢ − bᵢ) − νu²/2, over the slopes u of the function that is smoothed.
///
/// With a weight of 1, a term lies at most ν/2 below that function.
pub struct Smoothed {
    b: Vec<f64>,
    weights: Vec<f64>,
    nu: f64,
    /// The slopes on the two sides of the corner. A hinge has 0 on the side of its label.
    slopes: [f64; 2],
    is_hinge: bool,
}

impl Smoothed {
    /// Of Σ |zᵢ − bᵢ|.
    pub fn absolute(b: Vec<f64>, nu: f64) -> Result<Self> {
        check_size(&b)?;
        Error::check_not_negative("ν", nu)?;
        let (weights, is_hinge) = (vec![1.0; b.len()], false);
        Ok(Self {
            b,
            weights,
            nu,
            slopes: [-1.0, 1.0],
            is_hinge,
        })
    }

    /// With these slopes, from −1 to 1, in place of those.
    pub fn tilted(self, slopes: [f64; 2]) -> Self {
        Self { slopes, ..self }
    }

    /// Of Σ max(0, 1 − lᵢzᵢ), for labels of two classes.
    pub fn hinge(labels: Vec<f64>, nu: f64) -> Result<Self> {
        Ok(Self {
            is_hinge: true,
            ..Self::absolute(signed_labels(labels)?, nu)?
        })
    }

    /// With each term times a positive weight.
    pub fn weighted(self, weights: Option<&[f64]>) -> Self {
        let weights = weights.map_or(self.weights, <[f64]>::to_vec);
        Self { weights, ..self }
    }

    /// The slope nearest to u that the term of this b can have.
    #[inline(always)]
    fn clamp(&self, u: f64, b: f64) -> f64 {
        let [low, high] = self.slopes;
        let low = if self.is_hinge && b < 0.0 { 0.0 } else { low };
        let high = if self.is_hinge && b > 0.0 { 0.0 } else { high };
        if u < low {
            low
        } else if u > high {
            high
        } else {
            u
        }
    }

    /// The slope that the rounded corner would have at z, if it went on for ever.
    #[inline(always)]
    fn reach(&self, z: f64, b: f64) -> f64 {
        (z - b) / self.nu.max(f64::MIN_POSITIVE)
    }

    /// The least and the largest slope of a row's term.
    fn slopes_of(&self, row: usize) -> [f64; 2] {
        [-1.0, 1.0].map(|side| self.weights[row] * self.clamp(side, self.b[row]))
    }

    #[inline(always)]
    fn slope(&self, z: f64, b: f64) -> f64 {
        self.clamp(self.reach(z, b), b)
    }
}

impl Loss for Smoothed {
    fn size(&self) -> usize {
        self.b.len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        vector::sum_over([z, &self.b, &self.weights], |[z, b, weight]| {
            let u = self.slope(z, b);
            weight * u * (z - b - 0.5 * self.nu * u)
        })
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        vector::rewrite(out, [z, &self.b, &self.weights], |_, [z, b, weight]| {
            weight * self.slope(z, b)
        });
    }

    fn slope_of_row(&self, row: usize, z: f64) -> Option<f64> {
        Some(self.weights[row] * self.slope(z, self.b[row]))
    }

    fn bregman(&self, to: &[f64], _from: &[f64], gradient: &[f64]) -> f64 {
        let term = |i: usize| {
            let (z, b, u) = (to[i], self.b[i], gradient[i] / self.weights[i]);
            let w = self.slope(z, b);
            let lever = match self.nu {
                0.0 => z - b,
                _ => 0.5 * (w - u) + (self.reach(z, b) - w),
            };
            self.weights[i] * (w - u) * lever
        };
        let unit = if self.nu == 0.0 { 1.0 } else { self.nu };
        unit * (0..to.len()).map(term).sum::<f64>()
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        Some(vector::sum_over(
            [u, &self.b, &self.weights],
            |[u, b, weight]| {
                let u = u / weight;
                match (self.clamp(u, b) - u).abs() <= ROUND_OFF {
                    true => weight * u * (b + 0.5 * self.nu * u),
                    false => f64::INFINITY,
                }
            },
        ))
    }

    fn curved(&self) -> Option<&dyn Curved> {
        (self.nu > 0.0).then_some(self)
    }

    fn cornered(&self) -> Option<&dyn Cornered> {
        (self.nu == 0.0).then_some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        (self.nu > 0.0).then(|| vector::norm_inf(&self.weights) / self.nu)
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        Some(self)
    }
}

impl ProximalLoss for Smoothed {
    fn prox(&self, z: &mut [f64], mu: f64) {
        vector::rewrite(z, [&self.b, &self.weights], |z, [b, weight]| {
            let mu = mu * weight;
            z - mu * self.clamp((z - b) / (self.nu + mu), b)
        });
    }

    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        vector::rewrite(u, [&self.b, &self.weights], |u, [b, weight]| {
            weight * self.clamp((u - sigma * b) / (weight + sigma * self.nu), b)
        });
    }
}

impl Cornered for Smoothed {
    /// A label moves away from 0, so it keeps its sign.
    fn rounded(&self, cost: f64, slopes: &[f64]) -> Arc<dyn Loss> {
        let (mut b, nu) = (self.b.clone(), 2.0 * cost / vector::sum(&self.weights));
        vector::rewrite(&mut b, [slopes, &self.weights], |b, [u, weight]| {
            b - nu * self.clamp(u / weight, b)
        });
        let weights = self.weights.clone();
        Arc::new(Self {
            b,
            weights,
            nu,
            ..*self
        })
    }

    fn kinks(&self) -> Option<Kinks> {
        Some(Kinks {
            corners: self.b.clone(),
            slopes: (0..self.b.len()).map(|row| self.slopes_of(row)).collect(),
            has_constant: false,
        })
    }

    fn room(&self, u: &[f64]) -> Weighing {
        let to_edge = |(row, u): (usize, &f64)| {
            let [low, high] = self.slopes_of(row);
            (u - low).min(high - u).max(0.0)
        };
        Weighing {
            rows: Some(u.iter().enumerate().map(to_edge).collect()),
            ..Weighing::default()
        }
    }

    fn blur(&self, z: &[f64], error: &dyn Fn(f64) -> f64) -> f64 {
        vector::sum_over([z, &self.b, &self.weights], |[z, b, weight]| {
            let error = error(z);
            let steepest = (self.slope(z + error, b)).max(-self.slope(z - error, b));
            weight * steepest * error
        })
    }

    /// A weighted median of b − z; the middle one, if there are many. Rows that it puts on their corner
    /// share what the others leave unbalanced.
    fn best_constant(&self, z: &[f64], slopes: &mut [f64]) -> f64 {
        let mut corners = Vec::from_iter((0..z.len()).map(|row| (self.b[row] - z[row], row)));
        corners.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        (0..z.len()).for_each(|row| slopes[row] = self.slopes_of(row)[0]);
        let (mut lacking, mut passed) = (-vector::sum(slopes), 0);
        let range = |row: usize| self.slopes_of(row)[1] - self.slopes_of(row)[0];
        for tied in corners.chunk_by(|a, b| a.0 == b.0) {
            let rise: f64 = tied.iter().map(|&(_, row)| range(row)).sum();
            let share = (lacking / rise).min(1.0);
            (tied.iter()).for_each(|&(_, row)| slopes[row] += share * range(row));
            (lacking, passed) = (lacking - rise, passed + tied.len());
            match corners.get(passed) {
                Some(_) if lacking > 0.0 => {}
                Some(next) if lacking == 0.0 => return tied[0].0.midpoint(next.0),
                _ => return tied[0].0,
            }
        }
        0.0
    }
}

impl Curved for Smoothed {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.gradient(z, slopes);
        let rows = curvature.weighing.rows_mut(z.len());
        vector::rewrite(rows, [z, &self.b, &self.weights], |_, [z, b, weight]| {
            if self.slope(z, b) == self.reach(z, b) {
                weight / self.nu
            } else {
                0.0
            }
        });
        self.value(z)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Piecewise
    }

    /// The primal-dual Newton method of Chan, Golub and Mulet: a straight row gets the curvature
    /// that takes its slope to the expected one by the corner. That fades as the two agree.
    fn foresee_corners(&self, z: &[f64], last: Option<[&[f64]; 2]>, rows: &mut [f64]) {
        for (i, row) in rows.iter_mut().enumerate().filter(|(_, row)| **row == 0.0) {
            let (b, weight) = (self.b[i], self.weights[i]);
            let reweighted = weight / (z[i] - b).abs().max(self.nu);
            *row = last.map_or(reweighted, |[expected, before]| {
                let surprise = (self.slope(z[i], b) - self.clamp(expected[i] / weight, b)).abs();
                let faded = FADING * before[i].min(reweighted);
                (surprise * reweighted).max(faded).max(1e-10 * reweighted)
            });
        }
    }
}
