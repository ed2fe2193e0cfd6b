//! Where b and the weights of the rows come from, and whether they fit A.

use std::path::PathBuf;

use super::{Selection, columns};
use crate::Result;
use crate::error::nearest;
use crate::format::table::Table;
use crate::format::{DataFile, Variable};

pub const USUAL_TARGETS: [&str; 6] = ["b", "y", "target", "label", "response", "rhs"];

/// What `--rhs`, `--sample-weights` or `--offset` names.
pub enum Side {
    Variable(Variable),
    File(PathBuf),
    /// Another sheet of the workbook, or member of the archive.
    Sibling(Box<DataFile>),
    /// Of a table, its place among all columns. Otherwise counted from 0, after any transposition.
    Column(usize),
    LastColumn,
}

impl Side {
    /// `table` is the one that A comes from, if its columns stay columns.
    pub fn parse(
        file: &DataFile,
        table: Option<&Table>,
        flag: &str,
        name: &str,
        selection: &Selection,
    ) -> Result<Self> {
        if let Some(table) = table
            && let Some(column) = columns::named(file, table, flag, name)?
        {
            return Ok(Self::Column(column));
        }
        if file.variables().len() > 1 && file.find(name).is_some() {
            return file.variable(name).cloned().map(Self::Variable);
        }
        if let Some(sibling) = file.sibling(name) {
            return Ok(Self::Sibling(sibling?.into()));
        }
        if let Some(path) = selection.file(name) {
            return Ok(Self::File(path));
        }
        match (name.parse::<usize>(), table) {
            (Ok(0), _) => Err(file.error(format_args!(
                "there is no column 0; --{flag} counts columns from 1"
            ))),
            (Ok(number), None) => Ok(Self::Column(number - 1)),
            (Ok(number), Some(table)) => {
                table.numbered(number).map(Self::Column).ok_or_else(|| {
                    no_such_column(
                        file,
                        flag,
                        number,
                        table.number(table.columns.len() - 1),
                        selection,
                    )
                })
            }
            _ if name.eq_ignore_ascii_case("last") => Ok(Self::LastColumn),
            _ => {
                let columns = table.iter().flat_map(|table| &table.columns);
                let variables = file.variables().iter().map(|variable| &variable.name);
                let known = columns.map(|column| &column.name).chain(variables);
                let hint = match nearest(
                    name,
                    known.map(String::as_str).filter(|name| !name.is_empty()),
                ) {
                    Some(guess) => format!("did you mean `{guess}`?"),
                    None => format!("it holds {}", file.summary()),
                };
                Err(file.error(format_args!(
                    "--{flag} `{name}` is no variable or column in it, and no file; {hint}"
                )))
            }
        }
    }

    pub fn variable(&self) -> Option<&Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// Its column, if it is one; `last` is the last that is free.
    pub fn column(&self, last: usize) -> Option<usize> {
        match self {
            Self::Column(column) => Some(*column),
            Self::LastColumn => Some(last),
            _ => None,
        }
    }
}

pub fn no_such_column(
    file: &DataFile,
    flag: &str,
    number: usize,
    count: usize,
    selection: &Selection,
) -> crate::Error {
    let line = selection.line();
    file.error(format_args!(
        "--{flag} asks for {line} {number}, but there are {count} {line}s"
    ))
}

/// A vector may lie either way.
pub fn has_shape(variable: &Variable, (rows, cols): (usize, usize)) -> bool {
    let stored = (variable.rows, variable.cols);
    stored == (rows, cols) || (cols == 1 && stored == (1, rows))
}

/// Whether the variable can be the b of a matrix with this many rows.
pub fn fits(b: &Variable, rows: usize, selection: &Selection) -> bool {
    has_shape(b, (rows, 1)) || (selection.rhs_matrix && b.rows == rows)
}

/// `label` names b in the message.
pub fn check_fit(
    file: &DataFile,
    matrix: &Variable,
    (rows, cols): (usize, usize),
    b: &Variable,
    label: &str,
    selection: &Selection,
) -> Result<()> {
    // Where the file names its dimensions, they tell even of a square A which way it lies.
    let across = usize::from(!selection.transpose);
    let is_crossed = match (&matrix.meaning.axes[..], b.meaning.axes.first()) {
        (axes @ [first, second], Some(&axis)) => {
            first != second && axes[across] == axis && file.variables().contains(b)
        }
        _ => false,
    };
    if fits(b, rows, selection) && !is_crossed {
        return Ok(());
    }
    let remedy = if b.rows == rows && b.cols > 1 && !is_crossed {
        "b must be a single row or column"
    } else if !fits(b, cols, selection) {
        "b needs one entry for each row of A"
    } else if selection.transpose {
        "they would fit without --transpose"
    } else {
        "if A is stored transposed, pass --transpose"
    };
    let along = if is_crossed {
        " and lies along the dimension of its columns"
    } else {
        ""
    };
    Err(file.error(format_args!(
        "A (`{}`) is {rows}×{cols}, but b ({label}) is {}×{}{along}; {remedy}",
        matrix.name, b.rows, b.cols
    )))
}
