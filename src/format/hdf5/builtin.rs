//! The built-in reader: `hdf5-pure` behind [`Object`].

use std::collections::HashMap;
use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hdf5_pure::{
    AttrValue, Dataset, Datatype, DatatypeByteOrder, FloatingPointLayout, FormatError, Group,
    Layout, MaxExtent,
};

use super::chunks::Chunks;
use super::{Attribute, COMPLEX_PARTS, Content, Member, Object};
use crate::format::dense::{Filler, PIECE};
use crate::format::element::{Element, Endian, Entry, Kind};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::product;
use crate::format::source::Source;

const MISFIT: &str = "the values of a dataset do not fill its shape";

/// How a fault begins that may lie with the reader and not with the file.
pub const GAVE_UP: &str = "the built-in HDF5 reader cannot read it";

impl From<hdf5_pure::Error> for Fault {
    fn from(error: hdf5_pure::Error) -> Self {
        let remedy = if cfg!(feature = "libhdf5") {
            "copy or save it again"
        } else {
            "if the file is sound, save it again with its program's default settings, or build \
             proxbench with `--features libhdf5`, which reads it through the HDF5 library"
        };
        Self(format!("{GAVE_UP} ({error}); {remedy}"))
    }
}

/// The file, with a cap on the bytes that one step may read: a damaged index can lead in circles.
#[derive(Clone)]
struct Metered {
    source: Source,
    left: Arc<AtomicU64>,
}

impl Metered {
    fn refill(&self) {
        let cap = self.source.len().saturating_mul(32);
        self.left.store(cap.saturating_add(1 << 20), Relaxed);
    }
}

impl hdf5_pure::Source for Metered {
    fn len(&self) -> u64 {
        self.source.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        let spend = |left: u64| left.checked_sub(buffer.len().max(8) as u64);
        if self.left.fetch_update(Relaxed, Relaxed, spend).is_err() {
            return Err(FormatError::Source("its index leads in circles".into()));
        }
        (self.source.at(offset).read_exact(buffer))
            .map_err(|error| FormatError::Source(error.to_string()))
    }
}

pub fn open(source: &Source) -> Parsed<Member> {
    let file = Metered {
        source: source.clone(),
        left: Arc::default(),
    };
    file.refill();
    let opened = hdf5_pure::File::from_source(file.clone())?;
    source.holds(0, opened.superblock().eof_address)?;
    group_member(String::new(), opened.root(), &file)
}

enum Node {
    Group(Group, Metered),
    Dataset(Box<Dataset>, Metered),
}

fn group_member(name: String, group: Group, file: &Metered) -> Parsed<Member> {
    file.refill();
    Ok(Member {
        name,
        content: Content::Group,
        dims: Vec::new(),
        attributes: attributes(group.attrs()?),
        object: Rc::new(Node::Group(group, file.clone())),
    })
}

fn dataset_member(name: String, dataset: Dataset, file: &Metered) -> Parsed<Member> {
    file.refill();
    let content = match dataset.datatype().ok().as_ref().and_then(entry) {
        Some(entry) if entry.is_complex() => Content::Complex,
        Some(_) => Content::Real,
        None => Content::Other,
    };
    Ok(Member {
        name,
        content,
        dims: dataset.shape()?,
        attributes: attributes(dataset.attrs()?),
        object: Rc::new(Node::Dataset(Box::new(dataset), file.clone())),
    })
}

fn attributes(stored: HashMap<String, AttrValue>) -> HashMap<String, Attribute> {
    let convert = |value: &AttrValue| {
        if let Some(text) = value.as_str() {
            return Some(Attribute::Text(text.to_owned()));
        }
        let sizes = value.to_i64s()?.into_iter().map(|n| n.try_into().ok());
        sizes.collect::<Option<_>>().map(Attribute::Sizes)
    };
    (stored.into_iter())
        .map(|(name, value)| (name, convert(&value).unwrap_or(Attribute::Other)))
        .collect()
}

impl Node {
    fn dataset(&self) -> Parsed<(&Dataset, &Metered)> {
        let Self::Dataset(dataset, file) = self else {
            return Err(Fault::damaged("a group stands for a dataset"));
        };
        file.refill();
        Ok((dataset, file))
    }
}

impl Object for Node {
    fn members(&self) -> Parsed<Vec<Member>> {
        let Self::Group(group, file) = self else {
            return Ok(Vec::new());
        };
        file.refill();
        let (groups, datasets) = (group.iter_groups()?, group.iter_datasets()?);
        let groups = groups.map(|(name, group)| group_member(name, group, file));
        let datasets = datasets.map(|(name, dataset)| dataset_member(name, dataset, file));
        groups.chain(datasets).collect()
    }

    fn text(&self) -> Parsed<String> {
        let (dataset, _) = self.dataset()?;
        let short = dataset.shape()?.is_empty() && dataset.element_size()? <= 4096;
        ensure(short, "a type has no name")?;
        Ok(dataset.read_string()?.concat())
    }

    fn check_claim(&self) -> Parsed<()> {
        let (dataset, file) = self.dataset()?;
        let (dims, most) = (dataset.shape()?, dataset.maxshape()?.unwrap_or_default());
        let exceeds =
            |(dim, most): (&u64, &MaxExtent)| matches!(most, MaxExtent::Fixed(n) if dim > n);
        ensure(!dims.iter().zip(&most).any(exceeds), MISFIT)?;
        let len = product(&dims).saturating_mul(dataset.element_size()?);
        match dataset.layout()? {
            Layout::Contiguous {
                address: Some(address),
                size,
            } => {
                ensure(size == len, MISFIT)?;
                file.source.holds(address, size)
            }
            Layout::Compact { size } => ensure(size == len, MISFIT),
            _ => Ok(()),
        }
    }

    fn fill(&self, filler: &mut Filler) -> Parsed<()> {
        let (dataset, file) = self.dataset()?;
        let entry = entry(&dataset.datatype()?).ok_or_else(|| Fault::damaged("no numbers"))?;
        let (count, dims) = (filler.len(), dataset.shape()?);
        let band = match dataset.layout()? {
            Layout::Contiguous {
                address: Some(address),
                ..
            } => {
                return filler.read(&mut file.source.at(address), entry, filler.whole(), count);
            }
            Layout::Chunked { chunk_shape, .. } => {
                let chunks = Chunks::new(dataset, &dims, &chunk_shape, entry, &file.source)?;
                if let Some(chunks) = chunks {
                    return chunks.fill(filler);
                }
                chunk_shape.first().map_or(1, |&lines| lines as usize)
            }
            _ => 1,
        };
        // Whole bands of chunks are decoded once, unless a band is much of the matrix.
        let lines = dims.first().map_or(1, |&lines| lines as usize);
        let width = count / lines;
        let step = match band * (PIECE / (band * width)).max(1) {
            step if step * width <= PIECE => step,
            step => step.min(lines.div_ceil(8)),
        };
        for first in (0..lines).step_by(step) {
            file.refill();
            let taken = step.min(lines - first);
            let bytes = dataset.read_raw_rows(first as u64, taken as u64)?;
            let fits = bytes.len() == taken * width * entry.size;
            ensure(fits, MISFIT)?;
            filler.put(&bytes, entry, filler.whole(), first * width);
        }
        Ok(())
    }
}

fn entry(datatype: &Datatype) -> Option<Entry> {
    let Datatype::Compound { size, members } = datatype else {
        return element(datatype).map(Entry::real);
    };
    let size = *size as usize;
    let part = |name: &str| {
        let member = members.iter().find(|m| m.name.eq_ignore_ascii_case(name))?;
        let (offset, element) = (member.byte_offset as usize, element(&member.datatype)?);
        (offset.checked_add(element.size())? <= size).then_some((offset, element))
    };
    let mut parts = COMPLEX_PARTS.iter();
    let (real, imag) = parts.find_map(|[real, imag]| part(real).zip(part(imag)))?;
    (members.len() == 2 && size <= 32).then_some(Entry {
        size,
        real,
        imag: Some(imag),
    })
}

fn element(datatype: &Datatype) -> Option<Element> {
    let (kind, size, order) = match datatype {
        Datatype::FixedPoint {
            size,
            byte_order,
            layout,
        } if layout.bit_offset == 0 && u64::from(layout.bit_precision) == 8 * *size as u64 => {
            let kind = if layout.signed {
                Kind::Signed
            } else {
                Kind::Unsigned
            };
            (kind, size, byte_order)
        }
        Datatype::FloatingPoint {
            size,
            byte_order,
            layout,
        } if is_standard(*size, layout) => (Kind::Float, size, byte_order),
        // h5py's booleans. The numbers behind other enumerations are mere codes.
        Datatype::Enumeration {
            base_type, members, ..
        } if members.iter().map(|m| &m.name).eq(["FALSE", "TRUE"]) => return element(base_type),
        _ => return None,
    };
    let endian = match order {
        DatatypeByteOrder::LittleEndian => Endian::Little,
        DatatypeByteOrder::BigEndian => Endian::Big,
        DatatypeByteOrder::Vax => return None,
    };
    Element::new(kind, *size as usize, endian)
}

/// HDF5 can describe any floating-point layout; [`Element`] decodes the usual one of each size.
fn is_standard(size: u32, layout: &FloatingPointLayout) -> bool {
    let fields = (layout.exponent_size, layout.mantissa_size);
    let usual = matches!(
        (size, fields, layout.exponent_bias),
        (2, (5, 10), 15) | (4, (8, 23), 127) | (8, (11, 52), 1023) | (16, (15, 64), 16383)
    );
    usual && layout.bit_offset == 0 && layout.exponent_location == layout.mantissa_size
}
