//! A batch as a Slurm job array, and a job after it that writes the summary.
//!
//! The jobs share only the result folder. A submission is a folder in it, with the plan as it was
//! submitted, the jobs' logs, and a file for each task that has ended.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use super::runner::{Event, Listener, run_task};
use super::{Index, Outcome, Plan, State, Store, Task, write_summary};
use crate::atomic;
use crate::benchmark::FORMAT;
use crate::report::folder::Folder;
use crate::report::result_folder::{self, RUN_FILE, read_json};
use crate::{Error, Result};

/// The hidden command that the jobs run.
pub const JOB_COMMAND: &str = "slurm-job";
const SUBMISSION_FILE: &str = "submission.json";
/// Slurm's own default of MaxArraySize.
const USUAL_ARRAY_LIMIT: usize = 1001;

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
        array: String,
        summary: String,
        experiments: usize,
        elements: usize,
        logs: PathBuf,
    },
    /// Every experiment was finished, and the summary has been written.
    Nothing(Store),
}

/// `options` go to each `sbatch`, and `threads` to each job.
pub fn submit(
    mut plan: Plan,
    out: &Folder,
    options: &[String],
    threads: Option<usize>,
) -> Result<Submitted> {
    let absolute =
        |path: &Path| std::path::absolute(path.join(".")).map_err(|source| Error::io(path, source));
    plan.context.base = absolute(&plan.context.base)?;
    plan.context.data_dir = absolute(&plan.context.data_dir)?;
    let is_finished = |task: &Task| {
        out.path().join(&task.name).join(RUN_FILE).exists()
            && task
                .experiment
                .prepare(&plan.context)
                .is_ok_and(|prepared| task.is_finished(&prepared, out))
    };
    let unfinished: Vec<usize> = (0..plan.tasks.len())
        .filter(|&k| !is_finished(&plan.tasks[k]))
        .collect();
    let (experiments, elements) = (unfinished.len(), unfinished.len().min(array_limit()));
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
    let threads = threads.map(|threads| format!("--threads={threads}"));
    let words = [
        program.to_string_lossy().into_owned(),
        JOB_COMMAND.to_owned(),
        folder.to_string_lossy().into_owned(),
    ];
    let script = format!(
        "#!/bin/sh\nexec {}",
        shell_words::join(words.into_iter().chain(threads))
    );
    let array_options = [
        format!("--array=0-{}", elements - 1),
        "--output=task-%a.log".to_owned(),
    ];
    let array = sbatch(
        &folder,
        options,
        &array_options,
        &format!("{script} --element \"$SLURM_ARRAY_TASK_ID\"\n"),
    )?;
    let summary_options = [
        format!("--dependency=afterany:{array}"),
        "--output=summary.log".to_owned(),
    ];
    let summary = sbatch(&folder, options, &summary_options, &format!("{script}\n")).map_err(|cause| {
        Error::data(format!("the experiments were submitted as job {array}, but the summary was not: {cause}. Run this again when they have ended"))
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
        let entry = Outcome::new(task, run_task(task, &plan.context, &out, true, listener));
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

/// The most elements that an array may have on this cluster.
fn array_limit() -> usize {
    let config = Command::new("scontrol").args(["show", "config"]).output();
    let config = config.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
    limit_in(&config.unwrap_or_default())
}

fn limit_in(config: &str) -> usize {
    let setting = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        value
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    let size = setting("MaxArraySize").unwrap_or(USUAL_ARRAY_LIMIT);
    size.min(setting("max_array_tasks").unwrap_or(size)).max(1)
}

/// Submits a script, and gives the job's number. Our own options come last, so that they hold.
fn sbatch(folder: &Path, options: &[String], own: &[String], script: &str) -> Result<String> {
    let mut command = Command::new("sbatch");
    command
        .arg("--job-name=proxbench")
        .args(options)
        .args(own)
        .arg("--parsable")
        .arg("--chdir")
        .arg(folder);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(|cause| {
        Error::data(format!("`sbatch` could not be started: {cause}. Use --slurm on a machine that can submit to Slurm"))
    })?;
    // If it has refused its options and left, its own message says more than the broken pipe.
    let _ = child
        .stdin
        .take()
        .map(|mut input| input.write_all(script.as_bytes()));
    let output = child
        .wait_with_output()
        .map_err(|source| Error::io("sbatch", source))?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let job = printed
        .lines()
        .last()
        .and_then(|line| line.trim().split(';').next())
        .unwrap_or_default();
    if !output.status.success() || job.parse::<u64>().is_err() {
        return Err(Error::data(format!(
            "`sbatch` gave no job: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    Ok(job.to_owned())
}

#[cfg(test)]
mod tests {
    use super::limit_in;

    #[test]
    fn the_array_limit_is_the_tighter_of_two_settings() {
        assert_eq!(limit_in(""), 1001);
        assert_eq!(
            limit_in("MaxArraySize            = 40\nMaxJobCount = 9"),
            40
        );
        assert_eq!(
            limit_in("MaxArraySize = 40\nSchedulerParameters = defer,max_array_tasks=7,x=1"),
            7
        );
    }
}
