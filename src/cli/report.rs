//! `proxbench report`

use std::path::PathBuf;
use std::process::ExitCode;

use super::Console;
use crate::Result;
use crate::batch::{self, Store};

#[derive(clap::Args)]
pub struct Args {
    /// The result folder of a `bench` or a `batch`
    dir: PathBuf,
}

pub fn run(args: &Args, console: &Console) -> Result<ExitCode> {
    batch::redraw(&Store::open(&args.dir)?)?;
    console.print(args.dir.join("report.html").display())?;
    Ok(ExitCode::SUCCESS)
}
