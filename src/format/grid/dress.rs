//! Cells that are more than a bare number: money, per cent, units, truth values and dates.

use std::borrow::Cow;

use crate::format::text;

const CURRENCY_SIGNS: &str = "$€£¥￥₹₩₽₺₪₫₴₦₱฿¢";
#[rustfmt::skip]
const CURRENCY_CODES: [&str; 18] = [
    "USD", "EUR", "GBP", "JPY", "CHF", "CNY", "CAD", "AUD", "INR", "SEK", "NOK", "DKK", "PLN",
    "BRL", "kr.", "kr", "Rs.", "Rs",
];
/// Units that make a measurement even of a whole number that they touch: `5kg`, but not `5b`.
#[rustfmt::skip]
const UNITS: [&str; 34] = [
    "kg", "g", "mg", "µg", "lb", "lbs", "oz", "km", "m", "cm", "mm", "µm", "nm", "ft", "in", "mi",
    "l", "ml", "h", "min", "s", "ms", "hz", "khz", "mhz", "kw", "kwh", "mv", "ma", "kpa", "mph",
    "kb", "mb", "gb",
];
#[rustfmt::skip]
const TRUTHS: [[&str; 2]; 4] = [["false", "true"], ["no", "yes"], ["falsch", "wahr"], ["faux", "vrai"]];
#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
];

/// What may be a number with a unit, a currency or a per cent sign.
pub struct Dressed<'a> {
    /// With its sign.
    pub number: Cow<'a, str>,
    pub unit: &'a str,
    pub is_money: bool,
    /// Whether it cannot be a name, as `2b` and `10 Downing` can.
    pub is_surely_measured: bool,
    pub is_spaced: bool,
}

pub fn undress(cell: &str) -> Option<Dressed<'_>> {
    // Accountants put a negative amount in brackets.
    let bracketed = text::in_brackets(cell);
    let signed = cell.strip_prefix(['-', '−']);
    let rest = bracketed.or(signed).unwrap_or(cell.trim_start_matches('+'));
    let is_numeric = |c: char| c.is_ascii_digit() || ".,-−(".contains(c);
    let (number, unit) = match currency_ahead(rest) {
        Some(len) => (rest[len..].trim_start(), &rest[..len]),
        None if rest.starts_with(is_numeric) => {
            let (number, unit) = rest.split_at(number_len(rest));
            (number, unit.trim_start())
        }
        None => return None,
    };
    let is_money = currency_ahead(unit) == Some(unit.len());
    let is_sign = unit.starts_with(['%', '‰', '°']);
    let is_unit = (is_sign || unit.starts_with(char::is_alphabetic))
        && unit.chars().count() <= 10
        && !unit.contains([' ', '_', ':', '-', '+']);
    if !(is_money || is_unit)
        || !number.contains(|c: char| c.is_ascii_digit())
        || (bracketed.is_some() && !is_money && unit != "%")
    {
        return None;
    }
    let is_known = UNITS.iter().any(|known| unit.eq_ignore_ascii_case(known));
    Some(Dressed {
        number: match (bracketed.or(signed), text::in_brackets(number)) {
            (None, None) => number.into(),
            (None, Some(inner)) => format!("-{inner}").into(),
            (Some(_), _) => format!("-{number}").into(),
        },
        unit,
        is_money,
        is_surely_measured: is_money || is_sign || is_known || number.contains(['.', ',']),
        is_spaced: number.len() + unit.len() < rest.len(),
    })
}

/// The length of the `$`, `US$` or `CHF` that the text starts with.
fn currency_ahead(text: &str) -> Option<usize> {
    let country = text.bytes().take(2).take_while(u8::is_ascii_uppercase);
    let (country, word) = (country.count(), text.split(char::is_whitespace).next()?);
    match text[country..].chars().next() {
        Some(sign) if CURRENCY_SIGNS.contains(sign) => Some(country + sign.len_utf8()),
        _ => CURRENCY_CODES.contains(&word).then_some(word.len()),
    }
}

/// Up to the last digit before the unit; an exponent belongs to the number.
fn number_len(text: &str) -> usize {
    let digits =
        text.find(|c: char| c.is_alphabetic() || "%‰°".contains(c) || CURRENCY_SIGNS.contains(c));
    let len = text[..digits.unwrap_or(text.len())].trim_end().len();
    let power = text[len..]
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(['-', '+']).unwrap_or(rest));
    match power.filter(|power| power.starts_with(|c: char| c.is_ascii_digit())) {
        Some(power) => text.len() - power.trim_start_matches(|c: char| c.is_ascii_digit()).len(),
        None => len,
    }
}

pub fn truth(cell: &str) -> Option<bool> {
    let is = |word: &&str| cell.eq_ignore_ascii_case(word);
    let place = TRUTHS.iter().find_map(|words| words.iter().position(is));
    place.map(|place| place == 1)
}

/// A date, a time of day, a month or a quarter, in the usual spellings.
pub fn is_date(cell: &str) -> bool {
    if cell.len() > 40 || !cell.contains(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let parts = |is_part: fn(char) -> bool| -> Vec<&str> {
        let parts = cell.split(|c| !is_part(c));
        parts.filter(|part| !part.is_empty()).collect()
    };
    let (words, groups) = (parts(char::is_alphabetic), parts(|c| c.is_ascii_digit()));
    let is_month = |word: &&str| {
        word.len() >= 3
            && MONTHS
                .iter()
                .any(|month| month.starts_with(&word.to_lowercase()))
    };
    let is_dating =
        |word| is_month(word) || ["T", "Z", "AM", "PM", "am", "pm", "UTC", "Q", "W"].contains(word);
    let has_year = (groups.iter()).any(|group| group.len() == 4 && group.starts_with(['1', '2']));
    let is_sized = groups.iter().take(3).all(|n| matches!(n.len(), 1 | 2 | 4));
    let has_marks = is_sized && "-/.".chars().any(|mark| cell.matches(mark).count() >= 2);
    let is_time = cell.contains(':') && groups.get(1).is_some_and(|minutes| minutes.len() == 2);
    let is_pair = matches!(groups[..], [a, b] if a.len().min(b.len()) <= 2);
    let is_period =
        has_year && (cell.contains('Q') || (is_pair && !cell.contains(['.', ',', ' '])));
    words.iter().all(is_dating) && (words.iter().any(is_month) || has_marks || is_time || is_period)
}
