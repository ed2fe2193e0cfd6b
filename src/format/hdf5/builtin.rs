//! The built-in reader: `hdf5-pure` behind [`Object`].

use std::collections::HashMap;
use std::rc::Rc;

use hdf5_pure::{
    AttrValue, ChunkIndex, Dataset, Datatype, Group, Layout, MaxExtent, VlenStringReadOptions,
};

use super::blocks::Link;
use super::chunks::Chunks;
use super::datatype::packing;
use super::view::View;
use super::{Attribute, Content, Member, Object};
use crate::format::bytes::Bytes;
use crate::format::dense::{Filler, PIECE};
use crate::format::fault::{Fault, Parsed, ensure, quoted};
use crate::format::limits::product;

const MISFIT: &str = "the values of a dataset do not fill its shape";
/// Deflate, shuffle, Fletcher-32, scale-offset and LZF.
const FILTERS: [u16; 5] = [1, 2, 3, 6, 32000];
/// Links that one path may lead through, as in the HDF5 library.
const MOST_LINKS: usize = 16;

/// How a fault begins that may lie with the reader and not with the file.
pub const GAVE_UP: &str = "the built-in HDF5 reader cannot read it";

fn gave_up(cause: impl std::fmt::Display) -> Fault {
    let remedy = if cfg!(feature = "libhdf5") {
        "copy or save it again"
    } else {
        "if the file is sound, save it again with its program's default settings, or build \
         proxbench with `--features libhdf5`, which reads it through the HDF5 library"
    };
    Fault(format!("{GAVE_UP} ({cause}); {remedy}"))
}

impl From<hdf5_pure::Error> for Fault {
    fn from(error: hdf5_pure::Error) -> Self {
        gave_up(error)
    }
}

pub fn open(source: &Bytes) -> Parsed<Member> {
    let view = View::new(source);
    let opened = hdf5_pure::File::from_source(view.clone())?;
    source.holds(0, opened.superblock().eof_address)?;
    let root = Node {
        target: Target::Group(opened.root()),
        view,
        is_behind_link: false,
    };
    root.describe(String::new())
}

struct Node {
    target: Target,
    view: View,
    /// Below a link to a group no other is followed, so that none leads in circles.
    is_behind_link: bool,
}

enum Target {
    Group(Group),
    Dataset(Box<Dataset>),
    Nothing,
}

impl Node {
    fn dataset(&self) -> Parsed<(&Dataset, &View)> {
        let Target::Dataset(dataset) = &self.target else {
            return Err(Fault::damaged("a group stands for a dataset"));
        };
        self.view.refill();
        Ok((dataset, &self.view))
    }

    /// What cannot be opened costs only itself.
    fn child(&self, name: String, target: Parsed<Target>, is_link: bool) -> Member {
        let node = |target| Self {
            target,
            view: self.view.clone(),
            is_behind_link: self.is_behind_link || is_link,
        };
        let described = target.and_then(|target| node(target).describe(name.clone()));
        described.unwrap_or_else(|fault| Member {
            name,
            content: Content::Unknown,
            dims: Vec::new(),
            attributes: HashMap::new(),
            element: None,
            fault: Some(fault),
            object: Rc::new(node(Target::Nothing)),
        })
    }

    fn describe(self, name: String) -> Parsed<Member> {
        self.view.refill();
        let (mut content, mut dims, mut element, mut fault) =
            (Content::Group, Vec::new(), None, None);
        let attributes = match &self.target {
            Target::Dataset(dataset) => {
                let datatype = dataset.datatype().ok();
                let packing = datatype.as_ref().and_then(packing);
                content = match (packing, datatype) {
                    (Some(packing), _) if packing.is_complex() => Content::Complex,
                    (Some(_), _) => Content::Real,
                    (
                        _,
                        Some(
                            Datatype::String { .. }
                            | Datatype::VariableLength {
                                is_string: true, ..
                            },
                        ),
                    ) => Content::Text,
                    _ => Content::Other,
                };
                element = packing.map(|packing| (packing.real.1.kind, packing.real.1.size()));
                fault = check_storage(dataset)
                    .err()
                    .filter(|_| content != Content::Other);
                dims = dataset.shape()?;
                attributes(dataset.attrs()?, dataset.attr_datatypes()?)
            }
            Target::Group(group) => attributes(group.attrs()?, group.attr_datatypes()?),
            Target::Nothing => HashMap::new(),
        };
        let object = Rc::new(self);
        Ok(Member {
            name,
            content,
            dims,
            attributes,
            element,
            fault,
            object,
        })
    }

    /// What a link in `group` leads to. `hops` counts the links that were followed.
    fn follow(&self, group: &Group, link: &Link, hops: &mut usize) -> Parsed<Target> {
        let path = (link.path.as_ref()).ok_or_else(|| gave_up("it is a link to another file"))?;
        let nowhere = || {
            Fault(format!(
                "it is a link to {}, which is not there",
                quoted(path)
            ))
        };
        *hops += 1;
        let start = group.group(if path.starts_with('/') { "/" } else { "." })?;
        let mut names = path.split('/').filter(|name| !matches!(*name, "" | "."));
        names.try_fold(Target::Group(start), |target, name| {
            let Target::Group(group) = target else {
                return Err(nowhere());
            };
            let dataset = |_| {
                group
                    .dataset(name)
                    .map(|dataset| Target::Dataset(dataset.into()))
            };
            group
                .group(name)
                .map(Target::Group)
                .or_else(dataset)
                .or_else(|_| {
                    let links = self.view.links(&group);
                    let next = links
                        .iter()
                        .find(|link| link.name == name && *hops < MOST_LINKS);
                    self.follow(&group, next.ok_or_else(nowhere)?, hops)
                })
        })
    }
}

fn check_storage(dataset: &Dataset) -> Parsed<()> {
    if let Some(filter) = dataset
        .filters()
        .iter()
        .find(|filter| !FILTERS.contains(filter))
    {
        let name = match filter {
            4 => " (szip)",
            307 => " (bzip2)",
            32001 | 32026 => " (Blosc)",
            32015 => " (zstd)",
            _ => "",
        };
        return Err(gave_up(format_args!(
            "it is compressed with filter {filter}{name}"
        )));
    }
    match dataset.layout()? {
        Layout::Virtual => Err(gave_up("it is a virtual dataset")),
        Layout::Chunked {
            index: ChunkIndex::BTreeV2,
            ..
        } => Err(gave_up("it may grow along two axes")),
        _ => Ok(()),
    }
}

/// The reader leaves out the values of rare types, but that they are there may matter.
fn attributes(
    mut values: HashMap<String, AttrValue>,
    types: HashMap<String, Datatype>,
) -> HashMap<String, Attribute> {
    let convert = |value: AttrValue| {
        let signed = || Some(value.to_i64s()?.into_iter().map(|n| n as f64).collect());
        let unsigned = || Some(value.to_u64s()?.into_iter().map(|n| n as f64).collect());
        let numbers = value.to_f64s().or_else(signed).or_else(unsigned);
        (numbers.map(Attribute::Numbers))
            .or_else(|| Some(Attribute::Texts(value.as_strings()?.to_vec())))
    };
    let attribute = |name: String| {
        let value = values.remove(&name).and_then(convert);
        (name, value.unwrap_or(Attribute::Other))
    };
    types.into_keys().map(attribute).collect()
}

impl Object for Node {
    fn members(&self) -> Parsed<Vec<Member>> {
        let Target::Group(group) = &self.target else {
            return Ok(Vec::new());
        };
        self.view.refill();
        let groups = (group.iter_groups()?).map(|(name, group)| (name, Target::Group(group)));
        let datasets =
            (group.iter_datasets()?).map(|(name, data)| (name, Target::Dataset(data.into())));
        let mut members: Vec<Member> = (groups.chain(datasets))
            .map(|(name, target)| self.child(name, Ok(target), false))
            .collect();
        for link in self.view.links(group) {
            self.view.refill();
            match self.follow(group, &link, &mut 0) {
                Ok(Target::Group(_)) if self.is_behind_link => {}
                target => members.push(self.child(link.name, target, true)),
            }
        }
        Ok(members)
    }

    fn texts(&self) -> Parsed<Vec<String>> {
        let (dataset, view) = self.dataset()?;
        self.check_claim()?;
        let stored = product(&dataset.shape()?).saturating_mul(dataset.element_size()?);
        let pointed_to = dataset
            .datatype()
            .is_ok_and(|kind| !matches!(kind, Datatype::String { .. }));
        view.bytes.budget().doubles(stored / 2)?;
        if !pointed_to {
            return Ok(dataset.read_string()?);
        }
        view.bytes
            .budget()
            .doubles(dataset.vlen_string_payload_size()? / 4)?;
        Ok(dataset.read_vlen_strings(VlenStringReadOptions::default())?)
    }

    fn check_claim(&self) -> Parsed<()> {
        let (dataset, view) = self.dataset()?;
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
                view.bytes.holds(address, size)
            }
            Layout::Compact { size } => ensure(size == len, MISFIT),
            _ => Ok(()),
        }
    }

    fn fill(&self, filler: &mut Filler) -> Parsed<()> {
        let (dataset, view) = self.dataset()?;
        let packing = packing(&dataset.datatype()?).ok_or_else(|| Fault::damaged("no numbers"))?;
        let (count, dims) = (filler.len(), dataset.shape()?);
        let band = match dataset.layout()? {
            Layout::Contiguous {
                address: Some(address),
                ..
            } => {
                return filler.read(&mut view.bytes.at(address), packing, filler.whole(), count);
            }
            Layout::Chunked { chunk_shape, .. } => {
                let chunks = Chunks::new(dataset, &dims, &chunk_shape, packing, &view.bytes)?;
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
            view.refill();
            let taken = step.min(lines - first);
            let bytes = dataset.read_raw_rows(first as u64, taken as u64)?;
            let fits = bytes.len() == taken * width * packing.size;
            ensure(fits, MISFIT)?;
            filler.put(&bytes, packing, filler.whole(), first * width);
        }
        Ok(())
    }
}
