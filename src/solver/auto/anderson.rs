//! Anderson extrapolation of a fixed-point iteration (Bertrand and Massias).

use super::tuning::{ANDERSON_MEMORY as MEMORY, MIXED_STEPS};
use crate::linalg::cholesky::least_combination;
use crate::linalg::vector;

/// The iterates since the last extrapolation.
#[derive(Default)]
pub struct History(Vec<Vec<f64>>);

impl History {
    /// Notes an iterate. After every `MEMORY` steps it starts afresh, and gives the affine
    /// combination of the iterates whose steps cancel best. An entry counts by its `length`.
    pub fn extrapolate(&mut self, x: &[f64], length: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
        self.0.push(x.to_vec());
        if self.0.len() <= MEMORY {
            return None;
        }
        let iterates = std::mem::take(&mut self.0);
        let lengths = (0..x.len()).map(length).collect::<Vec<_>>();
        let step = |pair: &[Vec<f64>]| {
            let mut step = lengths.clone();
            vector::rewrite(&mut step, [&pair[1], &pair[0]], |length, [new, old]| {
                length * (new - old)
            });
            step
        };
        let steps: Vec<Vec<f64>> = iterates.windows(2).map(step).collect();
        let product = |i: usize, j: usize| vector::dot(&steps[i], &steps[j]);
        let shares = least_combination(MEMORY, product, |j| 1e-12 * product(j, j))?;
        Some(combined(x, shares.into_iter().zip(&iterates[1..])))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Mixing after every step, for an iteration that tells its steps apart from its iterates.
#[derive(Default)]
pub struct Mixing {
    /// The last steps, each with the iterate that it led to.
    steps: Vec<[Vec<f64>; 2]>,
}

impl Mixing {
    /// Notes a step and its iterate, and gives the combination of the iterates whose steps cancel best.
    pub fn mix(&mut self, step: Vec<f64>, iterate: Vec<f64>) -> Vec<f64> {
        self.steps
            .drain(..self.steps.len().saturating_sub(MIXED_STEPS - 1));
        self.steps.push([step, iterate]);
        let product = |i: usize, j: usize| vector::dot(&self.steps[i][0], &self.steps[j][0]);
        let shares = least_combination(self.steps.len(), product, |k| 1e-10 * product(k, k));
        let iterates = self.steps.iter().map(|[_, iterate]| iterate);
        combined(
            &self.steps[self.steps.len() - 1][1],
            shares.into_iter().flatten().zip(iterates),
        )
    }
}

/// An affine combination, as a correction of x, so that large shares cost no digits of that.
fn combined<'a>(x: &[f64], terms: impl Iterator<Item = (f64, &'a Vec<f64>)>) -> Vec<f64> {
    let mut combined = x.to_vec();
    for (share, iterate) in terms {
        vector::rewrite(&mut combined, [iterate, x], move |sum, [iterate, x]| {
            sum + share * (iterate - x)
        });
    }
    combined
}
