//! Runs the tasks of a plan, and reuses what an earlier run finished.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Outcome, Plan, State, Task, extent};
use crate::experiment::{Cache, Prepared, result_files};
use crate::instance::Context;
use crate::linalg::parallel;
use crate::report::folder::Folder;
use crate::report::result_folder;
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
        let entry = Outcome::new(task, run_task(task, &plan.context, out, jobs > 1, listener));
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

impl Task {
    /// Whether its folder holds, in full, what running it would give.
    pub(super) fn is_finished(&self, prepared: &Prepared, out: &Folder) -> bool {
        let folder = out.path().join(&self.name);
        result_folder::read(&folder).is_ok_and(|run| prepared.gave(&run))
            && Folder::is_intact(&folder)
    }
}

pub(super) fn run_task(
    task: &Task,
    context: &Context,
    out: &Folder,
    shares_machine: bool,
    listener: &Listener,
) -> Result<State> {
    let prepared = task.experiment.prepare(context)?;
    if task.is_finished(&prepared, out) {
        return Ok(State::Reused);
    }
    for note in &prepared.instance.notes {
        listener(Event::Note(task, note));
    }
    let folder = result_folder::claim(&out.path().join(&task.name), prepared.trace_files())?;
    let cache = Cache::new(out.private("cache"), shares_machine);
    let mut run = prepared.run(Some(&cache), &mut |solver, step, _| {
        listener(Event::Step { task, solver, step })
    })?;
    run.times_shared = cache.has_shared_times();
    folder.replace_with(&result_files(&run, extent(&task.name, &task.group))?)?;
    let is_all_reused = cache.computed() == 0 && run.solvers.iter().all(|solver| !solver.external);
    Ok(if is_all_reused {
        State::Reused
    } else {
        State::Done
    })
}
