//! MAT version 5, which MATLAB writes for `-v6` and, compressed, for `-v7`.

use super::stream::{self, Extent, Stream, Tag};
use super::{class, tag};
use crate::format::Array;
use crate::format::bytes::Bytes;
use crate::format::catalogue::{Catalogue, Variable};
use crate::format::dense;
use crate::format::element::Endian;
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::sparse::Columns;

const HEADER: u64 = 128;
/// The longest name of a variable or field; MATLAB's own limit is 2048.
const LONGEST_NAME: usize = 4096;

fn endian(head: &[u8]) -> Option<Endian> {
    match head.get(124..128)? {
        b"\x00\x01IM" => Some(Endian::Little),
        b"\x01\x00MI" => Some(Endian::Big),
        _ => None,
    }
}

pub fn recognises(head: &[u8]) -> bool {
    endian(head).is_some()
}

pub fn list(source: &Bytes) -> Parsed<Catalogue> {
    let endian = endian(&source.peek(0, HEADER)?).ok_or_else(Fault::cut)?;
    let mut catalogue = Catalogue::default();
    let mut position = HEADER;
    while position < source.len() {
        let head = source.peek(position, 8)?;
        let &[kind, len] = head.as_chunks().0 else {
            return Err(Fault::cut());
        };
        let (kind, len) = (endian.u32(kind), u64::from(endian.u32(len)));
        let compressed = kind == tag::COMPRESSED;
        let is_variable = compressed || kind == tag::MATRIX;
        ensure(is_variable, "a variable has no valid tag")?;
        source.holds(position + 8, len)?;
        let start = position + if compressed { 8 } else { 0 };
        position += 8 + len;
        let extent = Extent {
            source: source.clone(),
            endian,
            start,
            len: position - start,
            compressed,
        };
        list_array(&mut catalogue, &extent, &mut Stream::open(&extent), None, 0)?;
    }
    Ok(catalogue)
}

/// What precedes the values of an array.
#[derive(Default)]
struct Header {
    flags: u32,
    dims: Vec<u64>,
    name: String,
}

impl Header {
    /// Also narrows the stream to this array.
    fn read(stream: &mut Stream) -> Parsed<Self> {
        let Tag { kind, len } = stream.tag()?;
        ensure(kind == tag::MATRIX, "a variable is not an array")?;
        stream.end = stream.position + len;
        let mut header = Self::default();
        (header.flags, header.dims) = (class::DOUBLE, vec![0, 0]);
        // A field that was never set has no header.
        if len == 0 {
            return Ok(header);
        }
        header.flags = stream.words()?.first().copied().unwrap_or(0);
        header.dims = match header.class() {
            class::OPAQUE => vec![1, 1],
            _ => stream.words()?.into_iter().map(u64::from).collect(),
        };
        header.name = stream::name(&stream.text()?);
        let sound = header.dims.len() >= 2 && header.name.len() <= LONGEST_NAME;
        ensure(sound, "an array has no valid header")?;
        Ok(header)
    }

    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// Lists the array at the stream's position; `field` is its full name if it lies in a struct.
fn list_array(
    catalogue: &mut Catalogue,
    extent: &Extent,
    stream: &mut Stream,
    field: Option<String>,
    depth: usize,
) -> Parsed<()> {
    catalogue.visit(depth)?;
    let offset = stream.position;
    let header = Header::read(stream)?;
    let name = field.unwrap_or_else(|| header.name.clone());
    // MATLAB keeps the insides of objects in a variable without a name.
    if name.is_empty() {
        return Ok(());
    }
    let variable = Variable::new(&name, &header.dims);
    match header.class() {
        class::SPARSE..=class::UINT64 => {
            // Octave gives a sparse logical matrix a dense class; its row indices betray it.
            let sparse = header.class() == class::SPARSE
                || (header.has(class::LOGICAL_FLAG)
                    && !header.dims.contains(&0)
                    && stream.tag()?.kind == tag::INT32);
            let variable = variable
                .sparse(sparse)
                .complex(header.has(class::COMPLEX_FLAG));
            let extent = extent.clone();
            catalogue.add(variable, move || read(&extent, offset, sparse));
        }
        class::STRUCT if variable.shape() == (1, 1) => {
            let width = stream.words()?.first().map_or(0, |&width| width as usize);
            ensure(width <= LONGEST_NAME, "a field's name is endless")?;
            let (fields, end) = (stream.text()?, stream.end);
            // The end of the last field is not sought: that would inflate it for nothing.
            let mut next = stream.position;
            for field in fields.chunks(width.max(1)) {
                stream.skip_to(next)?;
                stream.end = end;
                let field = format!("{name}.{}", stream::name(field));
                list_array(catalogue, extent, stream, Some(field), depth + 1)?;
                next = stream.end;
            }
            stream.end = end;
        }
        class::STRUCT => catalogue.skip(variable, "a struct array"),
        class::CELL => catalogue.skip(variable, "a cell array"),
        class::CHAR => catalogue.skip(variable, "text"),
        class::FUNCTION => catalogue.skip(variable, "a function"),
        _ => catalogue.skip(variable, "an object"),
    }
    Ok(())
}

fn read(extent: &Extent, offset: u64, sparse: bool) -> Parsed<Array> {
    let mut stream = Stream::open(extent);
    stream.skip_to(offset)?;
    let header = Header::read(&mut stream)?;
    let (rows, cols) = stream.budget.shape(header.dims[0], header.dims[1])?;
    let array = if sparse {
        read_sparse(&mut stream, &header, rows, cols)?
    } else {
        let mut part = || read_part(&mut stream, rows as u64 * cols as u64);
        let real = part()?;
        let imag = header.has(class::COMPLEX_FLAG).then(part).transpose()?;
        dense::array(rows, cols, real, imag)?
    };
    let is_whole = stream.end < stream.position + 8;
    ensure(is_whole, "an array holds more than its header says")?;
    stream.verify()?;
    Ok(array)
}

fn read_part(stream: &mut Stream, count: u64) -> Parsed<Vec<f64>> {
    if count == 0 && stream.position.next_multiple_of(8) >= stream.end {
        return Ok(Vec::new());
    }
    let tag = stream.tag()?;
    let fills = stream.numeric(&tag)?.1 == count;
    ensure(fills, "the values of an array do not fill its shape")?;
    stream.values(&tag)
}

fn read_sparse(stream: &mut Stream, header: &Header, rows: usize, cols: usize) -> Parsed<Array> {
    let (indices, starts) = (stream.next_values()?, stream.next_values()?);
    let values = |count: usize| {
        let mut real = stream.tag()?;
        // MATLAB stores logical values as bytes, yet tags them as doubles.
        let too_short = real.len < 8 * count as u64;
        if header.has(class::LOGICAL_FLAG) && real.kind == tag::DOUBLE && too_short {
            real.kind = tag::INT8;
        }
        let (real, complex) = (stream.values(&real)?, header.has(class::COMPLEX_FLAG));
        Ok((real, complex.then(|| stream.next_values()).transpose()?))
    };
    Columns::stored((rows, cols), &starts, indices, values)?.distinct()
}
