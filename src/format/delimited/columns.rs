//! Finds which columns of the text belong to the table, and what they hold.

use std::collections::HashSet;

use super::heading::Heading;
use super::place;
use super::records::Record;
use super::spelling::Evidence;
use super::survey::Survey;
use crate::format::fault::{Parsed, quoted, refuse};
use crate::format::limits;
use crate::format::table::{self, Column, Kind, Role, Spread};

pub struct Columns {
    pub columns: Vec<Column>,
    /// For each, its place in the file, and what it shows of the spelling.
    pub places: Vec<usize>,
    pub evidence: Vec<Evidence>,
    pub rows: usize,
}

impl Columns {
    pub fn survey(heading: &Heading, notes: &mut Vec<String>) -> Parsed<Self> {
        let width = heading.width;
        limits::check_memory(
            width as u64 * 2 * (size_of::<Survey>() + size_of::<Column>()) as u64,
        )?;
        let (mut surveys, mut rows, mut last_line) = (vec![Survey::default(); width], 0, 0);
        let mut body = heading.body.clone();
        for row in &mut body {
            let row = row?;
            check_width(&row, width)?;
            for (j, (survey, cell)) in surveys.iter_mut().zip(&row.cells).enumerate() {
                survey.add(cell, row.line, j);
            }
            (rows, last_line) = (rows + 1, row.line);
        }
        let header = heading.header.as_ref();
        let mut names = header.map_or(Vec::new(), |header| header.cells.clone());
        let is_filled = |&j: &usize| {
            !surveys[j].is_empty() || names.get(j).is_some_and(|name| !name.is_empty())
        };
        let mut places: Vec<usize> = (0..width).filter(is_filled).collect();
        let (first, last) = (
            places.first().map_or(0, |&j| j),
            places.last().map_or(0, |&j| j),
        );
        // With no header, an empty column among the others may be one of missing values.
        if header.is_none() {
            places = (first..=last).collect();
        }
        if places.len() < width {
            notes.push("skipped the empty columns".into());
        }
        notes.extend(body.skipped());
        // A header that is one name short leaves out the row names, unless rows end in a separator.
        let mut has_row_names = false;
        if let Some(header) = header.filter(|header| header.cells.len() <= last) {
            let corner = surveys[first].column("", first);
            has_row_names = places.len() > 1
                && names_under_short_header(header, heading, &corner, first, rows)?;
            match has_row_names {
                true => names.insert(0, ""),
                false => names.clear(),
            }
        }
        let column =
            |&j: &usize| surveys[j].column(&names.get(j).unwrap_or(&"").replace("\"\"", "\""), j);
        let mut columns: Vec<Column> = places.iter().map(column).collect();
        if has_row_names {
            columns[0].role = Role::RowNames;
        }
        for (column, &j) in columns.iter().zip(&places) {
            if let Some(word) = surveys[j]
                .summary_on(last_line)
                .filter(|_| column.kind != Kind::Mixed || !column.name.is_empty())
            {
                refuse!(
                    "{}: the row {} seems to sum up the others; remove it, or rename it if it is data",
                    place(last_line, j),
                    quoted(word)
                );
            }
        }
        check_header(header, &columns)?;
        let evidence = places
            .iter()
            .map(|&j| std::mem::take(&mut surveys[j].evidence));
        Ok(Self {
            evidence: evidence.collect(),
            columns,
            places,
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

/// A first row of `a,5%,TRUE` has no bare number, and so passes for a header.
fn check_header(header: Option<&Record>, columns: &[Column]) -> Parsed<()> {
    let is_like_its_cells = |column: &&Column| {
        let mut name = Survey::default();
        name.add(&column.name, 0, 0);
        name.column("", 0).kind == column.kind
    };
    let mut dressed = columns
        .iter()
        .filter(|column| matches!(column.kind, Kind::Measures(_) | Kind::Truths))
        .peekable();
    if let Some((header, column)) = header.zip(dressed.peek().copied())
        && dressed.all(|column| is_like_its_cells(&column))
    {
        refuse!(
            "line {}: {} is like the cells below it, so the line may be a header or data; \
             give each column a name that is no value",
            header.line,
            quoted(&column.name)
        );
    }
    Ok(())
}

/// R's `write.table` puts no name above the row names; but a title may have as many words.
fn names_under_short_header(
    header: &Record,
    heading: &Heading,
    corner: &Column,
    first: usize,
    rows: usize,
) -> Parsed<bool> {
    let cells = heading.body.clone().flatten().map(|row| row.cells[first]);
    limits::check_memory(40 * rows as u64)?;
    if matches!(corner.kind, Kind::Text | Kind::Dates) {
        let mut seen = HashSet::with_capacity(rows);
        return Ok(corner.may_be_names && cells.into_iter().all(|cell| seen.insert(cell)));
    }
    // Integers may number the rows, or be the halves of numbers that a decimal comma has split.
    let Some(integers) = cells.map(|cell| cell.parse().ok()).collect() else {
        return Ok(false);
    };
    let spread = table::spread(integers);
    let (counts, repeats) = (
        spread == Spread::Counting,
        matches!(spread, Spread::Restarting | Spread::Repeating),
    );
    let is_quoted = header.text.starts_with('"') && header.cells.len() > 1;
    let may_be_title = !is_quoted && (heading.body.separator == ' ' || header.cells.len() == 1);
    if may_be_title && (heading.body.declared || !counts) {
        return Ok(false);
    }
    if !may_be_title && (counts || (is_quoted && !repeats)) {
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
