//! The XML of a workbook's parts, as tags that open and close, and the text between them.

use std::borrow::Cow;

use xmlparser::{ElementEnd, Token, Tokenizer};

use crate::format::fault::{Fault, Parsed, ensure};

/// Names are without their namespace, which differs between writers.
pub enum Event<'a, 'b> {
    Open(&'a str, &'b Attributes<'a>),
    Text(&'b str),
    Close(&'a str),
}

#[derive(Default)]
pub struct Attributes<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Attributes<'a> {
    pub fn get(&self, name: &str) -> Option<Cow<'a, str>> {
        let (_, value) = self.0.iter().find(|(key, _)| *key == name)?;
        Some(unescape(value))
    }

    pub fn is_true(&self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }
}

/// Entities that a document defines for itself are never expanded.
pub fn walk<'a>(text: &'a str, take: &mut dyn FnMut(Event<'a, '_>) -> Parsed<()>) -> Parsed<()> {
    let (mut tag, mut attributes, mut depth) = ("", Attributes::default(), 0usize);
    for token in Tokenizer::from(text) {
        match token.map_err(Fault::damaged)? {
            Token::ElementStart { local, .. } => {
                tag = local.as_str();
                attributes.0.clear();
            }
            Token::Attribute { local, value, .. } => {
                ensure(attributes.0.len() < 1000, "a tag has no end")?;
                attributes.0.push((local.as_str(), value.as_str()));
            }
            Token::ElementEnd { end, .. } => match end {
                ElementEnd::Open => {
                    depth += 1;
                    take(Event::Open(tag, &attributes))?;
                }
                ElementEnd::Empty => {
                    take(Event::Open(tag, &attributes))?;
                    take(Event::Close(tag))?;
                }
                ElementEnd::Close(_, local) => {
                    depth = depth.saturating_sub(1);
                    take(Event::Close(local.as_str()))?;
                }
            },
            Token::Text { text } => take(Event::Text(&unescape(text.as_str())))?,
            Token::Cdata { text, .. } => take(Event::Text(text.as_str()))?,
            _ => {}
        }
    }
    ensure(depth == 0, "a part of the workbook has no end")
}

/// Text is cut to what a cell can hold, so that no copy of it is large.
fn unescape(text: &str) -> Cow<'_, str> {
    let text = &text[..text.floor_char_boundary(1 << 18)];
    let Some((plain, rest)) = text.split_once('&') else {
        return text.into();
    };
    let character = |name: &str| match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut out = plain.to_owned();
    for piece in rest.split('&') {
        let known = (piece.split_once(';')).and_then(|(name, rest)| Some((character(name)?, rest)));
        let (character, rest) = known.unwrap_or(('&', piece));
        out.push(character);
        out.push_str(rest);
    }
    out.into()
}
