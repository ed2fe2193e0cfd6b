//! A worksheet, to a grid of typed cells.

use std::collections::HashMap;
use std::mem::take;

use super::dates;
use super::xml::{self, Event, attribute};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::grid::{Grid, Known, Origin, Slot};
use crate::format::limits::{self, Budget};

/// A line from 1, and a column from 0.
type Place = (u32, u16);

/// What the cells of a sheet refer to.
pub struct Shared {
    pub strings: Vec<String>,
    pub styles: Vec<Known>,
    pub from_1904: bool,
    /// The corners of the tables that end in a totals row.
    pub totals: Vec<[Place; 2]>,
}

impl Shared {
    /// What a cell of this type and style holds (ECMA-376, part 1, 18.18.11).
    fn content(&self, kind: &str, style: &str, value: &str) -> Parsed<(Known, String)> {
        let style = style.parse().ok().and_then(|k: usize| self.styles.get(k));
        let shown = *style.unwrap_or(&Known::Number);
        Ok(match (kind, value.parse::<f64>(), shown) {
            _ if value.is_empty() => Default::default(),
            ("s", ..) => match value.parse().ok().and_then(|k: usize| self.strings.get(k)) {
                Some(text) => (Known::Text, text.clone()),
                None => return Err(Fault::damaged("the text of a cell is missing")),
            },
            ("b", ..) if value == "0" || value == "false" => (Known::Truth, "FALSE".into()),
            ("b", ..) => (Known::Truth, "TRUE".into()),
            ("d", ..) => (Known::Date, xml::plain(value)),
            ("e", ..) => (Known::Error, xml::plain(value)),
            ("" | "n", Ok(days), Known::Date) => (shown, dates::date(days, self.from_1904)),
            ("" | "n", Ok(0.0), _) => (shown, "0".into()),
            ("" | "n", Ok(_), _) => (shown, value.trim_end_matches(".0").into()),
            _ => (Known::Text, xml::plain(value)),
        })
    }
}

pub fn strings(text: &str) -> Parsed<Vec<String>> {
    limits::check_memory(3 * text.len() as u64)?;
    let mut strings = Vec::new();
    xml::walk(text, &mut |event| match event {
        Event::Close("si", text) => {
            limits::reserve(&mut strings, 1).map(|()| strings.push(xml::plain(text)))
        }
        _ => Ok(()),
    })?;
    Ok(strings)
}

pub fn has_values(sheet: &str) -> bool {
    let mut closed = sheet.split("</").filter_map(|rest| rest.split('>').next());
    closed.any(|tag| matches!(tag.rsplit(':').next(), Some("v" | "is" | "f")))
}

pub fn read(sheet: &str, shared: &Shared, budget: Budget) -> Parsed<Grid> {
    let (mut grid, mut slot, mut origins) = (Grid::default(), Slot::default(), HashMap::new());
    let [mut kind, mut style, mut value, mut group] = <[String; 4]>::default();
    xml::walk(sheet, &mut |event| {
        match event {
            Event::Open("row", tag) => {
                slot.line = attribute(tag, "r").parse().unwrap_or(slot.line + 1);
                slot.column = 0;
            }
            Event::Open("c", tag) => {
                let name = attribute(tag, "r");
                let next = name.is_empty().then_some((slot.line, slot.column));
                (slot.line, slot.column) = place(&name).or(next).unwrap_or((u32::MAX, 0));
                (kind, style) = (attribute(tag, "t").into(), attribute(tag, "s").into());
            }
            Event::Open("f", tag) => group = attribute(tag, "si").into(),
            // Only the first cell of a group spells out the formula that they share.
            Event::Close("f", "") => slot.origin = *origins.get(&group).unwrap_or(&Origin::Formula),
            Event::Close("f", formula) => {
                slot.origin = origin(formula, slot.column);
                origins.insert(take(&mut group), slot.origin);
            }
            Event::Close("v", text) => text.trim().clone_into(&mut value),
            Event::Close("is", text) => (kind, value) = ("str".into(), text.into()),
            Event::Close("c", _) => {
                let (mut known, mut text) = shared.content(&kind, &style, &value)?;
                if slot.origin != Origin::Constant && value.is_empty() && kind != "str" {
                    (known, text) = (Known::Uncomputed, "=…".into());
                }
                let mut totals = shared.totals.iter().filter(|ends| ends[1].0 == slot.line);
                if totals.any(|[first, last]| (first.1..=last.1).contains(&slot.column)) {
                    slot.origin = Origin::Aggregate;
                }
                grid.push(Slot { known, ..slot }, &text, budget)?;
                (slot.column, slot.origin) = (slot.column + 1, Origin::Constant);
                value.clear();
            }
            _ => {}
        }
        let fits_excel = slot.line <= 1 << 20 && slot.column <= 1 << 14;
        ensure(fits_excel, "a cell has no place")
    })?;
    (grid.separator, grid.is_declared) = ('\t', true);
    Ok(grid)
}

/// `SUM(B2:B9)` and `B2+B3` draw on several cells of column B, and `[dose]` on a whole column.
fn origin(formula: &str, column: u16) -> Origin {
    let words = formula.split(|c: char| !c.is_ascii_alphanumeric() && !"$:!".contains(c));
    let own = (words.filter_map(range)).filter(|[from, to]| (from.1, to.1) == (column, column));
    let cells: u32 = own.map(|[from, to]| 1 + u32::from(from != to)).sum();
    let is_elsewhere = formula.contains(['@', '!']) || formula.contains("#This Row");
    match cells > 1 || (formula.contains('[') && !is_elsewhere) {
        true => Origin::Aggregate,
        false => Origin::Formula,
    }
}

/// The corners of `B2:C$9`, or of `B2`.
pub fn range(text: &str) -> Option<[Place; 2]> {
    let text = text.replace('$', "");
    let (from, to) = text.split_once(':').unwrap_or((&text, &text));
    Some([place(from)?, place(to)?])
}

fn place(name: &str) -> Option<Place> {
    let letters = name.bytes().take(3).take_while(u8::is_ascii_uppercase);
    let (line, digits) = (&name[letters.clone().count()..], letters.map(|l| l - b'@'));
    let column = digits.fold(0, |sum, digit| 26 * sum + u16::from(digit));
    Some((line.parse().ok()?, column.checked_sub(1)?))
}
