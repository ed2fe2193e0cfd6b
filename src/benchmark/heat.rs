//! One solver's run against the targets of a benchmark.
//!
//! The F that a built-in solver keeps spares a product at most steps. The referee is called
//! wherever that would decide something, and at steps 1, 2, 4 and so on. If the two ever differ,
//! the run is made again with the referee at every step.

use super::results::Goal;
use super::tracking::Tracking;
use super::{Benchmark, Entrant, Finish, Progress};
use crate::Error;
use crate::problem::Problem;
use crate::solver::Status;
use crate::solver::driver::{self, Limits};
use crate::solver::stopping::{Criterion, StallDetector};

/// A checkpoint is reached within this share of its value, which allows for round-off.
const ALLOWANCE: f64 = 1e-12;
/// A solver's F has drifted if it is off by these shares of the true one and of the first.
const DRIFT: [f64; 2] = [1e-10, 1e-15];

pub fn reaches(objective: f64, target: f64) -> bool {
    objective <= target + ALLOWANCE * target.abs()
}

#[derive(Clone, Copy)]
pub struct Heat<'a> {
    pub benchmark: &'a Benchmark,
    pub problem: &'a Problem,
    pub entrant: &'a Entrant,
    pub goal: Goal,
    /// The values of the checkpoints.
    pub targets: &'a [f64],
    pub least_steps: usize,
    pub limits: Limits,
    pub tracking: Option<&'a Tracking<'a>>,
}

impl Heat<'_> {
    pub fn run(&self, progress: &mut Progress) -> Finish {
        match self.attempt(true, progress) {
            (_, true) => self.attempt(false, progress).0,
            (finish, false) => finish,
        }
    }

    /// The same heat over just so many steps, to time them again.
    pub fn repeated(self, steps: usize) -> Self {
        Self {
            least_steps: steps,
            limits: steps.into(),
            tracking: None,
            ..self
        }
    }

    /// The run, and whether the solver's F was found to have drifted.
    fn attempt(&self, is_trusting: bool, progress: &mut Progress) -> (Finish, bool) {
        let &Self { entrant, goal, .. } = self;
        let &Benchmark { mu0, max_iter, .. } = self.benchmark;
        let (label, mut pending) = (entrant.label(), self.targets.to_vec());
        let (mut criterion, mut stall) = (Criterion::new(goal.rule), StallDetector::default());
        let mut final_step = None;
        let mut last_measure = None;
        let mut first = None;
        let mut has_drifted = false;
        let mut differ = |claim: f64, truth: f64| {
            let allowed = DRIFT[0] * truth.abs() + DRIFT[1] * first.get_or_insert(truth).abs();
            is_trusting && claim != truth && (claim - truth).abs() > allowed.min(f64::MAX)
        };
        // The least F may stand for F*, and the last is a row's own.
        let mut least = f64::INFINITY;
        let mut best_step = 0;
        let mut best_x = Vec::new();
        let mut last_claim = None;
        let mut tracker = self.tracking.map(Tracking::begin);
        let mut run = driver::run(
            self.problem,
            &*entrant.method,
            mu0,
            self.limits,
            &mut |probe| {
                let (step, claim) = (probe.step, probe.objective);
                progress(&label, step, claim);
                if let Some(tracker) = &mut tracker {
                    tracker.look(probe.x, probe.hints());
                }
                let targets = pending
                    .iter()
                    .chain(goal.target.iter().filter(|_| final_step.is_none()));
                let decides = targets.copied().any(|target| reaches(claim, target));
                let is_audit = step == 0
                    || step.is_power_of_two()
                    || self.benchmark.checkpoints.contains(&(step + 1));
                if decides || is_audit || !is_trusting {
                    probe.verify();
                }
                let mut measure = None;
                if final_step.is_none()
                    && step < max_iter
                    && step.is_multiple_of(entrant.look_every)
                {
                    measure = criterion.measure(probe);
                    last_measure = measure.filter(|measure| measure.is_finite());
                    let is_met = match goal.target {
                        Some(target) => probe.objective <= target,
                        None => measure.is_some_and(|measure| measure <= goal.tol),
                    };
                    if is_met {
                        probe.verify();
                        final_step = Some(step);
                    }
                }
                pending.retain(|&target| !reaches(probe.objective, target));
                if probe.objective < least {
                    (least, best_step) = (probe.objective, step);
                    probe.x.clone_into(&mut best_x);
                }
                (has_drifted, last_claim) = (differ(claim, probe.objective), probe.claim);
                let has_stalled = stall.has_stalled(probe, measure);
                if has_drifted {
                    Some(Status::Cancelled)
                } else if step < self.least_steps {
                    None
                } else if final_step.is_some() && pending.is_empty() {
                    Some(Status::Converged)
                } else {
                    has_stalled.then_some(Status::Stalled)
                }
            },
        );
        has_drifted |= last_claim.is_some_and(|claim| differ(claim, run.last().objective));
        if !best_x.is_empty() && Some(best_step) != final_step && best_step + 1 < run.trace.len() {
            let afresh = Error::catching(|| Ok(self.problem.objective(&best_x)));
            run.amend(best_step, afresh);
            has_drifted |= differ(least, run.trace[best_step].objective);
        }
        (
            Finish {
                columns: tracker.map_or(Vec::new(), |tracker| tracker.finish(run.trace.len())),
                run,
                final_step,
                measure: last_measure,
            },
            has_drifted,
        )
    }
}
