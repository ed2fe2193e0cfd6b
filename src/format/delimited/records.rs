//! Splits text into rows of cells.
//!
//! The `csv` crate cannot split at runs of blanks, and reads a broken quotation as best it can,
//! which may swallow rows or join digits.

use crate::format::fault::{Fault, Parsed};
use crate::format::limits;

/// Fails unless there is memory to split the longest line, a few times over.
pub fn check_lines(text: &str) -> Parsed<()> {
    let long = text.split('\n').filter(|line| line.len() > 1 << 14);
    let cells = long.map(|line| line.bytes().filter(|byte| b",;|\t ".contains(byte)).count());
    limits::check_memory(160 * cells.max().unwrap_or(0) as u64)
}

/// A place in the text from which its rows can be read again.
pub struct Bookmark {
    offset: usize,
    line: usize,
    pub separator: char,
}

impl Bookmark {
    pub fn resume<'a>(&self, text: &'a str) -> Records<'a> {
        Records {
            line: self.line,
            ..Records::new(&text[self.offset..], self.separator)
        }
    }
}

/// A row of the file. Its cells are trimmed and without their quotes.
#[derive(Clone)]
pub struct Record<'a> {
    pub line: usize,
    pub text: &'a str,
    pub cells: Vec<&'a str>,
}

/// The rows that hold something, without comments.
#[derive(Clone)]
pub struct Records<'a> {
    rest: &'a str,
    line: usize,
    /// A space stands for any run of blanks.
    pub separator: char,
    /// Whether the file names its separator in a `sep=` line.
    pub declared: bool,
    /// The last comment that was passed, without its mark.
    pub comment: Option<&'a str>,
    comments: usize,
    empty_rows: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: char) -> Self {
        Self {
            rest: text.trim_end_matches('\n'),
            line: 1,
            separator,
            declared: false,
            comment: None,
            comments: 0,
            empty_rows: 0,
        }
    }

    pub fn declaring(text: &'a str, separator: char) -> Self {
        Self {
            declared: true,
            ..Self::new(text, separator)
        }
    }

    /// Its place in `text`, which it was made from.
    pub fn bookmark(&self, text: &str) -> Bookmark {
        Bookmark {
            offset: text.trim_end_matches('\n').len() - self.rest.len(),
            line: self.line,
            separator: self.separator,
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

    pub fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    /// A mark that is followed by a blank: `#N/A` and `#1` are cells.
    fn comment_ahead(&self) -> Option<&'a str> {
        let marked = self.rest.trim_start_matches(' ').strip_prefix(['#', '%'])?;
        let text = marked.lines().next().unwrap_or("");
        let text = text.trim_start_matches(['#', '%']);
        (text.is_empty() || text.starts_with(' ')).then_some(text)
    }

    fn record(&mut self) -> Parsed<Record<'a>> {
        let (start, line, separator) = (self.rest, self.line, self.separator);
        let is_blank = |c: char| c.is_whitespace() && c != '\n' && (c != separator || c == ' ');
        let ends_cell =
            |b: u8| b == separator as u8 || b == b'\n' || (separator == ' ' && b == b'\t');
        let mut cells = Vec::new();
        loop {
            let ahead = self.rest.trim_start_matches(is_blank);
            let (cell, rest) = match ahead.strip_prefix('"') {
                Some(inside) => unquote(inside)
                    .filter(|(_, rest)| {
                        let rest = rest.trim_start_matches(|c| is_blank(c) && separator != ' ');
                        rest.bytes().next().is_none_or(ends_cell)
                    })
                    .inspect(|(cell, _)| self.line += cell.matches('\n').count())
                    .ok_or_else(|| {
                        let fault = "its quotation marks do not pair up; correct them";
                        Fault(fault.into()).at(super::place(line, cells.len()))
                    })?,
                None => ahead.split_at(ahead.bytes().position(ends_cell).unwrap_or(ahead.len())),
            };
            cells.push(cell.trim());
            self.rest = rest.trim_start_matches(is_blank);
            if self.rest.is_empty() || self.rest.starts_with('\n') {
                let text = &start[..start.len() - self.rest.len()];
                self.skip_line();
                return Ok(Record { line, text, cells });
            }
            self.rest = self.rest.strip_prefix(separator).unwrap_or(self.rest);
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
            if let Some(comment) = self.comment_ahead() {
                self.comment = Some(comment);
                self.comments += 1;
                self.skip_line();
                continue;
            }
            match self.record() {
                Ok(record) if record.cells.iter().all(|cell| cell.is_empty()) => {
                    self.empty_rows += 1;
                }
                Ok(record) => return Some(Ok(record)),
                Err(fault) => {
                    self.skip_line();
                    return Some(Err(fault));
                }
            }
        }
        None
    }
}
