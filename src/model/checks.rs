//! What several models ask of their arrays.

use crate::linalg::{Array, DenseMatrix, Matrix, vector};
use crate::{Error, Result};

/// The most entries of a dense matrix that a model makes: a solver holds a dozen of them.
const MOST_ENTRIES: usize = 1 << 27;

pub fn check_room(rows: usize, cols: usize) -> Result<()> {
    match rows.saturating_mul(cols) <= MOST_ENTRIES {
        true => Ok(()),
        false => Err(Error::data(format!(
            "this needs a dense {rows}×{cols} matrix, and the limit is {MOST_ENTRIES} entries; use a part of the data"
        ))),
    }
}

pub fn real(array: Array) -> Result<Matrix> {
    match array.imag {
        None => Ok(array.real),
        Some(_) => Err(Error::data(
            "it holds complex numbers where real ones are needed",
        )),
    }
}

pub fn real_dense(array: Array) -> Result<DenseMatrix> {
    check_room(array.rows(), array.cols())?;
    check_finite(&array)?;
    Ok(real(array)?.into_dense())
}

/// Fails unless the matrix is symmetric to single precision. `what` says what it should be.
pub fn check_symmetric(matrix: &Matrix, what: &str) -> Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    if rows != cols {
        return Err(Error::data(format!(
            "the matrix is {rows}×{cols}, but {what} is square"
        )));
    }
    let allowed = 1e-7 * vector::norm_inf(matrix.stored_values());
    for j in 0..cols {
        let differs = |&i: &usize| (matrix.get(i, j) - matrix.get(j, i)).abs() > allowed;
        let found = match matrix {
            Matrix::Dense(dense) => {
                let mirrored = dense.values()[j..].iter().step_by(rows);
                (dense.column(j)[..j].iter().zip(mirrored))
                    .position(|(a, b)| (a - b).abs() > allowed)
            }
            Matrix::Sparse(sparse) => sparse.column(j).0.iter().map(|&i| i as usize).find(differs),
        };
        if let Some(i) = found {
            let (i, j) = (i + 1, j + 1);
            return Err(Error::data(format!(
                "the entries ({i}, {j}) and ({j}, {i}) differ, but {what} is symmetric"
            )));
        }
    }
    Ok(())
}

pub fn check_finite(array: &Array) -> Result<()> {
    match array
        .parts()
        .all(|part| vector::norm_inf(part.stored_values()).is_finite())
    {
        true => Ok(()),
        false => Err(Error::data("the data hold NaN or Inf")),
    }
}

/// The entries of a real vector b, one for each of the `rows` of A.
pub fn real_vector(b: Array, rows: usize) -> Result<Vec<f64>> {
    match (b.rows(), b.cols()) {
        shape if shape == (rows, 1) => Ok(real_dense(b)?.into_values()),
        (len, cols) => Err(Error::data(format!(
            "A has {rows} rows, but b is {len}×{cols}"
        ))),
    }
}

/// The real matrix of this shape that a `setting` holds. A vector may lie either way.
pub fn real_of_shape(
    setting: &str,
    array: &Array,
    (rows, cols): (usize, usize),
) -> Result<DenseMatrix> {
    let given = (array.rows(), array.cols());
    if array.imag.is_some() || (given != (rows, cols) && (cols > 1 || given != (1, rows))) {
        return Err(Error::usage(format!(
            "`{setting}` is {}×{}, but must be a real {rows}×{cols} array",
            given.0, given.1
        )));
    }
    check_finite(array)?;
    DenseMatrix::from_columns(rows, cols, array.values().into_owned())
}

pub fn check_rank(rank: usize, most: usize) -> Result<()> {
    match (1..=most).contains(&rank) {
        true => Ok(()),
        false => Err(Error::usage(format!(
            "this problem needs a `rank` from 1 to {most}"
        ))),
    }
}

pub fn check_weights(weights: &[f64]) -> Result<()> {
    match weights
        .iter()
        .find(|weight| !(0.0..f64::INFINITY).contains(weight))
    {
        None => Ok(()),
        Some(weight) => Err(Error::usage(format!(
            "a weight is {weight}, but none may be negative, infinite or NaN"
        ))),
    }
}

/// Each of the labels once, in rising order.
pub fn distinct(labels: &[f64]) -> Vec<f64> {
    let mut distinct = labels.to_vec();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    distinct
}

/// The place of each label among those.
pub fn numbered(labels: &[f64]) -> Vec<usize> {
    let distinct = distinct(labels);
    let place = |label: &f64| distinct.partition_point(|other| other < label);
    labels.iter().map(place).collect()
}

/// Whether the values differ by no more than their round-off.
pub fn is_constant(values: &[f64]) -> bool {
    let first = values.first().copied().unwrap_or(0.0);
    let allowed = 8.0 * f64::EPSILON * first.abs();
    values.iter().all(|value| (value - first).abs() <= allowed)
}

/// A note on the constant ones of some columns, called by their names or counted from 1.
pub fn note_on_constants(
    constant: &[usize],
    names: Option<&[String]>,
    outcome: &str,
) -> Option<String> {
    const MOST_NAMED: usize = 8;
    let name = |&j: &usize| match names.and_then(|names| names.get(j)) {
        Some(name) => format!("“{name}”"),
        None => (j + 1).to_string(),
    };
    let mut list = constant
        .iter()
        .take(MOST_NAMED)
        .map(name)
        .collect::<Vec<_>>()
        .join(", ");
    if constant.len() > MOST_NAMED {
        list += &format!(" and {} more", constant.len() - MOST_NAMED);
    }
    let subject = match constant.len() {
        0 => return None,
        1 => format!("column {list} is"),
        _ => format!("columns {list} are"),
    };
    Some(format!("{subject} constant, up to round-off; {outcome}"))
}
