//! Finds the columns that name or number the rows, by their headers and the spread of their values.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{Kind, Role, Table};
use crate::format::fault::Parsed;
use crate::format::limits;
use Header::{Blank, ByProgram, Counter, Id, IdOfSomething, Index, Other, ReadBack, Variable};
use Spread::{Counting, Distinct, Repeating, Restarting, Rising, Shuffled};

/// What pandas, R and Arrow call an index that they have read or written as a column.
#[rustfmt::skip]
const WRITTEN_BY_PROGRAMS: [&str; 8] = [
    "unnamed: 0", "...1", "rownames", "rowname", "row.names", "row_names", "_index", "level_0",
];
const IDS: [&str; 6] = ["id", "idx", "rowid", "uid", "uuid", "guid"];
/// Last words of the headers over a count of rows; some also head measurements.
#[rustfmt::skip]
const COUNTERS: [&str; 19] = [
    "row", "#", "no", "nr", "num", "number", "n°", "i", "obs", "observation", "sample", "case",
    "subject", "patient", "participant", "record", "serial", "key", "index",
];
/// A feature that counts the rows is a trend.
#[rustfmt::skip]
const TIMES: [&str; 12] = [
    "time", "trend", "step", "period", "second", "minute", "hour", "day", "week", "month",
    "quarter", "year",
];
/// Fewer rows than this may count 1, 2, 3 by chance.
const TELLING_ROWS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Header {
    Blank,
    ByProgram,
    /// `id`
    Id,
    /// `store_id`, which may be a category.
    IdOfSomething,
    /// `index`, which may be one of refraction.
    Index,
    Counter,
    /// `X`, as R calls an index that it has read back.
    ReadBack,
    /// `x`, `x1` or `day`
    Variable,
    Other,
}

/// How whole numbers are spread over the rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Spread {
    /// 0, 1, 2 … or 1, 2, 3 …
    Counting,
    /// The same, in another order.
    Shuffled,
    Rising,
    Distinct,
    /// Counting, again and again, as in tables that were stacked.
    Restarting,
    Repeating,
}

pub fn spread(mut values: Vec<i64>) -> Spread {
    let first = values.first().copied().filter(|&n| n == 0 || n == 1);
    let follows = |pair: &[i64]| pair[0].checked_add(1) == Some(pair[1]) || Some(pair[1]) == first;
    let restarts =
        first.is_some() && values.windows(2).all(follows) && values.get(1) != first.as_ref();
    let rises = values.is_sorted();
    values.sort_unstable();
    let counts_from = |first: i64| (first..).zip(&values).all(|(k, &value)| k == value);
    let is_distinct = values.is_sorted_by(|a, b| a < b);
    match (is_distinct, counts_from(0) || counts_from(1), rises) {
        (false, ..) if restarts => Restarting,
        (false, ..) => Repeating,
        (true, true, true) => Counting,
        (true, true, false) => Shuffled,
        (true, false, true) => Rising,
        (true, false, false) => Distinct,
    }
}

fn header(name: &str) -> Header {
    let lower = name.to_lowercase();
    let lower = lower.trim_end_matches('.');
    let last_word = (lower.rsplit([' ', '_', '.', '-']).next()).unwrap_or_default();
    let in_camel_case = (name.strip_suffix("Id").or(name.strip_suffix("ID")))
        .is_some_and(|stem| stem.ends_with(char::is_lowercase));
    let is_again = |name: &&str| format!("{lower}.").starts_with(&format!("{name}."));
    let letters = lower.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    match lower {
        "" => Blank,
        _ if WRITTEN_BY_PROGRAMS.iter().any(is_again) || lower.starts_with("__index_level_") => {
            ByProgram
        }
        _ if IDS.contains(&lower) => Id,
        _ if IDS.contains(&last_word) || lower.starts_with("id_") || in_camel_case => IdOfSomething,
        "index" => Index,
        _ if COUNTERS.contains(&last_word) => Counter,
        _ if name == "X" || name == "X.1" => ReadBack,
        _ if letters.chars().count() <= 1 || letters.len() < lower.len() => Variable,
        _ if TIMES.contains(&lower.trim_end_matches('s')) => Variable,
        _ => Other,
    }
}

pub fn mark(table: &mut Table) -> Parsed<()> {
    let columns = &table.columns;
    let headers: Vec<Header> = columns.iter().map(|column| header(&column.name)).collect();
    let named = headers.iter().position(|&header| header != Blank);
    let has_header = named.is_some();
    let is_cornered = named.is_some_and(|first| !headers[first..].contains(&Blank));
    let is_dated = (columns.iter().skip(1)).all(|column| column.kind.is_numeric());
    let spreads = spreads(table, &headers)?;
    let (mut leading, width) = (0, headers.len());
    for (j, column) in table.columns.iter_mut().enumerate() {
        let (leads, spread) = (j == leading, spreads[j]);
        let is_distinct = spread.is_some_and(|spread| !matches!(spread, Restarting | Repeating));
        let is_id = matches!(headers[j], Id | IdOfSomething | Index);
        let is_text = !column.kind.is_numeric();
        let is_first =
            j == 0 && (has_header || table.rows > 1) && (column.kind != Kind::Dates || is_dated);
        column.role = match (headers[j], spread) {
            _ if column.role == Role::RowNames => Role::RowNames,
            (ByProgram, _) => Role::RowNames,
            (Blank, _) if is_cornered && j == 0 => Role::RowNames,
            // Text and dates name rows if they differ. Dates do so only beside plain numbers.
            _ if is_text && is_distinct && (is_id || is_first) => Role::RowNames,
            _ if is_text => Role::Data,
            (Blank, _) if is_cornered => Role::Doubtful,
            (Blank, Some(_)) if has_header && j == 0 => Role::Doubtful,
            (_, None) | (Blank | Variable, _) => Role::Data,
            (Id, _) if leads => Role::RowNames,
            (Id | IdOfSomething, _) if is_distinct => Role::RowNames,
            (Id | Index, Some(Restarting)) => Role::RowNames,
            (Index, _) if leads && is_distinct => Role::RowNames,
            (Index, Some(Counting | Shuffled)) => Role::RowNames,
            _ if is_id => Role::Doubtful,
            (Counter, Some(Counting | Shuffled)) if leads => Role::RowNames,
            (Counter, Some(Rising | Distinct)) if leads => Role::Doubtful,
            (Counter, Some(Counting | Shuffled)) if table.rows >= TELLING_ROWS => Role::Doubtful,
            (ReadBack, _) if leads && j > 0 && matches!(spread, Some(Counting)) => Role::RowNames,
            (Other | ReadBack, Some(Counting))
                if leads && table.rows >= TELLING_ROWS && width - j > 2 =>
            {
                Role::Doubtful
            }
            _ => Role::Data,
        };
        leading += usize::from(leads && column.role == Role::RowNames);
    }
    // A file of labels or groups may have no other column.
    if let Some(last) = table.columns.last_mut().filter(|_| leading == width) {
        last.role = Role::Data;
    }
    Ok(())
}

/// For each column that could be an index: the spread of its whole numbers, or of its text's hashes.
fn spreads(table: &Table, headers: &[Header]) -> Parsed<Vec<Option<Spread>>> {
    let is_candidate = |&j: &usize| {
        let is_plain = matches!(headers[j], Blank | Variable | Other);
        let column = &table.columns[j];
        match column.kind {
            Kind::Numbers => column.may_be_whole && (!is_plain || j < 3),
            Kind::Text | Kind::Dates => column.may_be_names && (!is_plain || j == 0),
            _ => false,
        }
    };
    let candidates: Vec<usize> = (0..headers.len()).filter(is_candidate).collect();
    let mut spreads = vec![None; headers.len()];
    limits::check_memory(8 * table.rows as u64 * candidates.len() as u64)?;
    let room = |_| Vec::with_capacity(table.rows);
    let mut values: Vec<Vec<i64>> = candidates.iter().map(room).collect();
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    table.cells.words(&candidates, &mut |k, _, word| {
        values[k].extend(match table.columns[candidates[k]].kind {
            Kind::Numbers => whole(word),
            _ => Some(hasher.hash_one(word) as i64),
        });
        Ok(())
    })?;
    for (j, values) in candidates.into_iter().zip(values) {
        spreads[j] = (values.len() == table.rows).then(|| spread(values));
    }
    Ok(spreads)
}

/// `7`, or `7.0`.
fn whole(word: &str) -> Option<i64> {
    let (digits, fraction) = word.split_once('.').unwrap_or((word, ""));
    let number = digits.parse::<u64>().ok()?;
    (fraction.trim_matches('0').is_empty()).then_some(number as i64)
}
