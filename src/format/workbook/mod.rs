//! Excel workbooks (.xlsx, .xlsm), after ECMA-376. A sheet becomes a grid of typed cells.
//!
//! Every part comes through [`Archive`], within the limits of the file.

mod dates;
mod sheet;
mod xml;

use std::ops::RangeInclusive;

use super::archive::{Archive, file_name, matching};
use super::catalogue::Catalogue;
use super::fault::{Parsed, ensure, listed, quoted, refuse};
use super::grid::{self, Grid};
use super::{limits, text};

/// The id, the kind and the member of a relationship.
type Link = [String; 3];

struct Sheet {
    name: String,
    member: String,
    is_shown: bool,
}

/// The table on the wanted sheet, or on the only one that shows anything; if this is a workbook.
pub fn list(
    archive: &Archive,
    wanted: Option<&str>,
    rows: &[RangeInclusive<usize>],
) -> Parsed<Option<Catalogue>> {
    let roots = links(archive, "")?;
    let main = of_kind(&roots, "officeDocument").next();
    let book = part(archive, main.unwrap_or("xl/workbook.xml"), main.is_some())?;
    if book.is_empty() {
        return Ok(None);
    }
    let links = links(archive, main.unwrap_or("xl/workbook.xml"))?;
    let sheets = sheets(&book, &links)?;
    let names: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let named = |wanted: &str| {
        let by_name = matching(&names, wanted).first().copied();
        let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let found = sheets.iter().find(|sheet| Some(&*sheet.name) == by_name);
        let (wanted, names) = (quoted(wanted), listed(&names));
        match found.or_else(by_number) {
            Some(sheet) => Ok(sheet),
            None => refuse!("there is no sheet {wanted}; it has {names}"),
        }
    };
    let sheet = wanted.map_or_else(|| only_filled(archive, &sheets), named)?;
    let shown = format!("sheet {}", quoted(&sheet.name));
    let listed = cells(archive, &book, &links, sheet).and_then(|grid| grid::list(grid, rows));
    let mut catalogue = listed.map_err(|fault| fault.at(&shown))?;
    if names.len() > 1 {
        catalogue.notes.insert(0, format!("read {shown}"));
    }
    catalogue.sheets = names;
    Ok(Some(catalogue))
}

/// The names of parts ignore letter case. One that is not there is empty, unless it `is_needed`.
fn part(archive: &Archive, name: &str, is_needed: bool) -> Parsed<String> {
    let is_it = |known: &&String| {
        known.len() == name.len() && known.replace('\\', "/").eq_ignore_ascii_case(name)
    };
    match archive.names.iter().find(is_it) {
        None if !is_needed => Ok(String::new()),
        known => text::decode_lines(archive.read(known.map_or(name, |it| it))?.into_vec()?),
    }
}

/// The relationships of a part (ECMA-376, part 2).
fn links(archive: &Archive, of: &str) -> Parsed<Vec<Link>> {
    let (folder, name) = of.split_at(of.rfind('/').map_or(0, |at| at + 1));
    let text = part(archive, &format!("{folder}_rels/{name}.rels"), false)?;
    let link = |[id, kind, target]: Link| {
        let (mut path, start) = (
            Vec::new(),
            if target.starts_with('/') { "" } else { folder },
        );
        for step in start.split('/').chain(target.split('/')) {
            match step {
                "" | "." => {}
                ".." => drop(path.pop()),
                step => path.push(step),
            }
        }
        [id, file_name(&kind).into(), path.join("/")]
    };
    let all = xml::tags(&text, "Relationship", ["Id", "Type", "Target"])?;
    Ok(all.into_iter().map(link).collect())
}

fn of_kind<'a>(links: &'a [Link], kind: &'a str) -> impl Iterator<Item = &'a str> {
    (links.iter()).filter_map(move |link| (link[1] == kind).then_some(&*link[2]))
}

/// The worksheets, without those that are only a chart.
fn sheets(book: &str, links: &[Link]) -> Parsed<Vec<Sheet>> {
    let sheet = |[name, id, state]: [String; 3]| {
        let [_, kind, member] = links.iter().find(|link| link[0] == id)?;
        (kind == "worksheet").then(|| Sheet {
            name: xml::plain(&name),
            member: member.clone(),
            is_shown: state.is_empty() || state == "visible",
        })
    };
    let all = xml::tags(book, "sheet", ["name", "id", "state"])?;
    let most = all.len().max(links.len());
    ensure(most <= limits::SHEETS, "the list of its sheets has no end")?;
    Ok(all.into_iter().filter_map(sheet).collect())
}

fn only_filled<'a>(archive: &Archive, sheets: &'a [Sheet]) -> Parsed<&'a Sheet> {
    let mut filled: Vec<&Sheet> = sheets.iter().filter(|sheet| sheet.is_shown).collect();
    // Past a few sheets the question is asked unseen. One that cannot be read may hold anything.
    if (2..=8).contains(&filled.len()) {
        let text = |sheet: &Sheet| part(archive, &sheet.member, true);
        filled.retain(|sheet| text(sheet).map_or(true, |text| sheet::has_values(&text)));
    }
    let names = listed(&filled.iter().map(|sheet| &sheet.name).collect::<Vec<_>>());
    match filled[..] {
        [only] => Ok(only),
        [] => refuse!("the workbook is empty"),
        _ => refuse!("the workbook has the sheets {names}; name one with --sheet"),
    }
}

fn cells(archive: &Archive, book: &str, in_book: &[Link], sheet: &Sheet) -> Parsed<Grid> {
    let linked = |kind| part(archive, of_kind(in_book, kind).next().unwrap_or(""), false);
    let is_true = |[value]: &[String; 1]| value == "1" || value == "true";
    let is_set = |tag, key| xml::tags(book, tag, [key]).map(|tags| tags.iter().any(is_true));
    let mut totals = Vec::new();
    for table in of_kind(&links(archive, &sheet.member)?, "table").take(100) {
        let text = part(archive, table, false)?;
        if let [[range, rows]] = &xml::tags(&text, "table", ["ref", "totalsRowCount"])?[..] {
            totals.extend(sheet::range(range).filter(|_| rows == "1"));
        }
    }
    let shared = sheet::Shared {
        strings: sheet::strings(&linked("sharedStrings")?)?,
        styles: dates::styles(&linked("styles")?)?,
        from_1904: is_set("workbookPr", "date1904")?,
        totals,
    };
    let text = part(archive, &sheet.member, true)?;
    let mut grid = sheet::read(&text, &shared, archive.bytes.budget())?;
    grid.is_uncomputed = is_set("calcPr", "fullCalcOnLoad")?;
    Ok(grid)
}
