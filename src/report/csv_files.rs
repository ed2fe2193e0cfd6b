//! `table.csv` and the traces, written and read back. Numbers round-trip exactly.

use std::fmt::Write;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::benchmark::{Description, Row};
use crate::solver::Step;
use crate::solver::driver::Record;
use crate::text::number;
use crate::{Error, Result};

pub const TABLE_COLUMNS: [&str; 9] = [
    "solver",
    "checkpoint",
    "target",
    "reached",
    "iter",
    "mult",
    "shifts",
    "objective",
    "seconds",
];

/// A spreadsheet runs a cell that begins with one of these; after an apostrophe it is text.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', ' '])
        .starts_with(FORMULA_STARTS)
}

/// A cell of text that no spreadsheet will run.
pub fn text_cell(text: &str) -> String {
    if looks_like_formula(text) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// Undoes `text_cell`.
pub fn cell_text(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|text| looks_like_formula(text))
        .unwrap_or(cell)
}

pub fn optional(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

pub fn write<C: AsRef<[u8]>>(
    columns: &[&str],
    rows: impl IntoIterator<Item = impl IntoIterator<Item = C>>,
) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns).map_err(Error::data)?;
    for row in rows {
        writer.write_record(row).map_err(Error::data)?;
    }
    writer.into_inner().map_err(Error::data)
}

pub fn table_cells(row: &Row) -> [String; 9] {
    [
        text_cell(&row.solver),
        row.checkpoint.to_string(),
        optional(row.target),
        row.reached.to_string(),
        row.iter.to_string(),
        row.mult.to_string(),
        row.shifts.to_string(),
        number(row.objective),
        number(row.seconds),
    ]
}

pub fn table(run: &Description) -> Result<Vec<u8>> {
    write(&TABLE_COLUMNS, run.rows().map(table_cells))
}

/// The calls of each solver at each checkpoint.
pub fn calls(run: &Description) -> Result<Vec<u8>> {
    let rows = run.solvers.iter().flat_map(|solver| {
        solver.rows.iter().map(|row| {
            let calls = solver.trace[row.iter - 1].calls;
            let counts = [
                row.iter as u64,
                row.mult,
                calls.f,
                calls.gradient,
                calls.prox,
            ];
            let names = [text_cell(&row.solver), row.checkpoint.to_string()];
            names
                .into_iter()
                .chain(counts.map(|count| count.to_string()))
        })
    });
    write(
        &[
            "solver",
            "checkpoint",
            "iter",
            "mult",
            "f",
            "gradient",
            "prox",
        ],
        rows,
    )
}

pub fn trace(trace: &[Record]) -> Vec<u8> {
    let mut out = String::from("step,mult,objective,mu,mu_g,backtracks,seconds\n");
    for (
        k,
        Record {
            mult,
            objective,
            step,
            seconds,
            ..
        },
    ) in trace.iter().enumerate()
    {
        let (objective, seconds) = (number(*objective), number(*seconds));
        let (mu, mu_g, backtracks) = (optional(step.mu), optional(step.mu_g), step.backtracks);
        // Writing to a string cannot fail.
        let _ = writeln!(
            out,
            "{k},{mult},{objective},{mu},{mu_g},{backtracks},{seconds}"
        );
    }
    out.into_bytes()
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let file = std::fs::File::open(path).map_err(|source| Error::io(path, source))?;
    let lines = csv::Reader::from_reader(file).into_deserialize();
    lines
        .collect::<csv::Result<_>>()
        .map_err(|cause| Error::file(path, cause))
}

pub fn read_table(path: &Path) -> Result<Vec<Row>> {
    #[derive(Deserialize)]
    struct Line {
        solver: String,
        checkpoint: String,
        target: Option<f64>,
        reached: bool,
        iter: usize,
        mult: u64,
        shifts: u32,
        objective: f64,
        seconds: f64,
    }
    let row = |line: Line| {
        Ok(Row {
            solver: cell_text(&line.solver).to_owned(),
            checkpoint: line
                .checkpoint
                .parse()
                .map_err(|cause| Error::file(path, cause))?,
            target: line.target,
            reached: line.reached,
            iter: line.iter,
            mult: line.mult,
            shifts: line.shifts,
            objective: line.objective,
            seconds: line.seconds,
        })
    };
    read(path)?.into_iter().map(row).collect()
}

pub fn read_trace(path: &Path) -> Result<Vec<Record>> {
    #[derive(Deserialize)]
    struct Line {
        mult: u64,
        objective: f64,
        mu: Option<f64>,
        mu_g: Option<f64>,
        backtracks: u32,
        seconds: f64,
    }
    let record = |line: Line| Record {
        mult: line.mult,
        objective: line.objective,
        step: Step {
            mu: line.mu,
            mu_g: line.mu_g,
            backtracks: line.backtracks,
            ..Step::default()
        },
        seconds: line.seconds,
        ..Record::default()
    };
    Ok(read(path)?.into_iter().map(record).collect())
}
