//! Bytes to text, whatever the editor or spreadsheet that saved them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::format::element::Endian;
use crate::format::fault::{Fault, Parsed, refuse};
use crate::format::limits;
use crate::{Error, Result};

/// Decodes UTF-8, UTF-16 with or without a byte-order mark, and UTF-32 with one.
///
/// Anything else is in a legacy code page, which is guessed. Digits and punctuation are the same
/// in all of them, so a wrong guess can only misspell a name.
pub fn decode(bytes: &[u8]) -> Result<String> {
    decode_owned(bytes.to_vec()).map_err(Error::data)
}

/// As [`decode`], with every line end turned into `\n`.
pub fn decode_lines(bytes: Vec<u8>) -> Parsed<String> {
    let text = decode_owned(bytes)?;
    if !text.contains('\r') {
        return Ok(text);
    }
    // In place, since the text may fill the memory.
    let (mut bytes, mut previous) = (text.into_bytes(), 0);
    bytes.retain_mut(|byte| {
        let ends_pair = std::mem::replace(&mut previous, *byte) == b'\r' && *byte == b'\n';
        if *byte == b'\r' {
            *byte = b'\n';
        }
        !ends_pair
    });
    String::from_utf8(bytes).map_err(Fault::damaged)
}

/// Whether a file that begins so is worth reading whole.
pub fn may_begin_text(head: &[u8]) -> bool {
    wide_encoding(head).is_some() || !head.contains(&0)
}

fn broken(encoding: &str) -> Fault {
    Fault(format!(
        "the text is not valid {encoding}; save it as UTF-8"
    ))
}

fn decode_owned(bytes: Vec<u8>) -> Parsed<String> {
    let mut text = match wide_encoding(&bytes) {
        Some((2, endian)) => {
            let encoding = [UTF_16LE, UTF_16BE][endian as usize];
            limits::check_memory(2 * bytes.len() as u64)?;
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            text.ok_or_else(|| broken("UTF-16"))?.into_owned()
        }
        Some((_, endian)) => {
            limits::check_memory(bytes.len() as u64)?;
            let units = bytes.chunks(4);
            let chars = units.map(|unit| char::from_u32(endian.u32(unit.try_into().ok()?)));
            let text: Option<String> = chars.collect();
            text.ok_or_else(|| broken("UTF-32"))?
        }
        None => String::from_utf8(bytes).or_else(|error| decode_legacy(error.as_bytes()))?,
    };
    if text.contains('\0') {
        refuse!("the file holds zero bytes, so it is damaged or is not text; save it as UTF-8");
    }
    // DOS ended its files with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}

fn decode_legacy(bytes: &[u8]) -> Parsed<String> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let encoding = legacy_encoding(bytes);
    // No byte becomes more than three, and only a second byte of a character can be ASCII.
    let most = bytes.len() + 2 * bytes.iter().filter(|byte| !byte.is_ascii()).count() + 16;
    limits::check_memory(most as u64)?;
    let mut text = String::with_capacity(most);
    let mut decoder = encoding.new_decoder_without_bom_handling();
    if decoder.decode_to_string(bytes, &mut text, true).1 < bytes.len() {
        return Err(broken(encoding.name()));
    }
    Ok(text)
}

/// Windows-1252, unless the text has words in another script than the Latin one.
fn legacy_encoding(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE: usize = 1 << 14;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let telling = lines.filter(|line| !line.is_ascii()).flatten();
    let sample: Vec<u8> = telling.copied().take(SAMPLE).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let has_words = |encoding: &&'static Encoding| {
        let (text, broken) = encoding.decode_without_bom_handling(&sample);
        // Half-width katakana are what Shift-JIS makes of any stray byte.
        let is_foreign = |c: char| c.is_alphabetic() && ('\u{370}'..'\u{e000}').contains(&c);
        let mut pairs = text.chars().zip(text.chars().skip(1));
        (!broken || sample.len() == SAMPLE) && pairs.any(|(a, b)| is_foreign(a) && is_foreign(b))
    };
    // A word or two are too little for the detector. These bytes begin the kana and the common
    // kanji, and two such characters in a row make no sense in Windows-1252.
    let leads = |byte: u8| (0x82..=0x98).contains(&byte);
    let is_western = |byte: &u8| byte.is_ascii() || (0x91..=0x97).contains(byte);
    let is_pair = |four: &[u8]| leads(four[0]) && leads(four[2]) && !four.iter().all(is_western);
    let japanese = sample.windows(4).any(is_pair);
    let candidates = [Some(guess), japanese.then_some(SHIFT_JIS)];
    (candidates.into_iter().flatten().find(has_words)).unwrap_or(WINDOWS_1252)
}

/// The size and byte order of the code units, if they are wider than a byte.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, Endian)> {
    // Without a mark, UTF-16 shows by its ASCII characters, which have a zero on one side.
    let units = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly = |low: usize| {
        let is_ascii = |unit: &&[u8; 2]| unit[1 - low] == 0 && (9..127).contains(&unit[low]);
        2 * units.iter().filter(is_ascii).count() > units.len()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some((4, Endian::Little)),
        [0, 0, 0xfe, 0xff, ..] => Some((4, Endian::Big)),
        [0xff, 0xfe, ..] => Some((2, Endian::Little)),
        [0xfe, 0xff, ..] => Some((2, Endian::Big)),
        _ if mostly(0) => Some((2, Endian::Little)),
        _ => mostly(1).then_some((2, Endian::Big)),
    }
}
