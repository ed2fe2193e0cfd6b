//! Where b comes from, and whether it fits A.

use std::path::PathBuf;

use super::{Selection, check_filled};
use crate::Result;
use crate::error::nearest;
use crate::format::{Array, DataFile, Variable};
use crate::linalg::Matrix;

pub enum Rhs {
    Variable(Variable),
    File(PathBuf),
    /// Of the matrix, counted from 0, after any transposition.
    Column(usize),
}

/// What `--rhs` names, before the matrix is known.
pub enum Request<'a> {
    Variable(&'a Variable),
    File(PathBuf),
    Column(usize),
    LastColumn,
}

impl<'a> Request<'a> {
    pub fn parse(file: &'a DataFile, name: &str, selection: &Selection) -> Result<Self> {
        let columns = file.column_names().filter(|_| !selection.transpose);
        let columns = columns.unwrap_or_default();
        let named = |same: fn(&str, &str) -> bool| -> Vec<usize> {
            let all = 0..columns.len();
            all.filter(|&j| same(&columns[j], name)).collect()
        };
        let exact = named(|a, b| a == b);
        let loose = named(|a, b| a.to_lowercase() == b.to_lowercase());
        match if exact.is_empty() { loose } else { exact }[..] {
            [] => {}
            [column] => return Ok(Self::Column(column)),
            _ => {
                return Err(file.error(format_args!(
                    "several columns are named `{name}`; give --rhs the number of one"
                )));
            }
        }
        if file.variables().len() > 1 && file.find(name).is_some() {
            return file.variable(name).map(Self::Variable);
        }
        if let Some(path) = selection.file(name) {
            return Ok(Self::File(path));
        }
        match name.parse::<usize>() {
            Ok(0) => Err(file.error("there is no column 0; --rhs counts columns from 1")),
            Ok(number) => Ok(Self::Column(number - 1)),
            Err(_) if name.eq_ignore_ascii_case("last") => Ok(Self::LastColumn),
            Err(_) => {
                let variables = file.variables().iter().map(|variable| &variable.name);
                let known = columns.iter().chain(variables).map(String::as_str);
                let hint = match nearest(name, known) {
                    Some(guess) => format!("did you mean `{guess}`?"),
                    None => format!("it holds {}", file.summary()),
                };
                Err(file.error(format_args!(
                    "--rhs `{name}` is no variable or column in it, and no file; {hint}"
                )))
            }
        }
    }
}

/// Checks that the matrix has this column (by default its last) and another, and notes the choice.
pub fn column(
    file: &DataFile,
    matrix: &Variable,
    column: Option<usize>,
    selection: &Selection,
    notes: &mut Vec<String>,
) -> Result<Rhs> {
    let cols = selection.shape_of(matrix).1;
    let side = if selection.transpose { "row" } else { "column" };
    if cols < 2 {
        return Err(file.error(format_args!(
            "one {side} of numbers cannot be both A and b; give b with --rhs FILE"
        )));
    }
    let j = column.unwrap_or(cols - 1);
    if j >= cols {
        return Err(file.error(format_args!(
            "--rhs asks for {side} {}, but there are {cols} {side}s of numbers",
            j + 1
        )));
    }
    let names = file.column_names().filter(|_| !selection.transpose);
    let names = names.unwrap_or_default();
    let name = names.get(j).map_or(String::new(), |n| format!(" (`{n}`)"));
    let usual = ["y", "target", "label", "response", "rhs"];
    let is_usual = |name: &&String| usual.contains(&name.to_lowercase().as_str());
    let hint = match names.iter().rfind(is_usual) {
        Some(other) if selection.rhs.is_none() && *other != names[j] => {
            format!("; if it should be `{other}`, pass --rhs {other}")
        }
        _ => String::new(),
    };
    let path = file.path().display();
    notes.push(format!(
        "{path}: b is {side} {} of {cols}{name}{hint}",
        j + 1
    ));
    Ok(Rhs::Column(j))
}

/// A without a column, and that column.
pub fn split(mut whole: Array, column: usize) -> (Array, Array) {
    let take = |part: &mut Matrix| Matrix::Dense(part.remove_column(column));
    let b = Array {
        real: take(&mut whole.real),
        imag: whole.imag.as_mut().map(take),
    };
    (whole, b)
}

/// Whether the variable can be the b of a matrix with this many rows.
pub fn fits(b: &Variable, rows: usize, selection: &Selection) -> bool {
    super::choose::has_shape(b, (rows, 1)) || (selection.rhs_matrix && b.rows == rows)
}

/// `label` names b in the message.
pub fn check_fit(
    file: &DataFile,
    matrix: &Variable,
    b: &Variable,
    label: &str,
    selection: &Selection,
) -> Result<()> {
    check_filled(file, &matrix.name, matrix.rows, matrix.cols)?;
    let (rows, cols) = selection.shape_of(matrix);
    if fits(b, rows, selection) {
        return Ok(());
    }
    let remedy = if b.rows == rows && b.cols > 1 {
        "b must be a single row or column"
    } else if !fits(b, cols, selection) {
        "b needs one entry for each row of A"
    } else if selection.transpose {
        "they would fit without --transpose"
    } else {
        "if A is stored transposed, pass --transpose"
    };
    Err(file.error(format_args!(
        "A (`{}`) is {rows}×{cols}, but b ({label}) is {}×{}; {remedy}",
        matrix.name, b.rows, b.cols
    )))
}
