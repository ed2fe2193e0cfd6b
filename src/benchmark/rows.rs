//! A finished run, to its lines of the table.

use super::heat::reaches;
use super::results::{self, BUDGET_COLUMN, Checkpoint, Goal, Row, SolverResult};
use super::{Column, Entrant, Finish};
use crate::solver::Status;
use crate::solver::driver::Record;

/// The best of the first `count` objective values.
pub fn lowest(trace: &[Record], count: usize) -> f64 {
    trace
        .iter()
        .take(count)
        .map(|record| record.objective)
        .fold(f64::INFINITY, f64::min)
}

fn rows(
    entrant: &Entrant,
    finish: &Finish,
    targets: &[(usize, f64)],
    goal: Goal,
    is_counted: bool,
) -> Vec<Row> {
    let trace = &finish.run.trace;
    let row = |checkpoint, target, step: Option<usize>| {
        let shown = step.unwrap_or(trace.len() - 1);
        Row {
            solver: entrant.name(),
            checkpoint,
            target,
            reached: step.is_some(),
            iter: shown + 1,
            mult: trace[shown].mult,
            counted: is_counted,
            shifts: trace[shown].shifts,
            objective: trace[shown].objective,
            seconds: trace[shown].seconds,
        }
    };
    let at_checkpoint = |&(j, target): &(usize, f64)| {
        let checkpoint = Checkpoint::Fista(j);
        if entrant.is_reference() && j <= trace.len() {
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

pub fn solver_result(
    entrant: &Entrant,
    finish: Finish,
    targets: &[(usize, f64)],
    goal: Goal,
) -> SolverResult {
    // A method that never multiplies here has an A of its own, or does its work without one.
    let has_multiplied = finish.run.trace.iter().any(|record| record.mult > 0);
    let is_at_start = finish.run.trace.len() == 1 && entrant.method.is_builtin();
    let is_counted = finish.run.is_counted && (has_multiplied || is_at_start);
    let rows = rows(entrant, &finish, targets, goal, is_counted);
    let (name, run, mut columns) = (entrant.name(), finish.run, finish.columns);
    let last = *run.last();
    // FISTA runs on to its last checkpoint, and may meet a budget when every column is reached.
    let is_spent = matches!(run.status, Status::MaxMult | Status::MaxSeconds);
    let is_done = is_spent && rows.iter().all(|row| row.reached);
    let budget = |record: &Record| record.step.restart.map_or(f64::NAN, |call| call.budget);
    let budgets = || Column::new(BUDGET_COLUMN, run.trace.iter().map(budget).collect());
    columns.extend(last.step.restart.map(|_| budgets()));
    SolverResult {
        label: entrant.label(),
        specification: Some(entrant.specification()).filter(|behind| *behind != name),
        own_stop: entrant.own_stop,
        measure: finish.measure,
        status: if is_done {
            Status::Converged
        } else {
            run.status
        },
        message: run.message,
        steps: run.trace.len() - 1,
        mult: is_counted.then_some(last.mult),
        own: !entrant.method.is_builtin(),
        restarted: last.step.restart.is_some(),
        calls: last.calls,
        external: entrant.method.command().is_some(),
        trace_file: results::trace_file(&name),
        name,
        rows,
        trace: run.trace,
        columns,
        x: run.x,
        x_file: None,
        solution: None,
    }
}
