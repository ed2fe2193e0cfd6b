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
pub type TakeNumber<'a> = dyn FnMut(usize, usize, (f64, f64)) + 'a;

/// Where a table's cells are kept. Each call passes over them once.
pub trait Cells {
    /// Of columns whose kind is numeric. A missing value is NaN. Gives what it had to assume.
    fn numbers(&self, columns: &[usize], take: &mut TakeNumber) -> Parsed<Option<String>>;
    /// A missing value is empty.
    fn words(&self, columns: &[usize], take: &mut TakeWord) -> Parsed<()>;
    /// Where the user finds a cell.
    fn place(&self, row: usize, column: usize) -> String;
}

impl Kind {
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Numbers | Self::Measures(_) | Self::Truths)
    }
}

impl Column {
    /// What it holds, for people.
    pub fn describe(&self) -> String {
        let kind = match &self.kind {
            _ if self.role == Role::RowNames => return "row names".to_owned(),
            Kind::Numbers if self.is_complex => "complex numbers".to_owned(),
            Kind::Numbers => "numbers".to_owned(),
            Kind::Measures(unit) if unit == "%" => "per cent".to_owned(),
            Kind::Measures(unit) => format!("numbers in {unit}"),
            Kind::Truths => "true or false".to_owned(),
            Kind::Dates => "dates".to_owned(),
            Kind::Text => "text".to_owned(),
            Kind::Mixed => "numbers among other things".to_owned(),
            Kind::Unreadable(what) => (*what).to_owned(),
        };
        match self.role {
            Role::Doubtful => kind + ", perhaps an index",
            _ if self.gap.is_some() && self.kind.is_numeric() => kind + ", some missing",
            _ => kind,
        }
    }
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: usize, cells: impl Cells + 'static) -> Parsed<Self> {
        let cells = Box::new(cells);
        let mut table = Self {
            columns,
            rows,
            cells,
        };
        index::mark(&mut table)?;
        Ok(table)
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
        let column = number
            .checked_add(self.data().next().unwrap_or(0))?
            .checked_sub(1)?;
        (column < self.columns.len()).then_some(column)
    }

    /// The columns of this name; failing those, of this name in another letter case.
    pub fn named(&self, name: &str) -> Vec<usize> {
        let all = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let columns = 0..self.columns.len();
            columns
                .filter(|&j| !name.is_empty() && same(&self.columns[j].name))
                .collect()
        };
        let (exact, lower) = (all(&|known| known == name), name.to_lowercase());
        match exact.is_empty() {
            true => all(&|known| known.to_lowercase() == lower),
            false => exact,
        }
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
