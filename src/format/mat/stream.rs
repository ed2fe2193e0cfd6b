//! The tagged data elements of MAT version 5, read in one pass from a file or through zlib.

use std::io::{self, BufReader, Read};

use flate2::bufread::ZlibDecoder;

use crate::format::bytes::Bytes;
use crate::format::dense::read_values;
use crate::format::element::{Element, Endian, Kind};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::{Budget, DEFLATE_RATIO};

/// The longest name, list of field names or list of dimensions, in bytes.
const LONGEST_HEADER: u64 = 1 << 24;

/// The place in the file of one top-level variable.
#[derive(Clone)]
pub struct Extent {
    pub source: Bytes,
    pub endian: Endian,
    pub start: u64,
    pub len: u64,
    pub compressed: bool,
}

enum Feed {
    Plain(BufReader<Bytes>),
    Inflated(Box<ZlibDecoder<BufReader<io::Take<Bytes>>>>),
}

pub struct Stream {
    bytes: Feed,
    endian: Endian,
    pub budget: Budget,
    /// Bytes passed so far.
    pub position: u64,
    /// Where the array that is being read ends.
    pub end: u64,
}

/// The head of a data element.
pub struct Tag {
    pub kind: u32,
    pub len: u64,
}

impl Stream {
    pub fn open(extent: &Extent) -> Self {
        let data = extent.source.at(extent.start);
        let (bytes, end) = if extent.compressed {
            let decoder = ZlibDecoder::new(BufReader::new(data.take(extent.len)));
            let most = extent.len * DEFLATE_RATIO;
            (Feed::Inflated(Box::new(decoder)), most)
        } else {
            (Feed::Plain(BufReader::new(data)), extent.len)
        };
        Self {
            bytes,
            endian: extent.endian,
            budget: extent.source.budget(),
            position: 0,
            end,
        }
    }

    pub fn skip_to(&mut self, position: u64) -> Parsed<()> {
        ensure(position >= self.position, "an array overruns its size")?;
        let gap = position - self.position;
        match &mut self.bytes {
            Feed::Plain(file) => file.seek_relative(gap as i64)?,
            Feed::Inflated(decoder) => {
                if io::copy(&mut decoder.take(gap), &mut io::sink())? < gap {
                    return Err(Fault::cut());
                }
            }
        }
        self.position = position;
        Ok(())
    }

    /// Reads compressed data to its end, where its checksum is.
    pub fn verify(mut self) -> Parsed<()> {
        if let Feed::Inflated(decoder) = &mut self.bytes {
            io::copy(decoder, &mut io::sink())?;
        }
        Ok(())
    }

    fn word(&mut self) -> Parsed<u32> {
        let mut bytes = [0; 4];
        self.read_exact(&mut bytes)?;
        Ok(self.endian.u32(bytes))
    }

    /// Passes the padding of the last element, and reads the head of the next.
    pub fn tag(&mut self) -> Parsed<Tag> {
        self.skip_to(self.position.next_multiple_of(8))?;
        let first = self.word()?;
        // Up to four bytes of data can share eight with their tag.
        let (kind, len) = match first >> 16 {
            0 => (first, self.word()?),
            len @ 1..=4 => (first & 0xffff, len),
            _ => return Err(Fault::damaged("a data element has no valid tag")),
        };
        let len = u64::from(len);
        let fits = self.position + len <= self.end;
        ensure(fits, "a data element claims more than the file holds")?;
        Ok(Tag { kind, len })
    }

    /// The next element, which is text.
    pub fn text(&mut self) -> Parsed<Vec<u8>> {
        let tag = self.tag()?;
        ensure(tag.len <= LONGEST_HEADER, "a name is endless")?;
        let mut bytes = vec![0; tag.len as usize];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The next element, which holds flags or sizes.
    pub fn words(&mut self) -> Parsed<Vec<u32>> {
        let bytes = self.text()?;
        let words = bytes.as_chunks().0.iter();
        Ok(words.map(|&word| self.endian.u32(word)).collect())
    }

    /// The type and the count of the numbers that follow `tag`.
    pub fn numeric(&self, tag: &Tag) -> Parsed<(Element, u64)> {
        let (kind, size) = match tag.kind {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => (Kind::Float, 0),
        };
        Element::new(kind, size, self.endian)
            .filter(|_| tag.len.is_multiple_of(size as u64))
            .map(|element| (element, tag.len / size as u64))
            .ok_or_else(|| Fault::damaged("a numeric array does not hold numbers"))
    }

    /// The numbers that follow `tag`.
    pub fn values(&mut self, tag: &Tag) -> Parsed<Vec<f64>> {
        let ((element, count), budget) = (self.numeric(tag)?, self.budget);
        read_values(self, element, count, budget)
    }

    /// The next element, which is numeric.
    pub fn next_values(&mut self) -> Parsed<Vec<f64>> {
        let tag = self.tag()?;
        self.values(&tag)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.bytes {
            Feed::Plain(file) => file.read(buffer)?,
            Feed::Inflated(decoder) => decoder.read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

/// A name that may be padded with zeros.
pub fn name(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(name).into_owned()
}
