//! FistaStep of Scheinberg, Goldfarb and Bai.

use std::mem::swap;

use super::point::Point;

/// The last two iterates, and the t of the last step.
pub struct Momentum {
    pub current: Point,
    pub previous: Point,
    t: f64,
}

impl Momentum {
    pub fn new(start: Point) -> Self {
        Self {
            previous: start.clone(),
            current: start,
            t: 0.0,
        }
    }

    /// The next t by (3.12), where θ is the last step length over the coming one.
    pub fn next_t(&self, theta: f64) -> f64 {
        0.5 * (1.0 + (1.0 + 4.0 * theta * self.t * self.t).sqrt())
    }

    /// The weight of current − previous in the point that a step with this t starts from.
    pub fn weight(&self, t: f64) -> f64 {
        (self.t - 1.0).max(0.0) / t
    }

    pub fn extrapolate(&self, weight: f64, out: &mut Point) {
        out.set_between(&self.current, &self.previous, -weight);
    }

    /// Takes `next` as the new iterate, and leaves a spare buffer in its place.
    pub fn advance(&mut self, t: f64, next: &mut Point) {
        swap(&mut self.previous, &mut self.current);
        swap(&mut self.current, next);
        self.t = t;
    }

    /// Forgets the momentum: the next step starts from the current iterate.
    pub fn restart(&mut self) {
        self.t = 1.0;
    }
}
