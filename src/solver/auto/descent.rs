//! Cyclic coordinate descent on the working set, with Anderson extrapolation (Bertrand and
//! Massias). It beats an exact solve where the support is large and well conditioned.

use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;
use crate::operator::{Columns, Residual};

/// Passes between two extrapolations.
const MEMORY: usize = 10;

pub struct Descent<'a> {
    columns: Columns<'a>,
    chosen: &'a [usize],
    norms_squared: Vec<f64>,
    lambda: f64,
    /// Entries of A that were read.
    pub read: usize,
}

impl<'a> Descent<'a> {
    pub fn new(columns: Columns<'a>, chosen: &'a [usize], lambda: f64) -> Self {
        Self {
            columns,
            chosen,
            norms_squared: chosen.iter().map(|&j| columns.norm_squared(j)).collect(),
            lambda,
            read: chosen.iter().map(|&j| columns.entries(j)).sum(),
        }
    }

    /// Descends until no gradient is more than `tolerance` from optimal, and says whether that was
    /// reached. It gives up once its rate shows that `most_passes` will not do.
    pub fn run(
        &mut self,
        x: &mut [f64],
        r: &mut Residual,
        tolerance: f64,
        most_passes: usize,
    ) -> bool {
        let mut history = vec![x.to_vec()];
        let mut checked = f64::INFINITY;
        for pass in 1..=most_passes {
            let violation = self.pass(x, r);
            if violation <= tolerance {
                return true;
            }
            history.push(x.to_vec());
            if history.len() > MEMORY {
                self.extrapolate(&history, x, r);
                history = vec![x.to_vec()];
            }
            if pass % MEMORY == 0 {
                let periods_left = (most_passes - pass) as f64 / MEMORY as f64;
                if violation * (violation / checked).powf(periods_left) > tolerance {
                    break;
                }
                checked = violation;
            }
        }
        false
    }

    /// Minimises along each coordinate in turn, and gives the largest violation that it met.
    fn pass(&mut self, x: &mut [f64], r: &mut Residual) -> f64 {
        let mut largest = 0.0_f64;
        for ((x, &j), &norm_squared) in x.iter_mut().zip(self.chosen).zip(&self.norms_squared) {
            let pulled = *x * norm_squared - self.columns.dot(j, r);
            let new = if norm_squared > 0.0 {
                vector::shrink(pulled, self.lambda) / norm_squared
            } else {
                0.0
            };
            self.read += self.columns.entries(j);
            if new != *x {
                self.columns.add(j, new - *x, r);
                self.read += self.columns.entries(j);
                largest = largest.max((new - *x).abs() * norm_squared);
                *x = new;
            }
        }
        largest
    }

    /// Moves to the affine combination of the last iterates whose steps cancel best, if F is lower.
    fn extrapolate(&mut self, history: &[Vec<f64>], x: &mut [f64], r: &mut Residual) {
        let Some(weights) = anderson_weights(history) else {
            return;
        };
        let mut candidate = x.to_vec();
        for (weight, iterate) in weights.iter().zip(&history[1..]) {
            for ((candidate, &x), iterate) in candidate.iter_mut().zip(&*x).zip(iterate) {
                *candidate += if x == 0.0 {
                    0.0
                } else {
                    weight * (iterate - x)
                };
            }
        }
        let mut change = Residual {
            values: vec![0.0; r.values.len()],
            offset: 0.0,
        };
        for ((&new, &old), &j) in candidate.iter().zip(&*x).zip(self.chosen) {
            if new != old {
                self.columns.add(j, new - old, &mut change);
                self.read += self.columns.entries(j);
            }
        }
        let misfit_rise = vector::sum_pairs(&change.values, &r.values, |d, value| {
            let (d, value) = (d - change.offset, value - r.offset);
            d * (value + 0.5 * d)
        });
        let norm_rise = vector::sum_pairs(&candidate, x, |new, old| new.abs() - old.abs());
        if misfit_rise + self.lambda * norm_rise < 0.0 {
            x.copy_from_slice(&candidate);
            vector::add_scaled(&mut r.values, 1.0, &change.values);
            r.offset += change.offset;
        }
    }
}

/// The weights, of sum 1, that give the shortest combination of the steps between the iterates.
fn anderson_weights(history: &[Vec<f64>]) -> Option<[f64; MEMORY]> {
    let steps: Vec<Vec<f64>> = history
        .windows(2)
        .map(|pair| {
            pair[1]
                .iter()
                .zip(&pair[0])
                .map(|(new, old)| new - old)
                .collect()
        })
        .collect();
    let mut factor = UpdatedCholesky::default();
    for (k, step) in steps.iter().enumerate() {
        let mut column: Vec<f64> = steps[..k]
            .iter()
            .map(|other| vector::dot(other, step))
            .collect();
        factor.forward(&mut column);
        let pivot = (1.0 + 1e-12) * vector::norm_squared(step) - vector::norm_squared(&column);
        factor.push(&column, pivot);
    }
    let mut weights = [1.0; MEMORY];
    factor.forward(&mut weights);
    factor.backward(&mut weights);
    let sum: f64 = weights.iter().sum();
    sum.is_normal().then(|| weights.map(|weight| weight / sum))
}
