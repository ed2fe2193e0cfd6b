//! `proxbench inspect`

use std::path::PathBuf;
use std::process::ExitCode;

use super::Console;
use crate::format::{self, DataFile, Variable};
use crate::report::table::{Column, Table};
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// The data file: MAT, HDF5, NPY, NPZ, Matrix Market, LIBSVM, Octave text or a table
    file: PathBuf,
    /// List the variables as JSON
    #[arg(long, conflicts_with = "print")]
    json: bool,
    /// Print a matrix as CSV without a header
    #[arg(long, value_name = "VARIABLE")]
    print: Option<String>,
}

pub fn run(args: &Args, console: &Console) -> Result<ExitCode> {
    let mut file = DataFile::open(&args.file)?;
    file.notes().iter().for_each(|note| console.note(note));
    if let Some(name) = &args.print {
        let array = file.read(name)?;
        console.stream(|out| format::write_csv(out, &array))?;
    } else if args.json {
        console.print(serde_json::to_string_pretty(file.variables()).map_err(Error::data)?)?;
    } else {
        console.print(variables(&file).to_text())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn variables(file: &DataFile) -> Table {
    let row = |variable: &Variable| {
        let (rows, cols) = (variable.rows.to_string(), variable.cols.to_string());
        vec![variable.name.clone(), rows, cols, content(variable)]
    };
    Table {
        caption: vec![format!("{}: {}", file.path().display(), file.format())],
        columns: vec![
            Column::text("name"),
            Column::numeric("rows"),
            Column::numeric("cols"),
            Column::text("content"),
        ],
        rows: file.variables().iter().map(row).collect(),
        ..Table::default()
    }
}

fn content(variable: &Variable) -> String {
    if !variable.supported {
        return format!("skipped: {}", variable.other);
    }
    let storage = if variable.sparse { "sparse" } else { "dense" };
    let field = if variable.complex { "complex" } else { "real" };
    format!("{storage}, {field}")
}
