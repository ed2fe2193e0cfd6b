//! FISTA-BKTR with a gradient restart, on a quadratic plus a penalty, at one product with G for a trial.
//! It moves many entries at once, where an active set would take them one by one.

use super::space::{Space, Task};
use crate::linalg::vector;
use crate::problem::Penalty;

/// The factor by which the step grows each time, and that by which it shrinks after a failure.
const GROWTH: f64 = 1.03;
const SHRINKAGE: f64 = 0.5;

/// Minimises ⟨gradient, d⟩ + ½·scale·⟨d, Gd⟩ plus the penalty, over the move d of x.
pub struct ProxDescent<'a> {
    pub penalty: &'a dyn Penalty,
    pub scale: f64,
    pub x: &'a mut [f64],
    pub gradient: &'a mut [f64],
    /// The residual to reach, given the first. That is the length of a step over μ.
    pub goal: &'a dyn Fn(f64) -> f64,
    /// The most products with G.
    pub most: usize,
    /// The last step length, or 0.
    pub mu: &'a mut f64,
}

impl Task for ProxDescent<'_> {
    /// The products that it took, and whether it met the goal.
    type Outcome = (usize, bool);

    fn run(self, space: &impl Space) -> (usize, bool) {
        let Self {
            penalty,
            scale,
            x,
            gradient,
            goal,
            most,
            ..
        } = self;
        let largest = (0..x.len()).map(|k| space.diagonal(k)).fold(0.0, f64::max);
        let mut mu = self.mu.max((scale * largest).recip());
        let (mut t, mut last_mu, mut wanted) = (1.0_f64, mu, None);
        let (mut earlier, mut earlier_slopes) = (x.to_vec(), gradient.to_vec());
        let [mut y, mut slopes, mut next, mut step, mut bent] = [(); 5].map(|()| x.to_vec());
        for products in 1..=most {
            let later = 0.5 + (0.25 + last_mu / mu * t * t).sqrt();
            let beyond = |now: f64, old: f64| now + (t - 1.0) / later * (now - old);
            vector::map_pairs(&mut y, x, &earlier, beyond);
            vector::map_pairs(&mut slopes, gradient, &earlier_slopes, beyond);
            vector::map_pairs(&mut next, &y, &slopes, |y, slope| y - mu * slope);
            penalty.prox(&mut next, mu);
            vector::map_pairs(&mut step, &next, &y, |next, y| next - y);
            let mut state = space.fresh_state();
            space.add_all(0, &step, &mut state);
            space.slopes(0, &state, &mut bent);
            let allowed = vector::norm_squared(&step) / (scale * vector::dot(&step, &bent));
            let residual = vector::norm(&step) / mu;
            if !residual.is_finite() {
                return (products, false);
            }
            if 0.0 < allowed && allowed < mu {
                mu *= SHRINKAGE;
                continue;
            }
            let went_uphill = vector::dot_differences(&y, &next, &next, x) > 0.0;
            (t, last_mu, *self.mu) = (if went_uphill { 1.0 } else { later }, mu, mu);
            earlier.copy_from_slice(x);
            earlier_slopes.copy_from_slice(gradient);
            x.copy_from_slice(&next);
            vector::map_pairs(gradient, &slopes, &bent, |slope, bent| slope + scale * bent);
            mu *= GROWTH;
            if residual <= *wanted.get_or_insert_with(|| goal(residual)) {
                return (products, true);
            }
        }
        (most, false)
    }
}
