//! The command line: one file a command.

mod allocator;
mod batch;
mod bench;
mod check;
mod client;
mod compare;
mod console;
mod data;
mod inspect;
mod list;
mod manual;
mod report;
mod solve;

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::batch::config::RUNS_FOLDER;
use crate::instance::Context;
use crate::linalg::parallel;
use crate::{Error, Result};
pub use allocator::Allocator;
use console::Console;

/// The exit status of a solve that did not converge, an x that is not certified, and a strict
/// comparison that differs.
const FELL_SHORT: u8 = 3;

/// Benchmarks first-order methods on min f(Ax) + g(x), and solves such problems
#[derive(Parser)]
#[command(name = "proxbench", version, max_term_width = 100)]
#[command(after_help = "Start with: proxbench bench spear10 --rho 1\n\n\
    Exit status: 0 done, 1 an error, 2 wrong usage, 3 `solve` did not converge, `check` did not certify, or `compare --strict` found a difference.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads for the products; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    threads: Option<NonZeroU16>,
    /// The folder of real data [default: proxbench in your cache folder]
    #[arg(
        long,
        global = true,
        value_name = "DIR",
        env = "PROXBENCH_DATA",
        hide_env_values = true,
        help_heading = "General"
    )]
    data_dir: Option<PathBuf>,
    /// Print no progress, notes or warnings
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Race solvers against FISTA(j) on one problem
    Bench(Box<bench::Args>),
    /// Solve one problem to a certified accuracy
    Solve(Box<solve::Args>),
    /// Say how far anyone's x is from the minimum
    Check(Box<check::Args>),
    /// Run the experiments of a config, or go on with them
    Batch(batch::Args),
    /// Hold results against the published tables, your own CSV or another run
    Compare(compare::Args),
    /// Draw a result folder's tables, figures and page again from its CSV files
    Report(report::Args),
    /// Show the variables of a data file
    Inspect(inspect::Args),
    /// List, fetch and export data
    #[command(subcommand)]
    Data(data::Command),
    /// List the solvers, instances, losses, penalties and shipped configs
    List(list::Args),
    /// Write the client and an example for a solver of your own
    Client(client::Args),
    /// Print a completion script for a shell
    Completions(manual::CompletionArgs),
    /// Print the man page
    Man,
    #[command(name = crate::batch::slurm::JOB_COMMAND, hide = true)]
    SlurmJob(batch::JobArgs),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    run(std::env::args_os())
}

/// Runs it inside another program, which the words `launcher` start. Gives the exit status.
pub fn run_inside(launcher: Vec<String>, arguments: Vec<OsString>) -> u8 {
    crate::batch::slurm::LAUNCHER.get_or_init(|| launcher);
    let code = run(["proxbench".into()].into_iter().chain(arguments));
    (0..=u8::MAX)
        .find(|&status| ExitCode::from(status) == code)
        .unwrap_or(1)
}

fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let cli = Cli::parse_from(with_negative_values_joined(arguments));
    let console = Console::new(cli.quiet);
    let threads = cli.threads.map(|threads| usize::from(threads.get()));
    let context = Context::new(cli.data_dir);
    let work = || dispatch(cli.command, &context, threads, &console);
    let by_default = allocator::fit_threads();
    parallel::with_threads(threads.unwrap_or(by_default), work)
        .flatten()
        .unwrap_or_else(|error| {
            console.error(&error);
            ExitCode::from(if matches!(error, Error::Usage(_)) {
                2
            } else {
                1
            })
        })
}

/// Joins `--lower -1e-3` into `--lower=-1e-3`, as clap takes only plain decimals for numbers.
fn with_negative_values_joined(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let first = argument.to_str().and_then(|text| text.split(',').next());
        let is_negative =
            first.is_some_and(|text| text.starts_with('-') && text.parse::<f64>().is_ok());
        let is_ours = !joined.iter().any(|earlier| earlier == "--");
        let is_flag = |flag: &&mut OsString| {
            flag.to_str()
                .is_some_and(|flag| flag.starts_with("--") && !flag.contains('='))
        };
        match joined
            .last_mut()
            .filter(is_flag)
            .filter(|_| is_negative && is_ours)
        {
            Some(flag) => flag.extend(["=".into(), argument]),
            None => joined.push(argument),
        }
    }
    joined
}

fn dispatch(
    command: Command,
    context: &Context,
    threads: Option<usize>,
    console: &Console,
) -> Result<ExitCode> {
    match command {
        Command::Bench(args) => bench::run(&args, context, console),
        Command::Solve(args) => solve::run(&args, context, console),
        Command::Check(args) => check::run(*args, context, console),
        Command::Batch(args) => batch::run(&args, context, threads, console),
        Command::Compare(args) => compare::run(&args, console),
        Command::Report(args) => report::run(&args, console),
        Command::Inspect(args) => inspect::run(&args, console),
        Command::Data(command) => data::run(&command, context, console),
        Command::List(args) => list::run(&args, console),
        Command::Client(args) => client::run(&args, console),
        Command::Completions(args) => manual::completions(&args, console),
        Command::Man => manual::man_page(console),
        Command::SlurmJob(args) => batch::run_job(&args, console),
    }
}
