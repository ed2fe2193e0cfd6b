//! `proxbench batch`

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::ProgressBar;

use super::Console;
use super::console::printable;
use crate::batch::config::{self, Amendments};
use crate::batch::slurm::{self, Submitted};
use crate::batch::{self, Event, Index, Plan, State, Store};
use crate::instance::Context;
use crate::report::folder::Folder;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// A TOML or JSON file, or a shipped config (see `proxbench list`)
    config: PathBuf,
    /// The folder for the results; what is finished there is reused [default: results/runs/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Experiments to run side by side; their times are then marked as shared
    #[arg(long, value_name = "N", default_value = "1", conflicts_with = "slurm")]
    jobs: NonZeroU16,
    /// Seeds to run each random instance with, in place of the config's `trials`
    #[arg(long, value_name = "N")]
    trials: Option<NonZeroUsize>,
    /// Let the config start the outside programs that it names
    #[arg(long)]
    allow_external: bool,
    /// Submit the unfinished experiments as a Slurm job array
    #[arg(long)]
    slurm: bool,
    /// The most tasks in the array, each of which then takes several experiments [default: the cluster's limit]
    #[arg(long, value_name = "N", requires = "slurm")]
    array_size: Option<NonZeroUsize>,
    /// The most tasks of the array that run at once
    #[arg(long, value_name = "N", requires = "slurm")]
    array_throttle: Option<NonZeroUsize>,
    /// Options for sbatch, as in `-- --partition=long --time=2:00:00`
    #[arg(last = true, requires = "slurm", value_name = "SBATCH OPTIONS")]
    sbatch: Vec<String>,
}

#[derive(clap::Args)]
pub struct JobArgs {
    submission: PathBuf,
    /// The element of the array; without it, the summary is written
    #[arg(long)]
    element: Option<usize>,
}

pub fn run(
    args: &Args,
    context: &Context,
    threads: Option<usize>,
    console: &Console,
) -> Result<ExitCode> {
    let amendments = Amendments {
        trials: args.trials.map(NonZeroUsize::get),
        ..Amendments::default()
    };
    let plan = config::load(&args.config, context.data_dir.clone(), &amendments)?;
    if !args.allow_external {
        (plan.refuse_externals()).map_err(|cause| Error::file(&args.config, cause))?;
    }
    let usual = || config::usual_folder(Some(&args.config));
    let out = batch::claim(&args.out.clone().unwrap_or_else(usual))?;
    if args.slurm {
        let request = slurm::Request {
            options: &args.sbatch,
            size: args.array_size,
            throttle: args.array_throttle,
            threads,
        };
        return submit(plan, &out, &request, console);
    }
    let bar = console.bar(
        "{bar:24} {pos} of {len} experiments  {wide_msg}",
        plan.tasks.len() as u64,
    );
    let entries = batch::run_all(&plan, &out, args.jobs.get().into(), &|event| {
        tell(event, &bar, console)
    });
    bar.finish_and_clear();
    let store = Store::with_index(out.path(), Index::new(&plan, entries))?;
    batch::write_summary(&out, &store)?;
    conclude(&store, console)
}

pub fn run_job(args: &JobArgs, console: &Console) -> Result<ExitCode> {
    let Some(element) = args.element else {
        return conclude(&slurm::sum_up(&args.submission)?, console);
    };
    let bar = ProgressBar::hidden();
    let all_well = slurm::run_element(&args.submission, element, &|event| {
        tell(event, &bar, console)
    })?;
    Ok(if all_well {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

fn submit(
    plan: Plan,
    out: &Folder,
    request: &slurm::Request,
    console: &Console,
) -> Result<ExitCode> {
    match slurm::submit(plan, out, request)? {
        Submitted::Nothing(store) => conclude(&store, console),
        Submitted::Jobs {
            array,
            summary,
            experiments,
            elements,
            logs,
        } => {
            if let Some(cluster) = array.cluster {
                console.note(format!("the jobs are on the cluster `{cluster}`"));
            }
            let (array, summary) = (array.number, summary.number);
            console.print(format!(
                "Job {array}: {experiments} unfinished experiments, as an array of {elements}.\nJob {summary}: the summary and the report, after it."
            ))?;
            console.note(format!(
                "logs go to {}; when both have ended, the same command retries what failed",
                logs.display()
            ));
            Ok(ExitCode::SUCCESS)
        }
    }
}

fn tell(event: Event, bar: &ProgressBar, console: &Console) {
    match event {
        Event::Note(task, note) => bar.suspend(|| console.note(format!("{}: {note}", task.name))),
        Event::Step { task, solver, step } if step % 200 == 0 && !bar.is_hidden() => {
            bar.set_message(printable(&format!("{}: {solver}, step {step}", task.name)));
        }
        Event::Step { .. } => {}
        Event::Finished(entry) => {
            bar.inc(1);
            let why = entry
                .message
                .as_ref()
                .map(|message| format!(": {message}"))
                .unwrap_or_default();
            if bar.is_hidden() {
                console.note(format!("{} {}{why}", entry.name, entry.state.name()));
            }
        }
    }
}

fn conclude(store: &Store, console: &Console) -> Result<ExitCode> {
    console.print(batch::overview(store).to_text())?;
    console.note(format!(
        "results are in {}; open report.html there",
        store.folder.display()
    ));
    match store.count(State::Failed) {
        0 => Ok(ExitCode::SUCCESS),
        failed => Err(Error::data(format!(
            "{failed} of {} experiments failed; the summary says why",
            store.runs.len()
        ))),
    }
}
