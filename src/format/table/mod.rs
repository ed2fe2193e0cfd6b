//! Tables of numbers, as spreadsheets, R, pandas and `save -ascii` write them.
//!
//! Four questions are settled in turn: what separates cells (`separator`), where the numbers start
//! (`heading`), which columns hold them (`columns`), and how they are spelled (`cell`). Whatever is
//! left out gets a note, and whatever could be read in two ways is an error.

mod cell;
mod columns;
mod heading;
mod records;
mod separator;

use std::io::{self, Write};

use super::catalogue::{Catalogue, UNNAMED};
use super::fault::{Fault, Parsed, quoted, refuse};
use super::limits::Budget;
use super::{Array, dense};
use crate::text::number;
use cell::{Cell, Spelling};
use columns::Columns;
use heading::Heading;
use records::Records;

/// What a table has beyond its numbers.
pub struct Table {
    /// Of the columns that hold numbers; none without a header.
    pub names: Vec<String>,
    /// The first cell that is empty or marked as missing.
    pub gap: Option<Fault>,
    /// The line of each row.
    lines: Vec<usize>,
    /// Columns of the file before the first that holds numbers.
    skipped: usize,
}

impl Table {
    /// The place in the file of row `i` and column `j` of the numbers.
    pub fn locate(&self, i: usize, j: usize) -> String {
        let place = place(self.lines[i], self.skipped + j);
        match self.names.get(j).filter(|name| !name.is_empty()) {
            Some(name) => format!("{place} ({})", quoted(name)),
            None => place,
        }
    }
}

fn place(line: usize, column: usize) -> String {
    format!("line {line}, column {}", column + 1)
}

pub fn list(text: &str) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    let heading = Heading::find(separator::records(text)?, &mut catalogue.notes)?;
    let columns = Columns::survey(&heading, &mut catalogue.notes)?;
    let spelling = Spelling::survey(heading.body.clone(), &columns.numeric)?;
    catalogue.notes.extend(spelling.note());
    let mut table = Table {
        names: columns.names.clone(),
        gap: None,
        lines: Vec::with_capacity(columns.rows),
        skipped: columns.numeric.start,
    };
    let mut body = heading.body;
    let array = read(&mut body, &columns, spelling, &mut table, text.len())?;
    catalogue.notes.extend(body.skipped());
    catalogue.add_decoded(UNNAMED, array);
    catalogue.table = Some(table);
    Ok(catalogue)
}

fn read(
    body: &mut Records,
    columns: &Columns,
    spelling: Spelling,
    table: &mut Table,
    file_len: usize,
) -> Parsed<Array> {
    let (rows, cols) = (columns.rows, columns.numeric.len());
    Budget::for_file(file_len as u64).doubles(rows as u64 * cols as u64)?;
    let mut real = vec![0.0; rows * cols];
    let mut imag: Option<Vec<f64>> = None;
    for (i, record) in body.enumerate() {
        let record = record?;
        table.lines.push(record.line);
        for (j, text) in record.cells[columns.numeric.clone()].iter().enumerate() {
            let k = j * rows + i;
            match spelling.read(text) {
                Cell::Real(value) => real[k] = value,
                Cell::Complex((re, im)) => {
                    real[k] = re;
                    imag.get_or_insert_with(|| vec![0.0; rows * cols])[k] = im;
                }
                Cell::Missing => {
                    real[k] = f64::NAN;
                    if table.gap.is_none() {
                        table.gap = Some(gap(text).at(table.locate(i, j)));
                    }
                }
                Cell::Text => refuse!(
                    "{}: {} is not a number; correct it, or remove its row or column",
                    table.locate(i, j),
                    quoted(text)
                ),
            }
        }
    }
    dense::array(rows, cols, real, imag)
}

fn gap(text: &str) -> Fault {
    let cause = match text {
        "" => "the cell is empty".to_owned(),
        _ => format!("{} marks a missing value", quoted(text)),
    };
    Fault(format!("{cause}; fill it in, or remove its row"))
}

/// Writes rows without a header, in numbers that read back exactly; complex ones as `1+2j`.
pub fn write_csv(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    for i in 0..array.rows() {
        for j in 0..array.cols() {
            let separator = if j == 0 { "" } else { "," };
            write!(out, "{separator}{}", number(array.real.get(i, j)))?;
            if let Some(imag) = &array.imag {
                let imag = number(imag.get(i, j));
                let sign = if imag.starts_with('-') { "" } else { "+" };
                write!(out, "{sign}{imag}j")?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
