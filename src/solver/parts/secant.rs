//! A step with the gradient at both of its ends, which shows how much f curves along it.

use std::mem::swap;

use super::line_search::StepLength;
use super::point::Point;
use super::prox_step::{ProxStep, ROUND_OFF};
use crate::Result;
use crate::linalg::vector;
use crate::solver::Oracle;
use crate::solver::parameters::{BETA, Parameters, safe_step};

/// A trial of the search for a first step changes μ by this factor at most, either way.
const STRIDE: f64 = 1e3;
/// Where f is straight no step is too long, so the search lengthens it only so often.
const MOST_RISES: usize = 10;

/// Two backtracks above the step that the start allows.
const GENEROUS: f64 = 4.0;

/// A step from `prox.base` to `prox.trial`, which is the iterate.
pub struct Secant {
    pub prox: ProxStep,
    /// ∇f at the image of the trial point, and the gradient there, once it has arrived.
    pub dual: Vec<f64>,
    pub gradient: Vec<f64>,
    has_arrived: bool,
}

impl Secant {
    /// A step of no length, at the start.
    pub fn new(oracle: &Oracle) -> Self {
        let mut prox = ProxStep::new(oracle);
        prox.trial = Point::start(oracle);
        prox.base.copy_from(&prox.trial);
        Self {
            prox,
            dual: vec![0.0; oracle.rows()],
            gradient: vec![0.0; oracle.cols()],
            has_arrived: false,
        }
    }

    /// Finds the gradient at the trial point: one product, unless it is known.
    pub fn arrive(&mut self, oracle: &Oracle) {
        if !std::mem::replace(&mut self.has_arrived, true) {
            oracle.loss_gradient(&self.prox.trial.image, &mut self.dual);
            oracle.adjoint(&self.dual, &mut self.gradient);
        }
    }

    /// Makes the trial point, with its gradient, the base of the next step.
    pub fn advance(&mut self, oracle: &Oracle) {
        self.arrive(oracle);
        swap(&mut self.prox.base, &mut self.prox.trial);
        swap(&mut self.prox.dual, &mut self.dual);
        swap(&mut self.prox.gradient, &mut self.gradient);
        self.has_arrived = false;
    }

    /// ‖Δx‖².
    pub fn move_squared(&self) -> f64 {
        vector::distance_squared(&self.prox.trial.x, &self.prox.base.x)
    }

    /// ‖Δ∇f‖².
    pub fn change_squared(&self) -> f64 {
        vector::distance_squared(&self.gradient, &self.prox.gradient)
    }

    /// ‖Δ∇f‖, less what round-off accounts for.
    pub fn sure_change(&self) -> f64 {
        let hidden = ROUND_OFF * vector::norm(&self.gradient);
        vector::shrink(self.change_squared().sqrt(), hidden)
    }

    /// ⟨Δ∇f, Δx⟩.
    pub fn slope(&self) -> f64 {
        let ProxStep {
            base,
            trial,
            gradient,
            ..
        } = &self.prox;
        vector::dot_differences(&self.gradient, gradient, &trial.x, &base.x)
    }

    /// Takes a first step for which μ‖Δ∇f‖/‖Δx‖ is at most `most`, and at least `least` unless a longer
    /// one was too long. Each trial costs two products, and the last one's gradient is kept.
    pub fn search(
        &mut self,
        oracle: &Oracle,
        length: &mut StepLength,
        [least, most]: [f64; 2],
    ) -> Result<()> {
        length.mu = safe_step(oracle).unwrap_or(1.0);
        let (aim, mut rises_left) = ((least * most).sqrt(), MOST_RISES);
        loop {
            self.prox.retake(oracle, length.mu);
            let ProxStep { base, trial, .. } = &self.prox;
            let (loss, moved) = (oracle.problem.loss(), self.move_squared().sqrt());
            if moved == 0.0 {
                return Ok(());
            }
            let mut product = f64::INFINITY;
            if (loss.bregman(&trial.image, &base.image, &self.prox.dual)).is_finite() {
                self.arrive(oracle);
                product = length.mu * self.sure_change() / moved;
            }
            rises_left = match product {
                _ if product < least && rises_left > 0 => rises_left - 1,
                _ if product <= most => return Ok(()),
                _ => 0,
            };
            self.has_arrived = false;
            length.try_again(STRIDE.min(STRIDE.recip().max(aim / product)))?;
        }
    }
}

/// The first μ that the user asked for, or else one within a factor of two of `multiple`/ℓ, where ℓ is
/// the curvature that a step of 1/ℓ meets.
pub fn first_or_local_step(oracle: &Oracle, parameters: &Parameters, multiple: f64) -> Result<f64> {
    if let Some(mu) = parameters.first_mu(oracle)? {
        return Ok(mu);
    }
    let (mut secant, mut length) = (Secant::new(oracle), StepLength::new(1.0, 0.5));
    secant.advance(oracle);
    secant.search(oracle, &mut length, [0.5, 2.0])?;
    Ok(multiple * length.mu)
}

/// For a search that never goes above its first μ, which must therefore be too long.
pub fn generous_length(oracle: &Oracle, parameters: &Parameters) -> Result<StepLength> {
    let mu = first_or_local_step(oracle, parameters, GENEROUS)?;
    Ok(StepLength::new(mu, 0.5).shrinking(parameters, parameters.number(&BETA)))
}
