//! FISTA with full backtracking (Scheinberg, Goldfarb and Bai, Algorithm 3.5). μ may grow again.
//!
//! It is FISTA with t⁺ = (1 + √(1 + 4θt²))/2 and θ = μ/μ⁺, whose μ is doubled every few steps.

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{BETA, Domain, EVERY, L0, MU0, Parameter, Parameters, SHRINK};
use crate::solver::parts::full_backtracking::FullBacktracking;
use crate::solver::parts::line_search::{GrowthSchedule, StepLength};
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
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, BETA, SHRINK, EVERY, RESTART],
    start,
};

pub struct FistaBktr {
    search: FullBacktracking,
    schedule: GrowthSchedule,
    restarts: bool,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let length = StepLength::chosen(oracle, parameters)?;
    let (period, restarts) = (parameters.count(&EVERY), parameters.flag(&RESTART));
    Ok(Box::new(FistaBktr::new(oracle, length, period, restarts)))
}

impl FistaBktr {
    pub fn new(oracle: &Oracle, length: StepLength, period: Option<usize>, restarts: bool) -> Self {
        Self {
            search: FullBacktracking::new(oracle, length),
            schedule: GrowthSchedule::new(period),
            restarts,
        }
    }
}

impl Solver for FistaBktr {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let step = self.search.step(oracle)?;
        let (momentum, prox) = (&mut self.search.momentum, &self.search.prox);
        if self.restarts && prox.went_uphill(&momentum.current.x, &momentum.previous.x) {
            momentum.restart();
        }
        self.schedule.after(&step, &mut self.search.length);
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.search.momentum.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.search.momentum.current, &self.search.prox)
    }
}
