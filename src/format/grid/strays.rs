//! Finds the rows that are no data: summaries and footers.

use std::hash::{DefaultHasher, Hasher};

use super::cell::{Cell, Content, Origin};
use super::heading::{Heading, is_data};
use super::records::Record;
use super::spelling::{Mark, Spelling};
use super::statistics::COLUMNS;
use super::summaries::{self, Row};
use crate::format::fault::{Parsed, first_few, quoted};
use crate::format::limits;

/// A name alone only raises a doubt. A total that is out of date shows by nothing else.
const TELLING_NAMES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// The lines to skip, rising, and notes of them and of those in doubt.
pub fn find(heading: &Heading) -> Parsed<(Vec<usize>, Vec<String>)> {
    let (numeric, spelling) = glance(heading);
    let (mut rows, mut remarks, mut last) = (Vec::new(), Vec::new(), usize::MAX);
    for record in heading.body.clone() {
        let record = record?;
        let follows_gap = std::mem::replace(&mut last, record.line) < record.line - 1;
        let row = outline(&record, &numeric, spelling, follows_gap);
        let is_remark = !row.is_summary && is_remark(&record, &numeric, heading.width, follows_gap);
        let list = if is_remark { &mut remarks } else { &mut rows };
        limits::reserve(list, 1).map(|()| list.push(row))?;
    }
    limits::check_memory(64 * rows.len() as u64)?;
    // Where most rows are formulas over those above them, they are a recurrence.
    if 3 * rows.iter().filter(|row| row.is_summary).count() >= 2 * rows.len() {
        rows.iter_mut().for_each(|row| row.is_summary = false);
    }
    let [first, last] = [rows.first(), rows.last()].map(|row| row.map_or(0, |row| row.line));
    let is_bare =
        numeric.len() == heading.width && (heading.header.is_none() || heading.width == 1);
    let mut sums = Vec::new();
    // Subtotals hide the grand total, so the search is repeated.
    for round in 0..10 {
        let before = sums.len();
        sums.extend(rows.extract_if(.., |row| row.is_summary));
        if round > 0 && sums.len() == before {
            break;
        }
        summaries::mark(&mut rows, is_bare);
    }
    sums.sort_by_key(|row| row.line);
    // Text among the data stays, and is found faulty.
    remarks.retain(|remark| rows.last().is_some_and(|row| row.line < remark.line));
    let is_category = rows.iter().filter(|row| row.is_called_so).count() > 2;
    let is_in_doubt = |row: &mut Row| row.is_in_doubt || (row.is_called_so && !is_category);
    let doubts: Vec<Row> = rows.extract_if(.., is_in_doubt).collect();
    let spans = rows.chunk_by(|a, b| a.line + 1 == b.line);
    let spans = spans.map(|span| format!("{}:{}", span[0].line, span[span.len() - 1].line));
    let others = match spans.take(21).collect::<Vec<_>>() {
        spans if spans.len() > 20 => "with the other lines".to_owned(),
        spans => spans.join(","),
    };
    let note = |what: &str, rows: &[Row], why: String| {
        let shown = |row: &Row| format!("line {}, {}", row.line, quoted(row.text));
        (!rows.is_empty()).then(|| format!("{what} {}, {why}", first_few(rows.iter().map(shown))))
    };
    let as_summary = format!("as a summary of other rows; to fit all, pass --rows {first}:{last}");
    let in_doubt = format!("which may be a summary of other rows; if so, pass --rows {others}");
    let notes = [
        note("skipped", &sums, as_summary),
        note("skipped", &remarks, "as a footer".into()),
        note("kept", &doubts, in_doubt),
    ];
    let mut skipped: Vec<usize> = sums.iter().chain(&remarks).map(|row| row.line).collect();
    skipped.sort_unstable();
    Ok((skipped, notes.into_iter().flatten().collect()))
}

/// The columns that hold numbers, and their likely spelling, by the first rows.
fn glance(heading: &Heading) -> (Vec<usize>, Spelling) {
    let (mut votes, mut spelling) = (vec![0; heading.width], Spelling::Point);
    for row in heading.body.clone().flatten().take(20) {
        for (vote, cell) in votes.iter_mut().zip(row.cells) {
            *vote += 2 * i32::from(cell.is_value()) - i32::from(!cell.is_missing());
            if let Content::Real(mark) | Content::Measure(_, mark) = cell.content()
                && let Mark::Proves(shown) = mark
            {
                spelling = shown;
            }
        }
    }
    let numeric = (0..heading.width).filter(|&j| votes[j] > 0);
    (numeric.collect(), spelling)
}

fn outline<'a>(record: &Record<'a>, numeric: &[usize], spelling: Spelling, gap: bool) -> Row<'a> {
    let (mut row, mut label) = (Row::default(), DefaultHasher::new());
    let step = numeric.len().div_ceil(COLUMNS).max(1);
    let mut columns = numeric.iter().rev().step_by(step);
    let mut value = || record.cells.get(*columns.next()?)?.value(spelling);
    (row.values).fill_with(|| value().map_or(f64::NAN, |value| value.0));
    label.write_usize(2 * record.count(Cell::is_empty) + usize::from(gap));
    let is_word = |cell: &Cell| cell.text.contains(char::is_alphabetic) && !cell.is_number();
    if let Some(j) = record.cells.iter().take(COLUMNS).position(is_word) {
        let name = record.cells[j].text.trim_end_matches(':');
        row.is_called_so = TELLING_NAMES.iter().any(|s| name.eq_ignore_ascii_case(s));
        label.write_usize(j);
        (name.split(|c: char| c.is_ascii_digit())).for_each(|part| label.write(part.as_bytes()));
    }
    let formulas = record.count(|cell| cell.origin == Origin::Aggregate);
    row.is_summary = formulas > 0 && 2 * formulas > record.count(Cell::is_number);
    (row.line, row.text, row.label) = (record.line, record.text, label.finish());
    row
}

/// Whether a row is text where numbers should be, and not data with a slip.
fn is_remark(row: &Record, numeric: &[usize], width: usize, follows_gap: bool) -> bool {
    let (filled, len) = (row.count(|cell| !cell.is_empty()), row.cells.len());
    let is_text = |cell: &Cell| cell.is_name() && !cell.is_value();
    let has_text = || numeric.iter().any(|&j| j < len && is_text(&row.cells[j]));
    (follows_gap || filled != width || len != width)
        && (has_text() || (filled == 1 && row.has(is_text)))
        && !(numeric.is_empty() || is_data(row, width))
}
