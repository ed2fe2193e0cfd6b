//! The A and b of a problem, from a data file.

mod choose;
mod columns;
mod read;
mod reading;
mod side;
mod split;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use crate::Result;
use crate::format::table::Usage;
use crate::format::{Array, DataFile, Variable};
use crate::model::checks;
use crate::problem::loss::entry::Response;
pub use read::Values;
pub use reading::Reading;
use side::Side;

/// The options that give a number for each row: the flag, what to call it, and its usual names in a file.
const OF_ROWS: [(&str, &str, &[&str]); 2] = [
    (
        "sample-weights",
        "the vector of weights",
        &["weights", "sample_weight", "w"],
    ),
    ("offset", "the offset", &["offset"]),
];

/// What the user says about where A and b are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// The variable that is A.
    pub matrix: Option<String>,
    /// A variable, a file, or a column of A by its name, its number from 1, or `last`.
    pub rhs: Option<String>,
    /// The variable or file that holds the true x.
    pub truth: Option<String>,
    /// What each of [`OF_ROWS`] names. They are found as `rhs` is.
    pub of_rows: [Option<String>; 2],
    /// What b is to the loss. A table may give labels as text.
    pub response: Option<Response>,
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
        (path.exists() && !path.is_dir()).then_some(path)
    }

    /// What a column of A is in the file.
    fn line(&self) -> &'static str {
        if self.transpose { "row" } else { "column" }
    }

    fn usage_of_b(&self) -> Usage {
        match self.response {
            Some(Response::TwoClasses) => Usage::Labels,
            Some(Response::Classes) => Usage::Classes,
            _ => Usage::Target,
        }
    }

    /// One for each of b, or for each of its classes.
    pub fn columns_of_x(&self, b: &Array) -> usize {
        match self.response {
            Some(Response::Classes) => checks::distinct(&b.values()).len(),
            _ => b.cols(),
        }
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
    /// The weights of the rows and their offsets, both real.
    pub of_rows: [Option<Array>; 2],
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

/// Reads A, b and, if they are there, the weights and offsets of the rows, and the true x.
pub fn load(path: &Path, selection: &Selection) -> Result<Dataset> {
    let mut file = DataFile::open_part(path, &selection.reading.part())?;
    let (matrix, rhs, others) = choose::sides(&mut file, selection)?;
    // What the headers show to be wrong is refused before a large A is read.
    if let Side::Variable(b) = &rhs
        && file.table(&matrix).is_none()
        && matrix.rows.min(matrix.cols) > 0
    {
        let (shape, label) = (selection.shape_of(&matrix), format!("`{}`", b.name));
        side::check_fit(&file, &matrix, shape, b, &label, selection)?;
    }
    let split = split::read(&mut file, &matrix, &rhs, &others, selection)?;
    let (a, mut notes) = (split.a.array, Vec::new());
    let taken: Vec<Variable> = (others.iter().flatten())
        .chain([&rhs])
        .filter_map(Side::variable)
        .cloned()
        .collect();
    let b = match split.b {
        Some(column) => column,
        None => {
            let (mut other, b, label) = open(rhs, &choose::RHS_NAMES)?;
            side::check_fit(&file, &matrix, (a.rows(), a.cols()), &b, &label, selection)?;
            let holder = other.as_mut().unwrap_or(&mut file);
            let b = read::vectors(holder, &b, a.rows(), selection.usage_of_b())?;
            notes.extend(other.iter_mut().flat_map(DataFile::take_notes));
            b
        }
    };
    let mut sized = |file: &mut DataFile,
                     side,
                     names: &[&str],
                     shapes: &[(usize, usize)],
                     what: &str,
                     flag: &str| {
        let (mut other, variable, label) = open(side, names)?;
        let (rows, cols) = shapes[0];
        if !shapes
            .iter()
            .any(|&shape| side::has_shape(&variable, shape))
        {
            return Err(file.error(format_args!(
                "{what}, {label}, is {}×{}, but this A and b need {rows}×{cols}; check --{flag}",
                variable.rows, variable.cols
            )));
        }
        let array = read::vectors(
            other.as_mut().unwrap_or(file),
            &variable,
            rows,
            Usage::Target,
        );
        notes.extend(other.iter_mut().flat_map(DataFile::take_notes));
        array
    };
    let (mut of_rows, columns) = (split.others, selection.columns_of_x(&b));
    // Only an offset may differ from one column of x to the next.
    let shapes = [1, columns].map(|most| [(a.rows(), most), (a.rows(), 1)]);
    for (k, side) in others.into_iter().enumerate() {
        let (flag, what, names) = OF_ROWS[k];
        if let Some(side) = side.filter(|_| of_rows[k].is_none()) {
            of_rows[k] = Some(sized(&mut file, side, names, &shapes[k], what, flag)?);
        }
        let imaginary = of_rows[k].as_mut().and_then(|array| array.imag.take());
        if imaginary.is_some_and(|part| part.position(|value| value != 0.0).is_some()) {
            return Err(file.error(format_args!(
                "{what} of the rows is complex; check --{flag}"
            )));
        }
    }
    let shape = (a.cols(), columns);
    let truth = match &selection.truth {
        Some(name) => {
            let side = match selection.file(name).filter(|_| file.find(name).is_none()) {
                Some(path) => Side::File(path),
                None => Side::Variable(file.variable(name)?.clone()),
            };
            Some(sized(
                &mut file,
                side,
                &choose::TRUTH_NAMES,
                &[shape],
                "the true x",
                "truth",
            )?)
        }
        None => choose::truth(&file, &matrix, &taken, shape)
            .and_then(|x| guessed_truth(&mut file, &x, shape.0)),
    };
    Ok(Dataset {
        a,
        b,
        truth,
        names: split.a.names,
        of_rows,
        notes: [file.take_notes(), notes].concat(),
    })
}

/// What a side that is no column stands for: its file if that is another, its variable, and its
/// name for a message. Among several variables of a file, one of `names` is preferred.
fn open(side: Side, names: &[&str]) -> Result<(Option<DataFile>, Variable, String)> {
    let other = match side {
        Side::Variable(variable) => {
            let label = format!("`{}`", variable.name);
            return Ok((None, variable, label));
        }
        Side::File(path) => DataFile::open(&path)?,
        Side::Sibling(other) => *other,
        Side::Column(_) | Side::LastColumn => unreachable!("columns are read with A"),
    };
    let (variable, label) = (
        choose::lone(&other, names)?,
        other.path().display().to_string(),
    );
    Ok((Some(other), variable, label))
}

fn guessed_truth(file: &mut DataFile, variable: &Variable, rows: usize) -> Option<Array> {
    let (truth, name) = (
        read::vectors(file, variable, rows, Usage::Target),
        &variable.name,
    );
    file.note(match &truth {
        Ok(_) => format!("`{name}` is taken as the true x"),
        Err(crate::Error::File { cause, .. }) => {
            format!("{cause} (so `{name}` is not taken as the true x)")
        }
        Err(error) => format!("{error} (so `{name}` is not taken as the true x)"),
    });
    truth.ok()
}

/// Whether the file has a variable of this name.
pub fn holds(path: &Path, name: &str, reading: &Reading) -> bool {
    DataFile::open_part(path, &reading.part()).is_ok_and(|file| file.find(name).is_some())
}

/// As [`load_named`], with no options for the reading and without the names.
pub fn load_array(
    path: &Path,
    variable: Option<&str>,
    allow_nan: bool,
) -> Result<(Array, Vec<String>)> {
    let values = if allow_nan {
        Values::WithGaps
    } else {
        Values::Finite
    };
    let read = load_named(path, variable, values, &Reading::default())?;
    Ok((read.array, read.notes))
}

/// Reads one matrix or vector, as it is stored: the named one, or else the only one.
pub fn load_named(
    path: &Path,
    variable: Option<&str>,
    values: Values,
    reading: &Reading,
) -> Result<NamedArray> {
    let mut file = DataFile::open_part(path, &reading.part())?;
    let chosen = match variable {
        Some(name) => file.variable(name)?.clone(),
        None => choose::lone(&file, &[])?,
    };
    if variable.is_none() && file.variables().len() > 1 {
        file.note(format!("read `{}`", chosen.name));
    }
    let read::Named { array, names } = read::matrix(&mut file, &chosen, reading, values)?;
    let notes = file.take_notes();
    Ok(NamedArray {
        array,
        names,
        notes,
    })
}

/// One variable as the options read it, with no check of its values.
pub fn peek(file: &mut DataFile, name: &str, reading: &Reading) -> Result<Array> {
    let variable = file.variable(name)?.clone();
    match file.table(&variable) {
        Some(table) => {
            let picks =
                columns::Choice::resolve(file, &table, reading)?.picks(file, &table, &[])?;
            Ok(file.select(&table, &picks, false)?.array)
        }
        None => read::refuse_columns(file, &variable, reading).and_then(|()| file.read(name)),
    }
}
