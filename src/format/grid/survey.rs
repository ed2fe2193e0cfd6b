//! One pass down a column, to find its kind. Nothing that grows with the rows is kept.

use super::cell::{Cell, Content, Known, Origin};
use super::spelling::{Evidence, Mark, Spelling};
use crate::format::fault::{place, quoted};
use crate::format::table::{Column, Kind, with_name};

/// More values than this are not offered as categories.
const FEW_LEVELS: usize = 50;
/// LibreOffice keeps the stored values when it opens a file.
const RECALCULATE: &str = "open the file in a spreadsheet, recalculate it (in LibreOffice: Data, \
                           Calculate, Recalculate Hard) and save it";

/// Cells of one sort: how many, and the line and text of the first.
#[derive(Clone, Copy, Default)]
struct Tally<'a> {
    count: usize,
    first: Option<(usize, &'a str)>,
}

impl<'a> Tally<'a> {
    fn add(&mut self, line: usize, cell: &'a str) {
        self.count += 1;
        self.first.get_or_insert((line, cell));
    }
}

#[derive(Clone, Default)]
pub struct Survey<'a> {
    pub evidence: Evidence,
    bare: Tally<'a>,
    /// 0, NaN and Inf, which need no unit.
    unitless: usize,
    /// `Nan` and `Inf`, which may be names.
    wordlike: usize,
    /// With `unit`, and with any other.
    measures: Tally<'a>,
    other_measures: Tally<'a>,
    unit: &'a str,
    sure_measures: usize,
    is_spaced: bool,
    truths: Tally<'a>,
    dates: Tally<'a>,
    text: Tally<'a>,
    /// Text such as `<5`, `3/4` and `pH 7.1`.
    numberlike: usize,
    missing: Tally<'a>,
    pub filled: usize,
    has_fraction: bool,
    is_complex: bool,
    levels: Vec<&'a str>,
    has_durations: bool,
    formulas: usize,
    /// Formulas that hold 0, and those that hold nothing.
    zeros: Tally<'a>,
    uncomputed: Tally<'a>,
}

impl<'a> Survey<'a> {
    pub fn add(&mut self, cell: Cell<'a>, line: usize, column: usize) {
        let text = cell.text;
        self.has_durations |= cell.known == Known::Duration;
        self.formulas += usize::from(cell.origin != Origin::Constant);
        match (cell.origin, cell.known, text) {
            (_, Known::Uncomputed, _) => self.uncomputed.add(line, text),
            (Origin::Formula | Origin::Aggregate, _, "0") => self.zeros.add(line, text),
            _ => {}
        }
        self.filled += usize::from(!text.is_empty());
        match cell.content() {
            Content::Real(mark) => {
                self.bare.add(line, text);
                self.evidence.add(mark, text, (line, column));
                let is_word = text.ends_with(char::is_alphabetic);
                self.wordlike += usize::from(is_word);
                self.unitless +=
                    usize::from(is_word || text.bytes().all(|byte| b"0.,".contains(&byte)));
                self.has_fraction = self.has_fraction
                    || (text.contains(['.', ',']) && !text.trim_end_matches('0').ends_with('.'));
                if self.has_fraction {
                    return;
                }
            }
            Content::Complex => {
                self.bare.add(line, text);
                self.is_complex = true;
            }
            Content::Measure(dressed, mark) => {
                if self.measures.count == 0 {
                    (self.unit, self.is_spaced) = (dressed.unit, dressed.is_spaced);
                }
                match dressed.unit == self.unit {
                    true => self.measures.add(line, text),
                    false => self.other_measures.add(line, text),
                }
                self.sure_measures += usize::from(dressed.is_surely_measured);
                // Those who write `$` or `£` first set off thousands with commas.
                let groups = dressed.is_money
                    && text
                        .trim_start_matches(['-', '('])
                        .starts_with(['$', '£', '¥']);
                let mark = match mark {
                    Mark::Either(Spelling::Comma) if groups => Mark::Proves(Spelling::Point),
                    mark => mark,
                };
                self.evidence.add(mark, &dressed.number, (line, column));
            }
            Content::Truth => self.truths.add(line, text),
            Content::Date => self.dates.add(line, text),
            Content::Missing => return self.missing.add(line, text),
            Content::Text => {
                self.text.add(line, text);
                self.numberlike += usize::from(is_numberlike(cell));
            }
        }
        if self.levels.len() <= FEW_LEVELS && !self.levels.contains(&text) {
            self.levels.push(text);
        }
    }

    /// The first formula, if they all hold 0.
    fn only_zeros(&self) -> Option<(usize, &'a str)> {
        (self.zeros.first).filter(|_| self.zeros.count == self.formulas)
    }

    /// A spreadsheet may have saved the zeros that a writer left in place of values.
    pub fn note_of_zeros(&self, name: &str, index: usize) -> Option<String> {
        let (line, _) = self.only_zeros()?;
        let place = with_name(place(line, index), name);
        Some(format!(
            "{place}: the column's formulas all hold 0; if they should not, {RECALCULATE}"
        ))
    }

    fn kind(&self) -> Kind {
        let measures = self.measures.count + self.other_measures.count;
        let [bare, truths, dates, text] =
            [self.bare, self.truths, self.dates, self.text].map(|tally| tally.count);
        let all = bare + measures + truths + dates + text;
        let is_measured = self.sure_measures > 0 || self.is_spaced;
        match all {
            _ if all == bare && self.has_durations => Kind::Durations,
            _ if all == bare => Kind::Numbers,
            _ if all == self.measures.count + self.unitless && is_measured => {
                Kind::Measures(self.unit.to_owned())
            }
            _ if all == truths + self.wordlike => Kind::Truths,
            _ if all == dates => Kind::Dates,
            _ if 2 * (bare - self.wordlike + self.sure_measures) >= all => Kind::Mixed,
            _ => Kind::Text,
        }
    }

    /// `index` is its place in the file. XlsxWriter stores 0 for each formula that it leaves
    /// `uncomputed`, unless it is told the value; openpyxl stores nothing.
    pub fn column(&self, name: &str, index: usize, uncomputed: bool) -> Column {
        let zeros = self.only_zeros().filter(|_| uncomputed);
        let uncomputed = self.uncomputed.first.or(zeros);
        let kind = uncomputed.map_or(self.kind(), |_| Kind::Unreadable("uncomputed formulas"));
        let at = |line: usize, cause: String| {
            format!("{}: {cause}", with_name(place(line, index), name))
        };
        // Where numbers differ in dress, the odd one is the first that is dressed unlike the others.
        let odd_measure = match self.bare.count > self.unitless || kind == Kind::Text {
            true => self.measures,
            false => self.other_measures,
        };
        let suspects = [self.text, self.dates, self.truths, odd_measure];
        let odd = uncomputed.or(suspects.iter().filter_map(|tally| tally.first).min());
        let flaw = odd.filter(|_| !kind.is_numeric()).map(|(line, cell)| {
            let is_measure = odd_measure.first == Some((line, cell));
            let firsts = [self.bare.first, self.measures.first];
            let like = firsts.into_iter().flatten().find(|&(at, _)| at != line);
            let cell = quoted(cell);
            let cause = match (&kind, like) {
                (Kind::Dates, _) => format!("{cell} is a date"),
                (Kind::Unreadable(_), _) => {
                    format!("the formula's value is not stored; {RECALCULATE}")
                }
                (Kind::Mixed, Some((line, like))) if is_measure => {
                    let like = quoted(like);
                    format!("{cell} is not a number in the unit of {like} on line {line}")
                }
                _ => format!("{cell} is not a number"),
            };
            at(line, cause)
        });
        let gap = self.missing.first.map(|(line, cell)| match cell {
            "" => at(line, "the cell is empty".to_owned()),
            _ => at(line, format!("{} marks a missing value", quoted(cell))),
        });
        let one_suffix = self.measures.count * usize::from(self.other_measures.count == 0);
        let doubtful = self.numberlike
            + self.truths.count
            + self.missing.count
            + self.sure_measures.max(one_suffix);
        let rows = self.filled.max(1);
        Column {
            name: name.to_owned(),
            is_complex: self.is_complex,
            may_be_whole: !self.has_fraction && !self.is_complex,
            may_be_names: self.bare.count == self.wordlike && 2 * doubtful <= rows,
            has_few_levels: self.levels.len() <= FEW_LEVELS && self.levels.len() < rows,
            kind,
            flaw,
            gap,
            ..Column::default()
        }
    }
}

/// Text that holds a quantity, and so is no name.
fn is_numberlike(cell: Cell) -> bool {
    let has_fraction = |word: &str| word.contains(['.', ',']) && Cell::untyped(word).is_number();
    (cell.is_spoiled_number() && !cell.text.starts_with('#'))
        || cell.text.starts_with('=')
        || cell.text.split(' ').take(3).any(has_fraction)
}
