//! Finds where the numbers of a table start, and what stands above them.

use std::collections::BTreeMap;

use super::cell::{is_missing, is_number, is_spoiled_number};
use super::place;
use super::records::{Record, Records};
use super::separator::SAMPLE;
use crate::format::fault::{Parsed, quoted, refuse};

pub struct Heading<'a> {
    /// The row that names the columns: all of them, or all but a first one of row names.
    pub header: Option<Record<'a>>,
    /// The rows of numbers.
    pub body: Records<'a>,
    /// Cells in a row of numbers.
    pub width: usize,
}

impl<'a> Heading<'a> {
    pub fn find(mut body: Records<'a>, notes: &mut Vec<String>) -> Parsed<Self> {
        let width = usual_width(body.clone());
        let mut above: Vec<Record> = Vec::new();
        let mut ahead = body.clone();
        let first = loop {
            let Some(row) = ahead.next().transpose()? else {
                refuse!(
                    "there are no rows of numbers; MAT, HDF5, NPY, NPZ, Matrix Market, LIBSVM, \
                     Octave text and tables of numbers can be read"
                );
            };
            // Below the names, any number makes a row data.
            let is_names = |last: &Record| last.cells.len() == width && is_full(last, width);
            let starts = match above.last().filter(|last| width > 1 && is_names(last)) {
                Some(_) => has_number(&row) || is_data(&row, width),
                None => is_data(&row, width) && !is_numbered_header(&row, &ahead),
            };
            if starts {
                break row;
            }
            if row.text.lines().skip(1).any(starts_with_number) {
                refuse!(
                    "line {}: a quotation runs into the numbers; close it",
                    row.line
                );
            }
            above.push(row);
            body = ahead.clone();
        };
        let header = take_header(&mut above, width)?;
        match &above[..] {
            [] => {}
            [row] => notes.push(format!("skipped line {}, {}", row.line, quoted(row.text))),
            [row, ..] => notes.push(format!(
                "skipped {} lines of text above the numbers, from line {}, {}",
                above.len(),
                row.line,
                quoted(row.text)
            )),
        }
        match &header {
            Some(Record { line, text, .. }) => notes.push(format!(
                "skipped line {line}, {}, as the header",
                quoted(text)
            )),
            None => check_column_numbers(&first, ahead.clone(), notes)?,
        }
        let header = header.or_else(|| commented_header(&ahead, width));
        Ok(Self {
            header,
            body,
            width,
        })
    }
}

fn starts_with_number(line: &str) -> bool {
    (line.split([',', ';', '|', '\t', ' ']).next()).is_some_and(is_number)
}

/// The commonest number of cells among the first rows that hold numbers; in a tie, the earlier.
fn usual_width(rows: Records) -> usize {
    let mut votes = BTreeMap::new();
    let rows = rows.flatten().filter(|row| {
        let numbers = row.cells.iter().filter(|cell| is_number(cell)).count();
        2 * numbers >= row.cells.iter().filter(|cell| !is_missing(cell)).count()
    });
    for row in rows.take(SAMPLE) {
        let first_seen = std::cmp::Reverse(row.line);
        votes.entry(row.cells.len()).or_insert((0, first_seen)).0 += 1;
    }
    let commonest = votes.into_iter().max_by_key(|&(_, votes)| votes);
    commonest.map_or(1, |(width, _)| width)
}

/// Whether a row is meant as data, even if faulty: such a row is never skipped.
fn is_data(row: &Record, width: usize) -> bool {
    let filled: Vec<&str> = row
        .cells
        .iter()
        .copied()
        .filter(|c| !c.is_empty())
        .collect();
    let is_value = |cell: &str| is_number(cell) || is_missing(cell);
    let values = filled.iter().filter(|cell| is_value(cell)).count();
    // "Samples,12,,," is a title that a spreadsheet has padded.
    let named_values = 2 * values + 1 >= filled.len() && 2 * filled.len() > width;
    let mixed = has_number(row) && (is_number(filled[0]) || named_values);
    let spoiled = filled.len() == width && filled.iter().all(|cell| is_spoiled_number(cell));
    values == filled.len() || spoiled || (mixed && row.cells.len() == width)
}

fn has_number(row: &Record) -> bool {
    row.cells.iter().any(|cell| is_number(cell))
}

/// Whether cells count 0, 1, 2 …, as pandas names the columns that have no name.
fn counts_from_zero(cells: &[&str]) -> bool {
    !cells.is_empty() && (0..).zip(cells).all(|(k, cell)| *cell == k.to_string())
}

/// `,0,1,2` and `0,1,2,y` from pandas, and `,2019,2020` over named rows.
fn is_numbered_header(row: &Record, below: &Records) -> bool {
    let cornered = row.cells[0].is_empty();
    let cells = &row.cells[usize::from(cornered)..];
    let (numbers, names) = cells.split_at(cells.iter().take_while(|c| is_number(c)).count());
    let is_name = |cell: &&str| !is_number(cell) && !is_missing(cell);
    let next = below.clone().next().and_then(Result::ok);
    let corner_below = next.map_or("", |next| next.cells[0]);
    if cornered && is_name(&corner_below) {
        return true;
    }
    let indexed = cornered && corner_below.parse::<u64>().is_ok();
    let named = !names.is_empty() && numbers.len() > 1;
    counts_from_zero(numbers) && names.iter().all(is_name) && (indexed || named)
}

/// Whether a row of text has a name for about every column, and so is more than a title.
fn is_full(row: &Record, width: usize) -> bool {
    let names = row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let lone_title = names == 1 && width > 1 && !row.cells[0].is_empty() && row.cells.len() > 1;
    let one_short = row.cells.len() + 1 == width && !has_number(row);
    (row.cells.len() == width || one_short) && !lone_title
}

fn take_header<'a>(above: &mut Vec<Record<'a>>, width: usize) -> Parsed<Option<Record<'a>>> {
    let Some(last) = above.last() else {
        return Ok(None);
    };
    let numbered = last.cells[0].is_empty() || last.cells[0] == "0";
    let number = last.cells.iter().position(|cell| is_number(cell));
    if let Some(column) = number.filter(|_| last.cells.len() == width && !numbered) {
        refuse!(
            "{}: {} is a number among text, so the line may be a header or data; \
             give each column a name that is no number, or correct the row",
            place(last.line, column),
            quoted(last.cells[column])
        );
    }
    Ok(above.pop_if(|last| is_full(last, width)))
}

/// A first row of 0, 1, 2 … may be data, or the header that pandas writes by default.
fn check_column_numbers(first: &Record, below: Records, notes: &mut Vec<String>) -> Parsed<()> {
    if first.cells.len() < 2 || !counts_from_zero(&first.cells) {
        return Ok(());
    }
    let line = first.line;
    let is_fractional = |row: Record| row.cells.iter().any(|cell| cell.contains(['.', ',']));
    if first.cells.len() > 2 && below.take(SAMPLE).flatten().any(is_fractional) {
        refuse!(
            "line {line}, column 1: the row counts 0, 1, 2 …, so it may be a header or data; \
             delete it if it is a header, or write its 0 as 0e0 if it is data"
        );
    }
    notes.push(format!(
        "line {line} counts 0, 1 … like a header, but is taken as data"
    ));
    Ok(())
}

/// `numpy.savetxt` writes its header as a comment.
fn commented_header<'a>(rows: &Records<'a>, width: usize) -> Option<Record<'a>> {
    let header = Records::new(rows.comment?, rows.separator).next()?.ok()?;
    let is_name = |cell: &&str| !cell.is_empty() && !is_number(cell);
    (header.cells.len() == width && header.cells.iter().all(is_name)).then_some(header)
}
