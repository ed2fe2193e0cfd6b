//! Rows of cells, from text or from a worksheet, to a table.
//!
//! Five questions are settled in turn: what separates cells (`separator`), where the data starts
//! (`heading`), which rows are none (`strays`), what each column holds (`columns`), and how numbers
//! are spelled (`spelling`).
//! Whatever is left out gets a note, and whatever could be read in two ways is an error.

mod cell;
mod columns;
mod dress;
mod heading;
mod records;
mod separator;
mod spelling;
mod statistics;
mod strays;
mod summaries;
mod survey;

use std::io::{self, Write};
use std::ops::RangeInclusive;

use super::catalogue::{Catalogue, UNNAMED};
use super::fault::{Fault, Parsed, place, quoted, refuse};
use super::table::{Cells, Kind, Table, TakeNumber, TakeWord};
use super::{Array, text};
use crate::text::number;
pub use cell::{Known, Origin};
use heading::Heading;
pub use records::{Grid, Slot};
use records::{Lines, Record};
use spelling::{Evidence, Spelling};

pub fn of_text(text: String) -> Parsed<Grid> {
    records::check_lines(&text)?;
    let declared = separator::declared(&text);
    Ok(Grid {
        separator: declared.map_or_else(|| separator::find(&text), Ok)?,
        is_declared: declared.is_some(),
        text,
        ..Grid::default()
    })
}

/// With the lines that the user has chosen; or else, if there are none, all that hold data.
pub fn list(grid: Grid, chosen: &[RangeInclusive<usize>]) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    let table = parse(grid, chosen, &mut catalogue.notes)?;
    catalogue.add_table(UNNAMED, table);
    Ok(catalogue)
}

fn parse(grid: Grid, chosen: &[RangeInclusive<usize>], notes: &mut Vec<String>) -> Parsed<Table> {
    let lines_without = |skipped| Lines {
        chosen: chosen.to_vec(),
        skipped,
    };
    let all = lines_without(Vec::new());
    let mut heading = Heading::find(&grid, &all)?;
    let (skipped, of_strays) = match chosen {
        [] => strays::find(&heading)?,
        _ => Default::default(),
    };
    let lines = lines_without(skipped);
    // A total may have stood above the header.
    if !lines.skipped.is_empty() {
        heading = Heading::find(&grid, &lines)?;
    }
    notes.extend(heading.notes.iter().cloned().chain(of_strays));
    let (columns, layout) = columns::survey(&grid, &heading, notes)?;
    let cells = GridCells {
        grid,
        lines,
        layout,
    };
    Table::new(columns, cells.layout.rows, cells)
}

/// Adds to a fault of memory the columns of text that the file's first bytes show.
pub fn with_text_columns(fault: Fault, mut head: Vec<u8>) -> Fault {
    let last_end = head.iter().rposition(|byte| b"\r\n".contains(byte));
    head.truncate(last_end.unwrap_or(0));
    let table = || parse(of_text(text::decode_lines(head)?)?, &[], &mut Vec::new());
    let Some(Ok(table)) = fault.0.contains("of memory").then(table) else {
        return fault;
    };
    let is_text = |&j: &usize| matches!(table.columns[j].kind, Kind::Text | Kind::Dates);
    let columns: Vec<usize> = (0..table.columns.len()).filter(is_text).collect();
    match table.labels(&columns).as_str() {
        "" => fault,
        labels => Fault(format!(
            "{fault}; or save it without its columns of text, {labels}"
        )),
    }
}

struct GridCells {
    grid: Grid,
    lines: Lines,
    layout: columns::Layout,
}

impl GridCells {
    /// They have all been read once, without a fault.
    fn body(&self) -> impl Iterator<Item = Record<'_>> {
        let records = self.grid.records(&self.lines).flatten();
        records.skip_while(|record| record.line < self.layout.first_line)
    }

    fn each(
        &self,
        columns: &[usize],
        mut take: impl FnMut(usize, usize, cell::Cell) -> Parsed<()>,
    ) -> Parsed<()> {
        for (row, record) in self.body().take_while(|_| !columns.is_empty()).enumerate() {
            for (k, &j) in columns.iter().enumerate() {
                take(k, row, record.cells[self.layout.places[j]])?;
            }
        }
        Ok(())
    }
}

impl Cells for GridCells {
    fn numbers(&self, columns: &[usize], take: &mut TakeNumber) -> Parsed<Option<String>> {
        let all: Vec<&Evidence> = self.layout.evidence.iter().collect();
        let chosen: Vec<&Evidence> = columns.iter().map(|&j| all[j]).collect();
        let spelling = Spelling::settle(&all, &chosen, self.grid.separator)?;
        self.each(columns, |k, row, cell| match cell.value(spelling) {
            Some(value) => take(k, row, value),
            None => refuse!(
                "{}: {} is not a number; correct it, or remove its row or column",
                self.place(row, columns[k]),
                quoted(cell.text)
            ),
        })?;
        Ok(spelling.note())
    }

    fn words(&self, columns: &[usize], take: &mut TakeWord) -> Parsed<()> {
        self.each(columns, |k, row, cell| take(k, row, &cell.word()))
    }

    fn place(&self, row: usize, column: usize) -> String {
        let line = self.body().nth(row).map_or(0, |record| record.line);
        place(line, self.layout.places[column])
    }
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
