//! `proxbench inspect`

use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::{Value, json};

use super::Console;
use crate::Result;
use crate::format::{self, DataFile, Variable};
use crate::instance::dataset::{self, Reading};
use crate::report::table::{Column, Table};

#[derive(clap::Args)]
pub struct Args {
    /// The data file: MAT, HDF5, netCDF-4, NPY, NPZ, Matrix Market, LIBSVM, Octave text, a workbook or a table
    file: PathBuf,
    /// List the variables as JSON
    #[arg(long, conflicts_with = "print")]
    json: bool,
    /// Print a matrix as CSV without a header
    #[arg(long, value_name = "VARIABLE")]
    print: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, console: &Console) -> Result<ExitCode> {
    if let Some(flag) = args
        .reading
        .first_of_columns()
        .filter(|_| args.print.is_none())
    {
        return Err(crate::Error::usage(format!(
            "--{flag} chooses what --print shows; give both or neither"
        )));
    }
    let mut file = DataFile::open_part(&args.file, &args.reading.part())?;
    let array = (args.print.as_ref()).map(|name| dataset::peek(&mut file, name, &args.reading));
    file.take_notes().iter().for_each(|note| console.note(note));
    if let Some(array) = array.transpose()? {
        console.stream(|out| format::write_csv(out, &array))?;
    } else if args.json {
        let all = file
            .variables()
            .iter()
            .map(|variable| as_json(&file, variable));
        console.print(format_args!("{:#}", all.collect::<Value>()))?;
    } else {
        console.print(variables(&file).to_text())?;
        for table in file
            .variables()
            .iter()
            .filter_map(|variable| columns(&file, variable))
        {
            console.print(format_args!("\n{}", table.to_text()))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// The number, the name and the kind of each column, if the variable is a table.
fn described(file: &DataFile, variable: &Variable) -> Option<Vec<(usize, String, String)>> {
    let table = file.table(variable)?;
    let columns = table.columns.iter().enumerate();
    Some(
        columns
            .map(|(j, column)| (table.number(j), column.name.clone(), column.describe()))
            .collect(),
    )
}

fn as_json(file: &DataFile, variable: &Variable) -> Value {
    let mut value = json!(variable);
    if let Some(columns) = described(file, variable) {
        let column = |(number, name, kind)| json!({"number": number, "name": name, "kind": kind});
        value["columns"] = columns.into_iter().map(column).collect();
    }
    value
}

/// Neighbours of one kind without names share a line.
fn columns(file: &DataFile, variable: &Variable) -> Option<Table> {
    let columns = described(file, variable)?;
    let runs = columns.chunk_by(|a, b| a.1.is_empty() && (&a.1, &a.2) == (&b.1, &b.2));
    let row = |run: &[(usize, String, String)]| {
        let (first, name, kind) = run[0].clone();
        let last = (run.len() > 1).then(|| format!("-{}", run[run.len() - 1].0));
        vec![format!("{first}{}", last.unwrap_or_default()), name, kind]
    };
    Some(Table {
        caption: vec![format!("The columns of `{}`:", variable.name)],
        columns: vec![
            Column::numeric("number"),
            Column::text("name"),
            Column::text("kind"),
        ],
        rows: runs.map(row).collect(),
        ..Table::default()
    })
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
    let aside = if variable.meaning.is_incidental {
        ", used only if named"
    } else {
        ""
    };
    format!("{storage}, {field}{aside}")
}
