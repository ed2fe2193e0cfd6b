//! `proxbench bench`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{Console, RUNS_FOLDER};
use crate::Result;
use crate::batch::config::folder_name;
use crate::experiment::{Experiment, result_files};
use crate::instance::Context;
use crate::report::result_folder::{self, Extent};
use crate::report::table;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the results [default: one under results/runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    experiment: Experiment,
}

pub fn run(args: &Args, context: &Context, console: &Console) -> Result<ExitCode> {
    let prepared = args.experiment.prepare(context)?;
    prepared
        .instance
        .notes
        .iter()
        .for_each(|note| console.note(note));
    // Other settings give another folder, so a run replaces only its own repetition.
    let own_name = folder_name(&format!(
        "{}-{}",
        prepared.instance.name,
        &prepared.key()[..8]
    ));
    let out = args
        .out
        .clone()
        .unwrap_or_else(|| Path::new(RUNS_FOLDER).join(own_name));
    let folder = result_folder::claim(&out, prepared.solver_files())?;

    let run = prepared.run(None, &mut console.steps(prepared.max_iter()))?;
    let text = table::all_as_text(&run);
    // Each is tried whatever becomes of the other, so that the work is not lost.
    let printed = console.print(text);
    folder.replace_with(&result_files(&run, Extent::Whole)?)?;
    console.note(format!("results are in {}", folder.path().display()));
    printed.map(|()| ExitCode::SUCCESS)
}
