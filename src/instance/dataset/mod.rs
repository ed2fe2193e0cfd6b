//! The A and b of a problem, from a data file.

mod choose;
mod reading;
mod rhs;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use crate::Result;
use crate::format::{Array, DataFile, Variable};
pub use reading::Reading;
use rhs::Rhs;

/// What the user says about where A and b are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// The variable that is A.
    pub matrix: Option<String>,
    /// A variable, a file, or a column of A by its name, its number from 1, or `last`.
    pub rhs: Option<String>,
    /// The variable or file that holds the true x.
    pub truth: Option<String>,
    /// A weight for each row, found as `rhs` is.
    pub sample_weights: Option<String>,
    /// Whether b holds classes, which a table may then give as text.
    pub wants_labels: bool,
    /// Whether the file holds the transpose of A.
    pub transpose: bool,
    /// Whether b may have several columns.
    pub rhs_matrix: bool,
    /// The folder of relative file names in `rhs` and `truth`, if not the working folder.
    pub base: Option<PathBuf>,
    pub reading: Reading,
}

impl Selection {
    /// The file that a setting names, if there is one.
    fn file(&self, name: &str) -> Option<PathBuf> {
        let path = self.base.as_deref().unwrap_or(Path::new("")).join(name);
        path.exists().then_some(path)
    }

    /// The rows and columns of A, if it is this variable.
    fn shape_of(&self, matrix: &Variable) -> (usize, usize) {
        match self.transpose {
            true => (matrix.cols, matrix.rows),
            false => (matrix.rows, matrix.cols),
        }
    }
}

/// Finite numbers whose shapes agree.
#[derive(Debug)]
pub struct Dataset {
    /// m×n, dense or sparse as it was stored.
    pub a: Array,
    /// Dense, m×1 or m×k.
    pub b: Array,
    /// Dense, n×1 or n×k.
    pub truth: Option<Array>,
    /// Of the columns of A, if the file gives them.
    pub names: Option<Vec<String>>,
    /// One for each row of A.
    pub sample_weights: Option<Vec<f64>>,
    /// What was skipped or chosen.
    pub notes: Vec<String>,
}

/// The one matrix or vector that is wanted of a file.
#[derive(Debug)]
pub struct NamedArray {
    pub array: Array,
    /// Of its columns, if the file gives them.
    pub names: Option<Vec<String>>,
    pub notes: Vec<String>,
}

/// Reads A, b and, if it is there, the true x.
pub fn load(path: &Path, selection: &Selection) -> Result<Dataset> {
    if let Some(key) = selection.reading.first_set() {
        return Err(crate::Error::usage(format!("--{key} cannot be used yet")));
    }
    let mut file = DataFile::open(path)?;
    let mut notes = file.notes();
    let (matrix, rhs) = choose::pair(&file, selection, &mut notes)?;
    let (mut a, b) = match &rhs {
        Rhs::Column(column) => {
            let whole = read_matrix(&mut file, &matrix, selection)?;
            rhs::split(whole, *column)
        }
        Rhs::Variable(variable) => {
            let label = format!("`{}`", variable.name);
            rhs::check_fit(&file, &matrix, variable, &label, selection)?;
            let b = read_columns(&mut file, variable, selection.shape_of(&matrix).0)?;
            (read_matrix(&mut file, &matrix, selection)?, b)
        }
        Rhs::File(path) => {
            let mut other = DataFile::open(path)?;
            notes.extend(other.notes());
            let variable = choose::lone(&other, &choose::RHS_NAMES)?;
            let label = path.display().to_string();
            rhs::check_fit(&file, &matrix, &variable, &label, selection)?;
            let b = read_columns(&mut other, &variable, selection.shape_of(&matrix).0)?;
            (read_matrix(&mut file, &matrix, selection)?, b)
        }
    };
    let mut names = names_in(&file).filter(|_| !selection.transpose);
    if let (Some(names), Rhs::Column(column)) = (&mut names, &rhs) {
        names.remove(*column);
    }
    let mut sample_weights = None;
    if let Some(name) = &selection.sample_weights {
        let column = names.iter().flatten().position(|known| known == name);
        let weights = match (column, &mut names) {
            (Some(column), Some(names)) => {
                names.remove(column);
                a.real.remove_column(column)
            }
            _ => {
                let shape = (a.rows(), 1);
                let weights = named_truth(&mut file, name, shape, selection, &mut notes)?;
                weights.real.into_dense()
            }
        };
        sample_weights = Some(weights.into_values());
    }
    let shape = (a.cols(), b.cols());
    let truth = match &selection.truth {
        Some(name) => Some(named_truth(&mut file, name, shape, selection, &mut notes)?),
        None => choose::truth(&file, &matrix, &rhs, shape).and_then(|variable| {
            let truth = read_columns(&mut file, &variable, shape.0);
            let name = &variable.name;
            notes.push(match &truth {
                Ok(_) => format!("{}: `{name}` is taken as the true x", path.display()),
                Err(error) => format!("{error} (so `{name}` is not taken as the true x)"),
            });
            truth.ok()
        }),
    };
    Ok(Dataset {
        a,
        b,
        truth,
        names,
        sample_weights,
        notes,
    })
}

fn names_in(file: &DataFile) -> Option<Vec<String>> {
    let names = file.column_names().filter(|names| !names.is_empty());
    names.map(<[String]>::to_vec)
}

/// As [`load_named`], with no options for the reading and without the names.
pub fn load_array(
    path: &Path,
    variable: Option<&str>,
    allow_nan: bool,
) -> Result<(Array, Vec<String>)> {
    let read = load_named(path, variable, allow_nan, &Reading::default())?;
    Ok((read.array, read.notes))
}

/// Reads one matrix or vector, as it is stored: the named one, or else the only one.
/// With `allow_nan`, NaN and the empty cells of a table stand for missing entries.
pub fn load_named(
    path: &Path,
    variable: Option<&str>,
    allow_nan: bool,
    reading: &Reading,
) -> Result<NamedArray> {
    if let Some(key) = reading.first_set() {
        return Err(crate::Error::usage(format!("--{key} cannot be used yet")));
    }
    let mut file = DataFile::open(path)?;
    let mut notes = file.notes();
    let chosen = match variable {
        Some(name) => file.variable(name)?.clone(),
        None => choose::lone(&file, &[])?,
    };
    if variable.is_none() && file.variables().len() > 1 {
        notes.push(format!("{}: read `{}`", path.display(), chosen.name));
    }
    Ok(NamedArray {
        array: read_checked(&mut file, &chosen, allow_nan)?,
        names: names_in(&file),
        notes,
    })
}

fn named_truth(
    file: &mut DataFile,
    name: &str,
    (rows, cols): (usize, usize),
    selection: &Selection,
    notes: &mut Vec<String>,
) -> Result<Array> {
    let mut other;
    let (file, variable) = match selection.file(name).filter(|_| file.find(name).is_none()) {
        Some(path) => {
            other = DataFile::open(&path)?;
            notes.extend(other.notes());
            let variable = choose::lone(&other, &choose::TRUTH_NAMES)?;
            (&mut other, variable)
        }
        None => {
            let variable = file.variable(name)?.clone();
            (file, variable)
        }
    };
    if !choose::has_shape(&variable, (rows, cols)) {
        return Err(file.error(format_args!(
            "the true x, `{}`, is {}×{}, but this A and b need {rows}×{cols}; check --truth",
            variable.name, variable.rows, variable.cols
        )));
    }
    read_columns(file, &variable, rows)
}

fn read_matrix(file: &mut DataFile, matrix: &Variable, selection: &Selection) -> Result<Array> {
    let array = read_checked(file, matrix, false)?;
    if !selection.transpose {
        return Ok(array);
    }
    if !array.is_sparse() {
        file.check_room(array.cols(), array.rows())?;
    }
    Ok(array.transposed())
}

/// Dense columns of `rows` entries; a vector may be stored as a row.
fn read_columns(file: &mut DataFile, variable: &Variable, rows: usize) -> Result<Array> {
    let array = read_checked(file, variable, false)?;
    file.check_room(array.rows(), array.cols())?;
    let array = array.into_dense();
    Ok(if array.rows() == rows {
        array
    } else {
        array.transposed()
    })
}

fn read_checked(file: &mut DataFile, variable: &Variable, allow_nan: bool) -> Result<Array> {
    let Variable {
        name, rows, cols, ..
    } = variable;
    check_filled(file, name, *rows, *cols)?;
    let array = match allow_nan {
        true => file.read_with_gaps(name)?,
        false => file.read(name)?,
    };
    let is_bad = |value: f64| value.is_infinite() || (value.is_nan() && !allow_nan);
    for part in array.parts() {
        if let Some((i, j)) = part.position(is_bad) {
            let what = if part.get(i, j).is_nan() {
                "NaN"
            } else {
                "infinite (Inf)"
            };
            return Err(file.error(format_args!(
                "{}: the value is {what}; replace it with a finite number",
                file.locate(name, i, j)
            )));
        }
    }
    Ok(array)
}

fn check_filled(file: &DataFile, name: &str, rows: usize, cols: usize) -> Result<()> {
    if rows == 0 || cols == 0 {
        return Err(file.error(format_args!(
            "`{name}` is empty ({rows}×{cols}); save it with its numbers"
        )));
    }
    Ok(())
}
