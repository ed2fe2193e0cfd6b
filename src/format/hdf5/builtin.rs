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
use super::{Attribute, Content, Member, Object, pickle};
use crate::format::bytes::Bytes;
use crate::format::dense::{Filler, PIECE};
use crate::format::element::Packing;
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
    let root = Rc::new(Node {
        target: Target::Group(opened.root()),
        view,
        is_behind_link: false,
    });
    let mut member = Member::new(String::new(), root.clone());
    root.describe(&mut member).map(|()| member)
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
    Lost(Fault),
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
        let node = Rc::new(Self {
            target: target.unwrap_or_else(Target::Lost),
            view: self.view.clone(),
            is_behind_link: self.is_behind_link || is_link,
        });
        let mut member = Member::new(name, node.clone());
        if let Err(fault) = node.describe(&mut member) {
            (member.content, member.fault) = (Content::Unknown, Some(fault));
        }
        member
    }

    fn describe(&self, member: &mut Member) -> Parsed<()> {
        self.view.refill();
        member.attributes = match &self.target {
            Target::Dataset(dataset) => {
                let datatype = dataset.datatype().ok();
                let packing = datatype.as_ref().and_then(packing);
                member.content = match (packing, datatype) {
                    (Some(packing), _) if packing.is_complex() => Content::Complex,
                    (Some(_), _) => Content::Real,
                    (_, Some(Datatype::String { .. })) => Content::Text,
                    (_, Some(Datatype::VariableLength { is_string, .. })) if is_string => {
                        Content::Text
                    }
                    _ => Content::Other,
                };
                let is_used = member.content != Content::Other;
                member.fault = check_storage(dataset).err().filter(|_| is_used);
                member.element = packing.map(|Packing { real, .. }| (real.1.kind, real.1.size()));
                member.dims = dataset.shape()?;
                attributes(dataset.attrs()?, dataset.attr_datatypes()?)
            }
            Target::Group(group) => attributes(group.attrs()?, group.attr_datatypes()?),
            Target::Lost(fault) => return Err(fault.clone()),
        };
        Ok(())
    }

    /// What a link in `group` leads to. `hops` counts the links that were followed.
    fn follow(&self, group: &Group, (_, path): &Link, hops: &mut usize) -> Parsed<Target> {
        let path = (path.as_ref()).ok_or_else(|| gave_up("it is a link to another file"))?;
        let shown = quoted(path);
        let nowhere = Fault(format!("it is a link to {shown}, which is not there"));
        *hops += 1;
        let start = group.group(if path.starts_with('/') { "/" } else { "." })?;
        let mut names = path.split('/').filter(|name| !matches!(*name, "" | "."));
        names.try_fold(Target::Group(start), |target, name| {
            let Target::Group(group) = target else {
                return Err(nowhere.clone());
            };
            let dataset = |_| Ok(Target::Dataset(group.dataset(name)?.into()));
            let hard = group.group(name).map(Target::Group).or_else(dataset);
            hard.or_else(|_: Fault| {
                let mut links = self.view.links(&group).into_iter();
                let next = links.find(|link| link.0 == name && *hops < MOST_LINKS);
                self.follow(&group, &next.ok_or(nowhere.clone())?, hops)
            })
        })
    }
}

fn check_storage(dataset: &Dataset) -> Parsed<()> {
    if let Some(filter) = dataset.filters().iter().find(|id| !FILTERS.contains(id)) {
        let name = match filter {
            4 => " (szip)",
            307 => " (bzip2)",
            32001 | 32026 => " (Blosc)",
            32015 => " (zstd)",
            _ => "",
        };
        let cause = format!("it is compressed with filter {filter}{name}");
        return Err(gave_up(cause));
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
        (signed().or_else(unsigned).map(Attribute::Integers))
            .or_else(|| value.to_f64s().map(Attribute::Floats))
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
                target => members.push(self.child(link.0, target, true)),
            }
        }
        Ok(members)
    }

    fn texts(&self) -> Parsed<Vec<String>> {
        let (dataset, view) = self.dataset()?;
        self.check_claim()?;
        let stored = product(&dataset.shape()?).saturating_mul(dataset.element_size()?);
        let budget = view.bytes.budget();
        budget.doubles(stored / 2)?;
        if let Datatype::String { .. } = dataset.datatype()? {
            return Ok(dataset.read_string()?);
        }
        budget.doubles(dataset.vlen_string_payload_size()? / 4)?;
        Ok(dataset.read_vlen_strings(VlenStringReadOptions::default())?)
    }

    fn pickled(&self) -> Option<Vec<String>> {
        let (dataset, view) = self.dataset().ok()?;
        let is_one = dataset.shape().ok()? == [1] && dataset.element_size().ok()? == 16;
        let entry = is_one.then(|| dataset.read_raw().ok())??;
        pickle::names(&pickle::pointed_to(&entry, &view.bytes)?)
    }

    fn check_claim(&self) -> Parsed<()> {
        let (dataset, view) = self.dataset()?;
        let (dims, most) = (dataset.shape()?, dataset.maxshape()?.unwrap_or_default());
        let exceeds =
            |(dim, most): (&u64, &MaxExtent)| matches!(most, MaxExtent::Fixed(n) if dim > n);
        ensure(!dims.iter().zip(&most).any(exceeds), MISFIT)?;
        let len = product(&dims).saturating_mul(dataset.element_size()?);
        match dataset.layout()? {
            Layout::Contiguous { address, size } => {
                let check = |at| ensure(size == len, MISFIT).and(view.bytes.holds(at, size));
                address.map_or(Ok(()), check)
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
