//! A worksheet, to text with a line for each of its rows.

use std::borrow::Cow;

use super::xml::{self, Attributes, Event};
use super::{Shared, dates};
use crate::format::fault::{Fault, Parsed, ensure, refuse};
use crate::format::limits::{self, Budget};

pub const SEPARATOR: char = '\t';
/// Excel's own limits.
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;
const LONGEST_CELL: usize = 1 << 18;

pub fn has_values(sheet: &str) -> bool {
    let mut closed = sheet.split("</").filter_map(|rest| rest.split('>').next());
    closed.any(|tag| matches!(tag.rsplit(':').next(), Some("v" | "is" | "f")))
}

pub fn to_text(sheet: &str, shared: &Shared, budget: Budget) -> Parsed<String> {
    let (mut grid, mut cell) = (Grid::default(), Cell::default());
    let (mut open, mut summing_rows) = ("", (0, 0));
    xml::walk(sheet, &mut |event| {
        match event {
            Event::Open("row", tag) => {
                let row = tag.get("r").and_then(|row| row.parse().ok());
                (cell.row, cell.column) = (row.unwrap_or(cell.row.saturating_add(1)), 0);
            }
            Event::Open("c", tag) => cell.begin(tag)?,
            Event::Open("f", _) => (open, cell.has_formula) = ("f", true),
            Event::Open(name @ ("v" | "t" | "rPh"), _) if open != "rPh" => open = name,
            Event::Close(name) if name == open => open = "",
            Event::Text(text) if open == "f" => cell.formula.push_str(text),
            Event::Text(text) if open == "v" || open == "t" => cell.value.push_str(text),
            Event::Close("c") => {
                grid.put(cell.row, cell.column, &cell.shown(shared)?, budget)?;
                if cell.sums_its_column() && summing_rows.1 != cell.row {
                    summing_rows = (summing_rows.0 + 1, cell.row);
                }
            }
            _ => {}
        }
        ensure(
            cell.value.len() + cell.formula.len() <= 2 * LONGEST_CELL,
            "a cell has no end",
        )
    })?;
    if summing_rows == (1, grid.widths.len()) {
        refuse!(
            "line {}: the row sums up the others by a formula; remove it",
            summing_rows.1
        );
    }
    grid.into_text(budget)
}

#[derive(Default)]
struct Cell {
    /// Both from 1.
    row: usize,
    column: usize,
    kind: String,
    style: usize,
    value: String,
    has_formula: bool,
    /// Empty where a cell shares the formula of another.
    formula: String,
}

impl Cell {
    fn begin(&mut self, tag: &Attributes) -> Parsed<()> {
        self.column += 1;
        if let Some(place) = tag.get("r") {
            let (column, row) =
                place_of(&place).ok_or_else(|| Fault::damaged("a cell has no place"))?;
            (self.row, self.column) = (row, column);
        }
        self.kind
            .replace_range(.., &tag.get("t").unwrap_or_default());
        self.style = tag
            .get("s")
            .and_then(|style| style.parse().ok())
            .unwrap_or(0);
        self.value.clear();
        self.formula.clear();
        self.has_formula = false;
        Ok(())
    }

    /// A number as it is stored, not as it is rounded for show.
    fn shown<'a>(&'a self, shared: &Shared) -> Parsed<Cow<'a, str>> {
        let quote = |text: &str| match text.trim() {
            // Quotes keep a cell from being split, or from starting a comment.
            text if !text.contains(|c: char| c.is_control() || "\"#%".contains(c)) => {
                text.to_owned().into()
            }
            text => format!(
                "\"{}\"",
                text.replace('"', "\"\"").replace(char::is_control, " ")
            )
            .into(),
        };
        let value = self.value.trim();
        // XlsxWriter stores 0 for every formula, and openpyxl nothing.
        let is_uncomputed =
            (value.is_empty() && self.kind != "str") || (value == "0" && shared.is_uncomputed);
        Ok(match (self.kind.as_str(), value.parse::<f64>()) {
            _ if self.has_formula && is_uncomputed => quote(&format!("={}", self.formula)),
            _ if value.is_empty() => "".into(),
            ("s", _) => {
                let text = value.parse().ok().and_then(|index| shared.string(index));
                let text = text.filter(|text| text.len() <= LONGEST_CELL);
                quote(text.ok_or_else(|| Fault::damaged("the text of a cell is missing"))?)
            }
            ("b", _) if value == "0" || value == "false" => "FALSE".into(),
            ("b", _) => "TRUE".into(),
            ("" | "n", Ok(days)) if shared.dated_styles.get(self.style) == Some(&true) => {
                dates::date(days, shared.from_1904).into()
            }
            ("" | "n", Ok(_)) => value.into(),
            _ => quote(value),
        })
    }

    /// As `SUM(B2:B9)` does in B10.
    fn sums_its_column(&self) -> bool {
        let Some((_, range)) = self
            .formula
            .strip_suffix(')')
            .and_then(|f| f.rsplit_once(['(', ',']))
        else {
            return false;
        };
        let range = range.replace('$', "");
        let ends = range
            .split_once(':')
            .and_then(|(from, to)| place_of(from).zip(place_of(to)));
        ends.is_some_and(|(from, to)| {
            from.0 == self.column && to.0 == self.column && to.1 < self.row
        })
    }
}

/// The column and the row of `B12`.
fn place_of(name: &str) -> Option<(usize, usize)> {
    let (letters, row) = name.split_at(
        name.bytes()
            .take_while(u8::is_ascii_uppercase)
            .count()
            .min(3),
    );
    let column = letters
        .bytes()
        .fold(0, |sum, letter| 26 * sum + usize::from(letter - b'A' + 1));
    Some((column, row.parse().ok()?)).filter(|_| column > 0)
}

/// Lines that end at their last cell.
#[derive(Default)]
struct Grid {
    text: Vec<u8>,
    widths: Vec<u16>,
}

impl Grid {
    fn put(&mut self, row: usize, column: usize, shown: &str, budget: Budget) -> Parsed<()> {
        if shown.is_empty() {
            return Ok(());
        }
        let last = (
            self.widths.len(),
            self.widths.last().map_or(0, |&width| width.into()),
        );
        let fits = (1..=MOST_ROWS).contains(&row) && (1..=MOST_COLUMNS).contains(&column);
        ensure(fits && (row, column) > last, "a cell is out of its place")?;
        let breaks = row - last.0.max(1);
        let separators = column - if row == last.0 { last.1 } else { 1 };
        budget.inflated((self.text.len() + shown.len()) as u64)?;
        limits::reserve(&mut self.text, breaks + separators + shown.len())?;
        self.text.extend(std::iter::repeat_n(b'\n', breaks));
        self.text
            .extend(std::iter::repeat_n(SEPARATOR as u8, separators));
        self.text.extend(shown.as_bytes());
        self.widths.resize(row, 0);
        self.widths[row - 1] = column as u16;
        Ok(())
    }

    /// Pads every line that holds something to the widest, as a spreadsheet does when it saves text.
    fn into_text(self, budget: Budget) -> Parsed<String> {
        let widest = self.widths.iter().copied().max().unwrap_or(0);
        let padding = |&width: &u16| {
            if width == 0 {
                0
            } else {
                usize::from(widest - width)
            }
        };
        let len = self.text.len() + 1 + self.widths.iter().map(padding).sum::<usize>();
        budget.inflated(len as u64)?;
        let mut text = Vec::new();
        limits::reserve(&mut text, len)?;
        for (line, width) in self.text.split(|&byte| byte == b'\n').zip(&self.widths) {
            text.extend(line);
            text.extend(std::iter::repeat_n(SEPARATOR as u8, padding(width)));
            text.push(b'\n');
        }
        String::from_utf8(text).map_err(Fault::damaged)
    }
}
