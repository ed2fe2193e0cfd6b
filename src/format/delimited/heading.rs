//! Finds where the numbers of a table start, and what stands above them.

use std::collections::BTreeMap;

use super::cell::{is_missing, is_number, is_spoiled_number, is_value};
use super::place;
use super::records::{Record, Records};
use super::separator::SAMPLE;
use crate::format::fault::{Parsed, quoted, refuse};
use crate::format::foreign::READABLE;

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
        let Some(width) = usual_width(body.clone()) else {
            return Self::of_text_alone(body, notes);
        };
        // Of the lines above the data: how many, the first, and the last few with their places.
        let (mut count, mut top, mut above) = (0, None, Vec::<(Record, Records)>::new());
        let mut ahead = body.clone();
        let first = loop {
            let Some(row) = ahead.next().transpose()? else {
                refuse!("there are no rows of numbers; {READABLE}");
            };
            // Below the names, any value makes a row data.
            let is_names =
                |(last, _): &&(Record, _)| last.cells.len() == width && is_full(last, width);
            let starts = match above.last().filter(is_names) {
                Some(_) if width > 1 => {
                    row.cells.iter().any(|cell| is_value(cell)) || is_data(&row, width)
                }
                Some(_) => row.cells.iter().all(|cell| is_value(cell)) || is_data(&row, width),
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
            (count, top) = (count + 1, top.or(Some((row.line, row.text))));
            above.push((row, std::mem::replace(&mut body, ahead.clone())));
            if above.len() > SAMPLE {
                above.remove(0);
            }
        };
        while let [.., (before, _), (last, place)] = &above[..]
            && is_full(before, width)
            && lacks_its_values(last, &first)
        {
            (body, count) = (place.clone(), count - 1);
            above.pop();
        }
        let header = take_header(above.pop().map(|(last, _)| last), width)?;
        match (count - usize::from(header.is_some()), top) {
            (0, _) | (_, None) => {}
            (1, Some((line, text))) => notes.push(format!("skipped line {line}, {}", quoted(text))),
            (count, Some((line, text))) => notes.push(format!(
                "skipped {count} lines of text above the numbers, from line {line}, {}",
                quoted(text)
            )),
        }
        match &header {
            Some(header) => notes.push(header_note(header)),
            None => check_column_numbers(&first, ahead.clone(), notes)?,
        }
        let header = header.or_else(|| commented_header(&ahead, width));
        Ok(Self {
            header,
            body,
            width,
        })
    }

    /// Categories or labels alone. The first row is a header unless one of its cells comes again.
    fn of_text_alone(mut body: Records<'a>, notes: &mut Vec<String>) -> Parsed<Self> {
        let mut ahead = body.clone();
        let first = ahead.next().transpose()?;
        let below = ahead
            .clone()
            .take(SAMPLE)
            .collect::<Parsed<Vec<Record>>>()?;
        let recurs = |row: &Record, rest: &[Record]| {
            let shares_cell =
                |other: &Record| row.cells.iter().zip(&other.cells).any(|(a, b)| a == b);
            rest.iter().any(shares_cell)
        };
        let repeats = (0..below.len()).any(|k| recurs(&below[k], &below[k + 1..]));
        let is_even = |first: &Record| below.iter().all(|row| row.cells.len() == first.cells.len());
        let is_table = |first: &Record| {
            is_even(first) && (repeats || (first.cells.len() > 1 && below.len() > 1))
        };
        let Some(first) = first.filter(is_table) else {
            refuse!("there are no rows of numbers; {READABLE}");
        };
        let width = first.cells.len();
        let header = (!recurs(&first, &below)).then_some(first);
        if let Some(header) = &header {
            notes.push(header_note(header));
            body = ahead;
        }
        Ok(Self {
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
    (line.split([',', ';', '|', '\t', ' ']).next()).is_some_and(is_number)
}

/// The commonest number of cells among the first rows that hold values; in a tie, the earlier.
///
/// Rows that are mostly values decide, since a title may hold a number; unless they are rare.
fn usual_width(rows: Records) -> Option<usize> {
    let mut votes = [BTreeMap::new(), BTreeMap::new()];
    let mut seen = 0;
    for row in rows.flatten() {
        let values = row.cells.iter().filter(|cell| is_value(cell)).count();
        let filled = row.cells.iter().filter(|cell| !is_missing(cell)).count();
        let is_mostly_values = 2 * values >= filled;
        if values > 0 || filled == 0 {
            let first_seen = std::cmp::Reverse(row.line);
            let votes = votes[usize::from(is_mostly_values)].entry(row.cells.len());
            votes.or_insert((0, first_seen)).0 += 1;
            seen += if is_mostly_values { 10 } else { 1 };
        }
        if seen >= 10 * SAMPLE {
            break;
        }
    }
    match votes.map(|votes| votes.into_iter().max_by_key(|&(_, votes)| votes)) {
        [Some((width, (some, _))), Some((_, (most, _)))] if width > 1 && some > 4 * most => {
            Some(width)
        }
        [some, most] => most.or(some).map(|(width, _)| width),
    }
}

/// Whether a row of text is data like `model`, with all its values missing.
fn lacks_its_values(row: &Record, model: &Record) -> bool {
    let mut pairs = row.cells.iter().zip(&model.cells);
    row.cells.len() == model.cells.len()
        && row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1
        && pairs.all(|(cell, like)| is_missing(cell) || !is_value(like))
}

/// Whether a row is meant as data, even if faulty: such a row is never skipped.
fn is_data(row: &Record, width: usize) -> bool {
    let filled: Vec<&str> = row
        .cells
        .iter()
        .copied()
        .filter(|c| !c.is_empty())
        .collect();
    let values = filled
        .iter()
        .filter(|cell| is_number(cell) || is_missing(cell))
        .count();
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

/// `country,2019,2020`
fn names_years(cells: &[&str]) -> bool {
    let years: Option<Vec<u16>> = cells.iter().skip(1).map(|cell| cell.parse().ok()).collect();
    let years = years.unwrap_or_default();
    let step = |pair: &[u16]| i32::from(pair[1]) - i32::from(pair[0]);
    let is_even = years
        .windows(2)
        .all(|pair| step(pair) == step(&years) && (1..=10).contains(&step(pair).abs()));
    !is_number(cells[0])
        && years.len() > 1
        && is_even
        && years.iter().all(|year| (1800..2200).contains(year))
}

/// `,0,1,2` and `0,1,2,y` from pandas, and `,2019,2020` over named rows.
fn is_numbered_header(row: &Record, below: &Records) -> bool {
    let cornered = row.cells[0].is_empty();
    let cells = &row.cells[usize::from(cornered)..];
    let (numbers, names) = cells.split_at(cells.iter().take_while(|c| is_number(c)).count());
    let is_name = |cell: &&str| !is_number(cell) && !is_missing(cell);
    let next = below.clone().next().and_then(Result::ok);
    let corner_below = next.as_ref().map_or("", |next| next.cells[0]);
    let is_year = |cell: &&str| {
        cell.parse()
            .is_ok_and(|year: u16| (1800..2200).contains(&year))
    };
    let has_years_below = next.is_none_or(|next| next.cells.iter().any(is_year));
    if (cornered && is_name(&corner_below)) || (names_years(&row.cells) && !has_years_below) {
        return true;
    }
    let indexed = cornered && is_number(corner_below);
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

/// The last line above the data, if it names the columns.
fn take_header(last: Option<Record>, width: usize) -> Parsed<Option<Record>> {
    let Some(last) = last else {
        return Ok(None);
    };
    let numbered = last.cells[0].is_empty() || last.cells[0] == "0" || names_years(&last.cells);
    let number = last.cells.iter().position(|cell| is_number(cell));
    if let Some(column) = number.filter(|_| last.cells.len() == width && !numbered) {
        refuse!(
            "{}: {} is a number among text, so the line may be a header or data; \
             give each column a name that is no number, or correct the row",
            place(last.line, column),
            quoted(last.cells[column])
        );
    }
    Ok(is_full(&last, width).then_some(last))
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
