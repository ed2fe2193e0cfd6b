//! `table.csv` and the traces, written and read back. Numbers round-trip exactly.

use std::fmt::Write;

use serde::Deserialize;

use crate::benchmark::{Column, Description, Row, SolverResult};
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

const TRACE_COLUMNS: [&str; 7] = [
    "step",
    "mult",
    "objective",
    "mu",
    "mu_g",
    "backtracks",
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

fn count(value: u64, is_counted: bool) -> String {
    match is_counted {
        true => value.to_string(),
        false => String::new(),
    }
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
        count(row.mult, row.counted),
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
            [
                text_cell(&row.solver),
                row.checkpoint.to_string(),
                row.iter.to_string(),
                count(row.mult, row.counted),
                calls.f.to_string(),
                calls.gradient.to_string(),
                calls.prox.to_string(),
            ]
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

pub fn trace(solver: &SolverResult) -> Vec<u8> {
    let extra = solver.columns.iter().map(|column| column.name.as_str());
    let heads: Vec<&str> = TRACE_COLUMNS.into_iter().chain(extra).collect();
    let mut out = heads.join(",") + "\n";
    for (k, record) in solver.trace.iter().enumerate() {
        let (mult, step) = (count(record.mult, solver.mult.is_some()), record.step);
        let (objective, seconds) = (number(record.objective), number(record.seconds));
        let (mu, mu_g, backtracks) = (optional(step.mu), optional(step.mu_g), step.backtracks);
        // Writing to a string cannot fail.
        let _ = write!(
            out,
            "{k},{mult},{objective},{mu},{mu_g},{backtracks},{seconds}"
        );
        for column in &solver.columns {
            let known = Some(column.values[k]).filter(|value| !value.is_nan());
            let _ = write!(out, ",{}", optional(known));
        }
        out.push('\n');
    }
    out.into_bytes()
}

pub fn read_table(bytes: &[u8]) -> Result<Vec<Row>> {
    #[derive(Deserialize)]
    struct Line {
        solver: String,
        checkpoint: String,
        target: Option<f64>,
        reached: bool,
        iter: usize,
        mult: Option<u64>,
        shifts: u32,
        objective: f64,
        seconds: f64,
    }
    let row = |line: Line| {
        Ok(Row {
            solver: cell_text(&line.solver).to_owned(),
            checkpoint: line.checkpoint.parse()?,
            target: line.target,
            reached: line.reached,
            iter: line.iter,
            mult: line.mult.unwrap_or(0),
            counted: line.mult.is_some(),
            shifts: line.shifts,
            objective: line.objective,
            seconds: line.seconds,
        })
    };
    let lines = csv::Reader::from_reader(bytes).into_deserialize();
    lines.map(|line| row(line.map_err(Error::data)?)).collect()
}

pub fn read_trace(bytes: &[u8]) -> Result<(Vec<Record>, Vec<Column>)> {
    #[derive(Deserialize)]
    struct Line {
        mult: Option<u64>,
        objective: f64,
        mu: Option<f64>,
        mu_g: Option<f64>,
        backtracks: u32,
        seconds: f64,
    }
    let record = |line: Line| Record {
        mult: line.mult.unwrap_or(0),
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
    let mut reader = csv::Reader::from_reader(bytes);
    let heads = reader.headers().map_err(Error::data)?.clone();
    let extra = heads.iter().enumerate();
    let (places, mut columns): (Vec<usize>, Vec<Column>) = extra
        .filter(|(_, name)| !TRACE_COLUMNS.contains(name))
        .map(|(k, name)| (k, Column::new(name, Vec::new())))
        .unzip();
    let mut trace = Vec::new();
    for cells in reader.records() {
        let cells = cells.map_err(Error::data)?;
        trace.push(record(
            cells.deserialize(Some(&heads)).map_err(Error::data)?,
        ));
        for (column, &k) in columns.iter_mut().zip(&places) {
            column.values.push(cells[k].parse().unwrap_or(f64::NAN));
        }
    }
    Ok((trace, columns))
}
