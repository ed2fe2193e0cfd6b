//! Files compressed as a whole: gzip, bzip2 and xz.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use xz4rust::{XzDecoder, XzError, XzNextBlockResult};

use super::archive::is_tar;
use super::bytes::{Bytes, drain};
use super::fault::Parsed;
use super::room::{Room, in_units};

/// The content, if the bytes are compressed. `is_outermost` tells that they are the user's file.
pub fn inflate(bytes: &Bytes, head: &[u8], is_outermost: bool) -> Parsed<Option<Bytes>> {
    let packed = BufReader::with_capacity(1 << 16, bytes.at(0));
    let (mut stream, is_gzip): (Box<dyn Read>, _) = match head {
        [0x1f, 0x8b, ..] => (Box::new(MultiGzDecoder::new(packed)), true),
        // After the level comes the mark of a block, or of the end.
        [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, b'A' | b'r', ..] => {
            (Box::new(MultiBzDecoder::new(packed)), false)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => (Box::new(Xz::new(packed)), false),
        _ => return Ok(None),
    };
    let content = drain(&mut stream, |so_far| {
        // One layer of gzip cannot expand far, and a table of zeros needs all of that.
        match is_gzip && is_outermost && !is_tar(so_far) {
            true => Ok(()),
            false => bytes.budget().inflated(so_far.len() as u64),
        }
    })?;
    Ok(Some(bytes.with_content(content)))
}

/// Any number of xz streams in a row, as `xz` itself reads them.
struct Xz {
    packed: BufReader<Bytes>,
    decoder: Box<XzDecoder<'static>>,
    is_between_streams: bool,
}

impl Xz {
    fn new(packed: BufReader<Bytes>) -> Self {
        // The header names the size of the dictionary, which is then taken at once.
        let room = Room::now().least().map_or(1 << 30, |room| room / 4 * 3);
        let largest = usize::try_from(room).unwrap_or(usize::MAX);
        Self {
            packed,
            decoder: XzDecoder::in_heap_with_alloc_dict_size(0, largest),
            is_between_streams: false,
        }
    }
}

impl Read for Xz {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            let input = self.packed.fill_buf()?;
            match (input.first(), self.is_between_streams) {
                (None, true) => break,
                (None, false) => return Err(io::ErrorKind::UnexpectedEof.into()),
                (Some(0), true) => {
                    self.packed.consume(1);
                    continue;
                }
                (Some(_), true) => self.decoder.reset(),
                (Some(_), false) => {}
            }
            let step = self.decoder.decode(input, out).map_err(explain)?;
            self.is_between_streams = matches!(step, XzNextBlockResult::EndOfStream(..));
            self.packed.consume(step.input_consumed());
            if step.output_produced() > 0 {
                return Ok(step.output_produced());
            }
        }
        Ok(0)
    }
}

fn explain(error: XzError) -> io::Error {
    match error {
        XzError::DictionaryTooLarge(size) => io::Error::other(format!(
            "its xz dictionary needs {} of memory, which is not available; unpack the file first",
            in_units(size)
        )),
        XzError::Sha256NotSupported => {
            io::Error::other("xz files with SHA-256 checksums are not read; unpack it first")
        }
        error => io::Error::new(io::ErrorKind::InvalidData, error),
    }
}
