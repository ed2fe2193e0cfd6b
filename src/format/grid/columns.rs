//! Finds which columns of a grid belong to the table, and what they hold.

use std::collections::HashSet;

use super::cell::Cell;
use super::heading::Heading;
use super::records::{Grid, Record};
use super::spelling::Evidence;
use super::survey::Survey;
use crate::format::fault::{Parsed, place, quoted, refuse};
use crate::format::limits;
use crate::format::table::{self, Column, Kind, Role, Spread};

/// Where the columns of a table lie in its grid.
pub struct Layout {
    /// For each, its place in the file, and what it shows of the spelling.
    pub places: Vec<usize>,
    pub evidence: Vec<Evidence>,
    pub first_line: usize,
    pub rows: usize,
}

pub fn survey(
    grid: &Grid,
    heading: &Heading,
    notes: &mut Vec<String>,
) -> Parsed<(Vec<Column>, Layout)> {
    let (width, header) = (heading.width, heading.header.as_ref());
    limits::check_memory(width as u64 * 2 * size_of::<(Survey, Column)>() as u64)?;
    let (mut surveys, mut rows, mut first_line) = (vec![Survey::default(); width], 0, usize::MAX);
    let mut body = heading.body.clone();
    for row in &mut body {
        let row = row?;
        check_width(&row, width)?;
        for (j, (survey, &cell)) in surveys.iter_mut().zip(&row.cells).enumerate() {
            survey.add(cell, row.line, j);
        }
        (rows, first_line) = (rows + 1, first_line.min(row.line));
    }
    let mut names = header.map_or(Vec::new(), |header| header.cells.clone());
    let is_filled =
        |&j: &usize| surveys[j].filled > 0 || names.get(j).is_some_and(|name| !name.is_empty());
    let mut places: Vec<usize> = (0..width).filter(is_filled).collect();
    let [first, last] = [places.first(), places.last()].map(|j| j.map_or(0, |&j| j));
    // With no header, an empty column among the others may be one of missing values.
    if header.is_none() {
        places = (first..=last).collect();
    }
    notes.extend((places.len() < width).then(|| "skipped the empty columns".into()));
    notes.extend(body.skipped());
    // A header that is one name short leaves out the row names, unless rows end in a separator.
    let mut has_row_names = false;
    if let Some(header) = header.filter(|header| header.cells.len() <= last) {
        let corner = (first, &surveys[first].column("", first, false));
        has_row_names =
            places.len() > 1 && names_under_short_header(header, grid, heading, corner, rows)?;
        match has_row_names {
            true => names.insert(0, Cell::default()),
            false => names.clear(),
        }
    }
    let (mut columns, mut evidence) = (Vec::new(), Vec::new());
    for &j in &places {
        let name = names.get(j).map(|name| name.word()).unwrap_or_default();
        let column = surveys[j].column(&name, j, grid.is_uncomputed);
        notes.extend(
            surveys[j]
                .note_of_zeros(&name, j)
                .filter(|_| !grid.is_uncomputed),
        );
        let shown = std::mem::take(&mut surveys[j].evidence);
        evidence.push(if column.kind.is_numeric() {
            shown
        } else {
            Evidence::default()
        });
        columns.push(column);
    }
    if has_row_names {
        columns[0].role = Role::RowNames;
    }
    check_header(header, &columns)?;
    Ok((
        columns,
        Layout {
            places,
            evidence,
            first_line,
            rows,
        },
    ))
}

fn check_width(row: &Record, width: usize) -> Parsed<()> {
    let found = row.cells.len();
    if found != width {
        refuse!(
            "{}: the row has {found} {} where the others have {width}; correct or remove it, or choose the others with --rows",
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
        name.add(Cell::untyped(&column.name), 0, 0);
        name.column("", 0, false).kind == column.kind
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
    grid: &Grid,
    heading: &Heading,
    (first, corner): (usize, &Column),
    rows: usize,
) -> Parsed<bool> {
    let cells = heading
        .body
        .clone()
        .flatten()
        .map(|row| row.cells[first].text);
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
    let counts = spread == Spread::Counting;
    let repeats = matches!(spread, Spread::Restarting | Spread::Repeating);
    let is_quoted = header.text.starts_with('"') && header.cells.len() > 1;
    let may_be_title = !is_quoted && (grid.separator == ' ' || header.cells.len() == 1);
    if may_be_title && (grid.is_declared || !counts) {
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
