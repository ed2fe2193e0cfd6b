//! Multinomial logistic regression: the cross-entropy of the softmax.

use std::sync::Arc;

use super::Loss;
use super::curved::{Curvature, Curved, Escape, Fidelity, LEAST_CURVATURE};
use super::entry::{Example, Likelihood, LossEntry, Response};
use crate::linalg::elementary::{exp, exp_over_tangent, ln};
use crate::linalg::vector;

pub const MULTINOMIAL: LossEntry = LossEntry {
    likelihood: Some(Likelihood::Canonical),
    example: Some(Example {
        summary: "four classes",
        columns: 4,
        draw: |z, random| {
            // The first of these exponential clocks to ring has the law of the softmax.
            let times = Vec::from_iter(z.iter().map(|z| -random.uniform().ln() / z.exp()));
            vector::ranked(0..z.len(), |k| times[k])[0] as f64 + 1.0
        },
        rho: 15.0,
    }),
    ..LossEntry::new(
        "multinomial",
        "Σ log Σₖ exp(aᵢᵀxₖ − aᵢᵀx_bᵢ)",
        Response::Classes,
        |data| {
            Ok(Arc::new(Multinomial::new(
                &data.b,
                data.width,
                data.weights,
            )))
        },
    )
};

/// f(z) = Σ wᵢ(log Σₖ exp(zᵢₖ) − zᵢ,own), where z lies row after row with a number for each class.
pub struct Multinomial {
    classes: usize,
    /// The class and the weight of each row.
    rows: Vec<(usize, f64)>,
}

impl Multinomial {
    /// Each row of `indicators` has a 1 for its class. `weights` are as many.
    pub fn new(indicators: &[f64], classes: usize, weights: Option<&[f64]>) -> Self {
        let row = |k: usize| (k % classes, weights.map_or(1.0, |weights| weights[k]));
        let rows = vector::support(indicators).into_iter().map(row).collect();
        Self { classes, rows }
    }

    /// f(z). Writes each probability times the weight of its row.
    fn softmax(&self, z: &[f64], out: &mut [f64]) -> f64 {
        let (mut value, mut tops) = (0.0, Vec::with_capacity(self.rows.len()));
        let each_row = z.chunks(self.classes).zip(out.chunks_mut(self.classes));
        for ((z, out), &(own, weight)) in each_row.zip(&self.rows) {
            let top = vector::place_of_largest(z);
            out.iter_mut()
                .zip(z)
                .for_each(|(out, own)| *out = own - z[top]);
            value -= weight * out[own];
            tops.push(top);
        }
        vector::rewrite(
            out,
            [],
            #[inline(always)]
            |below, []| exp(below),
        );
        for ((out, top), (_, weight)) in out.chunks_mut(self.classes).zip(tops).zip(&self.rows) {
            let rest = sum_but(out, top);
            value += weight * rest.ln_1p();
            let factor = weight / (1.0 + rest);
            out.iter_mut().for_each(|out| *out *= factor);
        }
        value
    }

    /// From the weighted probabilities. The other classes give the slope of the own, whose digits
    /// p − 1 would lose.
    fn to_slopes(&self, probabilities: &mut [f64]) {
        for (row, &(own, _)) in probabilities.chunks_mut(self.classes).zip(&self.rows) {
            row[own] = -sum_but(row, own);
        }
    }
}

fn sum_but(row: &[f64], left_out: usize) -> f64 {
    row[..left_out].iter().sum::<f64>() + row[left_out + 1..].iter().sum::<f64>()
}

impl Loss for Multinomial {
    fn size(&self) -> usize {
        self.rows.len() * self.classes
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.softmax(z, &mut vec![0.0; z.len()])
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.softmax(z, out);
        self.to_slopes(out);
    }

    /// With d a row's move less its mean under the probabilities p, its term is log Σ pₖ·exp(dₖ).
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (first, &(own, weight)) in (0..).step_by(self.classes).zip(&self.rows) {
            let row = first..first + self.classes;
            let p = |k: usize| gradient[k] / weight + f64::from(k == first + own);
            let step = |k: usize| (to[k] - from[k]) - (to[first + own] - from[first + own]);
            if row.clone().any(|k| step(k).abs() > 15.0) {
                // A probability that has underflowed may matter after so long a move.
                return self.value(to) - self.value(from) - vector::rise(to, from, gradient);
            }
            let mean: f64 = row.clone().map(|k| p(k) * step(k)).sum();
            let excess = row.map(|k| p(k) * exp_over_tangent(step(k) - mean));
            sum += weight * excess.sum::<f64>().ln_1p();
        }
        sum
    }

    /// Σ wᵢ Σₖ pₖ·ln pₖ, where each row of u/w is its p less the indicator of its class.
    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        let (mut sum, blur) = (0.0, 1e-13 * vector::norm_inf(u));
        for (u, &(own, weight)) in u.chunks(self.classes).zip(&self.rows) {
            let rest = sum_but(u, own);
            let is_inside = |k: usize| k == own || u[k] >= 0.0;
            let is_balanced = (rest + u[own]).abs() <= blur && rest <= weight + blur;
            if !is_balanced || !(0..u.len()).all(is_inside) {
                return Some(f64::INFINITY);
            }
            let others = u[..own].iter().chain(&u[own + 1..]);
            sum += others.map(|u| u * ln(u / weight)).sum::<f64>();
            if rest < weight {
                sum += (weight - rest) * (-rest / weight).ln_1p();
            }
        }
        Some(sum)
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(0.5 * self.rows.iter().map(|row| row.1).fold(0.0, f64::max))
    }
}

impl Curved for Multinomial {
    /// The Hessian of a row is w(diag(p) − ppᵀ).
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        let value = self.softmax(z, slopes);
        curvature.weighing.classes = Some(self.classes);
        let rows = curvature.weighing.rows_mut(z.len());
        rows.copy_from_slice(slopes);
        // Far on the wrong side, the true curvature would allow a step of any length.
        for (row, &(own, weight)) in rows.chunks_mut(self.classes).zip(&self.rows) {
            row[own] = row[own].max(LEAST_CURVATURE * weight);
        }
        self.to_slopes(slopes);
        value
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Local
    }

    fn classes(&self) -> Option<usize> {
        Some(self.classes)
    }

    fn escape(&self) -> Option<Escape> {
        let side = |k: usize| -f64::from(k % self.classes != self.rows[k / self.classes].0);
        Some(Escape {
            sides: (0..self.size()).map(side).collect(),
            cause: "the classes are separable, wholly or in part, by columns that are not penalised",
        })
    }
}
