//! What one cell holds.

use super::dress::{self, Dressed};
use super::spelling::{self, Mark, Spelling};
use crate::format::text::{self, Complex};

/// What programs write for a value that is not there.
#[rustfmt::skip]
const MISSING: [&str; 12] = [
    "", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "?", "-", ".", "#nv",
];

/// As far as it can be told before the spelling of numbers is known.
pub enum Cell<'a> {
    Real(Mark),
    Complex,
    Measure(Dressed<'a>, Mark),
    Truth,
    Date,
    Missing,
    Text,
}

impl<'a> Cell<'a> {
    pub fn of(cell: &'a str) -> Self {
        if let Some(mark) = real_mark(cell) {
            Self::Real(mark)
        } else if is_missing(cell) {
            Self::Missing
        } else if text::complex(cell).is_some() {
            Self::Complex
        } else if dress::truth(cell).is_some() {
            Self::Truth
        } else if dress::is_date(cell) {
            Self::Date
        } else {
            let dressed = dress::undress(cell);
            let measure =
                dressed.and_then(|dressed| Some((spelling::mark(&dressed.number)?, dressed)));
            measure.map_or(Self::Text, |(mark, dressed)| Self::Measure(dressed, mark))
        }
    }
}

fn real_mark(cell: &str) -> Option<Mark> {
    let is_word = cell.starts_with(|c: char| c.is_alphabetic() && !"iInN".contains(c));
    (!is_word).then(|| spelling::mark(cell)).flatten()
}

/// The number in a cell of a numeric column; NaN if it is missing.
pub fn value(cell: &str, spelling: Spelling) -> Option<Complex> {
    if let Some(value) = spelling.real(cell) {
        return Some((value, 0.0));
    }
    let real = match (dress::truth(cell), text::complex(cell)) {
        (_, Some(value)) => return Some(value),
        (Some(truth), _) => f64::from(truth),
        _ if is_missing(cell) => f64::NAN,
        _ => {
            let Dressed { number, unit, .. } = dress::undress(cell)?;
            match unit {
                // Moving the point rounds once, so that 7% is 0.07 to the last bit.
                "%" => (spelling.real(&format!("{number}e-2")))
                    .or_else(|| Some(spelling.real(&number)? / 100.0))?,
                _ => spelling.real(&number)?,
            }
        }
    };
    Some((real, 0.0))
}

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Whether the cell is a bare number in some spelling.
pub fn is_number(cell: &str) -> bool {
    real_mark(cell).is_some() || text::complex(cell).is_some()
}

/// Whether the cell is a number in any dress, or a truth value.
pub fn is_value(cell: &str) -> bool {
    match Cell::of(cell) {
        Cell::Real(_) | Cell::Complex | Cell::Truth => true,
        Cell::Measure(dressed, _) => dressed.is_surely_measured,
        Cell::Date | Cell::Missing | Cell::Text => false,
    }
}

/// Whether the cell stands where a number should: digits without letters, or a formula's error.
pub fn is_spoiled_number(cell: &str) -> bool {
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    is_error || (cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic))
}
