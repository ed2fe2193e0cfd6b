//! `proxbench data`

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use super::Console;
use super::solve::write_variables;
use crate::format::{self, Array};
use crate::instance::catalogue::{DATA_SETS, DataSet};
use crate::instance::{Context, Instance, Spec, download};
use crate::operator::probe_columns;
use crate::report::table::{Column, Table};
use crate::{Error, Result};

/// The most entries of A that are written out.
const LARGEST_EXPORT: usize = 1 << 28;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the data sets that can be fetched, and which are in the data folder
    List,
    /// Download a data set into the data folder
    Fetch {
        /// One of those that `proxbench data list` shows
        name: String,
        /// Another address of the same file
        #[arg(long)]
        url: Option<String>,
        /// Replace files that are in the data folder already
        #[arg(long)]
        force: bool,
        /// Give up on a server that sends nothing for so long
        #[arg(
            long,
            value_name = "SECONDS",
            default_value = "30",
            allow_negative_numbers = true
        )]
        timeout: f64,
    },
    /// Write an instance's A, b, planted x and ρ as a .mat or .h5 file
    Export {
        /// A built-in instance
        instance: String,
        /// The file to write
        file: PathBuf,
        /// The seed of a random instance [default: 1]
        #[arg(long, value_name = "N")]
        seed: Option<u64>,
    },
}

pub fn run(command: &Command, context: &Context, console: &Console) -> Result<ExitCode> {
    match command {
        Command::List => console.print(listing(&context.data_dir).to_text())?,
        Command::Fetch {
            name,
            url,
            force,
            timeout,
        } => fetch(
            DataSet::named(name)?,
            url.as_deref(),
            *force,
            *timeout,
            &context.data_dir,
            console,
        )?,
        Command::Export {
            instance,
            file,
            seed,
        } => {
            let spec = Spec {
                instance: instance.clone(),
                seed: *seed,
                ..Spec::default()
            };
            export(&spec, file, context, console)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn listing(folder: &Path) -> Table {
    let row = |set: &DataSet| {
        vec![
            set.name.to_owned(),
            set.files_in(folder).len().to_string(),
            set.summary.to_owned(),
        ]
    };
    Table {
        caption: vec![format!("The data folder is {}.", folder.display())],
        columns: vec![
            Column::text("data set"),
            Column::numeric("files there"),
            Column::text("what it is"),
        ],
        rows: DATA_SETS.iter().map(row).collect(),
        notes: DATA_SETS
            .iter()
            .map(|set| format!("{}: {}", set.name, set.url))
            .collect(),
        ..Table::default()
    }
}

fn fetch(
    set: &DataSet,
    url: Option<&str>,
    replaces: bool,
    timeout: f64,
    folder: &Path,
    console: &Console,
) -> Result<()> {
    Error::check_positive("the timeout", timeout)?;
    let bar = console.bar("{bar:24} {bytes} of {total_bytes}, {bytes_per_sec}", 0);
    let fetched = download::fetch(
        set,
        url.unwrap_or(set.url),
        Duration::from_secs_f64(timeout.min(1e9)),
        folder,
        replaces,
        &mut |done, total| {
            bar.set_length(total.unwrap_or(done));
            bar.set_position(done);
        },
    )?;
    bar.finish_and_clear();
    if !fetched.kept.is_empty() {
        console.note(format!(
            "files that were there already are kept ({}); --force replaces them",
            fetched.kept.len()
        ));
    }
    console.print(format!(
        "{}: checked, and added to {} (files: {})",
        set.name,
        folder.display(),
        fetched.added.len()
    ))
}

fn export(spec: &Spec, file: &Path, context: &Context, console: &Console) -> Result<()> {
    format::check_output(file)?;
    let instance = Instance::load(spec, context)?;
    let a = instance.problem.operator();
    let Some(b) = instance
        .rhs
        .as_ref()
        .filter(|_| a.rows() * a.cols() <= LARGEST_EXPORT)
    else {
        return Err(Error::usage(format!(
            "`{}` is not given by one real matrix and a vector, so it cannot be exported",
            instance.name
        )));
    };
    let matrix = match a.columns() {
        Some(columns) => columns.matrix().clone().into_dense().into(),
        None => probe_columns(a.rows(), a.cols(), |x, out| a.apply(x, out)).into(),
    };
    let mut variables = vec![("A", matrix), ("b", Array::column(b))];
    variables.extend(instance.truth.as_ref().map(|x| ("x", Array::column(x))));
    variables.extend(instance.spec.rho.map(|rho| ("rho", Array::column(&[rho]))));
    write_variables(file, &variables, console)?;
    console.print(format!(
        "{} ({}) is in {}",
        instance.name,
        instance.provenance,
        file.display()
    ))
}
