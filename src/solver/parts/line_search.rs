//! How the step length μ shrinks and grows.

use crate::solver::parameters::{BETA, Parameters};
use crate::solver::{Oracle, Step};
use crate::{Error, Result};

/// At the optimum every step passes the test, so a μ that may grow needs a ceiling.
const LARGEST_MU: f64 = 1e100;
/// One step may shrink μ by this factor, and try this often, before the solver has stalled.
const MOST_SHRINKAGE: f64 = 1e-200;
const MOST_BACKTRACKS: u32 = 10_000;

/// μ, and the backtracks of the step under way.
pub struct StepLength {
    pub mu: f64,
    pub beta: f64,
    pub backtracks: u32,
}

impl StepLength {
    pub fn new(mu: f64, beta: f64) -> Self {
        Self {
            mu,
            beta,
            backtracks: 0,
        }
    }

    /// What the user asked for, else μ = 1 and β = ½.
    pub fn chosen(oracle: &Oracle, parameters: &Parameters) -> Result<Self> {
        let mu = parameters.first_mu(oracle)?.unwrap_or(1.0);
        Ok(Self::new(mu, parameters.number(&BETA).unwrap_or(0.5)))
    }

    pub fn back_off(&mut self) -> Result<()> {
        self.mu *= self.beta;
        self.backtracks += 1;
        let shrinkage = self.beta.powi(self.backtracks as i32);
        if shrinkage < MOST_SHRINKAGE || self.backtracks > MOST_BACKTRACKS || !self.mu.is_normal() {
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
