//! Finds the columns that name or number the rows, by their headers and the spread of their values.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{Kind, Role, Table};
use crate::format::fault::Parsed;
use crate::format::limits;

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
    let first = values
        .first()
        .copied()
        .filter(|first| (0..=1).contains(first));
    let follows = |pair: &[i64]| pair[0].checked_add(1) == Some(pair[1]) || Some(pair[1]) == first;
    let restarts =
        first.is_some() && values.windows(2).all(follows) && values.get(1) != first.as_ref();
    let rises = values.is_sorted();
    values.sort_unstable();
    let counts_from = |first: i64| (first..).zip(&values).all(|(k, &value)| k == value);
    match (
        values.is_sorted_by(|a, b| a < b),
        counts_from(0) || counts_from(1),
        rises,
    ) {
        (false, ..) if restarts => Spread::Restarting,
        (false, ..) => Spread::Repeating,
        (true, true, true) => Spread::Counting,
        (true, true, false) => Spread::Shuffled,
        (true, false, true) => Spread::Rising,
        (true, false, false) => Spread::Distinct,
    }
}

fn header(name: &str) -> Header {
    let lower = name.to_lowercase();
    let lower = lower.trim_end_matches('.');
    let last_word = lower
        .rsplit([' ', '_', '.', '-'])
        .next()
        .unwrap_or_default();
    let in_camel_case = (name.strip_suffix("Id").or(name.strip_suffix("ID")))
        .is_some_and(|stem| stem.ends_with(char::is_lowercase));
    let is_again = |name: &&str| {
        lower
            .strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let letters = lower.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    match lower {
        "" => Header::Blank,
        _ if WRITTEN_BY_PROGRAMS.iter().any(is_again) || lower.starts_with("__index_level_") => {
            Header::ByProgram
        }
        _ if IDS.contains(&lower) => Header::Id,
        _ if IDS.contains(&last_word) || lower.starts_with("id_") || in_camel_case => {
            Header::IdOfSomething
        }
        "index" => Header::Index,
        _ if COUNTERS.contains(&last_word) => Header::Counter,
        _ if name == "X" || name == "X.1" => Header::ReadBack,
        _ if letters.chars().count() <= 1 || letters.len() < lower.len() => Header::Variable,
        _ if TIMES.contains(&lower.trim_end_matches('s')) => Header::Variable,
        _ => Header::Other,
    }
}

pub fn mark(table: &mut Table) -> Parsed<()> {
    let headers: Vec<Header> = table
        .columns
        .iter()
        .map(|column| header(&column.name))
        .collect();
    let blanks = headers
        .iter()
        .take_while(|&&header| header == Header::Blank)
        .count();
    let has_header = headers.iter().any(|&header| header != Header::Blank);
    let is_cornered = has_header && !headers[blanks..].contains(&Header::Blank);
    let is_dated = table
        .columns
        .iter()
        .skip(1)
        .all(|column| column.kind.is_numeric());
    let spreads = spreads(table, &headers)?;
    let (mut leading, width) = (0, headers.len());
    for (j, column) in table.columns.iter_mut().enumerate() {
        use Spread::{Counting, Distinct, Repeating, Restarting, Rising, Shuffled};
        let (leads, spread) = (j == leading, spreads[j]);
        let is_distinct = spread.is_some_and(|spread| !matches!(spread, Restarting | Repeating));
        let role = match (headers[j], spread) {
            _ if column.role == Role::RowNames => Role::RowNames,
            (Header::ByProgram, _) => Role::RowNames,
            (Header::Blank, _) if is_cornered && j == 0 => Role::RowNames,
            // Text and dates name rows if they differ. Dates do so only beside plain numbers.
            (Header::Id | Header::IdOfSomething | Header::Index, _)
                if !column.kind.is_numeric() && is_distinct =>
            {
                Role::RowNames
            }
            _ if !column.kind.is_numeric() => {
                let names = j == 0 && is_distinct && (has_header || table.rows > 1);
                match names && (column.kind != Kind::Dates || is_dated) {
                    true => Role::RowNames,
                    false => Role::Data,
                }
            }
            (Header::Blank, _) if is_cornered => Role::Doubtful,
            (Header::Blank, Some(_)) if has_header && j == 0 => Role::Doubtful,
            (_, None) | (Header::Blank | Header::Variable, _) => Role::Data,
            (Header::Id, _) if leads => Role::RowNames,
            (Header::Id | Header::IdOfSomething, _) if is_distinct => Role::RowNames,
            (Header::Id | Header::Index, Some(Restarting)) => Role::RowNames,
            (Header::Index, _) if leads && is_distinct => Role::RowNames,
            (Header::Index, Some(Counting | Shuffled)) => Role::RowNames,
            (Header::Id | Header::IdOfSomething | Header::Index, _) => Role::Doubtful,
            (Header::Counter, Some(Counting | Shuffled)) if leads => Role::RowNames,
            (Header::Counter, Some(Rising | Distinct)) if leads => Role::Doubtful,
            (Header::Counter, Some(Counting | Shuffled)) if table.rows >= TELLING_ROWS => {
                Role::Doubtful
            }
            (Header::ReadBack, _) if leads && j > 0 && matches!(spread, Some(Counting)) => {
                Role::RowNames
            }
            (Header::Other | Header::ReadBack, Some(Counting))
                if leads && table.rows >= TELLING_ROWS && width - j > 2 =>
            {
                Role::Doubtful
            }
            _ => Role::Data,
        };
        column.role = role;
        leading += usize::from(leads && role == Role::RowNames);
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
        let (column, is_plain) = (
            &table.columns[j],
            matches!(headers[j], Header::Blank | Header::Variable | Header::Other),
        );
        match column.kind {
            Kind::Numbers => column.may_be_whole && (!is_plain || j < 3),
            Kind::Text | Kind::Dates => column.may_be_names && (!is_plain || j == 0),
            _ => false,
        }
    };
    let candidates: Vec<usize> = (0..headers.len()).filter(is_candidate).collect();
    let mut spreads = vec![None; headers.len()];
    if candidates.is_empty() {
        return Ok(spreads);
    }
    limits::check_memory(8 * table.rows as u64 * candidates.len() as u64)?;
    let mut values: Vec<Vec<i64>> = candidates
        .iter()
        .map(|_| Vec::with_capacity(table.rows))
        .collect();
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
    fraction
        .bytes()
        .all(|digit| digit == b'0')
        .then_some(number as i64)
}
