//! Proximal gradient steps with no line search: each μ follows from the step before.

use super::line_search::StepLength;
use super::secant::Secant;
use crate::Result;
use crate::solver::{Kept, Oracle, Solver, Step};

/// What makes a method of this kind.
pub struct Adaptation {
    /// μ⁺/μ, from the last step, its μ and its θ = μ/μ′.
    pub factor: fn(&Secant, f64, f64) -> f64,
    pub first_theta: f64,
    /// The range of μ‖Δ∇f‖/‖Δx‖ that a search for the first μ aims at.
    pub first_range: [f64; 2],
}

struct AdaptiveSteps {
    rule: Adaptation,
    secant: Secant,
    length: StepLength,
    theta: f64,
    is_searching: bool,
}

impl Adaptation {
    /// From this μ, or else from one that the first step searches for.
    pub fn start(self, oracle: &Oracle, mu: Option<f64>) -> Box<dyn Solver> {
        Box::new(AdaptiveSteps {
            secant: Secant::new(oracle),
            length: StepLength::new(mu.unwrap_or(1.0), 0.5),
            theta: self.first_theta,
            is_searching: mu.is_none(),
            rule: self,
        })
    }
}

impl Solver for AdaptiveSteps {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (secant, length) = (&mut self.secant, &mut self.length);
        secant.arrive(oracle);
        if secant.move_squared() > 0.0 {
            let mu = length.mu;
            length.set(mu * (self.rule.factor)(secant, mu, self.theta));
            self.theta = length.mu / mu;
        }
        secant.advance(oracle);
        match std::mem::take(&mut self.is_searching) {
            true => secant.search(oracle, length, self.rule.first_range)?,
            false => secant.prox.retake(oracle, length.mu),
        }
        Ok(length.accept())
    }

    fn x(&self) -> &[f64] {
        &self.secant.prox.trial.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.secant.prox.trial, &self.secant.prox)
    }
}
