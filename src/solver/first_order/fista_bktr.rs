//! FISTA with full backtracking (Scheinberg, Goldfarb and Bai, Algorithm 3.5). μ may grow again.
//!
//! It is FISTA with t⁺ = (1 + √(1 + 4θt²))/2 and θ = μ/μ⁺, so y moves with each trial μ⁺. For a
//! quadratic loss the gradient at y is extrapolated as y is, and a backtrack costs one product.

use std::mem::swap;

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::parameters::{BETA, Domain, EVERY, L0, MU0, Parameter, Parameters};
use crate::solver::parts::line_search::{GrowthSchedule, StepLength};
use crate::solver::parts::momentum::Momentum;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::{Kept, Oracle, Solver, Step};

const RESTART: Parameter = Parameter::new(
    "restart",
    Domain::Flag(None),
    "drop the momentum after a step that went uphill (false)",
);

pub const FISTA_BKTR: Entry = Entry {
    name: "fista-bktr",
    label: "FISTA-BKTR",
    summary: "FISTA whose μ may grow as well as shrink",
    needs: &[],
    parameters: &[MU0, L0, BETA, EVERY, RESTART],
    start,
};

pub struct FistaBktr {
    momentum: Momentum,
    prox: ProxStep,
    length: StepLength,
    last_mu: f64,
    schedule: GrowthSchedule,
    restarts: bool,
    /// The gradients at the current and the previous iterate, if the loss is quadratic.
    gradients: Option<(Vec<f64>, Vec<f64>)>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let length = StepLength::chosen(oracle, parameters)?;
    let (period, restarts) = (parameters.count(&EVERY), parameters.flag(&RESTART));
    Ok(Box::new(FistaBktr::new(oracle, length, period, restarts)))
}

impl FistaBktr {
    pub fn new(oracle: &Oracle, length: StepLength, period: Option<usize>, restarts: bool) -> Self {
        let zeros = || vec![0.0; oracle.cols()];
        Self {
            momentum: Momentum::new(Point::start(oracle)),
            prox: ProxStep::new(oracle),
            last_mu: length.mu,
            length,
            schedule: GrowthSchedule::new(period),
            restarts,
            gradients: oracle
                .problem
                .loss()
                .is_quadratic()
                .then(|| (zeros(), zeros())),
        }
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

impl Solver for FistaBktr {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let mut t = self.try_step(oracle);
        while !self.prox.passes(oracle, self.length.mu, 0.0) {
            self.length.back_off()?;
            t = self.try_step(oracle);
        }
        self.momentum.advance(t, &mut self.prox.trial);
        if self.restarts && self.prox.went_uphill(self.x(), &self.momentum.previous.x) {
            self.momentum.restart();
        }
        self.last_mu = self.length.mu;
        let step = self.length.accept().with_t(t);
        self.schedule.after(&step, &mut self.length);
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.momentum.current, &self.prox)
    }
}
