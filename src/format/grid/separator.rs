//! Finds what separates the cells of a table.

use super::cell::Cell;
use super::records::{Record, Records, SAMPLE};
use crate::format::fault::{Parsed, quoted, refuse};
use crate::format::text;

/// Where no line declares it.
pub fn find(text: &str) -> Parsed<char> {
    // Commas come last, since they may be decimal commas or lie inside other cells.
    Ok(if let Some(separator) = of_text_alone(text) {
        separator
    } else if splits(text, ';', |_| true) {
        ';'
    } else if splits(text, '|', |_| true) {
        '|'
    } else if splits(text, '\t', is_tabbed) {
        tab_or_blanks(text)?
    } else if splits(text, ' ', is_spaced) || !splits(text, ',', |_| true) {
        ' '
    } else if is_one_column_with_decimal_commas(text)? {
        ';'
    } else {
        ','
    })
}

/// Excel's `sep=;` on the first line.
pub fn declared(text: &str) -> Option<char> {
    let line = text.lines().next()?.trim_matches('"');
    let separator = line.strip_prefix("sep=")?.chars().next()?;
    ",;|\t ".contains(separator).then_some(separator)
}

/// Whether any word of the row is a value, however the row is split.
fn has_value(row: &Record) -> bool {
    let mut words = row.text.split([',', ';', '|', '\t', ' ', '"']);
    words.any(|word| Cell::untyped(word).is_value())
}

/// Where no line has a value: what splits every line alike, or else leaves each whole.
fn of_text_alone(text: &str) -> Option<char> {
    let rows = |separator| Records::new(text, separator).take(SAMPLE);
    if Records::new(text, ',').flatten().any(|row| has_value(&row)) {
        return None;
    }
    let splits_alike = |&separator: &char| {
        let mut widths = rows(separator).map(|row| row.map_or(0, |row| row.cells.len()));
        widths
            .next()
            .is_some_and(|first| first > 1 && widths.all(|width| width == first))
    };
    let is_whole =
        || rows(';').all(|row| row.is_ok_and(|row| row.cells.len() == 1 && !has_value(&row)));
    [';', '|', '\t', ',']
        .into_iter()
        .find(splits_alike)
        .or_else(|| is_whole().then_some(';'))
}

/// Whether the separator gives several cells, and `sound` ones, in half of the rows of numbers.
fn splits(text: &str, separator: char, sound: fn(&Record) -> bool) -> bool {
    let rows = Records::new(text, separator).take(SAMPLE);
    let votes: Vec<bool> = rows
        .filter(|row| row.as_ref().map_or(true, has_value))
        .map(|row| row.is_ok_and(|row| row.cells.len() > 1 && sound(&row)))
        .collect();
    // Titles stand above, so the lower rows decide.
    let votes = &votes[votes.len() / 2..];
    !votes.is_empty() && 2 * votes.iter().filter(|&&vote| vote).count() >= votes.len()
}

/// Tabs may also merely pad cells that commas or spaces separate.
fn is_tabbed(row: &Record) -> bool {
    !row.has(|cell| {
        let numbers = cell.text.split(' ').filter_map(text::real);
        let is_several = numbers.count() > 1 && !cell.is_number();
        cell.text.ends_with(',') || cell.text.starts_with(',') || is_several
    })
}

/// Between tabs, `100 200` is one number in groups of thousands, or two. The widths may tell.
fn tab_or_blanks(text: &str) -> Parsed<char> {
    let (mut header, mut widths, mut doubt) = (None, None, None);
    for row in Records::new(text, '\t').take(SAMPLE).flatten() {
        let words = || row.text.split([' ', '\t']).filter(|word| !word.is_empty());
        let own = [row.cells.len(), words().count()];
        if widths.is_none() && !row.has(Cell::is_number) {
            header = Some(own);
        } else if widths.get_or_insert(own)[1] != own[1] || row.has(Cell::is_empty) {
            return Ok('\t');
        } else if !is_tabbed(&row) && words().all(|word| Cell::untyped(word).is_number()) {
            return Ok(' ');
        }
        let is_grouped = |cell: &&Cell| cell.text.contains(' ') && cell.is_number();
        doubt = doubt.or((row.cells.iter().find(is_grouped)).map(|cell| (row.line, cell.text)));
    }
    let (Some((line, cell)), Some([tabbed, spaced])) = (doubt, widths) else {
        return Ok('\t');
    };
    match header.map(|[by_tabs, by_blanks]| (by_tabs == tabbed, by_blanks == spaced)) {
        Some((true, false)) => Ok('\t'),
        Some((false, true)) => Ok(' '),
        _ => refuse!(
            "line {line}: {} may be one number in groups of thousands, which gives {tabbed} \
             columns, or several numbers, which gives {spaced}; separate all columns alike, or \
             save the table without separators of thousands",
            quoted(cell)
        ),
    }
}

fn is_spaced(row: &Record) -> bool {
    let is_plain = |Cell { text, .. }: &Cell| {
        text.trim_matches(',') == *text && text::real(&text.replacen(',', ".", 1)).is_some()
    };
    let (first, rest) = (&row.cells[0], &row.cells[1..]);
    (is_plain(first) || !first.text.contains(',')) && rest.iter().all(is_plain)
}

/// `1,5` on every line is one column of fractions or two of integers.
fn is_one_column_with_decimal_commas(text: &str) -> Parsed<bool> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    let (mut heading, mut proof, mut first) = (None, false, None);
    for row in Records::new(text, ',') {
        let Ok(row) = row else { return Ok(false) };
        let bare = row.text.trim();
        match row.cells[..] {
            [Cell { text: whole, .. }, Cell { text: fraction, .. }]
                if is_digits(whole.strip_prefix('-').unwrap_or(whole))
                    && is_digits(fraction.split(['e', 'E']).next().unwrap_or(""))
                    && !bare.contains([' ', '"']) =>
            {
                // Nobody writes the integers -0 and 05.
                let padded = fraction.starts_with('0') && fraction.len() > 1;
                proof |= whole == "-0" || (padded && is_digits(fraction));
                first = first.or(Some((row.line, bare)));
            }
            [whole] if whole.text.parse::<i64>().is_ok() => {}
            _ if first.is_none() && !row.has(Cell::is_value) => {
                heading = Some(row.cells.len());
            }
            _ => return Ok(false),
        }
    }
    match (heading, first) {
        (Some(2..), _) | (_, None) => Ok(false),
        (Some(_), Some((line, bare))) if !proof => refuse!(
            "line {line}, column 1: `{bare}` under a single name may be one number with a decimal \
             comma or two numbers; add a first line `sep=;` for one, or `sep=,` for two"
        ),
        _ => Ok(proof),
    }
}
