//! One cell, and what it holds. Only text is guessed at.

use super::dress::{self, Dressed};
use super::spelling::{self, Mark, Spelling};
use crate::format::text::{self, Complex};

/// What programs write for a value that is not there.
#[rustfmt::skip]
const MISSING: [&str; 12] = [
    "", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "?", "-", ".", "#nv",
];

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Cell<'a> {
    /// Trimmed and without quotes. A number is as it is stored, not as it is rounded for show.
    pub text: &'a str,
    pub known: Known,
    pub origin: Origin,
}

/// What the file says that a cell is.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Known {
    /// A text file says nothing.
    #[default]
    Nothing,
    Text,
    Number,
    /// In days.
    Duration,
    Truth,
    Date,
    Error,
    /// A formula without a value.
    Uncomputed,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Origin {
    #[default]
    Constant,
    Formula,
    /// A formula over the cell's own column, or a cell of a table's totals row.
    Aggregate,
}

/// As far as it can be told before the spelling of numbers is known.
pub enum Content<'a> {
    Real(Mark),
    Complex,
    Measure(Dressed<'a>, Mark),
    Truth,
    Date,
    Missing,
    Text,
}

impl<'a> Cell<'a> {
    pub fn untyped(text: &'a str) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }

    pub fn content(self) -> Content<'a> {
        let text = self.text;
        let is_word = text.starts_with(|c: char| c.is_alphabetic() && !"iInN".contains(c));
        match self.known {
            Known::Number | Known::Duration | Known::Uncomputed => Content::Real(Mark::None),
            Known::Truth => Content::Truth,
            Known::Date => Content::Date,
            _ if !is_word && let Some(mark) = spelling::mark(text) => Content::Real(mark),
            _ if self.is_missing() => Content::Missing,
            Known::Error => Content::Text,
            _ if text::complex(text).is_some() => Content::Complex,
            _ if dress::truth(text).is_some() => Content::Truth,
            _ if dress::is_date(text) => Content::Date,
            _ => dress::undress(text)
                .and_then(|dressed| Some((spelling::mark(&dressed.number)?, dressed)))
                .map_or(Content::Text, |(mark, dressed)| {
                    Content::Measure(dressed, mark)
                }),
        }
    }

    /// Its number, in a numeric column; NaN if it is missing.
    pub fn value(self, spelling: Spelling) -> Option<Complex> {
        let (text, is_stored) = (
            self.text,
            !matches!(self.known, Known::Nothing | Known::Text),
        );
        let spelling = if is_stored { Spelling::Point } else { spelling };
        let dressed = || match dress::undress(text)? {
            // Moving the point rounds once, so that 7% is 0.07 to the last bit.
            Dressed {
                number, unit: "%", ..
            } => (spelling.real(&format!("{number}e-2")))
                .or_else(|| Some(spelling.real(&number)? / 100.0)),
            Dressed { number, .. } => spelling.real(&number),
        };
        let real = (spelling.real(text))
            .or_else(|| dress::truth(text).map(f64::from))
            .or_else(|| self.is_missing().then_some(f64::NAN));
        (real.map(|real| (real, 0.0)))
            .or_else(|| text::complex(text))
            .or_else(|| Some((dressed()?, 0.0)))
    }

    /// Its text, with one quotation mark where a text file has two.
    pub fn word(self) -> std::borrow::Cow<'a, str> {
        match self.known == Known::Nothing && self.text.contains('"') {
            true => self.text.replace("\"\"", "\"").into(),
            false => self.text.into(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn is_missing(&self) -> bool {
        (MISSING.iter()).any(|mark| self.text.eq_ignore_ascii_case(mark))
    }

    /// Whether it is a bare number in some spelling.
    pub fn is_number(&self) -> bool {
        matches!(self.content(), Content::Real(_) | Content::Complex)
    }

    pub fn is_name(&self) -> bool {
        !self.is_number() && !self.is_missing()
    }

    /// Whether it is a number in any dress, or a truth value.
    pub fn is_value(&self) -> bool {
        match self.content() {
            Content::Real(_) | Content::Complex | Content::Truth => true,
            Content::Measure(dressed, _) => dressed.is_surely_measured,
            Content::Date | Content::Missing | Content::Text => false,
        }
    }

    /// Whether it stands where a number should: digits without letters, or a formula's error.
    pub fn is_spoiled_number(&self) -> bool {
        let text = self.text;
        let is_error = text.starts_with('#') && text.ends_with(['!', '?']);
        let has_digits = text.contains(char::is_numeric) && !text.contains(char::is_alphabetic);
        self.known == Known::Error || is_error || (has_digits && self.known != Known::Date)
    }
}
