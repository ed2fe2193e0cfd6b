//! Mehrotra's predictor and corrector, for unknowns between two bounds and others that are free.

use super::tuning::TO_BOUNDARY;
use crate::linalg::vector;

/// A further corrector tries for a step that is longer by the first, with products within the second
/// factor of the centre.
const STRETCH: f64 = 0.25;
const SPREAD: f64 = 10.0;

/// For each bounded unknown, its distances from the lower and the upper bound, and their multipliers.
#[derive(Clone)]
pub struct Variables {
    pub slacks: Vec<[f64; 2]>,
    pub multipliers: Vec<[f64; 2]>,
    pub free: Vec<f64>,
}

impl Variables {
    /// The sum of the products of slacks and their multipliers.
    pub fn gap(&self) -> f64 {
        vector::dot(self.slacks.as_flattened(), self.multipliers.as_flattened())
    }

    /// Their mean.
    pub fn complementarity(&self) -> f64 {
        self.gap() / (2 * self.slacks.len()) as f64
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
    /// In a linear programme the slacks may go a length of their own.
    pub fn next(
        &self,
        correctors: usize,
        is_linear: bool,
        solve: impl Fn(&[f64]) -> [Vec<f64>; 2],
    ) -> Self {
        let longest = |change: &Self, share: f64| {
            let own = [
                longest(&self.slacks, &change.slacks, share),
                longest(&self.multipliers, &change.multipliers, share),
            ];
            if is_linear {
                own
            } else {
                [own[0].min(own[1]); 2]
            }
        };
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
        let centring = (self
            .moved(&predictor, longest(&predictor, 1.0))
            .complementarity()
            / mean)
            .powi(3);
        let centre = centring * mean;
        let aimed = |k: usize| {
            [0, 1].map(|side| centre - predictor.slacks[k][side] * predictor.multipliers[k][side])
        };
        let mut products = Vec::from_iter((0..self.slacks.len()).map(aimed));
        let mut corrector = newton_step(&|k, side| products[k][side]);
        // Gondzio's: the products that a longer step would take far from the centre are drawn back.
        for _ in 0..correctors {
            let lengths = longest(&corrector, 1.0);
            let further = self.moved(
                &corrector,
                lengths.map(|length| (length + STRETCH).min(1.0)),
            );
            let each = further
                .slacks
                .as_flattened()
                .iter()
                .zip(further.multipliers.as_flattened());
            for (aimed, (slack, multiplier)) in products.as_flattened_mut().iter_mut().zip(each) {
                let product = slack * multiplier;
                *aimed += (product.max(centre / SPREAD).min(SPREAD * centre) - product)
                    .max(-SPREAD * centre);
            }
            match (lengths != [1.0; 2]).then(|| newton_step(&|k, side| products[k][side])) {
                Some(better) if vector::sum(&longest(&better, 1.0)) > vector::sum(&lengths) => {
                    corrector = better
                }
                _ => break,
            }
        }
        self.moved(&corrector, longest(&corrector, TO_BOUNDARY))
    }

    /// The free unknowns go with the multipliers.
    fn moved(&self, change: &Self, lengths: [f64; 2]) -> Self {
        let mut moved = self.clone();
        for (values, length, steps) in [
            (&mut moved.slacks, lengths[0], &change.slacks),
            (&mut moved.multipliers, lengths[1], &change.multipliers),
        ] {
            vector::add_scaled(values.as_flattened_mut(), length, steps.as_flattened());
        }
        vector::add_scaled(&mut moved.free, lengths[1], &change.free);
        moved
    }
}

/// The longest step up to 1 that goes only this share of any value's way to zero.
fn longest(values: &[[f64; 2]], steps: &[[f64; 2]], share: f64) -> f64 {
    let each = values.as_flattened().iter().zip(steps.as_flattened());
    let steepest = each.fold(share, |most, (value, step)| most.max(-step / value));
    share / steepest
}
