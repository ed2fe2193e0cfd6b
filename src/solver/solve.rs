//! Solving one problem to a certified accuracy.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use super::certifier::{Certifier, Standard};
use super::deadline::Deadline;
use super::driver::{self, Run, Status};
use super::observer::{Observer, Progress};
use super::oracle::Ahead;
use super::registry::Builtin;
use super::stopping::Rule;
use super::{Method, Oracle, Solver};
use crate::problem::Problem;
use crate::referee::{self, Bounds, Referee};
use crate::{Error, Result};

const TOLERANCE: f64 = 1e-8;

/// Settings for solving a problem; by default with the solver `auto`, to a relative gap of 1e-8.
///
/// A [`Model`](crate::Model) has defaults of its own for what is not set here.
#[derive(Clone, Default)]
pub struct Solve {
    method: Option<Arc<dyn Method>>,
    tolerance: Option<f64>,
    max_iter: Option<usize>,
    max_seconds: Option<f64>,
    /// When the time of several solves began to run.
    began: Option<Instant>,
    observer: Observer,
    pub(crate) rule: Option<Rule>,
    pub(crate) mu0: Option<f64>,
}

/// The answer of [`Solve::run`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The last iterate; the best, if the time ran out.
    pub x: Vec<f64>,
    /// Why the solver stopped.
    pub status: Status,
    /// F(x).
    pub objective: f64,
    /// The duality gap as a share of |F(x)|, which bounds the relative error of the objective.
    /// `None` if the problem has no usable dual; the answer is then not certified.
    pub gap: Option<f64>,
    /// Whether the gap vouches for x: it is within the tolerance, or under another rule within 1e-8.
    pub certified: bool,
    /// The steps taken.
    pub steps: usize,
    /// The products with A and Aᵀ that the solver asked for.
    pub mult: u64,
    /// The time of the whole solve, the certificate included.
    pub seconds: f64,
    /// What the status leaves unsaid.
    pub(crate) message: Option<String>,
    pub(crate) bounds: Option<Bounds>,
    /// Ax, the constants that the loss adds to it, and the dual point of the bounds or else nothing.
    pub(crate) image: Arc<Vec<f64>>,
    pub(crate) constants: Vec<f64>,
    pub(crate) dual: Arc<[f64]>,
    standard: Standard,
}

impl Solution {
    /// Takes these bounds for its own, and all that follows from them.
    pub(crate) fn judge(&mut self, bounds: Bounds) {
        let (gap, is_met) = (bounds.relative_gap(), self.standard.is_met_by(&bounds));
        (self.objective, self.gap, self.bounds) = (bounds.upper, Some(gap), Some(bounds));
        self.certified = self.status == Status::Converged && is_met.unwrap_or(gap <= TOLERANCE);
        match is_met {
            _ if self.status != Status::Converged => {}
            Some(true) => {}
            Some(false) => {
                self.status = Status::Stalled;
                self.message = Some("the answer loses too many digits in the units of the data; centre or scale them".to_owned());
            }
            None => {
                let remark =
                    format!("the rule is met, but the relative duality gap is still {gap:.1e}");
                self.message = (!self.certified).then_some(remark);
            }
        }
    }
}

/// What one point of a path leaves to the next.
#[derive(Default)]
pub struct Warm {
    referee: Option<RefCell<Referee>>,
    solver: Option<Box<dyn Solver>>,
}

impl Solve {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses another solver.
    pub fn solver(mut self, method: impl Method + 'static) -> Self {
        self.method = Some(Arc::new(method));
        self
    }

    /// The relative duality gap to reach; for a problem with no usable dual, the largest cosine
    /// between the gradient of the loss and a column of A that the penalty does not account for.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The most steps to take.
    pub fn max_iter(mut self, max_iter: usize) -> Self {
        self.max_iter = Some(max_iter);
        self
    }

    /// Ends the solve as [`Status::MaxSeconds`] after the step in which this time runs out, with the
    /// best x so far and its gap. The solves of a path or a cross-validation share the time.
    pub fn max_seconds(mut self, seconds: f64) -> Self {
        self.max_seconds = Some(seconds);
        self
    }

    /// Calls `observer` after each step, from whichever thread took it. If it answers `Break`, the
    /// solve ends as [`Status::Cancelled`].
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use proxbench::{Model, Regression, Solve, Status};
    ///
    /// let impatient = Solve::new().observer(|progress| match progress.step {
    ///     0 => ControlFlow::Break(()),
    ///     _ => ControlFlow::Continue(()),
    /// });
    /// let lasso = Regression::new(vec![1.0, 2.0], vec![2.0, 4.0]).rho(0.1);
    /// assert_eq!(lasso.solve_with(&impatient)?.status, Status::Cancelled);
    /// # Ok::<(), proxbench::Error>(())
    /// ```
    pub fn observer(
        mut self,
        observer: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.observer.callback = Some(Arc::new(observer));
        self
    }

    /// With these for whatever is not set.
    pub(crate) fn or_else(
        self,
        method: Builtin,
        stop: Option<(Rule, f64)>,
        max_iter: usize,
    ) -> Self {
        Self {
            method: self.method.or_else(|| Some(Arc::new(method))),
            tolerance: self.tolerance.or(stop.map(|(_, tolerance)| tolerance)),
            max_iter: self.max_iter.or(Some(max_iter)),
            rule: self.rule.or(stop.map(|(rule, _)| rule)),
            ..self
        }
    }

    /// The relative gap that `auto` is to reach, unless another solver or rule is chosen.
    pub(crate) fn gap_of_auto(&self) -> Option<f64> {
        (self.method.is_none() && self.rule.is_none()).then(|| self.tolerance.unwrap_or(TOLERANCE))
    }

    /// The relative gap that is asked for, whatever the rule.
    pub(crate) fn wanted_gap(&self) -> f64 {
        self.tolerance.unwrap_or(TOLERANCE)
    }

    /// Has the observer count towards this many solves, and starts their clock.
    pub(crate) fn planning(mut self, solves: usize) -> Self {
        self.observer.plan(solves);
        self.began = Some(Instant::now());
        self
    }

    /// Solves the problem. Not converging is no error: see [`Solution::status`].
    pub fn run(&self, problem: &Problem) -> Result<Solution> {
        self.resume(problem, &|_| None, &mut Warm::default())
    }

    /// Tells `progress` each step and its objective value.
    pub(crate) fn run_watched(
        &self,
        problem: &Problem,
        progress: &mut dyn FnMut(usize, f64),
    ) -> Result<Solution> {
        self.go_on(problem, &|_| None, &mut Warm::default(), progress)
    }

    /// Solves the problem with the solver that the last point of a path left.
    pub(crate) fn resume(
        &self,
        problem: &Problem,
        ahead: Ahead,
        warm: &mut Warm,
    ) -> Result<Solution> {
        self.go_on(problem, ahead, warm, &mut |_, _| {})
    }

    fn go_on(
        &self,
        problem: &Problem,
        ahead: Ahead,
        warm: &mut Warm,
        progress: &mut dyn FnMut(usize, f64),
    ) -> Result<Solution> {
        let began = Instant::now();
        let method = self
            .method
            .clone()
            .unwrap_or_else(|| Arc::new(Builtin::auto()));
        let tolerance = self.tolerance.unwrap_or(TOLERANCE);
        let max_iter = self.max_iter.unwrap_or(100_000);
        Error::check_not_negative("the tolerance", tolerance)?;
        (self.max_seconds).map_or(Ok(()), |most| Error::check_positive("the time", most))?;
        method.check(problem)?;
        self.rule.map_or(Ok(()), |rule| check_rule(rule, problem))?;
        // Elsewhere numbers of the wrong size show as a gap that stays open, which saves this pass.
        if warm.referee.is_none() && problem.has_free_entries() {
            problem.check_sizes()?;
        }
        let mut certifier = Certifier::new(problem, self.rule, tolerance);
        let referee = warm.referee.get_or_insert_with(|| match certifier.aim() {
            Some(_) => Referee::of_gaps().into(),
            None => Referee::default().into(),
        });
        let slot = &mut warm.solver;
        let mut oracle = Oracle::new(problem, referee, self.mu0);
        (oracle.aim, oracle.ahead) = (certifier.aim(), ahead);
        let mut deadline =
            (self.max_seconds).map(|most| Deadline::new(self.began.unwrap_or(began), most));
        let mut run = driver::go_on(&oracle, &*method, slot, max_iter.into(), &mut |probe| {
            progress(probe.step, probe.objective);
            match self.observer.cancels(probe.step, probe.objective) {
                true => Some(Status::Cancelled),
                false => (certifier.look(probe, probe.step == max_iter))
                    .or_else(|| deadline.as_mut()?.look(probe)),
            }
        });
        self.observer.count_solve();
        if run.status == Status::Failed {
            problem.check_sizes()?;
            let cause = run.message.unwrap_or_default();
            return Err(Error::data(format!("{} failed: {cause}", method.name())));
        }
        let referee = referee.get_mut();
        if let Some(deadline) = deadline {
            deadline.hand_back_best(&mut run, problem, referee);
        }
        let hint = slot.as_ref().and_then(|solver| solver.kept().hints.dual);
        let (bounds, dual) = certifier.conclude(&mut run, referee, hint).unzip();
        if bounds.is_some_and(|bounds| bounds.is_zero()) && referee::may_lack_minimum(problem) {
            Self::settle_existence(problem, &mut run)?;
        }
        let (bounds, dual) = bounds
            .zip(dual)
            .filter(|_| run.status != Status::NoMinimum)
            .unzip();
        let mut solution = Solution {
            status: run.status,
            objective: run.last().objective,
            gap: None,
            certified: false,
            steps: run.trace.len() - 1,
            mult: run.last().mult,
            seconds: 0.0,
            message: run.message,
            bounds,
            image: referee.image(problem, &run.x).clone(),
            constants: referee.constants(problem, &run.x),
            dual: dual.map(|dual| dual.point).unwrap_or_default(),
            standard: certifier.standard,
            x: run.x,
        };
        bounds.into_iter().for_each(|bounds| solution.judge(bounds));
        // Stationarity is judged by the lengths of the columns, and so needs no such pass either.
        let is_stationary = solution.status == Status::Converged && certifier.judges_stationarity();
        if !(solution.certified || is_stationary || solution.status == Status::Cancelled) {
            problem.check_sizes()?;
        }
        solution.seconds = began.elapsed().as_secs_f64();
        Ok(solution)
    }

    /// F cannot be told from 0, so x has stopped wherever the bounds and the start had put it.
    fn settle_existence(problem: &Problem, run: &mut Run) -> Result<()> {
        let found = referee::over_free_directions(problem).map(|cone| Self::new().run(&cone));
        match found.transpose()? {
            Some(found) if found.status == Status::Converged => {}
            Some(found) if found.status == Status::NoMinimum => {
                (run.status, run.message) = (found.status, found.message);
            }
            _ => {
                let remark = "F cannot be told from 0, and there may be no minimum";
                (run.status, run.message) = (Status::Stalled, Some(remark.to_owned()));
            }
        }
        Ok(())
    }
}

fn check_rule(rule: Rule, problem: &Problem) -> Result<()> {
    if rule == Rule::Objective {
        return Err(Error::usage(
            "the rule `objective` needs a known optimum; stop by `gap` or by a residual",
        ));
    }
    if matches!(rule, Rule::Step | Rule::Move | Rule::Change) {
        return Err(Error::usage(
            "a short step proves nothing of an answer; stop by `gap` or by a residual",
        ));
    }
    rule.check(problem)
}
