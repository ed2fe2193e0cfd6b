//! How the step length μ shrinks and grows.

use crate::solver::parameters::{BETA, Parameters, SHRINK};
use crate::solver::{Oracle, Step};
use crate::{Error, Result};

/// At the optimum every step passes the test, so a μ that may grow needs a ceiling.
pub const LARGEST_MU: f64 = 1e100;
/// One step may shrink μ by this factor, and try this often, before the solver has stalled.
const MOST_SHRINKAGE: f64 = 1e-200;
const MOST_BACKTRACKS: u32 = 10_000;
/// The β of Cavalcanti, Lessard and Wilson's adaptive backtracking.
const ADAPTIVE_BETA: f64 = 1.0 / 1.1;

/// μ, and the backtracks of the step under way.
pub struct StepLength {
    pub mu: f64,
    beta: f64,
    /// The β of a search that shrinks μ by the factor by which its test failed, too.
    adaptive_beta: Option<f64>,
    pub backtracks: u32,
    /// What they have multiplied μ by.
    shrinkage: f64,
}

impl StepLength {
    pub fn new(mu: f64, beta: f64) -> Self {
        Self {
            mu,
            beta,
            adaptive_beta: None,
            backtracks: 0,
            shrinkage: 1.0,
        }
    }

    /// What the user asked for, else μ = 1 and β = ½.
    pub fn chosen(oracle: &Oracle, parameters: &Parameters) -> Result<Self> {
        let mu = parameters.first_mu(oracle)?.unwrap_or(1.0);
        Ok(Self::new(mu, 0.5).shrinking(parameters, parameters.number(&BETA)))
    }

    /// With the rule that the user asked for, and their `beta` if they gave one.
    pub fn shrinking(self, parameters: &Parameters, beta: Option<f64>) -> Self {
        let is_adaptive = parameters.choice(&SHRINK) == Some("adaptive");
        Self {
            beta: beta.unwrap_or(self.beta),
            adaptive_beta: is_adaptive.then(|| beta.unwrap_or(ADAPTIVE_BETA)),
            ..self
        }
    }

    pub fn back_off(&mut self) -> Result<()> {
        self.try_again(self.beta)
    }

    /// After a descent lemma that allowed only this share of the curvature that was met. A trial
    /// outside the domain of f gives no such share.
    pub fn back_off_by(&mut self, margin: f64) -> Result<()> {
        let adapted = self.adaptive_beta.filter(|_| margin > 0.0 && margin < 1.0);
        self.try_again(adapted.map_or(self.beta, |beta| beta * margin))
    }

    /// Rejects a trial, and multiplies μ by `factor`.
    pub fn try_again(&mut self, factor: f64) -> Result<()> {
        self.mu *= factor;
        self.shrinkage *= factor;
        self.backtracks += 1;
        let is_spent = self.shrinkage < MOST_SHRINKAGE || self.backtracks > MOST_BACKTRACKS;
        if is_spent || !self.mu.is_normal() {
            return Err(Error::Stalled(format!(
                "the line search accepted no step down to μ = {:.1e}",
                self.mu
            )));
        }
        Ok(())
    }

    pub fn set(&mut self, mu: f64) {
        self.mu = mu.min(LARGEST_MU);
    }

    /// Undoes one backtrack.
    pub fn grow(&mut self) {
        self.set(self.mu / self.beta);
    }

    /// Closes the step, and reports it.
    pub fn accept(&mut self) -> Step {
        self.shrinkage = 1.0;
        Step::new(self.mu, std::mem::take(&mut self.backtracks))
    }
}

const TRIED_PERIODS: [usize; 3] = [2, 5, 10];
const STEPS_FOR_EACH: usize = 33;

/// When to try a longer step (section 3.1): every l steps, where l is given, or is the one of
/// 2, 5 and 10 that has the fewest backtracks when each is tried for 33 steps.
pub struct GrowthSchedule {
    period: Option<usize>,
    backtracks: [u32; 3],
    steps: usize,
}

impl GrowthSchedule {
    pub fn new(period: Option<usize>) -> Self {
        Self {
            period,
            backtracks: [0; 3],
            steps: 0,
        }
    }

    /// Notes a finished step, and grows μ for the next one if that is due.
    pub fn after(&mut self, step: &Step, length: &mut StepLength) {
        let period = self.period.unwrap_or_else(|| self.trial_period(step));
        self.steps += 1;
        if self.steps.is_multiple_of(period) {
            length.grow();
        }
    }

    fn trial_period(&mut self, step: &Step) -> usize {
        let trial = self.steps / STEPS_FOR_EACH;
        self.backtracks[trial] += step.backtracks;
        if self.steps + 1 == TRIED_PERIODS.len() * STEPS_FOR_EACH {
            let best = self.backtracks.into_iter().zip(TRIED_PERIODS).min();
            self.period = best.map(|(_, period)| period);
        }
        TRIED_PERIODS[trial]
    }
}
