//! One pass down a column, to find its kind. Nothing that grows with the rows is kept.

use super::cell::{self, Cell};
use super::place;
use super::spelling::{Evidence, Mark, Spelling};
use crate::format::fault::quoted;
use crate::format::table::{Column, Kind, with_name};

/// More values than this are not offered as categories.
const FEW_LEVELS: usize = 50;
/// Names of rows that spreadsheets compute from the others.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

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
    filled: usize,
    has_fraction: bool,
    is_complex: bool,
    levels: Vec<&'a str>,
    summaries: Tally<'a>,
}

impl<'a> Survey<'a> {
    pub fn add(&mut self, text: &'a str, line: usize, column: usize) {
        self.filled += usize::from(!text.is_empty());
        match Cell::of(text) {
            Cell::Real(mark) => {
                self.bare.add(line, text);
                self.evidence.add(mark, text, (line, column));
                let is_word = text.ends_with(char::is_alphabetic);
                self.wordlike += usize::from(is_word);
                self.unitless +=
                    usize::from(is_word || text.bytes().all(|byte| b"0.,".contains(&byte)));
                self.has_fraction = self.has_fraction
                    || (mark != Mark::None && !text.trim_end_matches('0').ends_with('.'));
                if self.has_fraction {
                    return;
                }
            }
            Cell::Complex => {
                self.bare.add(line, text);
                self.is_complex = true;
            }
            Cell::Measure(dressed, mark) => {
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
            Cell::Truth => self.truths.add(line, text),
            Cell::Date => self.dates.add(line, text),
            Cell::Missing => return self.missing.add(line, text),
            Cell::Text => {
                self.text.add(line, text);
                self.numberlike += usize::from(is_numberlike(text));
                let word = text.trim_end_matches(':');
                if SUMMARIES.iter().any(|name| word.eq_ignore_ascii_case(name)) {
                    self.summaries.add(line, text);
                }
            }
        }
        if self.levels.len() <= FEW_LEVELS && !self.levels.contains(&text) {
            self.levels.push(text);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }

    /// The one cell that is called `Total` or the like, if it is on this line and among no numbers.
    pub fn summary_on(&self, line: usize) -> Option<&'a str> {
        let (at, word) = self.summaries.first.filter(|_| self.summaries.count == 1)?;
        // Among a few categories, `average` is one more.
        let is_category =
            word.eq_ignore_ascii_case("average") && self.levels.len() < self.text.count;
        (at == line && !is_category).then_some(word)
    }

    fn kind(&self) -> Kind {
        let measures = self.measures.count + self.other_measures.count;
        let (bare, truths, dates, text) = (
            self.bare.count,
            self.truths.count,
            self.dates.count,
            self.text.count,
        );
        let all = bare + measures + truths + dates + text;
        let is_measured = self.sure_measures > 0 || self.is_spaced;
        match all {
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

    /// `index` is its place in the file.
    pub fn column(&self, name: &str, index: usize) -> Column {
        let kind = self.kind();
        let at = |line: usize, cause: String| {
            format!("{}: {cause}", with_name(place(line, index), name))
        };
        // Where numbers differ in dress, the odd one is the first that is dressed unlike the others.
        let odd_measure = match self.bare.count > self.unitless || kind == Kind::Text {
            true => self.measures,
            false => self.other_measures,
        };
        let suspects = [self.text, self.dates, self.truths, odd_measure];
        let odd = suspects.iter().filter_map(|tally| tally.first).min();
        let flaw = odd.filter(|_| !kind.is_numeric()).map(|(line, cell)| {
            let is_measure = odd_measure.first == Some((line, cell));
            let like = [self.bare, self.measures].into_iter().filter_map(|tally| tally.first).find(|&(at, _)| at != line);
            at(line, match (&kind, like) {
                (Kind::Dates, _) => format!("{} is a date", quoted(cell)),
                _ if cell.starts_with('=') => format!(
                    "{} is a formula whose value is not stored (open the file in a spreadsheet, and save it)",
                    quoted(cell)
                ),
                (Kind::Mixed, Some((line, like))) if is_measure => {
                    format!("{} is not a number in the unit of {} on line {line}", quoted(cell), quoted(like))
                }
                _ => format!("{} is not a number", quoted(cell)),
            })
        });
        let gap = self.missing.first.map(|(line, cell)| match cell {
            "" => at(line, "the cell is empty".to_owned()),
            _ => at(line, format!("{} marks a missing value", quoted(cell))),
        });
        let one_suffix = if self.other_measures.count == 0 {
            self.measures.count
        } else {
            0
        };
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
fn is_numberlike(text: &str) -> bool {
    let has_fraction = |word: &str| word.contains(['.', ',']) && cell::is_number(word);
    (cell::is_spoiled_number(text) && !text.starts_with('#'))
        || text.starts_with('=')
        || text.split(' ').take(3).any(has_fraction)
}
