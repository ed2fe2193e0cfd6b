//! A, and the columns that are taken out of it for b and the weights.

use super::Selection;
use super::columns::Choice;
use super::read::{self, Named, Values};
use super::side::{Side, USUAL_TARGETS, no_such_column};
use crate::Result;
use crate::format::table::{Pick, Table, Usage};
use crate::format::{Array, DataFile, Variable};

pub struct Split {
    pub a: Named,
    /// Each only if it is a column.
    pub b: Option<Array>,
    pub weights: Option<Array>,
}

pub fn read(
    file: &mut DataFile,
    matrix: &Variable,
    b: &Side,
    weights: Option<&Side>,
    selection: &Selection,
) -> Result<Split> {
    match file.table(matrix).filter(|_| !selection.transpose) {
        Some(table) => of_table(file, &table, b, weights, selection),
        None => of_matrix(file, matrix, b, weights, selection),
    }
}

/// The columns of b and the weights, among the `free` ones. The weights have the first choice.
fn places(
    file: &DataFile,
    free: &[usize],
    b: &Side,
    weights: Option<&Side>,
    selection: &Selection,
) -> Result<[Option<usize>; 2]> {
    let last = |taken: Option<usize>| {
        free.iter()
            .copied()
            .rfind(|&j| Some(j) != taken)
            .unwrap_or(0)
    };
    let weights = weights.and_then(|weights| weights.column(last(None)));
    let b = b.column(last(weights));
    if b.is_some() && free.iter().all(|&j| Some(j) == b) {
        let line = selection.line();
        return Err(file.error(format_args!(
            "one {line} of numbers cannot be both A and b; give b with --rhs FILE"
        )));
    }
    if b.is_some() && b == weights {
        return Err(file.error("--rhs and --sample-weights name the same column"));
    }
    Ok([b, weights])
}

fn of_table(
    file: &mut DataFile,
    table: &Table,
    b: &Side,
    weights: Option<&Side>,
    selection: &Selection,
) -> Result<Split> {
    let choice = Choice::resolve(file, table, &selection.reading)?;
    let is_free = |j: &usize| !choice.drop.contains(j);
    let mut free: Vec<usize> = table.data().filter(is_free).collect();
    // Row names that the user brings back are a second column too.
    if selection.reading.first_of_columns().is_some() && free.len() < 2 {
        free.insert(0, 0);
    }
    let [b, weights] = places(file, &free, b, weights, selection)?;
    if let Some(b) = b.filter(|b| choice.categorical.contains(b) && !selection.wants_labels) {
        let label = table.label(b);
        return Err(file.error(format_args!(
            "{label} is b, and so cannot be --categorical; name b with --rhs"
        )));
    }
    let taken: Vec<usize> = b.into_iter().chain(weights).collect();
    let mut picks = choice.picks(file, table, &taken)?;
    let is_named = selection.rhs.is_some();
    picks.extend(weights.map(|column| Pick {
        column,
        usage: Usage::Target,
        is_named: true,
    }));
    picks.extend(b.map(|column| Pick {
        column,
        usage: selection.usage_of_b(),
        is_named,
    }));
    let mut a = read::columns(file, table, &picks, Values::Finite)?;
    if let Some(b) = b {
        file.note(note_on(table, b, is_named));
    }
    let mut take_last = |_| a.take_column(a.array.cols() - 1);
    let (b, weights) = (b.map(&mut take_last), weights.map(take_last));
    Ok(Split { a, b, weights })
}

fn note_on(table: &Table, b: usize, is_named: bool) -> String {
    let name = |j: usize| table.columns[j].name.as_str();
    let is_usual = |&j: &usize| USUAL_TARGETS[1..].contains(&name(j).to_lowercase().as_str());
    let hint = match table.data().rfind(is_usual).map(name) {
        Some(other) if !is_named && other != name(b) => {
            format!("; if it should be `{other}`, pass --rhs {other}")
        }
        _ => String::new(),
    };
    let named = if name(b).is_empty() {
        String::new()
    } else {
        format!(" (`{}`)", name(b))
    };
    let count = table.number(table.columns.len() - 1);
    format!("b is column {} of {count}{named}{hint}", table.number(b))
}

fn of_matrix(
    file: &mut DataFile,
    matrix: &Variable,
    b: &Side,
    weights: Option<&Side>,
    selection: &Selection,
) -> Result<Split> {
    if selection.transpose && selection.reading.categorical.is_some() {
        return Err(file.error("--categorical cannot go with --transpose"));
    }
    let mut a = read::matrix(file, matrix, &selection.reading, Values::Finite)?;
    if selection.transpose {
        a = Named {
            array: file.transposed(a.array)?,
            names: None,
        };
    }
    let cols = a.array.cols();
    let last: Vec<usize> = (cols.saturating_sub(2)..cols).collect();
    let [b, weights] = places(file, &last, b, weights, selection)?;
    for (flag, column) in [("rhs", b), ("sample-weights", weights)] {
        if let Some(j) = column.filter(|&j| j >= cols) {
            return Err(no_such_column(file, flag, j + 1, cols, selection));
        }
    }
    if b.iter().chain(&weights).count() == cols {
        return Err(file.error("no column is left for A; check --rhs and --sample-weights"));
    }
    if let Some(j) = b {
        file.note(format!("b is {} {} of {cols}", selection.line(), j + 1));
    }
    let weights = weights.map(|j| j - usize::from(b.is_some_and(|b| b < j)));
    let (b, weights) = (
        b.map(|j| a.take_column(j)),
        weights.map(|j| a.take_column(j)),
    );
    Ok(Split { a, b, weights })
}
