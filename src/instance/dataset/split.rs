//! A, and the columns that are taken out of it for b, the weights and the offset.

use super::columns::Choice;
use super::read::{self, Named, Values};
use super::side::{Side, USUAL_TARGETS, no_such_column};
use super::{OF_ROWS, Selection};
use crate::Result;
use crate::format::table::{Pick, Table, Usage};
use crate::format::{Array, DataFile, Variable};

const FLAGS: [&str; 3] = ["rhs", OF_ROWS[0].0, OF_ROWS[1].0];

pub struct Split {
    pub a: Named,
    /// Each only if it is a column.
    pub b: Option<Array>,
    pub others: [Option<Array>; 2],
}

pub fn read(
    file: &mut DataFile,
    matrix: &Variable,
    b: &Side,
    others: &[Option<Side>; 2],
    selection: &Selection,
) -> Result<Split> {
    match file.table(matrix).filter(|_| !selection.transpose) {
        Some(table) => of_table(file, &table, b, others, selection),
        None => of_matrix(file, matrix, b, others, selection),
    }
}

/// The columns of b and the others, among the `free` ones. b has the last choice.
fn places(
    file: &DataFile,
    free: &[usize],
    b: &Side,
    others: &[Option<Side>; 2],
    selection: &Selection,
) -> Result<[Option<usize>; 3]> {
    let last = |taken: &[Option<usize>]| {
        let left = free.iter().copied().rfind(|&j| !taken.contains(&Some(j)));
        left.unwrap_or(0)
    };
    let [weights, offset] = (others.each_ref()).map(|side| side.as_ref()?.column(last(&[])));
    let b = b.column(last(&[weights, offset]));
    if b.is_some() && free.iter().all(|&j| Some(j) == b) {
        let line = selection.line();
        return Err(file.error(format_args!(
            "one {line} of numbers cannot be both A and b; give b with --rhs FILE"
        )));
    }
    let all = [b, weights, offset];
    for (first, second) in [(0, 1), (0, 2), (1, 2)] {
        if all[first].is_some() && all[first] == all[second] {
            let (first, second) = (FLAGS[first], FLAGS[second]);
            return Err(file.error(format_args!(
                "--{first} and --{second} name the same column"
            )));
        }
    }
    Ok(all)
}

fn of_table(
    file: &mut DataFile,
    table: &Table,
    b: &Side,
    others: &[Option<Side>; 2],
    selection: &Selection,
) -> Result<Split> {
    let choice = Choice::resolve(file, table, &selection.reading)?;
    let is_free = |j: &usize| !choice.drop.contains(j);
    let mut free: Vec<usize> = table.data().filter(is_free).collect();
    // Row names that the user brings back are a second column too.
    if selection.reading.first_of_columns().is_some() && free.len() < 2 {
        free.insert(0, 0);
    }
    let [b, weights, offset] = places(file, &free, b, others, selection)?;
    if let Some(b) =
        b.filter(|b| choice.categorical.contains(b) && selection.usage_of_b() == Usage::Target)
    {
        let label = table.label(b);
        return Err(file.error(format_args!(
            "{label} is b, and so cannot be --categorical; name b with --rhs"
        )));
    }
    let taken: Vec<usize> = b.into_iter().chain(weights).chain(offset).collect();
    let mut picks = choice.picks(file, table, &taken)?;
    let is_named = selection.rhs.is_some();
    picks.extend(offset.into_iter().chain(weights).map(|column| Pick {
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
    let [b, others @ ..] = [b, weights, offset].map(|column| column.map(&mut take_last));
    Ok(Split { a, b, others })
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
    others: &[Option<Side>; 2],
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
    let last: Vec<usize> = (cols.saturating_sub(FLAGS.len())..cols).collect();
    let all = places(file, &last, b, others, selection)?;
    for (flag, column) in FLAGS.into_iter().zip(all) {
        if let Some(j) = column.filter(|&j| j >= cols) {
            return Err(no_such_column(file, flag, j + 1, cols, selection));
        }
    }
    if all.iter().flatten().count() == cols {
        return Err(
            file.error("no column is left for A; check --rhs, --sample-weights and --offset")
        );
    }
    if let Some(j) = all[0] {
        file.note(format!("b is {} {} of {cols}", selection.line(), j + 1));
    }
    let [b, others @ ..] = [0, 1, 2].map(|k| {
        let gone = |j: usize| {
            all[..k]
                .iter()
                .flatten()
                .filter(|&&other| other < j)
                .count()
        };
        all[k].map(|j| a.take_column(j - gone(j)))
    });
    Ok(Split { a, b, others })
}
