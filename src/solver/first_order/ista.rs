//! The proximal gradient method with backtracking: x⁺ = prox(x − μ∇f(x)).

use std::mem::swap;

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{BETA, EVERY, L0, MU0, Parameters, SHRINK};
use crate::solver::parts::line_search::{GrowthSchedule, StepLength};
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::parts::secant::generous_length;
use crate::solver::{Kept, Oracle, Solver, Step};

pub const ISTA: Entry = Entry {
    name: "ista",
    label: "ISTA",
    summary: "proximal gradient with backtracking",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, BETA, SHRINK, EVERY],
    start,
};

struct Ista {
    current: Point,
    prox: ProxStep,
    length: StepLength,
    growth: Option<GrowthSchedule>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    Ok(Box::new(Ista {
        current: Point::start(oracle),
        prox: ProxStep::new(oracle),
        length: generous_length(oracle, parameters)?,
        growth: parameters
            .count(&EVERY)
            .map(|period| GrowthSchedule::new(Some(period))),
    }))
}

impl Solver for Ista {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        self.prox.base.copy_from(&self.current);
        self.prox.take(oracle, self.length.mu);
        self.prox.backtrack(oracle, &mut self.length, 0.0)?;
        swap(&mut self.current, &mut self.prox.trial);
        let step = self.length.accept();
        if let Some(schedule) = &mut self.growth {
            schedule.after(&step, &mut self.length);
        }
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.current, &self.prox)
    }
}
