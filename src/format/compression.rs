//! Files compressed as a whole: gzip, bzip2 and xz.

use std::io::{BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use super::archive::is_tar;
use super::bytes::{Bytes, drain};
use super::fault::Parsed;

/// The content, if the bytes are compressed. `is_outermost` tells that they are the user's file.
pub fn inflate(bytes: &Bytes, head: &[u8], is_outermost: bool) -> Parsed<Option<Bytes>> {
    let decoder: fn(&mut BufReader<Bytes>) -> Box<dyn Read + '_> = match head {
        [0x1f, 0x8b, ..] => |packed| Box::new(GzDecoder::new(packed)),
        // After the level comes the mark of a block, or of the end.
        [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, b'A' | b'r', ..] => {
            |packed| Box::new(BzDecoder::new(packed))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => |packed| Box::new(XzReader::new(packed, false)),
        _ => return Ok(None),
    };
    // One layer of gzip cannot expand far, and a table of zeros needs all of that.
    let check = |so_far: &[u8]| match head[0] == 0x1f && is_outermost && !is_tar(so_far) {
        true => Ok(()),
        false => bytes.budget().inflated(so_far.len() as u64),
    };
    let (mut packed, mut content) = (BufReader::with_capacity(1 << 16, bytes.at(0)), Vec::new());
    // Streams may follow one another, and `tar` pads the last with zeros.
    while let Some(&byte) = packed.fill_buf()?.first() {
        match byte {
            0 => packed.consume(1),
            _ => drain(&mut decoder(&mut packed), &mut content, check)?,
        }
    }
    Ok(Some(bytes.with_content(content)))
}
