//! The rows of cells in a text or a worksheet.
//!
//! The `csv` crate cannot split at runs of blanks, and reads a broken quotation as best it can,
//! which may swallow rows or join digits.

use std::ops::RangeInclusive;

use super::cell::{Cell, Known, Origin};
use crate::format::fault::{Fault, Parsed, ensure, place};
use crate::format::limits::{self, Budget};

/// Rows that are looked at to tell the shape of a table.
pub const SAMPLE: usize = 200;

/// Fails unless there is memory to split the longest line, a few times over.
pub fn check_lines(text: &str) -> Parsed<()> {
    let long = text.split('\n').filter(|line| line.len() > 1 << 14);
    let cells = long.map(|line| line.bytes().filter(|byte| b",;|\t ".contains(byte)).count());
    limits::check_memory(240 * cells.max().unwrap_or(0) as u64)
}

/// Text that a separator splits, or the cells of a worksheet.
#[derive(Default)]
pub struct Grid {
    /// Of a worksheet, each of its `slots` and a tab.
    pub text: String,
    pub separator: char,
    /// Whether the file itself tells what separates its cells.
    pub is_declared: bool,
    pub slots: Vec<Slot>,
    pub width: usize,
    pub height: usize,
    /// Whether the writer left the formulas for a spreadsheet to compute.
    pub is_uncomputed: bool,
}

/// A cell of a worksheet that holds something. Its line counts from 1, and its column from 0.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub line: u32,
    pub column: u16,
    pub len: u32,
    pub known: Known,
    pub origin: Origin,
}

/// The lines that are read.
pub struct Lines {
    /// The user's, rising and apart. The lines above them may still hold the header.
    pub chosen: Vec<RangeInclusive<usize>>,
    /// Rising.
    pub skipped: Vec<usize>,
}

impl Lines {
    fn has(&self, line: usize) -> bool {
        let begun = self.chosen.partition_point(|span| *span.start() <= line);
        let last = self.chosen[..begun].last();
        last.is_none_or(|span| span.contains(&line)) && self.skipped.binary_search(&line).is_err()
    }
}

impl Grid {
    /// Adds the next cell of a worksheet.
    pub fn push(&mut self, slot: Slot, text: &str, budget: Budget) -> Parsed<()> {
        let (last, len) = (
            self.slots.last().copied().unwrap_or_default(),
            text.len() as u32,
        );
        if len > 0 {
            let follows = slot.line > 0 && (slot.line, slot.column) > (last.line, last.column);
            ensure(follows, "a cell is out of its place")?;
            self.height += usize::from(slot.line > last.line);
            self.width = self.width.max(usize::from(slot.column) + 1);
            budget.inflated((self.text.len() + self.height * self.width) as u64)?;
            let grows = self.text.capacity() - self.text.len() <= text.len();
            limits::check_memory(2 * u64::from(grows) * self.text.len() as u64)?;
            limits::reserve(&mut self.slots, 1)?;
            self.slots.push(Slot { len, ..slot });
            self.text.extend([text, "\t"]);
        }
        Ok(())
    }

    pub fn records<'a>(&'a self, lines: &'a Lines) -> Records<'a> {
        let mut records = Records::new(&self.text, self.separator);
        (records.slots, records.width, records.lines) = (&self.slots, self.width, Some(lines));
        if self.is_declared && self.slots.is_empty() {
            records.skip_line();
        }
        records
    }
}

#[derive(Clone)]
pub struct Record<'a> {
    pub line: usize,
    pub text: &'a str,
    pub cells: Vec<Cell<'a>>,
}

impl<'a> Record<'a> {
    pub fn count(&self, test: impl Fn(&Cell<'a>) -> bool) -> usize {
        self.cells.iter().filter(|cell| test(cell)).count()
    }

    pub fn has(&self, test: impl Fn(&Cell<'a>) -> bool) -> bool {
        self.cells.iter().any(test)
    }
}

/// The rows that hold something, without comments.
#[derive(Clone, Default)]
pub struct Records<'a> {
    rest: &'a str,
    /// The cells of `rest`, if this is a worksheet.
    slots: &'a [Slot],
    /// Of a worksheet, or of the last row of a text.
    width: usize,
    lines: Option<&'a Lines>,
    /// The lines that were passed.
    passed: usize,
    /// A space stands for any run of blanks.
    pub separator: char,
    /// The last comment that was passed, without its mark.
    pub comment: Option<&'a str>,
    comments: usize,
    empty_rows: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: char) -> Self {
        Self {
            rest: text.trim_end_matches('\n'),
            separator,
            ..Self::default()
        }
    }

    /// Notes of the lines that were passed over so far.
    pub fn skipped(&self) -> impl Iterator<Item = String> {
        let counts = [(self.comments, "comment"), (self.empty_rows, "empty row")];
        counts.into_iter().filter_map(|(count, what)| match count {
            0 => None,
            1 => Some(format!("skipped 1 {what}")),
            _ => Some(format!("skipped {count} {what}s")),
        })
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.passed += 1;
    }

    /// A mark that is followed by a blank: `#N/A` and `#1` are cells.
    fn comment_ahead(&self) -> Option<&'a str> {
        let marked = self.rest.trim_start_matches(' ').strip_prefix(['#', '%'])?;
        let text = marked.lines().next().unwrap_or("");
        let text = text.trim_start_matches(['#', '%']);
        (text.is_empty() || text.starts_with(' ')).then_some(text)
    }

    fn typed(&mut self, line: u32) -> Record<'a> {
        let (start, mut cells) = (self.rest, vec![Cell::default(); self.width]);
        while let [slot, slots @ ..] = self.slots
            && slot.line == line
        {
            let (text, rest) = self.rest.split_at(slot.len as usize);
            let cell = &mut cells[usize::from(slot.column)];
            (cell.text, cell.known, cell.origin) = (text, slot.known, slot.origin);
            (self.slots, self.rest) = (slots, &rest[1..]);
        }
        let (line, text) = (line as usize, &start[..start.len() - self.rest.len()]);
        self.empty_rows += line - std::mem::replace(&mut self.passed, line) - 1;
        Record { line, text, cells }
    }

    fn split(&mut self) -> Parsed<Record<'a>> {
        let (start, line, separator) = (self.rest, self.passed + 1, self.separator);
        let is_blank = |c: char| c.is_whitespace() && c != '\n' && (c != separator || c == ' ');
        let ends_cell =
            |b: u8| b == separator as u8 || b == b'\n' || (separator == ' ' && b == b'\t');
        // Most cells have no blanks around them, which their first and last bytes show.
        let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
        let unpadded = |text: &'a str| match is_bare(text.as_bytes().first()) {
            true => text,
            false => text.trim_start_matches(is_blank),
        };
        let mut cells = Vec::with_capacity(self.width);
        loop {
            let ahead = unpadded(self.rest);
            let (cell, rest) = match ahead.strip_prefix('"') {
                Some(inside) => unquote(inside)
                    .filter(|(_, rest)| {
                        let rest = rest.trim_start_matches(|c| is_blank(c) && separator != ' ');
                        rest.bytes().next().is_none_or(ends_cell)
                    })
                    .inspect(|(cell, _)| self.passed += cell.matches('\n').count())
                    .ok_or_else(|| {
                        let fault = "its quotation marks do not pair up; correct them";
                        Fault(fault.into()).at(place(line, cells.len()))
                    })?,
                None => ahead.split_at(ahead.bytes().position(ends_cell).unwrap_or(ahead.len())),
            };
            let is_trim = is_bare(cell.as_bytes().first()) && is_bare(cell.as_bytes().last());
            cells.push(Cell::untyped(if is_trim { cell } else { cell.trim() }));
            self.rest = unpadded(rest);
            if self.rest.is_empty() || self.rest.starts_with('\n') {
                let text = &start[..start.len() - self.rest.len()];
                self.width = cells.len();
                self.skip_line();
                return Ok(Record { line, text, cells });
            }
            self.rest = &self.rest[usize::from(self.rest.as_bytes()[0] == separator as u8)..];
        }
    }
}

/// Splits at the closing quotation mark; a doubled one does not close.
fn unquote(inside: &str) -> Option<(&str, &str)> {
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    Some((&inside[..end], &inside[end + 1..]))
}

impl<'a> Iterator for Records<'a> {
    type Item = Parsed<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let (line, record) = if let Some(slot) = self.slots.first() {
                (slot.line as usize, Ok(self.typed(slot.line)))
            } else if let Some(comment) = self.comment_ahead() {
                (self.comment, self.comments) = (Some(comment), self.comments + 1);
                self.skip_line();
                continue;
            } else {
                (
                    self.passed + 1,
                    self.split().inspect_err(|_| self.skip_line()),
                )
            };
            match record {
                _ if self.lines.is_some_and(|lines| !lines.has(line)) => {}
                Ok(record) if record.cells.iter().all(Cell::is_empty) => self.empty_rows += 1,
                record => return Some(record),
            }
        }
        None
    }
}
