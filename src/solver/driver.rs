//! The one loop that steps, times and records every solver.

use std::cell::RefCell;
use std::fmt;
use std::time::Instant;

use serde::{Deserialize, Serialize};

pub use super::oracle::Calls;
pub use super::probe::Probe;
use super::{Method, Oracle, Solver, Step};
use crate::linalg::parallel;
use crate::problem::Problem;
use crate::referee::Referee;
use crate::{Error, Result};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// It met its stopping rule.
    Converged,
    /// It used up its iterations.
    MaxIter,
    /// Round-off or the method itself allows no more progress.
    Stalled,
    /// The iterates overflowed or became NaN.
    Diverged,
    /// The solver gave an error.
    Failed,
    /// An observer asked it to stop.
    Cancelled,
    /// The objective falls for ever along some direction, so no x minimises it.
    NoMinimum,
    /// It used up its time.
    MaxSeconds,
    /// It used up its products.
    MaxMult,
}

impl Status {
    /// Whether the run broke down, so that its last x says nothing.
    pub(crate) fn is_broken(self) -> bool {
        matches!(self, Self::Failed | Self::Diverged)
    }

    /// That of two solves together: converged only if both are.
    pub(crate) fn or_worse(self, other: Self) -> Self {
        if self == Self::Converged { other } else { self }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Converged => "converged",
            Self::MaxIter => "max-iter",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
            Self::NoMinimum => "no-minimum",
            Self::MaxSeconds => "max-seconds",
            Self::MaxMult => "max-mult",
        })
    }
}

/// The state after a step. Counts and time are totals; a trace holds step k at index k.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Record {
    pub mult: u64,
    pub objective: f64,
    pub step: Step,
    pub seconds: f64,
    pub shifts: u32,
    pub calls: Calls,
}

/// A finished run. The trace holds at least the starting point, and ends on the referee's F(x).
#[derive(Clone, Debug)]
pub struct Run {
    pub status: Status,
    pub message: Option<String>,
    pub trace: Vec<Record>,
    pub x: Vec<f64>,
    /// False if the solver took the entries of A, to multiply by them itself.
    pub is_counted: bool,
}

impl Run {
    pub fn last(&self) -> &Record {
        &self.trace[self.trace.len() - 1]
    }

    /// Takes the referee's F for a step. A loss that will not give it fails the run.
    pub fn amend(&mut self, step: usize, objective: Result<f64>) {
        match objective {
            Ok(objective) => self.trace[step].objective = objective,
            Err(_) if self.status == Status::Failed => {}
            Err(error) => (self.status, self.message) = ended_by(error),
        }
    }
}

/// Looks at each iterate, uncounted and untimed, and may end the run.
pub type Watch<'a> = dyn FnMut(&mut Probe) -> Option<Status> + 'a;

/// What a run may spend. A step that ends beyond it is left out, so no result exceeds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Budget {
    pub seconds: Option<f64>,
    pub mult: Option<u64>,
}

impl Budget {
    pub fn is_set(self) -> bool {
        self != Self::default()
    }

    fn exceeded_by(self, record: &Record) -> Option<Status> {
        let of_mult = self.mult.filter(|&most| record.mult > most);
        let of_time = self.seconds.filter(|&most| record.seconds > most);
        (of_mult.map(|_| Status::MaxMult)).or(of_time.map(|_| Status::MaxSeconds))
    }
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub steps: usize,
    pub budget: Budget,
}

impl From<usize> for Limits {
    fn from(steps: usize) -> Self {
        let budget = Budget::default();
        Self { steps, budget }
    }
}

/// Runs `method` until `watch` or its limits end it.
pub fn run(
    problem: &Problem,
    method: &dyn Method,
    mu0: Option<f64>,
    limits: impl Into<Limits>,
    watch: &mut Watch,
) -> Run {
    go_on(
        &Oracle::new(problem, &RefCell::default(), mu0),
        method,
        &mut None,
        limits.into(),
        watch,
    )
}

/// As `run`, with the solver in `slot` if it can resume. The solver is left there.
pub(super) fn go_on(
    oracle: &Oracle,
    method: &dyn Method,
    slot: &mut Option<Box<dyn Solver>>,
    limits: Limits,
    watch: &mut Watch,
) -> Run {
    let problem = oracle.problem;
    let start = || match slot
        .take()
        .and_then(|mut solver| solver.resume(oracle).then_some(solver))
    {
        Some(solver) => Ok(solver),
        None => method.start(oracle),
    };
    let (solver, mut record) = match timed(oracle, start) {
        Ok((solver, seconds)) if solver.x().len() == problem.cols() => {
            (slot.insert(solver), totals(oracle, seconds))
        }
        Ok(_) => return never_started(problem, wrong_length(problem)),
        Err(error) => return never_started(problem, error),
    };
    let (mut trace, mut within_budget) = (Vec::new(), None);
    let (status, message) = loop {
        let is_last =
            trace.len() == limits.steps || record.step.restart.is_some_and(|call| call.is_last);
        let look = || {
            let mut probe = Probe::new(oracle, &**solver, trace.len(), record.step.mu);
            let end = match probe.has_diverged() {
                true => Some(Status::Diverged),
                false => watch(&mut probe).or(is_last.then_some(Status::MaxIter)),
            };
            record.objective = probe.objective;
            Ok(end)
        };
        let end = Error::catching(|| Referee::holding(oracle.referee, solver.x(), look));
        trace.push(record);
        if limits.budget.is_set() {
            solver.x().clone_into(within_budget.get_or_insert_default());
        }
        match end {
            Ok(None) => {}
            Ok(Some(status)) => break (status, None),
            Err(error) => break ended_by(error),
        }
        record = match step(oracle, &mut **solver, record.seconds) {
            Ok(record) => record,
            Err(error) => break ended_by(error),
        };
        if let Some(status) = limits.budget.exceeded_by(&record) {
            break (status, None);
        }
    };
    let x = within_budget.unwrap_or_else(|| parallel::copy_of(solver.x()));
    let mut run = Run {
        status,
        message,
        trace,
        x,
        is_counted: !oracle.has_lent_matrix.get(),
    };
    if run.x.len() == problem.cols() {
        let afresh = Error::catching(|| Ok(oracle.referee.borrow_mut().objective(problem, &run.x)));
        run.amend(run.trace.len() - 1, afresh);
    }
    run
}

/// What has been spent so far. The objective is yet to be found.
fn totals(oracle: &Oracle, seconds: f64) -> Record {
    Record {
        mult: oracle.operator.products(),
        objective: f64::NAN,
        step: Step::default(),
        seconds,
        shifts: oracle.shifts(),
        calls: oracle.calls(),
    }
}

fn step(oracle: &Oracle, solver: &mut dyn Solver, seconds_before: f64) -> Result<Record> {
    let (mult_before, calls_before) = (oracle.operator.products(), oracle.calls());
    let (step, seconds) = timed(oracle, || solver.step(oracle))?;
    if solver.x().len() != oracle.cols() {
        return Err(wrong_length(oracle.problem));
    }
    let mut record = totals(oracle, seconds);
    match step.restart {
        None => record.seconds += seconds_before,
        Some(_) => {
            record.mult -= mult_before;
            record.calls = record.calls.since(calls_before);
        }
    }
    Ok(Record { step, ..record })
}

fn timed<R>(oracle: &Oracle, work: impl FnOnce() -> Result<R>) -> Result<(R, f64)> {
    let began = Instant::now();
    let result = Error::catching(work);
    let seconds = began.elapsed().as_secs_f64() + oracle.take_clock_correction();
    Ok((result?, seconds))
}

fn wrong_length(problem: &Problem) -> Error {
    Error::data(format!(
        "the solver's x does not have {} entries",
        problem.cols()
    ))
}

fn ended_by(error: Error) -> (Status, Option<String>) {
    let status = match error {
        Error::Stalled(_) => Status::Stalled,
        _ => Status::Failed,
    };
    (status, Some(error.to_string()))
}

fn never_started(problem: &Problem, error: Error) -> Run {
    let x = problem.start();
    let record = Record {
        objective: problem.objective(&x),
        ..Record::default()
    };
    let (status, message) = ended_by(error);
    Run {
        status,
        message,
        trace: vec![record],
        x,
        is_counted: true,
    }
}
