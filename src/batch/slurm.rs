//! A batch as a Slurm job array, and a job after it that writes the summary.
//!
//! The jobs share only the result folder. A submission is a folder in it, with the plan as it was
//! submitted, the jobs' logs, and a file for each task that has ended.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::runner::{Event, Listener, is_finished, run_task};
use super::sbatch::{Job, Sbatch};
use super::{Index, Outcome, Plan, State, Store, Task, write_summary};
use crate::atomic;
use crate::benchmark::FORMAT;
use crate::report::folder::Folder;
use crate::report::result_folder::{self, read_json};
use crate::{Error, Result};

/// The hidden command that the jobs run.
pub const JOB_COMMAND: &str = "slurm-job";
const SUBMISSION_FILE: &str = "submission.json";
/// The words that start proxbench, where it runs inside another program.
pub static LAUNCHER: OnceLock<Vec<String>> = OnceLock::new();

/// How the user wants the jobs submitted.
pub struct Request<'a> {
    /// For each call of `sbatch`.
    pub options: &'a [String],
    /// The most tasks in the array.
    pub size: Option<NonZeroUsize>,
    /// The most of them that run at once.
    pub throttle: Option<NonZeroUsize>,
    /// For each job.
    pub threads: Option<usize>,
}

#[derive(Serialize, Deserialize)]
struct Submission {
    format: u32,
    out: PathBuf,
    plan: Plan,
    /// Positions in the plan. Element i of the array takes those at i, i + elements, and so on.
    unfinished: Vec<usize>,
    elements: usize,
}

pub enum Submitted {
    Jobs {
        array: Job,
        summary: Job,
        experiments: usize,
        elements: usize,
        logs: PathBuf,
    },
    /// Every experiment was finished, and the summary has been written.
    Nothing(Store),
}

pub fn submit(mut plan: Plan, out: &Folder, request: &Request) -> Result<Submitted> {
    let sbatch = Sbatch::new(request.options)?;
    let absolute =
        |path: &Path| std::path::absolute(path.join(".")).map_err(|source| Error::io(path, source));
    plan.context.base = absolute(&plan.context.base)?;
    plan.context.data_dir = absolute(&plan.context.data_dir)?;
    let unfinished: Vec<usize> = (0..plan.tasks.len())
        .filter(|&k| !is_finished(&plan.tasks[k], &plan, out))
        .collect();
    let experiments = unfinished.len();
    let most = request.size.map_or(experiments, NonZeroUsize::get);
    let elements = experiments.min(most).min(sbatch.array_limit());
    let submission = Submission {
        format: FORMAT,
        out: absolute(out.path())?,
        plan,
        unfinished,
        elements,
    };
    if experiments == 0 {
        return submission.sum_up(out.path()).map(Submitted::Nothing);
    }
    let place = absolute(&out.private("slurm"))?;
    let folder = new_numbered_folder(&place).map_err(|source| Error::io(&place, source))?;
    write_json(&folder.join(SUBMISSION_FILE), &submission)?;

    let program = std::env::current_exe().map_err(|source| Error::io("this program", source))?;
    let itself = vec![program.to_string_lossy().into_owned()];
    let launcher = LAUNCHER.get().cloned().unwrap_or(itself);
    let threads = request
        .threads
        .map(|threads| format!("--threads={threads}"));
    let words = [
        JOB_COMMAND.to_owned(),
        folder.to_string_lossy().into_owned(),
    ];
    let script = format!(
        "#!/bin/sh\nexec {}",
        shell_words::join(launcher.into_iter().chain(words).chain(threads))
    );
    let throttle = request.throttle.map_or(String::new(), |n| format!("%{n}"));
    let array_options = [
        format!("--array=0-{}{throttle}", elements - 1),
        "--output=task-%a.log".to_owned(),
    ];
    let element = format!("{script} --element \"$SLURM_ARRAY_TASK_ID\"\n");
    let array = sbatch.submit(&folder, &array_options, &element)?;
    let mut summary_options = sbatch.after(&array);
    summary_options.push("--output=summary.log".to_owned());
    let summary = sbatch.submit(&folder, &summary_options, &format!("{script}\n"));
    let summary = summary.map_err(|cause| {
        Error::data(format!(
            "the experiments were submitted as job {}, but the summary was not: {cause}. \
             Run this again when they have ended",
            array.number
        ))
    })?;
    Ok(Submitted::Jobs {
        array,
        summary,
        experiments,
        elements,
        logs: folder,
    })
}

/// Runs one element of the array. Gives whether none of its experiments failed.
pub fn run_element(folder: &Path, element: usize, listener: &Listener) -> Result<bool> {
    let submission: Submission = read_json(&folder.join(SUBMISSION_FILE))?;
    let (plan, out) = (&submission.plan, Folder::open(&submission.out)?);
    let own = submission
        .unfinished
        .iter()
        .skip(element)
        .step_by(submission.elements.max(1));
    let mut all_well = true;
    for (k, task) in own.filter_map(|&k| Some((k, plan.tasks.get(k)?))) {
        let entry = Outcome::new(task, run_task(task, plan, &out, true, listener));
        write_json(&ending(folder, k), &entry)?;
        listener(Event::Finished(&entry));
        all_well &= entry.state != State::Failed;
    }
    Ok(all_well)
}

/// Writes the summary, once the array has ended.
pub fn sum_up(folder: &Path) -> Result<Store> {
    read_json::<Submission>(&folder.join(SUBMISSION_FILE))?.sum_up(folder)
}

impl Submission {
    fn sum_up(&self, folder: &Path) -> Result<Store> {
        let entry = |(k, task): (usize, &Task)| {
            match self.unfinished.binary_search(&k) {
            Err(_) => Outcome::new(task, Ok(State::Reused)),
            Ok(_) => read_json(&ending(folder, k)).unwrap_or_else(|_| {
                let cause = "its Slurm task was cancelled or killed before it finished; submit the batch again to retry it";
                Outcome::new(task, Err(Error::data(cause)))
            }),
        }
        };
        let index = Index::new(
            &self.plan,
            self.plan.tasks.iter().enumerate().map(entry).collect(),
        );
        let store = Store::with_index(&self.out, index)?;
        write_summary(&Folder::open(&self.out)?, &store)?;
        Ok(store)
    }
}

fn new_numbered_folder(place: &Path) -> std::io::Result<PathBuf> {
    std::fs::create_dir_all(place)?;
    let mut number = 1;
    while place.join(number.to_string()).exists() {
        number += 1;
    }
    let folder = place.join(number.to_string());
    std::fs::create_dir(&folder).map(|()| folder)
}

fn ending(folder: &Path, task: usize) -> PathBuf {
    folder.join(format!("ended-{task}.json"))
}

fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let bytes = result_folder::json(value)?;
    atomic::write(path, |out| out.write_all(&bytes))
}
