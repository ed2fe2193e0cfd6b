//! How a table spells its numbers: with a decimal point or comma, perhaps in groups of thousands.

use crate::format::fault::{Parsed, place, quoted, refuse};
use crate::format::text;

/// Separators of thousands that are never a decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Point,
    Comma,
}

/// What one number shows of the spelling.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    None,
    Proves(Spelling),
    /// As in `1.234` and `1,234`, which the two spellings read differently.
    Either(Spelling),
}

/// `None` unless the text is a real number in some spelling.
pub fn mark(number: &str) -> Option<Mark> {
    // The usual number needs no closer look.
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let unsigned = number.strip_prefix('-').unwrap_or(number);
    let (whole, rest) = unsigned.split_at(digits(unsigned));
    if !whole.is_empty() && rest.is_empty() {
        return Some(Mark::None);
    }
    if let Some(fraction) = rest.strip_prefix('.').filter(|_| !whole.is_empty()) {
        let (fraction, power) = fraction.split_at(digits(fraction));
        let is_power = matches!(power.as_bytes(), [b'e' | b'E', b'-' | b'+', a, b] if a.is_ascii_digit() && b.is_ascii_digit());
        if is_power || (power.is_empty() && fraction.len() != 3) {
            return Some(Mark::Proves(Spelling::Point));
        }
    }
    let comma = number.contains(',');
    match (Spelling::Point.real(number), Spelling::Comma.real(number)) {
        (None, None) => None,
        _ if !comma && !number.contains('.') => Some(Mark::None),
        (Some(_), None) => Some(Mark::Proves(Spelling::Point)),
        (None, Some(_)) => Some(Mark::Proves(Spelling::Comma)),
        _ if comma => Some(Mark::Either(Spelling::Comma)),
        _ => Some(Mark::Either(Spelling::Point)),
    }
}

/// A line, a column of the file, and the number there.
type Witness = Option<Box<(usize, usize, String)>>;

/// The first numbers of a column with each mark, by the spelling whose decimal mark it is.
#[derive(Clone, Default)]
pub struct Evidence {
    proofs: [Witness; 2],
    doubts: [Witness; 2],
    /// Whether a number has several marks, and so groups its thousands.
    groups: bool,
}

impl Evidence {
    pub fn add(&mut self, mark: Mark, number: &str, (line, column): (usize, usize)) {
        let slot = match mark {
            Mark::None => return,
            Mark::Proves(spelling) => &mut self.proofs[spelling as usize],
            Mark::Either(spelling) => &mut self.doubts[spelling as usize],
        };
        slot.get_or_insert_with(|| Box::new((line, column, number.to_owned())));
        let mut marks = number.bytes().filter(|byte| matches!(byte, b'.' | b','));
        self.groups = self.groups || marks.nth(1).is_some();
    }
}

impl Spelling {
    /// The one spelling of the `chosen` columns. The others count unless they are at odds.
    pub fn settle(all: &[&Evidence], chosen: &[&Evidence], separator: char) -> Parsed<Self> {
        let first = |columns: &[&Evidence], pick: fn(&Evidence) -> &[Witness; 2]| {
            let all = |k: usize| columns.iter().filter_map(move |c| pick(c)[k].as_deref());
            [0, 1].map(|k| all(k).min().cloned())
        };
        let proofs = match first(all, |column| &column.proofs) {
            [Some(_), Some(_)] => first(chosen, |column| &column.proofs),
            proofs => proofs,
        };
        let [either_point, either_comma] = first(chosen, |column| &column.doubts);
        let groups = all.iter().any(|column| column.groups);
        let (spelling, doubt) = match proofs {
            [Some(point), Some(comma)] => {
                let (first, (line, j, cell)) = ((&point).min(&comma), (&point).max(&comma));
                refuse!(
                    "{}: {} has another decimal mark than {} on line {}; use one throughout",
                    place(*line, *j),
                    quoted(cell),
                    quoted(&first.2),
                    first.0
                );
            }
            // A mark may be a slip for the other, unless the file shows that it groups thousands.
            [Some(_), None] => (Self::Point, either_comma.filter(|_| !groups)),
            [None, Some(_)] => (Self::Comma, either_point.filter(|_| !groups)),
            [None, None] if separator == ';' => (Self::Point, either_comma.or(either_point)),
            [None, None] => (Self::Point, either_comma),
        };
        match doubt {
            Some((line, j, cell)) => refuse!(
                "{}: the mark in {} may set off decimals or thousands; save the table without \
                 separators of thousands, or write it as `{cell}0` if those are decimals",
                place(line, j),
                quoted(&cell)
            ),
            None => Ok(spelling),
        }
    }

    pub fn note(self) -> Option<String> {
        (self == Self::Comma).then(|| "commas are read as decimal marks".to_owned())
    }

    pub fn real(self, cell: &str) -> Option<f64> {
        let (decimal, thousands) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        if let Some(value) = (self == Self::Point).then(|| text::real(cell)).flatten() {
            return Some(value);
        }
        // No number is so long, and text of any length is not worth copying.
        if cell.len() > 1000 {
            return None;
        }
        let (whole, fraction) = match cell.split_once(decimal) {
            Some((whole, fraction)) => (whole, format!(".{fraction}")),
            None => (cell, String::new()),
        };
        let is_mark = |c: char| c == thousands || SPACERS.contains(&c);
        if whole.contains(is_mark) {
            let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
            let mut groups = whole.trim_start_matches(['-', '+', '−']).split(is_mark);
            let lead = groups.next()?;
            let leads = (1..=3).contains(&lead.len()) && is_digits(lead) && !lead.starts_with('0');
            if !leads || !groups.all(|group| group.len() == 3 && is_digits(group)) {
                return None;
            }
        }
        text::real(&(whole.replace(is_mark, "") + &fraction))
    }
}
