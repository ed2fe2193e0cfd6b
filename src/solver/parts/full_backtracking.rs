//! A step of FISTA whose μ may have grown: t⁺ = (1 + √(1 + 4θt²))/2 with θ = μ/μ⁺, so y moves with each
//! trial μ⁺. For a quadratic loss the gradient at y is extrapolated as y is, and a backtrack costs one
//! product.

use std::mem::swap;

use super::line_search::StepLength;
use super::momentum::Momentum;
use super::point::Point;
use super::prox_step::ProxStep;
use crate::Result;
use crate::solver::{Oracle, Step};

pub struct FullBacktracking {
    pub momentum: Momentum,
    pub prox: ProxStep,
    pub length: StepLength,
    last_mu: f64,
    /// The gradients at the current and the previous iterate, if the loss is quadratic.
    gradients: Option<(Vec<f64>, Vec<f64>)>,
}

impl FullBacktracking {
    pub fn new(oracle: &Oracle, length: StepLength) -> Self {
        let zeros = || vec![0.0; oracle.cols()];
        Self {
            momentum: Momentum::new(Point::start(oracle)),
            prox: ProxStep::new(oracle),
            last_mu: length.mu,
            length,
            gradients: (oracle.problem.loss().is_quadratic()).then(|| (zeros(), zeros())),
        }
    }

    /// Searches from the present μ, and moves on.
    pub fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let mut t = self.try_step(oracle);
        while !self.prox.stands(oracle, &mut self.length, 0.0)? {
            t = self.try_step(oracle);
        }
        self.momentum.advance(t, &mut self.prox.trial);
        self.last_mu = self.length.mu;
        Ok(self.length.accept().with_t(t))
    }

    /// Steps from the y that belongs to the present μ, and gives its t.
    fn try_step(&mut self, oracle: &Oracle) -> f64 {
        let mu = self.length.mu;
        let t = self.momentum.next_t(self.last_mu / mu);
        let weight = self.momentum.weight(t);
        self.momentum.extrapolate(weight, &mut self.prox.base);
        match (&mut self.gradients, self.length.backtracks) {
            (Some((newer, older)), 0) => {
                swap(newer, older);
                let x = &self.momentum.current;
                self.prox
                    .take_extrapolated(oracle, x, (newer, older), weight, mu);
            }
            (_, 1..) if weight == 0.0 => self.prox.retake(oracle, mu),
            (Some((newer, older)), _) => {
                self.prox
                    .extrapolate_gradient(oracle, (newer, older), weight);
                self.prox.retake(oracle, mu);
            }
            (None, _) => self.prox.take(oracle, mu),
        }
        t
    }
}
