//! The time of a solve, and the best x that it has found in that time.

use std::time::Instant;

use super::driver::{Run, Status};
use super::probe::Probe;
use crate::problem::Problem;
use crate::referee::Referee;

/// Unlike the budget of a race, it goes by the wall clock, the referee's work included.
pub struct Deadline {
    began: Instant,
    seconds: f64,
    least: f64,
    best: Vec<f64>,
}

impl Deadline {
    pub fn new(began: Instant, seconds: f64) -> Self {
        Self {
            began,
            seconds,
            least: f64::INFINITY,
            best: Vec::new(),
        }
    }

    pub fn look(&mut self, probe: &Probe) -> Option<Status> {
        if probe.objective < self.least {
            self.least = probe.objective;
            probe.x.clone_into(&mut self.best);
        }
        (self.began.elapsed().as_secs_f64() >= self.seconds).then_some(Status::MaxSeconds)
    }

    /// Not every method descends, so the last iterate need not be the best.
    pub fn hand_back_best(self, run: &mut Run, problem: &Problem, referee: &mut Referee) {
        if run.status != Status::MaxSeconds || self.best.is_empty() {
            return;
        }
        let objective = referee.objective(problem, &self.best);
        if let Some(last) = (run.trace.last_mut()).filter(|last| objective < last.objective) {
            (last.objective, run.x) = (objective, self.best);
        }
    }
}
