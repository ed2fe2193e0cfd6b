//! How a table spells its numbers: with a decimal point or comma, perhaps in groups of thousands.

use std::ops::Range;

use super::place;
use super::records::Records;
use crate::format::fault::{Parsed, quoted, refuse};
use crate::format::text::{self, Complex};

/// What programs write for a value that is not there.
#[rustfmt::skip]
const MISSING: [&str; 12] = [
    "", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "?", "-", ".", "#nv",
];

/// Separators of thousands that are never a decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub enum Cell {
    Real(f64),
    Complex(Complex),
    Missing,
    Text,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Point,
    Comma,
}

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Whether the cell is a number in some spelling.
pub fn is_number(cell: &str) -> bool {
    let spellings = [Spelling::Point, Spelling::Comma];
    spellings.iter().any(|s| s.real(cell).is_some()) || text::complex(cell).is_some()
}

/// Whether the cell stands where a number should: digits without letters, or a formula's error.
pub fn is_spoiled_number(cell: &str) -> bool {
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    is_error || (cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic))
}

/// Whether the cell is a number, perhaps dressed as money or a percentage, or is a truth value.
pub fn resembles_number(cell: &str) -> bool {
    let bare = cell.trim_matches(|c: char| "$€£¥%()<>='".contains(c) || c.is_whitespace());
    let truths = ["true", "false", "yes", "no"];
    is_number(&bare.replace(['$', '€', '£', '¥'], ""))
        || truths.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

impl Spelling {
    /// The one spelling in which all cells of `columns` are numbers.
    pub fn survey(rows: Records, columns: &Range<usize>) -> Parsed<Self> {
        let separator = rows.separator;
        // The first cells that only one spelling reads, and the first that they read differently.
        let (mut point, mut comma) = (None, None);
        let (mut either_point, mut either_comma) = (None, None);
        let mut grouped = false;
        for row in rows.flatten() {
            // The usual file needs no closer look.
            if separator == ',' && !row.text.contains('"') && point.is_some() {
                continue;
            }
            for (j, &cell) in columns.clone().zip(&row.cells[columns.clone()]) {
                let (has_point, has_comma) = (cell.contains('.'), cell.contains(','));
                if !has_comma && (!has_point || (point.is_some() && either_point.is_some())) {
                    continue;
                }
                let slot = match (Self::Point.real(cell), Self::Comma.real(cell)) {
                    (Some(_), None) => &mut point,
                    (None, Some(_)) => &mut comma,
                    (Some(_), Some(_)) if has_comma => &mut either_comma,
                    (Some(_), Some(_)) => &mut either_point,
                    (None, None) => continue,
                };
                slot.get_or_insert((row.line, j, cell));
                grouped |= cell.matches(['.', ',']).count() > 1;
            }
        }
        let (spelling, doubt) = match (point, comma) {
            (Some(point), Some(comma)) => {
                let (first, (line, j, cell)) = (point.min(comma), point.max(comma));
                refuse!(
                    "{}: {} has another decimal mark than {} on line {}; use one throughout",
                    place(line, j),
                    quoted(cell),
                    quoted(first.2),
                    first.0
                );
            }
            // A mark may be a slip for the other, unless the file shows that it groups thousands.
            (Some(_), None) => (Self::Point, either_comma.filter(|_| !grouped)),
            (None, Some(_)) => (Self::Comma, either_point.filter(|_| !grouped)),
            (None, None) => {
                let either_point = either_point.filter(|_| separator == ';');
                (Self::Point, either_comma.or(either_point))
            }
        };
        match doubt {
            Some((line, j, cell)) => refuse!(
                "{}: the mark in {} may set off decimals or thousands; save the table without \
                 separators of thousands, or write it as `{cell}0` if those are decimals",
                place(line, j),
                quoted(cell)
            ),
            None => Ok(spelling),
        }
    }

    pub fn note(self) -> Option<String> {
        (self == Self::Comma).then(|| "commas are read as decimal marks".to_owned())
    }

    pub fn read(self, cell: &str) -> Cell {
        if let Some(value) = self.real(cell) {
            Cell::Real(value)
        } else if let Some(value) = text::complex(cell) {
            Cell::Complex(value)
        } else if is_missing(cell) {
            Cell::Missing
        } else {
            Cell::Text
        }
    }

    fn real(self, cell: &str) -> Option<f64> {
        let (decimal, thousands) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        if self == Self::Point
            && let Some(value) = text::real(cell)
        {
            return Some(value);
        }
        let (whole, fraction) = match cell.split_once(decimal) {
            Some((whole, fraction)) => (whole, format!(".{fraction}")),
            None => (cell, String::new()),
        };
        let is_mark = |c: char| c == thousands || SPACERS.contains(&c);
        if whole.contains(is_mark) {
            let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
            let mut groups = whole.trim_start_matches(['-', '+', '−']).split(is_mark);
            let lead = groups.next()?;
            let leads = (1..=3).contains(&lead.len()) && is_digits(lead) && !lead.starts_with('0');
            if !leads || !groups.all(|group| group.len() == 3 && is_digits(group)) {
                return None;
            }
        }
        text::real(&(whole.replace(is_mark, "") + &fraction))
    }
}
