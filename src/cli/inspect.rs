//! `proxbench inspect`

use std::path::PathBuf;
use std::process::ExitCode;

use super::Console;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// The data file
    file: PathBuf,
}

pub fn run(args: &Args, _console: &Console) -> Result<ExitCode> {
    Err(Error::file(&args.file, "not a format that can be read"))
}
