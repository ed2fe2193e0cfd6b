//! Excel workbooks (.xlsx, .xlsm). A sheet is turned into the text of a table, and read as one.
//!
//! The crates for workbooks size their buffers by what the file claims. Here every part comes
//! through [`Archive`], within the limits of the file.

mod dates;
mod sheet;
mod xml;

use super::archive::{Archive, matching};
use super::catalogue::Catalogue;
use super::fault::{Fault, Parsed, ensure, listed, quoted, refuse};
use super::limits::{self, Budget};
use super::{delimited, text};
use xml::Event;

const WORKBOOK: &str = "xl/workbook.xml";

/// What the cells of every sheet refer to.
#[derive(Default)]
struct Shared {
    strings: String,
    /// Where each string ends.
    ends: Vec<usize>,
    dated_styles: Vec<bool>,
    from_1904: bool,
    /// Whether the writer left the formulas for a spreadsheet to compute.
    is_uncomputed: bool,
}

struct Sheet {
    name: String,
    member: String,
    is_hidden: bool,
}

pub fn recognises(archive: &Archive) -> bool {
    archive.names().iter().any(|name| name == WORKBOOK)
}

/// The table on the wanted sheet, or on the only one that shows anything; and the names of all.
pub fn list(
    archive: &Archive,
    wanted: Option<&str>,
    budget: Budget,
) -> Parsed<(Catalogue, Vec<String>)> {
    let part = |name: &str| text::decode_lines(archive.read(name)?.into_vec()?);
    let links = links(&part("xl/_rels/workbook.xml.rels")?)?;
    let mut shared = Shared::default();
    let sheets = sheets(&part(WORKBOOK)?, &links, &mut shared)?;
    let names: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let sheet = match wanted {
        Some(wanted) => {
            let by_name = matching(&names, wanted).first().copied();
            let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let found = sheets.iter().find(|sheet| Some(&*sheet.name) == by_name);
            found.or_else(by_number).ok_or_else(|| {
                Fault(format!(
                    "there is no sheet {}; it has {}",
                    quoted(wanted),
                    listed(&names)
                ))
            })?
        }
        None => only_filled(&sheets, &part)?,
    };
    let linked = |kind: &str| links.iter().find(|link| link.kind == kind);
    if let Some(link) = linked("sharedStrings") {
        shared.read_strings(&part(&link.member)?)?;
    }
    if let Some(link) = linked("styles") {
        shared.dated_styles = dates::dated_styles(&part(&link.member)?)?;
    }
    let read = || {
        let text = sheet::to_text(&part(&sheet.member)?, &shared, budget)?;
        delimited::list(text, Some(sheet::SEPARATOR))
    };
    let shown = format!("sheet {}", quoted(&sheet.name));
    let mut catalogue = read().map_err(|fault| fault.at(&shown))?;
    if sheets.len() > 1 {
        catalogue.notes.insert(0, format!("read {shown}"));
    }
    Ok((catalogue, names))
}

fn only_filled<'a>(
    sheets: &'a [Sheet],
    part: &dyn Fn(&str) -> Parsed<String>,
) -> Parsed<&'a Sheet> {
    let shown: Vec<&Sheet> = sheets.iter().filter(|sheet| !sheet.is_hidden).collect();
    let mut filled = Vec::new();
    for &sheet in &shown {
        // Past a few sheets the question is asked unseen.
        if shown.len() == 1 || shown.len() > 8 || sheet::has_values(&part(&sheet.member)?) {
            filled.push(sheet);
        }
    }
    let names: Vec<&str> = filled.iter().map(|sheet| sheet.name.as_str()).collect();
    match filled[..] {
        [only] => Ok(only),
        [] => refuse!("the workbook is empty"),
        _ => refuse!(
            "the workbook has the sheets {}; name one with --sheet",
            listed(&names)
        ),
    }
}

/// From the workbook to one of its parts.
struct Link {
    id: String,
    kind: String,
    member: String,
}

fn links(text: &str) -> Parsed<Vec<Link>> {
    let mut links = Vec::new();
    xml::walk(text, &mut |event| {
        if let Event::Open("Relationship", tag) = event {
            let [id, kind, target] =
                ["Id", "Type", "Target"].map(|key| tag.get(key).unwrap_or_default());
            links.push(Link {
                id: id.into(),
                kind: kind.rsplit('/').next().unwrap_or_default().into(),
                member: (target.strip_prefix('/')).map_or(format!("xl/{target}"), String::from),
            });
        }
        ensure(
            links.len() <= limits::SHEETS,
            "the list of its parts has no end",
        )
    })?;
    Ok(links)
}

/// The worksheets, without those that are only a chart.
fn sheets(text: &str, links: &[Link], shared: &mut Shared) -> Parsed<Vec<Sheet>> {
    let (mut sheets, mut seen) = (Vec::new(), 0);
    xml::walk(text, &mut |event| {
        match event {
            Event::Open("workbookPr", tag) => shared.from_1904 |= tag.is_true("date1904"),
            Event::Open("calcPr", tag) => shared.is_uncomputed = tag.is_true("fullCalcOnLoad"),
            Event::Open("sheet", tag) => {
                seen += 1;
                let id = tag.get("id").unwrap_or_default();
                let link = links
                    .iter()
                    .find(|link| link.id == id && link.kind == "worksheet");
                sheets.extend(link.map(|link| Sheet {
                    name: tag.get("name").unwrap_or_default().into(),
                    member: link.member.clone(),
                    is_hidden: tag.get("state").is_some_and(|state| state != "visible"),
                }));
            }
            _ => {}
        }
        ensure(seen <= limits::SHEETS, "the list of its sheets has no end")
    })?;
    Ok(sheets)
}

impl Shared {
    fn read_strings(&mut self, text: &str) -> Parsed<()> {
        limits::check_memory(text.len() as u64)?;
        self.strings.reserve_exact(text.len());
        // `rPh` holds the pronunciation of Japanese text, which a cell does not show.
        let (mut in_text, mut in_hint) = (false, false);
        xml::walk(text, &mut |event| {
            match event {
                Event::Open("t", _) => in_text = true,
                Event::Close("t") => in_text = false,
                Event::Open("rPh", _) => in_hint = true,
                Event::Close("rPh") => in_hint = false,
                Event::Text(piece) if in_text && !in_hint => self.strings.push_str(piece),
                Event::Close("si") => {
                    limits::reserve(&mut self.ends, 1)?;
                    self.ends.push(self.strings.len());
                }
                _ => {}
            }
            Ok(())
        })?;
        self.strings.shrink_to_fit();
        Ok(())
    }

    fn string(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.strings[start..end])
    }
}
