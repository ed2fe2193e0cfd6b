//! The header of an NPY array: a Python dictionary of its type, order and shape.

use std::io::Read;

use crate::format::Array;
use crate::format::catalogue::Variable;
use crate::format::dense::{Filler, Order};
use crate::format::element::{Element, Endian, Kind, Packing};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::{Budget, product};
use crate::report::npy::MAGIC;

const LONGEST: u32 = 1 << 20;

#[derive(Clone)]
pub struct Header {
    /// NumPy's name of the type, as `<f8`; empty for a record type.
    descr: String,
    pub order: Order,
    pub dims: Vec<u64>,
}

impl Header {
    /// Fails unless header and values together take exactly `stored` bytes.
    pub fn read(stream: &mut dyn Read, stored: u64) -> Parsed<Self> {
        let mut start = [0; 8];
        stream.read_exact(&mut start)?;
        let known = start.starts_with(MAGIC) && (1..=3).contains(&start[6]);
        ensure(known, "an array is not NPY of version 1 to 3")?;
        let mut len = [0; 4];
        let len_size = if start[6] == 1 { 2 } else { 4 };
        stream.read_exact(&mut len[..len_size])?;
        let len = u32::from_le_bytes(len);
        ensure(len <= LONGEST, "an array's header is endless")?;
        let mut text = vec![0; len as usize];
        stream.read_exact(&mut text)?;
        let header = Self::parse(&String::from_utf8_lossy(&text).replace('"', "'"));
        let header = header.ok_or_else(|| Fault::damaged("an array has no valid header"))?;
        let size = (header.packing()).map(|packing| packing.size as u64);
        let values = size.map(|size| product(&header.dims).saturating_mul(size));
        match values.map(|values| values.saturating_add((8 + len_size + text.len()) as u64)) {
            Some(len) if len > stored => {
                Err(Fault::cut().at("its header claims more than it holds"))
            }
            Some(len) if len < stored => {
                Err(Fault::damaged("an array holds more than its header says"))
            }
            _ => Ok(header),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let value = |key: &str| {
            let mut after_key = text.split(key).skip(1);
            after_key.find_map(|rest| Some(rest.trim_start().strip_prefix(':')?.trim_start()))
        };
        let descr = match value("'descr'")? {
            record if record.starts_with('[') => "",
            name => name.strip_prefix('\'')?.split_once('\'')?.0,
        };
        let order = match value("'fortran_order'")? {
            flag if flag.starts_with("True") => Order::ByColumns,
            flag if flag.starts_with("False") => Order::ByRows,
            _ => return None,
        };
        let dims = value("'shape'")?.strip_prefix('(')?.split_once(')')?.0;
        // Python 2 wrote an L after its long integers.
        let dims = dims.trim().split_terminator(',');
        let dims = dims.map(|dim| dim.trim().trim_end_matches('L').parse().ok());
        Some(Self {
            descr: descr.to_owned(),
            order,
            dims: dims.collect::<Option<_>>()?,
        })
    }

    fn packing(&self) -> Option<Packing> {
        let (order, rest) = self.descr.split_at_checked(1)?;
        let (kind, size) = rest.split_at_checked(1)?;
        let size: usize = size.parse().ok()?;
        let endian = match order {
            "<" => Endian::Little,
            ">" => Endian::Big,
            "|" if size == 1 => Endian::Little,
            _ => return None,
        };
        match kind {
            // NumPy's `longdouble` is whatever the machine has, and only that of x86 is known here.
            "f" | "c" if !cfg!(target_arch = "x86_64") && matches!(rest, "f16" | "c32") => None,
            "b" | "u" => Element::new(Kind::Unsigned, size, endian).map(Packing::real),
            "i" => Element::new(Kind::Signed, size, endian).map(Packing::real),
            "f" => Element::new(Kind::Float, size, endian).map(Packing::real),
            "c" => Element::new(Kind::Float, size / 2, endian).map(Packing::complex),
            _ => None,
        }
    }

    pub fn variable(&self, name: &str) -> Variable {
        let variable = Variable::new(name, &self.dims);
        match (self.packing(), self.descr.get(1..2)) {
            (Some(packing), _) => variable.complex(packing.is_complex()),
            (None, None) => variable.unsupported("a record array"),
            (None, Some("O")) => variable.unsupported("a pickled Python object"),
            (None, Some("S" | "U")) => variable.unsupported("text"),
            (None, _) => variable.unsupported("not numeric"),
        }
    }

    /// Reads the values that follow the header, as a matrix of `shape`.
    pub fn array(&self, stream: &mut dyn Read, shape: (u64, u64), budget: Budget) -> Parsed<Array> {
        let packing = (self.packing()).ok_or_else(|| Fault::damaged("an array is not numeric"))?;
        let mut filler = Filler::new(shape, self.order, packing.is_complex(), budget)?;
        filler.read(stream, packing, filler.whole(), filler.len())?;
        filler.finish()
    }
}
