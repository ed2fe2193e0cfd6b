//! Variables and columns, to finite numbers.

use super::Reading;
use super::columns::Choice;
use crate::Result;
use crate::format::table::{Pick, Table, Usage};
use crate::format::{Array, DataFile, Variable};
use crate::linalg::Matrix;
use crate::text::number;

/// What an array may hold.
#[derive(Clone, Copy)]
pub enum Values {
    Finite,
    /// Also NaN and the empty cells of a table, for entries that are missing.
    WithGaps,
    /// Those, and ±Inf.
    Bounds,
    /// Finite numbers, or a column of text whose values are then numbered.
    Labels,
}

/// A matrix, and the names of its columns if the file gives them.
pub struct Named {
    pub array: Array,
    pub names: Option<Vec<String>>,
}

impl Named {
    pub fn take_column(&mut self, column: usize) -> Array {
        if let Some(names) = &mut self.names {
            names.remove(column);
        }
        let take = |part: &mut Matrix| Matrix::Dense(part.remove_column(column));
        Array {
            real: take(&mut self.array.real),
            imag: self.array.imag.as_mut().map(take),
        }
    }
}

/// A whole variable; of a table, the columns that `reading` chooses.
pub fn matrix(
    file: &mut DataFile,
    variable: &Variable,
    reading: &Reading,
    values: Values,
) -> Result<Named> {
    let Some(table) = file.table(variable) else {
        refuse_columns(file, variable, reading)?;
        return plain(file, variable, values);
    };
    let mut picks = Choice::resolve(file, &table, reading)?.picks(file, &table, &[])?;
    if let (Values::Labels, [only]) = (values, &mut picks[..]) {
        (only.usage, only.is_named) = (Usage::Groups, true);
    }
    columns(file, &table, &picks, values)
}

pub fn refuse_columns(file: &DataFile, variable: &Variable, reading: &Reading) -> Result<()> {
    reading.first_of_columns().map_or(Ok(()), |flag| {
        Err(file.error(format_args!(
            "--{flag} is for the columns of a table, and `{}` is a plain matrix; leave it out",
            variable.name
        )))
    })
}

pub fn columns(
    file: &mut DataFile,
    table: &Table,
    picks: &[Pick],
    values: Values,
) -> Result<Named> {
    let selected = file.select(
        table,
        picks,
        matches!(values, Values::WithGaps | Values::Bounds),
    )?;
    if let Some((i, j, cause)) = first_bad(&selected.array, values, None) {
        return Err(file.error(format_args!(
            "{}: {cause}",
            table.locate(i, selected.origins[j])
        )));
    }
    let has_names = picks
        .iter()
        .any(|pick| pick.usage == Usage::Levels || !table.columns[pick.column].name.is_empty());
    Ok(Named {
        array: selected.array,
        names: has_names.then_some(selected.names),
    })
}

/// Dense columns of `rows` entries; a vector may be stored as a row.
pub fn vectors(
    file: &mut DataFile,
    variable: &Variable,
    rows: usize,
    usage: Usage,
) -> Result<Array> {
    let array = match file.table(variable) {
        Some(table) => {
            let is_named = variable.cols == 1;
            let picks = table.data().map(|column| Pick {
                column,
                usage,
                is_named,
            });
            columns(file, &table, &picks.collect::<Vec<_>>(), Values::Finite)?.array
        }
        None => plain(file, variable, Values::Finite)?.array,
    };
    file.check_room(array.rows(), array.cols())?;
    let array = array.into_dense();
    Ok(if array.rows() == rows {
        array
    } else {
        array.transposed()
    })
}

fn plain(file: &mut DataFile, variable: &Variable, values: Values) -> Result<Named> {
    let Variable {
        name,
        rows,
        cols,
        meaning,
        ..
    } = variable;
    if *rows == 0 || *cols == 0 {
        return Err(file.error(format_args!(
            "`{name}` is empty ({rows}×{cols}); save it with its numbers"
        )));
    }
    let array = file.read(name)?;
    if let Some((i, j, cause)) = first_bad(&array, values, meaning.fill) {
        return Err(file.error(format_args!(
            "`{name}`, row {}, column {}: {cause}",
            i + 1,
            j + 1
        )));
    }
    let names = meaning.names.as_deref().map(<[String]>::to_vec);
    Ok(Named { array, names })
}

/// The row and the column of the first value that is not finite, and what to say of it.
fn first_bad(array: &Array, values: Values, fill: Option<f64>) -> Option<(usize, usize, String)> {
    let is_bad = |value: f64| match values {
        Values::Finite | Values::Labels => !value.is_finite(),
        Values::WithGaps => value.is_infinite(),
        Values::Bounds => false,
    };
    let (part, (i, j)) = array
        .parts()
        .find_map(|part| Some((part, part.position(is_bad)?)))?;
    let what = match (part.get(i, j).is_nan(), fill) {
        (true, Some(fill)) => format!("missing (the fill value is {})", number(fill)),
        (true, None) => "NaN, and so missing".to_owned(),
        (false, _) => "infinite (Inf)".to_owned(),
    };
    Some((
        i,
        j,
        format!("the value is {what}; replace it with a finite number"),
    ))
}
