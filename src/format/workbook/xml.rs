//! The XML of a workbook's parts. Names are without their namespace, which differs between writers.

use std::borrow::Cow;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event as Token};

use crate::format::fault::{Fault, Parsed, ensure};

/// The most that a cell or an attribute can hold, in bytes.
const LONGEST: usize = 1 << 18;

pub enum Event<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    /// With its text. That of a string joins its runs.
    Close(&'a str, &'a str),
}

/// Empty if the tag has none of this name.
pub fn attribute<'a>(tag: &'a BytesStart, name: &str) -> Cow<'a, str> {
    let mut all = tag.attributes();
    let mut all = all.with_checks(false).map_while(Result::ok);
    let found = all.find(|found| found.key.local_name().into_inner() == name);
    let value = found.and_then(|found| found.normalized_value(Default::default()).ok());
    value.unwrap_or_default()
}

/// Entities that a document defines for itself are never expanded.
pub fn walk(text: &str, take: &mut dyn FnMut(Event) -> Parsed<()>) -> Parsed<()> {
    let (mut reader, mut content) = (quick_xml::Reader::from_str(text), String::new());
    reader.config_mut().expand_empty_elements = true;
    // For each open tag, where its text begins, and whether that counts.
    let mut open: Vec<(usize, bool)> = Vec::new();
    loop {
        match reader.read_event().map_err(Fault::damaged)? {
            Token::Start(tag) => {
                let name = tag.local_name().into_inner();
                ensure(tag.len().max(open.len()) <= LONGEST, "a tag has no end")?;
                take(Event::Open(name, &tag))?;
                open.push((content.len(), matches!(name, "t" | "v" | "f")));
            }
            Token::End(tag) => {
                let (name, start) = (
                    tag.local_name().into_inner(),
                    open.pop().unwrap_or_default().0,
                );
                take(Event::Close(name, &content[start..]))?;
                // Among what is cut off is `rPh`, a pronunciation that the cell does not show.
                if !matches!(name, "t" | "r") {
                    content.truncate(start);
                }
            }
            Token::Eof => return ensure(open.is_empty(), "a part of the workbook has no end"),
            _ if open.last().is_none_or(|tag| !tag.1) => {}
            Token::Text(text) => content += &text[..text.floor_char_boundary(LONGEST)],
            Token::CData(text) => content += &text[..text.floor_char_boundary(LONGEST)],
            Token::GeneralRef(name) => {
                content += &unescape(&format!("&{};", &*name)).map_err(Fault::damaged)?;
            }
            _ => {}
        }
        ensure(content.len() < LONGEST - 4, "a cell has no end")?;
    }
}

/// These attributes of the tags at the end of a path, such as `sheet` or `cellXfs/xf`.
pub fn tags<const N: usize>(text: &str, path: &str, keys: [&str; N]) -> Parsed<Vec<[String; N]>> {
    let (within, name) = path.split_once('/').unwrap_or(("", path));
    let (mut found, mut is_within) = (Vec::new(), within.is_empty());
    walk(text, &mut |event| {
        match event {
            Event::Open(open, tag) if is_within && open == name => {
                found.push(keys.map(|key| attribute(tag, key).into_owned()));
            }
            Event::Open(tag, _) | Event::Close(tag, _) => {
                is_within ^= tag == within && !tag.is_empty()
            }
        }
        ensure(found.len() <= 1 << 17, "a list has no end")
    })?;
    Ok(found)
}

/// A string on one line, with its `_x000D_` decoded (ECMA-376, part 1, 22.9.2.19).
pub fn plain(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    let letter = |code: &str| {
        char::from_u32(u32::from_str_radix(code.get(..5)?.strip_suffix('_')?, 16).ok()?)
    };
    while let Some((before, after)) = rest.split_once("_x") {
        (plain, rest) = match letter(after) {
            Some(letter) => (plain + before + &letter.to_string(), &after[5..]),
            None => (plain + before + "_x", after),
        };
    }
    let whole = (plain + rest).replace("\r\n", " ");
    whole.trim().replace(char::is_control, " ")
}
