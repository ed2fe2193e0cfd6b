//! Solving one problem to a certified accuracy.

use std::time::Instant;

use super::driver::{self, Status};
use super::stopping::{Criterion, Rule, StallDetector};
use super::{Builtin, Method};
use crate::problem::{Bounds, Problem};
use crate::{Error, Result};

/// Steps between two looks at a measure that costs a product.
const LOOK_EVERY: usize = 10;

/// Settings for solving a problem; by default with the solver `auto`, to a relative gap of 1e-8.
pub struct Solve {
    method: Box<dyn Method>,
    tolerance: f64,
    max_iter: usize,
    pub(crate) rule: Option<Rule>,
    pub(crate) mu0: Option<f64>,
}

/// The answer of [`Solve::run`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The last iterate.
    pub x: Vec<f64>,
    /// Why the solver stopped.
    pub status: Status,
    /// F(x).
    pub objective: f64,
    /// The duality gap as a share of |F(x)|, which bounds the relative error of the objective.
    /// `None` if the problem has no usable dual.
    pub gap: Option<f64>,
    /// The steps taken.
    pub steps: usize,
    /// The products with A and Aᵀ that the solver asked for.
    pub mult: u64,
    /// The time of the whole solve, the certificate included.
    pub seconds: f64,
    /// Why the solver stalled, if it said.
    pub(crate) message: Option<String>,
}

impl Default for Solve {
    fn default() -> Self {
        Self {
            method: Box::new(Builtin::auto()),
            tolerance: 1e-8,
            max_iter: 100_000,
            rule: None,
            mu0: None,
        }
    }
}

impl Solve {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses another solver.
    pub fn solver(mut self, method: impl Method + 'static) -> Self {
        self.method = Box::new(method);
        self
    }

    /// The relative duality gap to reach; for a problem with no usable dual, the relative or
    /// normalised residual.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The most steps to take.
    pub fn max_iter(mut self, max_iter: usize) -> Self {
        self.max_iter = max_iter;
        self
    }

    /// Solves the problem. Not converging is no error: see [`Solution::status`].
    pub fn run(&self, problem: &Problem) -> Result<Solution> {
        self.run_watched(problem, &mut |_, _| {})
    }

    /// Tells `progress` each step and its objective value.
    pub(crate) fn run_watched(
        &self,
        problem: &Problem,
        progress: &mut dyn FnMut(usize, f64),
    ) -> Result<Solution> {
        let began = Instant::now();
        Error::check_not_negative("the tolerance", self.tolerance)?;
        self.method.check(problem)?;
        let has_dual = problem.has_dual();
        let rule = self
            .rule
            .unwrap_or(if has_dual { Rule::Gap } else { Rule::Combined });
        check_rule(rule, problem)?;
        let (mut criterion, mut stall) = (Criterion::new(rule), StallDetector::default());
        let mut lower = None;
        let run = driver::run(
            problem,
            &*self.method,
            self.mu0,
            self.max_iter,
            &mut |probe| {
                progress(probe.step, probe.objective);
                let is_due =
                    probe.step % LOOK_EVERY == 0 || [1, self.max_iter].contains(&probe.step);
                if !is_due && !probe.gap_is_free() {
                    return None;
                }
                let bounds = has_dual.then(|| probe.bounds()).flatten();
                lower = bounds.map(|bounds| bounds.lower);
                let measure = criterion.measure(probe);
                if measure.is_some_and(|measure| measure <= self.tolerance) {
                    return Some(Status::Converged);
                }
                stall.has_stalled(probe, measure).then_some(Status::Stalled)
            },
        );
        let last = *run.last();
        if run.status == Status::Failed {
            let cause = run.message.unwrap_or_default();
            return Err(Error::data(format!(
                "{} failed: {cause}",
                self.method.name()
            )));
        }
        let upper = last.objective;
        Ok(Solution {
            x: run.x,
            status: run.status,
            objective: upper,
            gap: lower.map(|lower| Bounds { lower, upper }.relative_gap()),
            steps: run.trace.len() - 1,
            mult: last.mult,
            seconds: began.elapsed().as_secs_f64(),
            message: run.message,
        })
    }
}

fn check_rule(rule: Rule, problem: &Problem) -> Result<()> {
    if rule == Rule::Objective {
        return Err(Error::usage(
            "the rule `objective` needs a known optimum; stop by `gap` or by a residual",
        ));
    }
    rule.check(problem)
}
