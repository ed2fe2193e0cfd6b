//! FISTA on a quadratic plus a penalty, with a step that follows the curvature and a gradient restart.
//! It moves many entries at once, where an active set would take them one by one.

use super::space::{Space, Task};
use crate::linalg::vector;
use crate::problem::Penalty;

/// The factor by which the step grows each time, and that by which it shrinks after a failure.
const GROWTH: f64 = 1.03;
const SHRINKAGE: f64 = 0.7;

/// Minimises ⟨gradient, d⟩ + ½·scale·⟨d, Gd⟩ plus the penalty, over the move d of x.
pub struct ProxDescent<'a> {
    pub penalty: &'a dyn Penalty,
    pub scale: f64,
    pub x: &'a mut [f64],
    pub gradient: &'a mut [f64],
    /// The residual to reach, given the first. That is the largest entry of a step over its length.
    pub goal: &'a dyn Fn(f64) -> f64,
    /// The most products with G.
    pub most: usize,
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
        } = self;
        let largest = (0..x.len()).map(|k| space.diagonal(k)).fold(0.0, f64::max);
        let (mut mu, mut t, mut wanted) = ((scale * largest).recip(), 1.0_f64, None);
        let (mut y, mut slopes) = (x.to_vec(), gradient.to_vec());
        let (mut next, mut step, mut bent) = (y.clone(), y.clone(), y.clone());
        for products in 1..=most {
            vector::map_pairs(&mut next, &y, &slopes, |y, slope| y - mu * slope);
            penalty.prox(&mut next, mu);
            vector::map_pairs(&mut step, &next, &y, |next, y| next - y);
            let mut state = space.fresh_state();
            space.add_all(0, &step, &mut state);
            space.slopes(0, &state, &mut bent);
            let allowed = vector::norm_squared(&step) / (scale * vector::dot(&step, &bent));
            let residual = vector::norm_inf(&step) / mu;
            if !residual.is_finite() {
                return (products, false);
            }
            if 0.0 < allowed && allowed < mu {
                mu = allowed.min(SHRINKAGE * mu);
                continue;
            }
            if vector::dot_differences(&y, &next, &next, x) > 0.0 {
                t = 1.0;
            }
            let later = 0.5 + (0.25 + t * t).sqrt();
            let ahead = (t - 1.0) / later;
            vector::update(&mut bent, &slopes, |bent, slope| slope + scale * bent);
            for (beyond, now, old) in [
                (&mut y, &next, &mut *x),
                (&mut slopes, &bent, &mut *gradient),
            ] {
                vector::map_pairs(beyond, now, old, |now, old| now + ahead * (now - old));
                old.copy_from_slice(now);
            }
            (mu, t) = (GROWTH * mu, later);
            if residual <= *wanted.get_or_insert_with(|| goal(residual)) {
                return (products, true);
            }
        }
        (most, false)
    }
}
