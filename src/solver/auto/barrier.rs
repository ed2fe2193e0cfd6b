//! Mehrotra's predictor and corrector, for unknowns between two bounds and others that are free.

use super::tuning::TO_BOUNDARY;
use crate::linalg::vector;

/// For each bounded unknown, its distances from the lower and the upper bound, and their multipliers.
#[derive(Clone)]
pub struct Variables {
    pub slacks: Vec<[f64; 2]>,
    pub multipliers: Vec<[f64; 2]>,
    pub free: Vec<f64>,
}

impl Variables {
    /// The mean product of a slack and its multiplier.
    pub fn complementarity(&self) -> f64 {
        vector::dot(self.slacks.as_flattened(), self.multipliers.as_flattened())
            / (2 * self.slacks.len()) as f64
    }

    /// Θ, the inverse of the barrier's curvature.
    pub fn theta(&self) -> Vec<f64> {
        let each = self.slacks.iter().zip(&self.multipliers);
        each.map(|(p, s)| (s[0] / p[0] + s[1] / p[1]).recip())
            .collect()
    }

    /// Tapia's indicator: at a bound the slack falls faster than its multiplier.
    pub fn has_vanished(&self, before: &Self, k: usize, side: usize) -> bool {
        self.slacks[k][side] / before.slacks[k][side]
            < 0.5 * self.multipliers[k][side] / before.multipliers[k][side]
    }

    /// The next iterate. `solve` gets the push of the barrier on each bounded unknown, and gives Newton's
    /// moves of those and of the free ones. One of the first is Θ·(push − its gradient after the move).
    pub fn next(&self, solve: impl Fn(&[f64]) -> [Vec<f64>; 2]) -> Self {
        // The step after which each slack times its multiplier is `product`, to first order.
        let newton_step = |product: &dyn Fn(usize, usize) -> f64| {
            let wanted = |k: usize, side: usize| product(k, side) / self.slacks[k][side];
            let all = || 0..self.slacks.len();
            let [moves, free] = solve(&Vec::from_iter(all().map(|k| wanted(k, 0) - wanted(k, 1))));
            let slacks: Vec<[f64; 2]> = moves.iter().map(|&moved| [moved, -moved]).collect();
            let change = |k: usize, side: usize| {
                wanted(k, side)
                    - self.multipliers[k][side] * (1.0 + slacks[k][side] / self.slacks[k][side])
            };
            let multipliers = all().map(|k| [change(k, 0), change(k, 1)]).collect();
            Self {
                slacks,
                multipliers,
                free,
            }
        };
        let (predictor, mean) = (newton_step(&|_, _| 0.0), self.complementarity());
        let centring = (self.moved(&predictor, 1.0).complementarity() / mean).powi(3);
        let corrector = newton_step(&|k, side| {
            centring * mean - predictor.slacks[k][side] * predictor.multipliers[k][side]
        });
        self.moved(&corrector, TO_BOUNDARY)
    }

    /// As far along `change` as keeps this share of each positive variable's way to zero.
    fn moved(&self, change: &Self, share: f64) -> Self {
        let (mut moved, mut length) = (self.clone(), 1.0_f64);
        for (values, steps) in [
            (&self.slacks, &change.slacks),
            (&self.multipliers, &change.multipliers),
        ] {
            let each = values.as_flattened().iter().zip(steps.as_flattened());
            let falling = each.filter(|(_, step)| **step < 0.0);
            length = falling.fold(length, |length, (value, step)| {
                length.min(-share * value / step)
            });
        }
        for (values, steps) in [
            (&mut moved.slacks, &change.slacks),
            (&mut moved.multipliers, &change.multipliers),
        ] {
            vector::add_scaled(values.as_flattened_mut(), length, steps.as_flattened());
        }
        vector::add_scaled(&mut moved.free, length, &change.free);
        moved
    }
}
