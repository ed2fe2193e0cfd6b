//! Runs the tasks of a plan, and reuses what an earlier run finished.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::stamp::Stamp;
use super::{Outcome, Plan, State, Task, extent};
use crate::experiment::{Cache, Prepared, result_files};
use crate::linalg::parallel;
use crate::report::folder::Folder;
use crate::report::result_folder::{self, RUN_FILE};
use crate::{Error, Result};

pub enum Event<'a> {
    Note(&'a Task, &'a str),
    Step {
        task: &'a Task,
        solver: &'a str,
        step: usize,
    },
    Finished(&'a Outcome),
}

pub type Listener<'a> = dyn Fn(Event) + Sync + 'a;

/// Runs `jobs` tasks at a time, which share the caller's threads. A task that fails stops no other.
pub fn run_all(plan: &Plan, out: &Folder, jobs: usize, listener: &Listener) -> Vec<Outcome> {
    let jobs = jobs.min(plan.tasks.len());
    let run = |task: &Task| {
        let state = Error::catching(|| run_task(task, plan, out, jobs > 1, listener));
        let entry = Outcome::new(task, state);
        listener(Event::Finished(&entry));
        entry
    };
    if jobs <= 1 {
        return plan.tasks.iter().map(run).collect();
    }
    let (next, threads) = (AtomicUsize::new(0), (parallel::threads() / jobs).max(1));
    let work = || {
        let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&k| k < plan.tasks.len());
        std::iter::from_fn(claim)
            .map(|k| (k, run(&plan.tasks[k])))
            .collect::<Vec<_>>()
    };
    let lost = |task| {
        Outcome::new(
            task,
            Err(Error::data("no thread could run it; try fewer --jobs")),
        )
    };
    let mut entries: Vec<Outcome> = plan.tasks.iter().map(lost).collect();
    for (k, entry) in parallel::side_by_side(jobs, threads, work)
        .into_iter()
        .flatten()
    {
        entries[k] = entry;
    }
    entries
}

/// Whether the task's folder holds, in full, what running it would give.
fn has_results(task: &Task, prepared: &Prepared, out: &Folder) -> bool {
    let folder = out.path().join(&task.name);
    result_folder::read(&folder).is_ok_and(|run| prepared.gave(&run)) && Folder::is_intact(&folder)
}

/// The task with its data, unless it is finished. The data is loaded only if no stamp tells that.
fn unfinished(task: &Task, plan: &Plan, out: &Folder) -> Result<Option<(Prepared, Option<Stamp>)>> {
    let (context, guest) = (&plan.context, plan.guest(task));
    let stamp = guest.map_or_else(|| Stamp::take(task, context, out), |_| None);
    if stamp.as_ref().is_some_and(Stamp::holds) {
        return Ok(None);
    }
    let prepared = match guest {
        Some(prepare) => prepare(&task.experiment, context)?,
        None => task.experiment.prepare(context)?,
    };
    if has_results(task, &prepared, out) {
        stamp.iter().for_each(Stamp::keep);
        return Ok(None);
    }
    Ok(Some((prepared, stamp)))
}

pub(super) fn is_finished(task: &Task, plan: &Plan, out: &Folder) -> bool {
    out.path().join(&task.name).join(RUN_FILE).exists()
        && matches!(unfinished(task, plan, out), Ok(None))
}

pub(super) fn run_task(
    task: &Task,
    plan: &Plan,
    out: &Folder,
    shares_machine: bool,
    listener: &Listener,
) -> Result<State> {
    let Some((prepared, stamp)) = unfinished(task, plan, out)? else {
        return Ok(State::Reused);
    };
    for note in &prepared.instance.notes {
        listener(Event::Note(task, note));
    }
    let folder = result_folder::claim(&out.path().join(&task.name), prepared.solver_files())?;
    let cache = Cache::new(out.private("cache"), shares_machine);
    let mut run = prepared.run(Some(&cache), &mut |solver, step, _| {
        listener(Event::Step { task, solver, step })
    })?;
    run.times_shared = cache.has_shared_times();
    folder.replace_with(&result_files(&run, extent(&task.name, &task.group))?)?;
    if let Some(stamp) = stamp.filter(|_| has_results(task, &prepared, out)) {
        stamp.keep();
    }
    let is_all_reused = cache.computed() == 0 && !run.has_own_solver() && run.repeats() == 1;
    Ok(if is_all_reused {
        State::Reused
    } else {
        State::Done
    })
}
