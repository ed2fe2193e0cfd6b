//! One benchmark from start to end: F*, then FISTA for the targets, then each solver against them.

use serde_json::json;

use super::heat::Heat;
use super::optimum::{self, Basis, Optimum, Wanted};
use super::repeats::Repeats;
use super::results::{self, Description, Goal, InstanceFacts, Machine, Stop};
use super::rows::{lowest, solver_result};
use super::tracking::Tracking;
use super::{Benchmark, Entrant, Finish, Measure, Memory, Progress, Subject};
use crate::solver::driver::Limits;
use crate::solver::stopping::Rule;
use crate::solver::{Builtin, Status};
use crate::{Error, Result};

pub struct Race<'a, 'p> {
    benchmark: &'a Benchmark,
    subject: &'a Subject<'a>,
    memory: Option<&'a dyn Memory>,
    progress: &'a mut Progress<'p>,
    notes: Vec<String>,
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
            notes: Vec::new(),
        }
    }

    pub fn run(mut self) -> Result<Description> {
        let (benchmark, subject) = (self.benchmark, self.subject);
        let known = self.find_optimum()?;
        let goal = self.goal(known);
        let solution = self.find_solution()?;
        let tracking = Tracking::new(subject, &benchmark.track, solution.as_deref());

        let fista = Entrant::new(Builtin::fista());
        let checkpoints = benchmark.checkpoints_on(subject.problem);
        if checkpoints != benchmark.checkpoints {
            let note = "FISTA cannot run on a loss with corners, so there are no FISTA(j) columns.";
            self.notes.push(note.to_owned());
        }
        let reference_steps = checkpoints.last().map(|last| last - 1);
        let heat_of = |entrant, targets| Heat {
            benchmark,
            problem: subject.problem,
            entrant,
            goal: (entrant.own_stop).map_or(goal, |Stop { rule, tol }| Goal::of(rule, tol)),
            targets,
            least_steps: 0,
            limits: Limits {
                steps: benchmark.max_iter - 1,
                budget: benchmark.budget,
            },
            tracking: Some(&tracking),
        };
        let fista_row = reference_steps.map(|steps| {
            let mut heat = heat_of(&fista, &[]);
            (heat.least_steps, heat.limits.steps) = (steps, heat.limits.steps.max(steps));
            heat
        });
        // The checkpoints have no budget, so under one FISTA's row is a run of its own.
        let is_row = self.has_fista_row() && !benchmark.budget.is_set();
        let reference = (fista_row.map(|row| self.run_reference(row, is_row))).transpose()?;
        let trace = reference.as_ref().map_or(&[][..], |fista| &fista.run.trace);
        let targets = checkpoints.iter().map(|&j| (j, lowest(trace, j)));
        let targets: Vec<(usize, f64)> = targets.collect();
        let values: Vec<f64> = targets.iter().map(|&(_, value)| value).collect();

        let (mut reference, mut heats) = (reference.filter(|_| is_row), Vec::new());
        for entrant in &benchmark.solvers {
            let heat = fista_row.filter(|_| entrant.is_reference());
            let heat = heat.unwrap_or_else(|| heat_of(entrant, &values));
            let finish = match reference.take_if(|_| entrant.is_reference()) {
                Some(finish) => finish,
                None => self.finish(&heat)?,
            };
            heats.push((heat, Repeats::new(finish)));
        }
        for _ in 1..benchmark.repeats {
            for (heat, repeats) in &mut heats {
                repeats.add(heat.repeated(repeats.steps()).run(self.progress).run);
            }
        }
        let mut solvers = Vec::new();
        for (entrant, (heat, repeats)) in benchmark.solvers.iter().zip(heats) {
            self.notes.extend(repeats.has_differed.then(|| {
                let label = entrant.label();
                format!(
                    "{label} took other steps when repeated; all but its times are its first run's."
                )
            }));
            let mut solver = solver_result(entrant, repeats.finish(), &targets, heat.goal);
            if benchmark.keeps_x {
                solver.x_file = Some(results::x_file(&solver.name));
                solver.solution = Some(subject.solution(&solver.x));
            }
            solvers.push(solver);
        }
        Ok(self.describe(known, goal, solvers))
    }

    fn goal(&self, known: Option<Optimum>) -> Goal {
        let (rule, tol) = (self.benchmark.rule, self.benchmark.tolerance);
        let known = known.filter(|_| rule == Rule::Objective);
        let (value, problem) = (known.and_then(|known| known.value), self.subject.problem);
        // Nothing is within a share of 0.
        let unit = known
            .filter(|known| known.value == Some(0.0) && known.source != Basis::Given)
            .map(|_| problem.objective(&problem.start()))
            .filter(|start| start.is_finite());
        Goal {
            rule,
            tol,
            target: value.map(|value| value + tol * unit.unwrap_or(value).abs()),
            relative_to_start: unit.is_some(),
        }
    }

    fn describe(
        self,
        known: Option<Optimum>,
        goal: Goal,
        solvers: Vec<results::SolverResult>,
    ) -> Description {
        let subject = self.subject;
        let seen = solvers
            .iter()
            .map(|solver| lowest(&solver.trace, usize::MAX))
            .fold(f64::INFINITY, f64::min);
        let optimum = known.unwrap_or(match subject.problem.is_convex() {
            true => {
                Optimum::without_gap(Some(seen).filter(|seen| seen.is_finite()), Basis::BestSeen)
            }
            false => Optimum::without_gap(None, Basis::None),
        });
        let doubts = self.doubts_about(optimum, seen);
        let doubts = doubts.into_iter().chain(self.doubt_of_prox(goal, &solvers));
        Description {
            format: results::FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            key: None,
            settings: self.benchmark.settings(subject),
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
            notes: doubts.chain(self.notes).collect(),
            solvers,
            pictures: Vec::new(),
            times_shared: false,
            machine: Machine::this(),
        }
    }

    fn find_optimum(&mut self) -> Result<Option<Optimum>> {
        let (benchmark, subject) = (self.benchmark, self.subject);
        Ok(Some(match optimum::wanted(benchmark) {
            None => return Ok(None),
            Some(Wanted::Given(value)) => Optimum::without_gap(Some(value), Basis::Given),
            Some(Wanted::Truth) => {
                let value = subject
                    .truth
                    .map(|truth| optimum::objective_or_zero(subject.problem, truth));
                Optimum::without_gap(value, Basis::Truth)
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

    fn find_solution(&mut self) -> Result<Option<Vec<f64>>> {
        if !self.benchmark.track.contains(&Measure::Distance) {
            return Ok(None);
        }
        let mut progress = |step, objective| (self.progress)("x*", step, objective);
        let (solution, note) = optimum::solution(self.subject, &mut progress)?;
        self.notes.extend(note);
        Ok(Some(solution))
    }

    fn has_fista_row(&self) -> bool {
        self.benchmark.solvers.iter().any(Entrant::is_reference)
    }

    /// FISTA to its last checkpoint, and on to the final column if this run is its row too.
    fn run_reference(&mut self, row: Heat, is_row: bool) -> Result<Finish> {
        let anything = Goal {
            target: Some(f64::MAX),
            ..Goal::of(Rule::Objective, 0.0)
        };
        let to_checkpoints = Heat {
            goal: anything,
            ..row.repeated(row.least_steps)
        };
        let finish = self.finish(if is_row { &row } else { &to_checkpoints })?;
        let (status, last) = (finish.run.status, finish.run.trace.len());
        // Without its values there would be checkpoints that mean nothing.
        if status == Status::Failed {
            return Err(Error::data(format!(
                "FISTA, which sets the checkpoints, failed: {}. With --checkpoints none it is not needed",
                finish.run.message.unwrap_or_default()
            )));
        }
        if !self.has_fista_row() && last <= row.least_steps {
            self.notes.push(format!(
                "FISTA, which sets the checkpoints, {status} at iteration {last}."
            ));
        }
        Ok(finish)
    }

    /// Rows that are repeated are timed in turns, so none comes from memory.
    fn finish(&mut self, heat: &Heat) -> Result<Finish> {
        let benchmark = self.benchmark;
        let work = json!([
            heat.entrant.specification(),
            heat.goal,
            heat.targets,
            heat.least_steps,
            heat.limits.budget,
            heat.tracking.map(|_| &benchmark.track),
            benchmark.mu0,
            benchmark.max_iter
        ]);
        let is_reusable = heat.entrant.method.is_builtin() && benchmark.repeats == 1;
        let memory = self.memory.filter(|_| is_reusable);
        if let Some(known) = memory.and_then(|memory| memory.finish(&work)) {
            return Ok(known);
        }
        let finish = heat.run(self.progress);
        let memory = memory.filter(|_| finish.run.status != Status::Failed);
        memory.map_or(Ok(()), |memory| memory.keep_finish(&work, &finish))?;
        Ok(finish)
    }

    /// Where the tolerance of a prox moves F by more than a hundredth of what the final column allows.
    fn doubt_of_prox(&self, goal: Goal, solvers: &[results::SolverResult]) -> Option<String> {
        let problem = self.subject.problem;
        let accuracy = problem.prox_accuracy.filter(|&accuracy| accuracy > 0.0)?;
        let allowed = goal.tol * goal.target.filter(|_| !goal.relative_to_start)?.abs();
        let noise = (solvers.iter())
            .filter(|solver| !solver.status.is_broken())
            .filter_map(|solver| optimum::noise_of_prox(problem, accuracy, &solver.x))
            .reduce(f64::min)?;
        (noise > 0.01 * allowed).then(|| {
            format!(
                "The prox has the tolerance {accuracy:e}, so F and F* may be off by {noise:.1e}, where the final column allows {allowed:.1e}. Lower its `xtol`."
            )
        })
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
