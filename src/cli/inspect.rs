//! `proxbench inspect`

use std::path::PathBuf;
use std::process::ExitCode;

use comfy_table::{CellAlignment, Table, presets};

use super::Console;
use super::console::printable;
use crate::format::{self, DataFile, Variable};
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
        console.print(printable(&describe(&file)))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn describe(file: &DataFile) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table.set_header(["name", "rows", "cols", "content"]);
    for variable in file.variables() {
        let (rows, cols) = (variable.rows.to_string(), variable.cols.to_string());
        table.add_row([variable.name.clone(), rows, cols, content(variable)]);
    }
    for column in table.column_iter_mut().skip(1).take(2) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    let mut text = format!("{}: {}\n", file.path().display(), file.format());
    text += &table.trim_fmt();
    if let Some(names @ [_, ..]) = file.column_names() {
        text += &format!("\ncolumns: {}", names.join(", "));
    }
    text
}

fn content(variable: &Variable) -> String {
    if !variable.supported {
        return format!("skipped: {}", variable.other);
    }
    let storage = if variable.sparse { "sparse" } else { "dense" };
    let field = if variable.complex { "complex" } else { "real" };
    format!("{storage}, {field}")
}
