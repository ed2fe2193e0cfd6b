//! The loss at the iterate, and Armijo's search along a Newton step.

use super::tuning::{MOST_TRIALS, SUFFICIENT};
use crate::linalg::vector;
use crate::problem::loss::{Curvature, Curved, Fidelity};
use crate::solver::Oracle;

/// The loss at one point.
#[derive(Clone)]
pub struct Expansion {
    /// Ax, plus any constant that the loss ignores.
    pub image: Vec<f64>,
    /// That constant, or one that is near the best.
    pub constant: f64,
    pub slopes: Vec<f64>,
    pub value: f64,
    pub curvature: Curvature,
}

impl Expansion {
    /// Once the image has been set to a new Ax. The constant is only corrected to first order.
    pub fn expand_at_image(&mut self, loss: &dyn Curved) {
        let (first, constant) = (self.image[0], self.constant);
        if constant != 0.0 {
            vector::map(&mut self.image, move |z| z + constant);
        }
        self.value = loss.shift_once(&mut self.image, &mut self.slopes, &mut self.curvature);
        self.constant = self.image[0] - first;
    }

    fn renew(&mut self, oracle: &Oracle, loss: &dyn Curved) {
        oracle.count(|calls| calls.gradient += 1);
        self.value = loss.shift_and_expand(&mut self.image, &mut self.slopes, &mut self.curvature);
    }
}

pub struct LineSearch {
    pub now: Expansion,
    /// Made at the first search, which a quadratic loss never needs.
    trial: Option<Expansion>,
}

impl LineSearch {
    pub fn new(oracle: &Oracle, loss: &dyn Curved, image: Vec<f64>) -> Self {
        let mut now = Expansion {
            slopes: vec![0.0; image.len()],
            image,
            constant: 0.0,
            value: 0.0,
            curvature: Curvature::default(),
        };
        now.renew(oracle, loss);
        if let Some(rows) = &mut now.curvature.weighing.rows {
            loss.foresee_corners(&now.image, None, rows);
        }
        Self { now, trial: None }
    }

    /// Goes all the way to this Ax.
    pub fn jump(&mut self, oracle: &Oracle, loss: &dyn Curved, image: &[f64]) {
        vector::copy(&mut self.now.image, image);
        self.now.renew(oracle, loss);
    }

    /// Moves Ax by a share of `moves` that keeps enough of the `predicted` rise of F, and gives that
    /// share. `penalty_rise` gives the penalty's for any share.
    pub fn advance(
        &mut self,
        oracle: &Oracle,
        loss: &dyn Curved,
        mut moves: Vec<f64>,
        predicted: f64,
        penalty_rise: &mut dyn FnMut(f64) -> f64,
    ) -> Option<f64> {
        let now = &mut self.now;
        let trial = self.trial.get_or_insert_with(|| now.clone());
        if loss.ignores_constants() {
            // The model's best constant keeps the weighted mean of z.
            now.curvature.weighing.centre(&mut moves);
        }
        // The loss is known no better than its argument.
        let blur = vector::sum_pairs(&now.slopes, &now.image, |slope, z| (slope * z).abs());
        let (round_off, mut length) = (16.0 * f64::EPSILON * (now.value.abs() + blur), 1.0);
        for _ in 0..MOST_TRIALS {
            vector::map_pairs(&mut trial.image, &now.image, &moves, |z, moved| {
                z + length * moved
            });
            match loss.unshifted_value(&trial.image) {
                // So wild a trial is not worth its best constants.
                Some(value) if value > 2.0 * now.value + penalty_rise(length).abs() => {
                    trial.value = value
                }
                _ => trial.renew(oracle, loss),
            }
            let rise = trial.value - now.value + penalty_rise(length);
            if rise <= SUFFICIENT * length * predicted.min(0.0) + round_off {
                let rows = now
                    .curvature
                    .weighing
                    .rows
                    .as_ref()
                    .zip(trial.curvature.weighing.rows.as_mut());
                if let Some((before, rows)) =
                    rows.filter(|_| loss.fidelity() == Fidelity::Piecewise)
                {
                    vector::rewrite(&mut moves, [&now.slopes, before], |moved, [slope, row]| {
                        slope + row * moved
                    });
                    loss.foresee_corners(&trial.image, Some([&moves, before]), rows);
                }
                std::mem::swap(now, trial);
                return Some(length);
            }
            // The lowest point of the parabola through what is known.
            let lowest = 0.5 * length * predicted / (length * predicted - rise);
            length *= if lowest > 0.1 { lowest.min(0.5) } else { 0.1 };
        }
        None
    }
}
