//! The command line: one file a command.

mod console;
mod inspect;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{Error, Result};
use console::Console;

/// Benchmarks first-order methods on min f(Ax) + g(x).
#[derive(Parser)]
#[command(name = "proxbench", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print no progress, notes or warnings
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Show the variables of a data file
    Inspect(inspect::Args),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.quiet);
    match dispatch(cli.command, &console) {
        Ok(code) => code,
        Err(error) => {
            console.error(&error);
            ExitCode::from(if matches!(error, Error::Usage(_)) {
                2
            } else {
                1
            })
        }
    }
}

fn dispatch(command: Command, console: &Console) -> Result<ExitCode> {
    match command {
        Command::Inspect(args) => inspect::run(&args, console),
    }
}
