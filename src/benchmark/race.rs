//! One benchmark from start to end: F*, then FISTA for the targets, then each solver against them.

use serde_json::json;

use super::optimum::{self, Basis, Optimum, Wanted};
use super::results::{self, Checkpoint, Description, Goal, InstanceFacts, Machine, Stop};
use super::{Benchmark, Entrant, Finish, Memory, Progress, Row, SolverResult, Subject};
use crate::Result;
use crate::solver::driver::{self, Record};
use crate::solver::stopping::{Criterion, Rule, StallDetector};
use crate::solver::{Builtin, Status};

/// A checkpoint is reached within this share of its value, which allows for round-off.
const ALLOWANCE: f64 = 1e-12;

pub struct Race<'a, 'p> {
    benchmark: &'a Benchmark,
    subject: &'a Subject<'a>,
    memory: Option<&'a dyn Memory>,
    progress: &'a mut Progress<'p>,
}

impl<'a, 'p> Race<'a, 'p> {
    pub fn new(
        benchmark: &'a Benchmark,
        subject: &'a Subject<'a>,
        memory: Option<&'a dyn Memory>,
        progress: &'a mut Progress<'p>,
    ) -> Self {
        Self {
            benchmark,
            subject,
            memory,
            progress,
        }
    }

    /// The results, and the best of the solvers' last iterates.
    pub fn run(mut self) -> Result<(Description, Vec<f64>)> {
        let (benchmark, subject) = (self.benchmark, self.subject);
        let known = self.find_optimum()?;
        let tol = benchmark.tolerance;
        let value = known
            .and_then(|optimum| optimum.value)
            .filter(|_| benchmark.rule == Rule::Objective);
        let goal = Goal {
            rule: benchmark.rule,
            tol,
            target: value.map(|value| value + tol * value.abs()),
        };
        let reference = self.run_reference(goal)?;
        let fista_j = |&j: &usize| {
            (
                j,
                reference
                    .as_ref()
                    .map_or(f64::NAN, |fista| lowest(&fista.run.trace, j)),
            )
        };
        let targets: Vec<(usize, f64)> = benchmark.checkpoints.iter().map(fista_j).collect();

        let mut solvers = Vec::new();
        let mut best = (f64::INFINITY, subject.problem.start());
        for entrant in &benchmark.solvers {
            let goal = entrant.own_stop.map_or(goal, |Stop { rule, tol }| Goal {
                rule,
                tol,
                target: None,
            });
            let own_run = reference.as_ref().filter(|_| entrant.is_reference());
            let finish = match own_run {
                Some(finish) => finish.clone(),
                None => self.finish(entrant, goal, targets.last().map(|&(_, value)| value), 0)?,
            };
            let rows = rows(&entrant.name(), &finish, &targets, goal, own_run.is_some());
            if finish.run.last().objective < best.0 {
                best = (finish.run.last().objective, finish.run.x.clone());
            }
            solvers.push(solver_result(entrant, finish, rows));
        }

        let seen = solvers
            .iter()
            .map(|solver| lowest(&solver.trace, usize::MAX))
            .fold(f64::INFINITY, f64::min);
        let optimum = known.unwrap_or(match subject.problem.loss().is_convex() {
            true => {
                Optimum::without_proof(Some(seen).filter(|seen| seen.is_finite()), Basis::BestSeen)
            }
            false => Optimum::without_proof(None, Basis::None),
        });
        let run = Description {
            format: results::FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            key: None,
            settings: benchmark.settings(subject),
            instance: InstanceFacts {
                name: subject.name.to_owned(),
                provenance: subject.provenance,
                rows: subject.problem.rows(),
                cols: subject.problem.cols(),
                hash: subject.hash.map(str::to_owned),
                formula: subject.formula.to_owned(),
            },
            optimum,
            goal,
            notes: self.doubts_about(optimum, seen).into_iter().collect(),
            solvers,
            pictures: Vec::new(),
            times_shared: false,
            machine: Machine::this(),
        };
        Ok((run, best.1))
    }

    fn find_optimum(&mut self) -> Result<Option<Optimum>> {
        let (benchmark, subject) = (self.benchmark, self.subject);
        Ok(Some(match optimum::wanted(benchmark) {
            None => return Ok(None),
            Some(Wanted::Given(value)) => Optimum::without_proof(Some(value), Basis::Given),
            Some(Wanted::Truth) => {
                let value = subject.truth.map(|truth| subject.problem.objective(truth));
                Optimum::without_proof(value, Basis::Truth)
            }
            Some(Wanted::Certified) => {
                let work = json!(["optimum", optimum::certifying_gap(benchmark)]);
                if let Some(known) = self.memory.and_then(|memory| memory.optimum(&work)) {
                    return Ok(Some(known));
                }
                let mut progress = |step, objective| (self.progress)("F*", step, objective);
                let found = optimum::certify(benchmark, subject, &mut progress)?;
                self.memory
                    .map_or(Ok(()), |memory| memory.keep_optimum(&work, &found))?;
                found
            }
        }))
    }

    /// FISTA to its last checkpoint, and on to the final column if it is a row of the table.
    fn run_reference(&mut self, goal: Goal) -> Result<Option<Finish>> {
        let Some(&last) = self.benchmark.checkpoints.last() else {
            return Ok(None);
        };
        let is_row = self.benchmark.solvers.iter().any(Entrant::is_reference);
        let anything = Goal {
            rule: Rule::Objective,
            tol: 0.0,
            target: Some(f64::MAX),
        };
        self.finish(
            &Entrant::new(Builtin::fista()),
            if is_row { goal } else { anything },
            None,
            last - 1,
        )
        .map(Some)
    }

    /// Runs until the goal and `lowest_target` are both met, and for at least `least_steps`.
    fn finish(
        &mut self,
        entrant: &Entrant,
        goal: Goal,
        lowest_target: Option<f64>,
        least_steps: usize,
    ) -> Result<Finish> {
        let Benchmark { mu0, max_iter, .. } = *self.benchmark;
        let work = json!([
            entrant.specification(),
            goal,
            lowest_target,
            least_steps,
            mu0,
            max_iter
        ]);
        let memory = self.memory.filter(|_| entrant.method.is_builtin());
        if let Some(known) = memory.and_then(|memory| memory.finish(&work)) {
            return Ok(known);
        }
        let label = entrant.label();
        let (mut criterion, mut stall) = (Criterion::new(goal.rule), StallDetector::default());
        let (mut final_step, mut last_measure, mut pending) = (None, None, lowest_target);
        let max_steps = least_steps.max(max_iter - 1);
        let run = driver::run(
            self.subject.problem,
            &*entrant.method,
            mu0,
            max_steps,
            &mut |probe| {
                (self.progress)(&label, probe.step, probe.objective);
                pending = pending.filter(|&target| !reaches(probe.objective, target));
                let mut measure = None;
                let is_due = probe.step.is_multiple_of(entrant.look_every);
                if final_step.is_none() && probe.step < max_iter && is_due {
                    measure = criterion.measure(probe);
                    last_measure = measure.filter(|measure| measure.is_finite());
                    let is_met = match goal.target {
                        Some(target) => probe.objective <= target,
                        None => measure.is_some_and(|measure| measure <= goal.tol),
                    };
                    final_step = is_met.then_some(probe.step);
                }
                let has_stalled = stall.has_stalled(probe, measure);
                if probe.step < least_steps {
                    None
                } else if final_step.is_some() && pending.is_none() {
                    Some(Status::Converged)
                } else {
                    has_stalled.then_some(Status::Stalled)
                }
            },
        );
        let finish = Finish {
            run,
            final_step,
            measure: last_measure,
        };
        memory.map_or(Ok(()), |memory| memory.keep_finish(&work, &finish))?;
        Ok(finish)
    }

    /// Why the final column may not mean what it seems to.
    fn doubts_about(&self, optimum: Optimum, seen: f64) -> Option<String> {
        let Benchmark {
            rule, tolerance, ..
        } = *self.benchmark;
        let value = optimum.value.filter(|_| rule == Rule::Objective)?;
        let mut doubt = match (optimum.source, optimum.gap) {
            (Basis::BestSeen, Some(gap)) => format!(
                "The tolerance {tolerance:e} lies below what can be certified here: that needs a gap under {:e}, and the gap is {gap:.1e}, known to 1e-14 at best.",
                tolerance / 100.0
            ),
            (Basis::BestSeen, None) => {
                "This problem has no duality gap to certify F* with.".to_owned()
            }
            _ => return None,
        };
        if seen < value - 0.01 * tolerance * value.abs() {
            doubt += &format!(" A solver went {:.1e} below the F* used.", value - seen);
        }
        Some(doubt)
    }
}

fn reaches(objective: f64, target: f64) -> bool {
    objective <= target + ALLOWANCE * target.abs()
}

/// The best of the first `count` objective values.
fn lowest(trace: &[Record], count: usize) -> f64 {
    trace
        .iter()
        .take(count)
        .map(|record| record.objective)
        .fold(f64::INFINITY, f64::min)
}

fn rows(
    solver: &str,
    finish: &Finish,
    targets: &[(usize, f64)],
    goal: Goal,
    is_reference: bool,
) -> Vec<Row> {
    let trace = &finish.run.trace;
    let row = |checkpoint, target, step: Option<usize>| {
        let shown = step.unwrap_or(trace.len() - 1);
        Row {
            solver: solver.to_owned(),
            checkpoint,
            target,
            reached: step.is_some(),
            iter: shown + 1,
            mult: trace[shown].mult,
            shifts: trace[shown].shifts,
            objective: trace[shown].objective,
            seconds: trace[shown].seconds,
        }
    };
    let at_checkpoint = |&(j, target): &(usize, f64)| {
        let checkpoint = Checkpoint::Fista(j);
        if is_reference && j <= trace.len() {
            // FISTA's own row shows j and FISTA(j), even where its best value came earlier.
            let own = row(checkpoint, Some(target), Some(j - 1));
            return Row {
                objective: target,
                ..own
            };
        }
        row(
            checkpoint,
            Some(target),
            trace
                .iter()
                .position(|record| reaches(record.objective, target)),
        )
    };
    let last = row(Checkpoint::Final, goal.target, finish.final_step);
    targets.iter().map(at_checkpoint).chain([last]).collect()
}

fn solver_result(entrant: &Entrant, finish: Finish, rows: Vec<Row>) -> SolverResult {
    let (name, run) = (entrant.name(), finish.run);
    let last = *run.last();
    SolverResult {
        label: entrant.label(),
        specification: Some(entrant.specification()).filter(|behind| *behind != name),
        own_stop: entrant.own_stop,
        measure: finish.measure,
        status: run.status,
        message: run.message,
        steps: run.trace.len() - 1,
        mult: last.mult,
        calls: last.calls,
        external: entrant.method.command().is_some(),
        trace_file: results::trace_file(&name),
        name,
        rows,
        trace: run.trace,
    }
}
