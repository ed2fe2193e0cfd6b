//! Bytes to text, whatever the editor or spreadsheet that saved them.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::format::element::Endian;
use crate::format::fault::{Fault, Parsed, refuse};
use crate::{Error, Result};

/// Decodes UTF-8, UTF-16 with or without a byte-order mark, and UTF-32 with one.
///
/// Anything else is taken for Windows-1252. Numbers and punctuation are the same in all legacy
/// code pages, so a wrong guess can only misspell a name.
pub fn decode(bytes: &[u8]) -> Result<String> {
    decode_owned(bytes.to_vec()).map_err(Error::data)
}

/// As [`decode`], with every line end turned into `\n`.
pub fn decode_lines(bytes: Vec<u8>) -> Parsed<String> {
    let text = decode_owned(bytes)?;
    if !text.contains('\r') {
        return Ok(text);
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Whether a file that begins so is worth reading whole.
pub fn may_begin_text(head: &[u8]) -> bool {
    wide_encoding(head).is_some() || !head.contains(&0)
}

fn decode_owned(bytes: Vec<u8>) -> Parsed<String> {
    let broken = |name| Fault(format!("the text is not valid {name}; save it as UTF-8"));
    let mut text = match wide_encoding(&bytes) {
        Some((2, endian)) => {
            let encoding = if endian == Endian::Big {
                UTF_16BE
            } else {
                UTF_16LE
            };
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            text.ok_or_else(|| broken("UTF-16"))?.into_owned()
        }
        Some((_, endian)) => {
            let units = bytes.chunks(4);
            let chars = units.map(|unit| char::from_u32(endian.u32(unit.try_into().ok()?)));
            chars
                .collect::<Option<_>>()
                .ok_or_else(|| broken("UTF-32"))?
        }
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
            WINDOWS_1252.decode_without_bom_handling(bytes).0.into()
        }),
    };
    if text.contains('\0') {
        refuse!("the file holds zero bytes, so it is damaged or is not text; save it as UTF-8");
    }
    // DOS ended its files with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}

/// The size and byte order of the code units, if they are wider than a byte.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, Endian)> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => return Some((4, Endian::Little)),
        [0, 0, 0xfe, 0xff, ..] => return Some((4, Endian::Big)),
        [0xff, 0xfe, ..] => return Some((2, Endian::Little)),
        [0xfe, 0xff, ..] => return Some((2, Endian::Big)),
        _ => {}
    }
    // Without a mark, UTF-16 shows by its ASCII characters, which have a zero on one side.
    let units = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let is_ascii = |low: u8, high: u8| high == 0 && (9..127).contains(&low);
    let mostly = |low: usize| {
        let ascii = units
            .iter()
            .filter(|unit| is_ascii(unit[low], unit[1 - low]));
        2 * ascii.count() > units.len()
    };
    if mostly(0) {
        Some((2, Endian::Little))
    } else {
        mostly(1).then_some((2, Endian::Big))
    }
}
