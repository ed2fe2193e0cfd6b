//! Which columns of a table make A: `--columns`, `--drop` and `--categorical`.

use super::Reading;
use crate::Result;
use crate::error::nearest;
use crate::format::DataFile;
use crate::format::table::{Pick, Table, Usage};

/// The columns that the user's lists name.
pub struct Choice {
    columns: Option<Vec<usize>>,
    pub drop: Vec<usize>,
    pub categorical: Vec<usize>,
}

impl Choice {
    pub fn resolve(file: &DataFile, table: &Table, reading: &Reading) -> Result<Self> {
        let resolve = |flag: &str, words: &Option<Vec<String>>| -> Result<Vec<usize>> {
            let found = words
                .iter()
                .flatten()
                .map(|word| find(file, table, flag, word));
            Ok(found.collect::<Result<Vec<_>>>()?.concat())
        };
        let columns = resolve("columns", &reading.columns)?;
        Ok(Self {
            columns: reading.columns.is_some().then_some(columns),
            drop: resolve("drop", &reading.drop)?,
            categorical: resolve("categorical", &reading.categorical)?,
        })
    }

    /// The columns of A, in the user's order or else the table's. Those that are `taken` stay out.
    pub fn picks(&self, file: &DataFile, table: &Table, taken: &[usize]) -> Result<Vec<Pick>> {
        let flags = |columns: &mut dyn Iterator<Item = &usize>| {
            let mut flags = vec![false; table.columns.len()];
            columns.for_each(|&j| flags[j] = true);
            flags
        };
        let has_levels = flags(&mut self.categorical.iter());
        let mut is_out = flags(&mut self.drop.iter().chain(taken));
        let mut order = self
            .columns
            .clone()
            .unwrap_or_else(|| table.data().collect());
        order.extend(&self.categorical);
        if self.columns.is_none() {
            order.sort_unstable();
        }
        order.retain(|&j| !std::mem::replace(&mut is_out[j], true));
        if order.is_empty() {
            return Err(file.error("no column is left for A; check --columns, --drop and --rhs"));
        }
        let pick = |column: usize| Pick {
            column,
            usage: if has_levels[column] {
                Usage::Levels
            } else {
                Usage::Feature
            },
            is_named: self.columns.is_some() || has_levels[column],
        };
        Ok(order.into_iter().map(pick).collect())
    }
}

/// The one column of this name, if there is any.
pub fn named(file: &DataFile, table: &Table, flag: &str, name: &str) -> Result<Option<usize>> {
    match table.named(name)[..] {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        _ => Err(file.error(format_args!(
            "several columns are named `{name}`; give --{flag} the number of one"
        ))),
    }
}

/// A name; or else a number, or a range of them such as `2-9`.
fn find(file: &DataFile, table: &Table, flag: &str, word: &str) -> Result<Vec<usize>> {
    let word = word.trim();
    if let Some(column) = named(file, table, flag, word)? {
        return Ok(vec![column]);
    }
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    let (Ok(first), Ok(last)) = (first.parse(), last.parse()) else {
        let names = table.columns.iter().map(|column| column.name.as_str());
        let hint = match nearest(word, names.filter(|name| !name.is_empty())) {
            Some(guess) => format!("did you mean `{guess}`?"),
            None => "`proxbench inspect` shows their names and numbers".to_owned(),
        };
        return Err(file.error(format_args!("--{flag} `{word}` is no column; {hint}")));
    };
    match (table.numbered(first), table.numbered(last)) {
        (Some(first), Some(last)) if first <= last => Ok((first..=last).collect()),
        _ => Err(file.error(format_args!(
            "--{flag} asks for `{word}`, but the columns count from 1 to {}",
            table.number(table.columns.len() - 1)
        ))),
    }
}
