//! Finds where the numbers of a table start, and what stands above them.

use std::collections::BTreeMap;

use super::cell::{Cell, Known};
use super::records::{Grid, Lines, Record, Records, SAMPLE};
use crate::format::fault::{Parsed, place, quoted, refuse};
use crate::format::foreign::READABLE;
use crate::format::text::real;

pub struct Heading<'a> {
    /// The row that names the columns: all of them, or all but a first one of row names.
    pub header: Option<Record<'a>>,
    /// The rows of numbers.
    pub body: Records<'a>,
    /// Cells in a row of numbers.
    pub width: usize,
    pub notes: Vec<String>,
}

impl<'a> Heading<'a> {
    pub fn find(grid: &'a Grid, lines: &'a Lines) -> Parsed<Self> {
        // What the user has chosen is data, even if it could pass for a header.
        let chosen = lines.chosen.first().map(|span| *span.start());
        let (mut body, from) = (grid.records(lines), chosen.unwrap_or(0));
        let Some(width) = usual_width(body.clone().flatten().filter(|row| row.line >= from)) else {
            if from > 0 && body.clone().flatten().all(|row| row.line < from) {
                refuse!("none of the lines of --rows holds anything");
            }
            return Self::of_text_alone(body, from);
        };
        // Of the lines above the data: how many, the first, and the last few with their places.
        let (mut count, mut top, mut above) = (0, None, Vec::<(Record, Records)>::new());
        let mut ahead = body.clone();
        let first = loop {
            let Some(row) = ahead.next().transpose()? else {
                refuse!("there are no rows of numbers; {READABLE}");
            };
            let names = above.last().map(|(last, _)| last);
            let names = names.filter(|last| last.cells.len() == width && is_full(last, width));
            let may_be_names = chosen.is_none() && names.is_none_or(|last| is_grouping(last, &row));
            // Below the names, any value makes a row data.
            let is_named = names.is_some();
            let has_value = row.has(Cell::is_value) && (width > 1 || row.cells.len() == 1);
            let starts = (is_data(&row, width) || (is_named && has_value))
                && !(may_be_names && names_by_numbers(&row, &ahead));
            let place = std::mem::replace(&mut body, ahead.clone());
            if starts && row.line >= from {
                body = place;
                break row;
            } else if starts && is_named {
                continue;
            } else if row.text.lines().skip(1).any(starts_with_number) {
                let line = row.line;
                refuse!("line {line}: a quotation runs into the numbers; close it");
            }
            (count, top) = (count + 1, top.or(Some((row.line, quoted(row.text)))));
            above.push((row, place));
            above.drain(..above.len().saturating_sub(SAMPLE));
        };
        while let [.., (before, _), (last, place)] = &above[..]
            && is_full(before, width)
            && lacks_its_values(last, &first)
            && !names_the_index(last, before)
            && last.line >= from
        {
            (body, count) = (place.clone(), count - 1);
            above.pop();
        }
        let header = take_header(above.into_iter().map(|(row, _)| row).collect(), width);
        let mut notes = Vec::new();
        match (count - usize::from(header.is_some()), top) {
            (0, _) | (_, None) => {}
            (_, Some((line, _))) if header.as_ref().is_some_and(|names| names.line == line) => {
                notes.push("skipped the line of text below the header".into());
            }
            (1, Some((line, text))) => notes.push(format!("skipped line {line}, {text}")),
            (count, Some((line, text))) => notes.push(format!(
                "skipped {count} lines of text above the numbers, from line {line}, {text}"
            )),
        }
        match &header {
            Some(header) if chosen.is_none() => check_names(header, &body, width)?,
            None if chosen.is_none() => notes.extend(check_column_numbers(&first, ahead.clone())?),
            _ => {}
        }
        notes.extend(header.iter().map(header_note));
        Ok(Self {
            header: header.or_else(|| commented_header(&ahead, width)),
            body,
            width,
            notes,
        })
    }

    /// Categories or labels alone. The first row is a header unless one of its cells comes again.
    fn of_text_alone(mut body: Records<'a>, from: usize) -> Parsed<Self> {
        let rows = body.clone().take(SAMPLE + 1).collect::<Parsed<Vec<_>>>()?;
        let recurs = |k: usize| {
            let cells = || rows[k].cells.iter();
            (rows[k + 1..].iter()).any(|other| cells().zip(&other.cells).any(|(a, b)| a == b))
        };
        let width = rows.first().map_or(0, |first| first.cells.len());
        let is_even = rows.iter().all(|row| row.cells.len() == width);
        let is_table = is_even && ((1..rows.len()).any(recurs) || (width > 1 && rows.len() > 2));
        let header = rows.first().filter(|_| is_table && !recurs(0)).cloned();
        let from = from.max(header.as_ref().map_or(0, |header| header.line + 1));
        let line = |mut rows: Records| Some(rows.next()?.ok()?.line);
        while line(body.clone()).is_some_and(|line| line < from) {
            body.next();
        }
        if !is_table || line(body.clone()).is_none() {
            refuse!("there are no rows of numbers; {READABLE}");
        }
        Ok(Self {
            notes: header.iter().map(header_note).collect(),
            header,
            body,
            width,
        })
    }
}

fn header_note(Record { line, text, .. }: &Record) -> String {
    format!("skipped line {line}, {}, as the header", quoted(text))
}

fn starts_with_number(line: &str) -> bool {
    let first = line.split([',', ';', '|', '\t', ' ']).next();
    first.is_some_and(|word| Cell::untyped(word).is_number())
}

/// The commonest number of cells among the first rows that hold values; in a tie, the earlier.
///
/// Rows that are mostly values decide, since a title may hold a number; unless they are rare.
fn usual_width<'a>(rows: impl Iterator<Item = Record<'a>>) -> Option<usize> {
    let (mut votes, mut seen) = ([BTreeMap::new(), BTreeMap::new()], 0);
    for row in rows {
        let (values, filled) = (row.count(Cell::is_value), row.count(|c| !c.is_missing()));
        let is_mostly_values = 2 * values >= filled;
        if values > 0 || filled == 0 {
            let votes = votes[usize::from(is_mostly_values)].entry(row.cells.len());
            votes.or_insert((0, std::cmp::Reverse(row.line))).0 += 1;
            seen += if is_mostly_values { 10 } else { 1 };
        }
        if seen >= 10 * SAMPLE {
            break;
        }
    }
    match votes.map(|votes| votes.into_iter().max_by_key(|&(_, votes)| votes)) {
        [Some((width @ 2.., (some, _))), Some((_, (most, _)))] if some > 4 * most => Some(width),
        [some, most] => most.or(some).map(|(width, _)| width),
    }
}

/// Whether a row of text is data like `model`, with all its values missing.
fn lacks_its_values(row: &Record, model: &Record) -> bool {
    let mut pairs = row.cells.iter().zip(&model.cells);
    row.cells.len() == model.cells.len()
        && row.count(|cell| !cell.is_empty()) > 1
        && pairs.all(|(cell, like)| cell.is_missing() || !like.is_value())
}

/// Whether a row is meant as data, even if faulty: it is neither a title nor a footer.
pub fn is_data(row: &Record, width: usize) -> bool {
    let (filled, numbers) = (row.count(|c| !c.is_empty()), row.count(Cell::is_number));
    let values = numbers + row.count(|cell| !cell.is_empty() && cell.is_missing());
    // "Samples,12,,," is a title that a spreadsheet has padded.
    let named_values = 2 * values + 1 >= filled && 2 * filled > width;
    let leading = row.cells.iter().find(|cell| !cell.is_empty());
    let mixed = numbers > 0 && (leading.is_some_and(Cell::is_number) || named_values);
    let spoiled = filled == width && row.count(Cell::is_spoiled_number) == filled;
    values == filled || spoiled || (mixed && row.cells.len() == width)
}

/// Whether cells count 0, 1, 2 …, as pandas names the columns that have no name.
fn counts_from_zero(cells: &[Cell]) -> bool {
    !cells.is_empty() && (0..).zip(cells).all(|(k, cell)| cell.text == k.to_string())
}

fn year(cell: &Cell) -> Option<i32> {
    let is_year = |year: &f64| (1800.0..2200.0).contains(year) && year.fract() == 0.0;
    real(cell.text).filter(is_year).map(|year| year as i32)
}

/// Whether the numbers of a row are names, to judge by the row below.
fn names_by_numbers(row: &Record, below: &Records) -> bool {
    let next = below.clone().next().and_then(Result::ok);
    let next = next.map_or(Vec::new(), |next| next.cells);
    let pairs = || row.cells.iter().zip(&next);
    // In a worksheet, they are text over cells that are not.
    let is_text = |cell: &Cell| cell.known == Known::Text || cell.is_empty();
    let is_typed = row.cells.iter().all(is_text)
        && pairs().any(|(cell, under)| cell.is_number() && !is_text(under));
    // Or half of the row is text over numbers.
    let names =
        pairs().filter(|(cell, under)| cell.is_name() && !cell.is_value() && under.is_number());
    let is_mixed = 2 * names.count() >= row.count(|cell| !cell.is_empty()).max(3);
    let is_cornered = row.cells[0].is_empty() && next.first().is_some_and(Cell::is_name);
    is_typed || is_mixed || is_cornered || names_years(row, &next) || is_from_pandas(row, &next)
}

/// `country,2019,2020`, over no years.
fn names_years(row: &Record, next: &[Cell]) -> bool {
    let years: Vec<i32> = row.cells.iter().filter_map(year).collect();
    let step = |pair: &[i32]| pair[1] - pair[0];
    let is_even = |pair: &[i32]| step(pair) == step(&years) && (1..=10).contains(&step(pair).abs());
    years.len() + usize::from(row.has(Cell::is_name)) > 2
        && years.len() == row.count(Cell::is_number)
        && years.windows(2).all(is_even)
        && !(next.is_empty() || next.iter().any(|cell| year(cell).is_some()))
}

/// `,0,1,2` over an index, or `0,1,2,y`.
fn is_from_pandas(row: &Record, next: &[Cell]) -> bool {
    let cells = &row.cells[usize::from(row.cells[0].is_empty())..];
    let (numbers, names) = cells.split_at(cells.iter().take_while(|c| c.is_number()).count());
    let is_indexed = row.cells[0].is_empty() && next.first().is_some_and(Cell::is_number);
    let is_named = !names.is_empty() && numbers.len() > 1;
    counts_from_zero(numbers) && names.iter().all(Cell::is_name) && (is_indexed || is_named)
}

/// Whether a row of text has a name for about every column, and so is more than a title.
fn is_full(row: &Record, width: usize) -> bool {
    let (names, len) = (row.count(|cell| !cell.is_empty()), row.cells.len());
    let lone_title = names == 1 && width > 1 && !row.cells[0].is_empty() && len > 1;
    (len == width || (len + 1 == width && !row.has(Cell::is_number))) && !lone_title
}

/// Whether a name spans several columns of the row below, so that another level of names is due.
fn is_grouping(names: &Record, below: &Record) -> bool {
    let spans = |pair: &[Cell]| !pair[0].is_empty() && (pair[1].is_empty() || pair[0] == pair[1]);
    let mut pairs = names.cells.windows(2).zip(below.cells.iter().skip(1));
    pairs.any(|(pair, under)| spans(pair) && !under.is_empty())
}

/// pandas writes the names of its index on a line of their own, below several levels of names.
fn names_the_index(row: &Record, names: &Record) -> bool {
    let (filled, len) = (row.count(|cell| !cell.is_empty()), row.cells.len());
    filled < len
        && len == names.cells.len()
        && !row.cells[..filled].iter().any(Cell::is_empty)
        && names.cells[1..filled].iter().all(Cell::is_empty)
        && 2 * names.cells[filled..]
            .iter()
            .filter(|c| c.is_empty())
            .count()
            < len - filled
}

/// The last line above the data that may name the columns.
fn take_header(mut above: Vec<Record>, width: usize) -> Option<Record> {
    let mut last = above.pop()?;
    if let Some(mut names) = above.pop().filter(|names| names_the_index(&last, names)) {
        // The first cell then names a level, and not the column below it.
        if above.last().is_some_and(|level| is_full(level, width)) {
            names.cells[0] = Cell::default();
        }
        last = names;
    }
    is_full(&last, width).then_some(last)
}

fn check_names(header: &Record, body: &Records, width: usize) -> Parsed<()> {
    let is_sure = header.cells[0].is_empty() || names_by_numbers(header, body);
    let number = header.cells.iter().position(Cell::is_number);
    if let Some(column) = number.filter(|_| header.cells.len() == width && !is_sure) {
        refuse!(
            "{}: {} is a number among text, so the line may be a header or data; \
             pass --rows {}: if it is the header, or else correct the row",
            place(header.line, column),
            quoted(header.cells[column].text),
            header.line + 1
        );
    }
    Ok(())
}

/// A first row of 0, 1, 2 … may be data, or the header that pandas writes by default.
fn check_column_numbers(first: &Record, below: Records) -> Parsed<Option<String>> {
    let (line, next) = (first.line, first.line + 1);
    let counts = first.cells.len() > 1 && counts_from_zero(&first.cells);
    let is_fractional = |row: Record| row.has(|cell| cell.text.contains(['.', ',']));
    if counts && first.cells.len() > 2 && below.take(SAMPLE).flatten().any(is_fractional) {
        refuse!(
            "line {line}, column 1: the row counts 0, 1, 2 …, so it may be a header or data; \
             pass --rows {next}: if it is a header, or --rows {line}: if it is data"
        );
    }
    Ok(counts.then(|| format!("line {line} counts 0, 1 … like a header, but is taken as data")))
}

/// `numpy.savetxt` writes its header as a comment.
fn commented_header<'a>(rows: &Records<'a>, width: usize) -> Option<Record<'a>> {
    let header = Records::new(rows.comment?, rows.separator).next()?.ok()?;
    let is_odd = |cell: &Cell| cell.is_empty() || cell.is_number();
    (header.cells.len() == width && !header.has(is_odd)).then_some(header)
}
