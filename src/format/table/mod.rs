//! Columns with names and kinds, whether they come from text, a workbook or HDF5.
//!
//! `index` finds the columns that only name the rows, `obstacles` tells why the wanted columns are
//! no numbers, and `read` makes the matrix.

mod index;
mod obstacles;
mod read;

use super::fault::{Parsed, first_few, quoted};
pub use index::{Spread, spread};

pub struct Table {
    pub columns: Vec<Column>,
    pub rows: usize,
    cells: Box<dyn Cells>,
}

#[derive(Clone, Default)]
pub struct Column {
    /// Empty if it has none.
    pub name: String,
    pub kind: Kind,
    pub role: Role,
    pub is_complex: bool,
    /// Whether its numbers may all be whole.
    pub may_be_whole: bool,
    /// Whether its text or dates could name rows, if no two are the same.
    pub may_be_names: bool,
    /// Whether its text has few enough values to be categories.
    pub has_few_levels: bool,
    /// The first cell that is no number, with its place.
    pub flaw: Option<String>,
    /// The first cell that is empty or marked as missing, with its place.
    pub gap: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Numbers,
    /// Numbers that all carry this unit, currency or per cent sign.
    Measures(String),
    /// Numbers of days.
    Durations,
    Truths,
    Dates,
    Text,
    /// Numbers among other things.
    Mixed,
    /// What it is, as in "pickled objects".
    Unreadable(&'static str),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Data,
    RowNames,
    /// It may be an index, so it is used only if the user names it.
    Doubtful,
}

/// A column, and what it is read as.
#[derive(Clone, Copy)]
pub struct Pick {
    pub column: usize,
    pub usage: Usage,
    /// Whether the user has named it.
    pub is_named: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    /// A column of A.
    Feature,
    /// A 0/1 column of A for each value.
    Levels,
    /// b, or weights.
    Target,
    /// b, which may be two classes of text.
    Labels,
    /// b, which may be any number of them. They are numbered from 1.
    Classes,
    /// What tells groups apart: text is numbered from 1.
    Groups,
}

/// The matrix that was made of some columns.
pub struct Selected {
    pub array: super::Array,
    /// For each of its columns, the name and the column of the table that it comes from.
    pub names: Vec<String>,
    pub origins: Vec<usize>,
    pub notes: Vec<String>,
}

/// Takes the place of a column among those asked for, a row, and the text of that cell.
pub type TakeWord<'a> = dyn FnMut(usize, usize, &str) -> Parsed<()> + 'a;
/// Takes the place of a column among those asked for, a row, and a real and an imaginary part.
pub type TakeNumber<'a> = dyn FnMut(usize, usize, (f64, f64)) -> Parsed<()> + 'a;

/// Where a table's cells are kept. Each call passes over them once.
pub trait Cells {
    /// Of columns whose kind is numeric. A missing value is NaN. Gives what it had to assume.
    fn numbers(&self, _columns: &[usize], _take: &mut TakeNumber) -> Parsed<Option<String>> {
        Ok(None)
    }
    /// A missing value is empty.
    fn words(&self, columns: &[usize], take: &mut TakeWord) -> Parsed<()> {
        self.numbers_as_words(columns, take)
    }
    /// The same word for the same value, however it is spelled.
    fn numbers_as_words(&self, columns: &[usize], take: &mut TakeWord) -> Parsed<()> {
        let word = |value: f64| (!value.is_nan()).then(|| crate::text::number(value + 0.0));
        let mut take = |k, row, (value, _)| take(k, row, &word(value).unwrap_or_default());
        self.numbers(columns, &mut take).map(drop)
    }
    /// Where the user finds a cell.
    fn place(&self, row: usize, column: usize) -> String;
}

impl Kind {
    pub fn is_numeric(&self) -> bool {
        matches!(
            self,
            Self::Numbers | Self::Measures(_) | Self::Durations | Self::Truths
        )
    }
}

impl Column {
    /// What it holds, for people.
    pub fn describe(&self) -> String {
        let kind = match &self.kind {
            _ if self.role == Role::RowNames => return "row names".to_owned(),
            Kind::Numbers if self.is_complex => "complex numbers",
            Kind::Numbers => "numbers",
            Kind::Measures(unit) if unit == "%" => "per cent",
            Kind::Measures(unit) => &format!("numbers in {unit}"),
            Kind::Durations => "durations",
            Kind::Truths => "true or false",
            Kind::Dates => "dates",
            Kind::Text => "text",
            Kind::Mixed => "numbers among other things",
            Kind::Unreadable(what) => what,
        };
        match self.role {
            Role::Doubtful => format!("{kind}, perhaps an index"),
            _ if self.gap.is_some() && self.kind.is_numeric() => format!("{kind}, some missing"),
            _ => kind.to_owned(),
        }
    }
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: usize, cells: impl Cells + 'static) -> Parsed<Self> {
        let mut table = Self {
            columns,
            rows,
            cells: Box::new(cells),
        };
        index::mark(&mut table).map(|()| table)
    }

    /// The columns that do not name the rows.
    pub fn data(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.columns.len()).filter(|&j| self.columns[j].role != Role::RowNames)
    }

    /// All of those, each as it is.
    pub fn default_picks(&self) -> Vec<Pick> {
        let pick = |column| Pick {
            column,
            usage: Usage::Feature,
            is_named: false,
        };
        self.data().map(pick).collect()
    }

    /// Users count from 1, after any row names at the left. Those have the number 0.
    pub fn number(&self, column: usize) -> usize {
        (column + 1).saturating_sub(self.data().next().unwrap_or(0))
    }

    pub fn numbered(&self, number: usize) -> Option<usize> {
        let first = self.data().next().unwrap_or(0);
        let column = number.checked_add(first)?.checked_sub(1)?;
        (column < self.columns.len()).then_some(column)
    }

    /// The columns of this name; failing those, of this name in another letter case.
    pub fn named(&self, name: &str) -> Vec<usize> {
        let (lower, all) = (name.to_lowercase(), 0..self.columns.len());
        let is_like = |&j: &usize| !name.is_empty() && self.columns[j].name.to_lowercase() == lower;
        let mut like: Vec<usize> = all.filter(is_like).collect();
        if like.iter().any(|&j| self.columns[j].name == name) {
            like.retain(|&j| self.columns[j].name == name);
        }
        like
    }

    /// A column in a message.
    pub fn label(&self, column: usize) -> String {
        match self.columns[column].name.as_str() {
            "" => format!("column {}", self.number(column)),
            name => quoted(name),
        }
    }

    /// Several, or the first of many.
    pub fn labels(&self, columns: &[usize]) -> String {
        first_few(columns.iter().map(|&j| self.label(j)))
    }

    /// Where the user finds a cell.
    pub fn locate(&self, row: usize, column: usize) -> String {
        with_name(self.cells.place(row, column), &self.columns[column].name)
    }
}

pub fn with_name(place: String, name: &str) -> String {
    match name {
        "" => place,
        name => format!("{place} ({})", quoted(name)),
    }
}
