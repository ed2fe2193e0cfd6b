//! Anderson extrapolation of a fixed-point iteration (Bertrand and Massias).

use super::tuning::ANDERSON_MEMORY as MEMORY;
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
        let mut combined = x.to_vec();
        for (share, iterate) in shares.iter().zip(&iterates[1..]) {
            vector::rewrite(&mut combined, [iterate, x], |sum, [iterate, x]| {
                sum + share * (iterate - x)
            });
        }
        Some(combined)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
