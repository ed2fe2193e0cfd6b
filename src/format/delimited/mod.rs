//! Tables as text, as spreadsheets, R, pandas and `save -ascii` write them.
//!
//! Four questions are settled in turn: what separates cells (`separator`), where the data starts
//! (`heading`), what each column holds (`columns`), and how numbers are spelled (`spelling`).
//! Whatever is left out gets a note, and whatever could be read in two ways is an error.

mod cell;
mod columns;
mod dress;
mod heading;
mod records;
mod separator;
mod spelling;
mod survey;

use std::io::{self, Write};

use super::catalogue::{Catalogue, UNNAMED};
use super::fault::{Fault, Parsed, quoted, refuse};
use super::table::{Cells, Kind, Table, TakeNumber, TakeWord};
use super::{Array, text};
use crate::text::number;
use columns::Columns;
use heading::Heading;
use records::{Bookmark, Records};
use spelling::{Evidence, Spelling};

fn place(line: usize, column: usize) -> String {
    format!("line {line}, column {}", column + 1)
}

/// The separator is found, unless it is given.
pub fn list(text: String, separator: Option<char>) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    let table = parse(text, separator, &mut catalogue.notes)?;
    catalogue.add_table(UNNAMED, table);
    Ok(catalogue)
}

fn parse(text: String, separator: Option<char>, notes: &mut Vec<String>) -> Parsed<Table> {
    records::check_lines(&text)?;
    let records = match separator {
        Some(separator) => Records::declaring(&text, separator),
        None => separator::records(&text)?,
    };
    let heading = Heading::find(records, notes)?;
    let found = Columns::survey(&heading, notes)?;
    let is_numeric = found.columns.iter().map(|column| column.kind.is_numeric());
    let cells = TextCells {
        body: heading.body.bookmark(&text),
        places: found.places,
        evidence: (found.evidence.into_iter().zip(is_numeric))
            .map(|(evidence, counts)| {
                if counts {
                    evidence
                } else {
                    Evidence::default()
                }
            })
            .collect(),
        text,
    };
    Table::new(found.columns, found.rows, cells)
}

/// Adds to a fault of memory the columns of text that the file's first bytes show.
pub fn with_text_columns(fault: Fault, mut head: Vec<u8>) -> Fault {
    head.truncate(
        head.iter()
            .rposition(|byte| b"\r\n".contains(byte))
            .unwrap_or(0),
    );
    let table = || text::decode_lines(head).and_then(|text| parse(text, None, &mut Vec::new()));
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

struct TextCells {
    text: String,
    body: Bookmark,
    /// For each column, its place in the file, and what it shows of the spelling.
    places: Vec<usize>,
    evidence: Vec<Evidence>,
}

impl Cells for TextCells {
    fn numbers(&self, columns: &[usize], take: &mut TakeNumber) -> Parsed<Option<String>> {
        let all: Vec<&Evidence> = self.evidence.iter().collect();
        let chosen: Vec<&Evidence> = columns.iter().map(|&j| all[j]).collect();
        let spelling = Spelling::settle(&all, &chosen, self.body.separator)?;
        self.words(
            columns,
            &mut |k, row, word| match cell::value(word, spelling) {
                Some(value) => {
                    take(k, row, value);
                    Ok(())
                }
                None => refuse!(
                    "{}: {} is not a number; correct it, or remove its row or column",
                    self.place(row, columns[k]),
                    quoted(word)
                ),
            },
        )?;
        Ok(spelling.note())
    }

    fn words(&self, columns: &[usize], take: &mut TakeWord) -> Parsed<()> {
        let rows = self
            .body
            .resume(&self.text)
            .take_while(|_| !columns.is_empty());
        for (row, record) in rows.enumerate() {
            let cells = record?.cells;
            for (k, &j) in columns.iter().enumerate() {
                take(k, row, cells[self.places[j]])?;
            }
        }
        Ok(())
    }

    fn place(&self, row: usize, column: usize) -> String {
        let record = self.body.resume(&self.text).flatten().nth(row);
        place(record.map_or(0, |record| record.line), self.places[column])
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
