//! Finds which columns of a table hold its numbers.

use std::collections::HashSet;
use std::ops::Range;

use super::cell::{is_missing, resembles_number};
use super::heading::Heading;
use super::place;
use super::records::Record;
use crate::format::fault::{Parsed, quoted, refuse};

/// Headers under which programs and people number their rows.
#[rustfmt::skip]
const COUNTERS: [&str; 9] = [
    "id", "index", "idx", "row", "#", "no", "no.", "unnamed: 0", "...1",
];

/// Names of rows that spreadsheets compute from the others.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

pub struct Columns {
    pub numeric: Range<usize>,
    /// Of the numeric columns; none without a header.
    pub names: Vec<String>,
    pub rows: usize,
}

impl Columns {
    pub fn survey(heading: &Heading, notes: &mut Vec<String>) -> Parsed<Self> {
        let width = heading.width;
        let header = heading.header.as_ref();
        let (mut filled, mut rows) = (width..0, 0);
        let mut widen = |row: &Record| {
            let is_filled = |cell: &&str| !cell.is_empty();
            let (first, last) = (
                row.cells.iter().position(is_filled),
                row.cells.iter().rposition(is_filled),
            );
            filled =
                filled.start.min(first.unwrap_or(width))..filled.end.max(last.map_or(0, |j| j + 1));
        };
        for row in heading.body.clone() {
            let row = row?;
            check_width(&row, width)?;
            widen(&row);
            rows += 1;
        }
        header.into_iter().for_each(&mut widen);
        if filled.len() < width {
            notes.push("skipped the empty columns at the edge".into());
        }
        // A header that is one name short leaves out the row names, unless rows end in a separator.
        let short = header.filter(|header| header.cells.len() < filled.end);
        let mut names = header.map_or(Vec::new(), |header| header.cells.clone());
        let corner = names.get(filled.start).filter(|_| short.is_none()).copied();
        let first = heading.body.clone().flatten();
        let first: Vec<&str> = first.map(|row| row.cells[filled.start]).collect();
        let named = filled.len() > 1
            && match short {
                _ if are_names(&first) => rows > 1 || header.is_some(),
                Some(header) => names_under_short_header(header, heading, &first)?,
                None => corner.is_some_and(|corner| is_index(corner, &first)),
            };
        if named {
            check_last_row(heading, filled.start)?;
            notes.push(format!(
                "skipped column {}, which names the rows ({} …)",
                filled.start + 1,
                quoted(first[0])
            ));
        }
        match short {
            Some(_) if named => names.insert(0, ""),
            Some(_) => names.clear(),
            None => {}
        }
        let numeric = filled.start + usize::from(named)..filled.end;
        let names = names.get(numeric.clone()).unwrap_or_default();
        Ok(Self {
            names: names
                .iter()
                .map(|name| name.replace("\"\"", "\""))
                .collect(),
            numeric,
            rows,
        })
    }
}

fn check_width(row: &Record, width: usize) -> Parsed<()> {
    let found = row.cells.len();
    if found != width {
        refuse!(
            "{}: the row has {found} {} where the others have {width}; correct or remove it",
            place(row.line, found.min(width)),
            if found == 1 { "cell" } else { "cells" }
        );
    }
    Ok(())
}

fn check_last_row(heading: &Heading, names: usize) -> Parsed<()> {
    if let Some(Ok(Record { line, cells, .. })) = heading.body.clone().last()
        && SUMMARIES.contains(&cells[names].trim_end_matches(':').to_lowercase().as_str())
    {
        refuse!(
            "{}: the row {} seems to sum up the others; remove it, or rename it if it is data",
            place(line, names),
            quoted(cells[names])
        );
    }
    Ok(())
}

/// Names differ from each other, unlike categories, and are no numbers in disguise, as `$5` is.
fn are_names(cells: &[&str]) -> bool {
    let mut seen = HashSet::new();
    let is_name = |cell: &str| !is_missing(cell) && !resembles_number(cell);
    cells.iter().all(|cell| is_name(cell) && seen.insert(cell))
}

fn counts_rows(cells: &[&str]) -> bool {
    let counts_from = |first: u64| (first..).zip(cells).all(|(k, cell)| cell.parse() == Ok(k));
    counts_from(0) || counts_from(1)
}

fn are_distinct_integers(cells: &[&str]) -> bool {
    let mut seen = HashSet::new();
    (cells.iter()).all(|cell| cell.parse::<u64>().is_ok_and(|number| seen.insert(number)))
}

/// pandas and R leave the corner above their row numbers empty, also after sorting or sampling.
fn is_index(corner: &str, cells: &[&str]) -> bool {
    if corner.is_empty() {
        return cells.iter().all(|cell| cell.parse::<u64>().is_ok());
    }
    COUNTERS.contains(&corner.to_lowercase().as_str()) && counts_rows(cells)
}

/// R's `write.table` puts no name above the row numbers; but a title may have as many words.
fn names_under_short_header(header: &Record, heading: &Heading, first: &[&str]) -> Parsed<bool> {
    let is_quoted = header.text.starts_with('"') && header.cells.len() > 1;
    let may_be_title = !is_quoted && (heading.body.separator == ' ' || header.cells.len() == 1);
    // Integers may number the rows, or be the halves of numbers that a decimal comma has split.
    let integers = first.iter().all(|cell| cell.parse::<i64>().is_ok());
    if !integers || (may_be_title && (heading.body.declared || !counts_rows(first))) {
        return Ok(false);
    }
    if !may_be_title && (counts_rows(first) || (is_quoted && are_distinct_integers(first))) {
        return Ok(true);
    }
    refuse!(
        "{}: there are {} names over {} columns, so the first column may be data or row numbers; \
         name every column, the first `id` if it numbers the rows",
        place(header.line, 0),
        header.cells.len(),
        heading.width
    )
}
