//! The system's HDF5 library behind [`Object`], for what the built-in reader cannot read.

use std::path::Path;
use std::rc::Rc;

use hdf5_metno::types::{
    FixedAscii, FixedUnicode, TypeDescriptor as Type, VarLenAscii, VarLenUnicode,
};
use hdf5_metno::{Container, Dataset, Group, H5Type, Hyperslab, Location, SliceOrIndex};

use super::builtin::GAVE_UP;
use super::{Attribute, COMPLEX_PARTS, Content, Member, Object};
use crate::format::catalogue::{Access, Catalogue};
use crate::format::dense::{Filler, PIECE};
use crate::format::element::Kind;
use crate::format::fault::{Fault, Parsed};

impl From<hdf5_metno::Error> for Fault {
    fn from(error: hdf5_metno::Error) -> Self {
        Self(format!(
            "the system's HDF5 library cannot read it either ({error}); if the file is sound, \
             save it again with the default settings of its program"
        ))
    }
}

/// Adds to the built-in reader's list what it did not see, and steps in wherever it gives up.
pub fn complete(
    builtin: Parsed<Catalogue>,
    system: impl FnOnce() -> Parsed<Catalogue>,
) -> Parsed<Catalogue> {
    let mut builtin = match builtin {
        Err(fault) if fault.0.starts_with(GAVE_UP) => return system(),
        listed => listed?,
    };
    let Ok(system) = system() else {
        return Ok(builtin);
    };
    for (variable, second) in system.variables.into_iter().zip(system.access) {
        let left_out = format!("`{}` is left out", variable.name);
        let Some(index) = (builtin.variables.iter()).position(|v| v.name == variable.name) else {
            builtin.put(variable, second);
            continue;
        };
        let (notes, slot) = (builtin.notes.len(), &mut builtin.access[index]);
        builtin.notes.retain(|note| !note.starts_with(&left_out));
        let is_left_out = builtin.notes.len() < notes;
        let is_alike = builtin.variables[index].shape() == variable.shape();
        *slot = match (std::mem::take(slot), second) {
            (_, second) if is_left_out => {
                builtin.variables[index] = variable;
                second
            }
            (Access::Once(first), Access::Once(second)) if is_alike => {
                Access::Once(Box::new(|| match first() {
                    Err(fault) if fault.0.starts_with(GAVE_UP) => second(),
                    read => read,
                }))
            }
            (first, _) => first,
        };
    }
    Ok(builtin)
}

pub fn open(path: &Path) -> Parsed<Member> {
    let root = hdf5_metno::File::open(path)?.as_group()?;
    member(String::new(), Node::Group(root))
}

enum Node {
    Group(Group),
    Dataset(Dataset),
}

fn member(name: String, node: Node) -> Parsed<Member> {
    let node = Rc::new(node);
    let mut member = Member::new(name, node.clone());
    let location: &Location = match &*node {
        Node::Group(group) => group,
        Node::Dataset(dataset) => {
            (member.content, member.element) = content(dataset);
            member.dims = dataset.get_shape()?.iter().map(|&n| n as u64).collect();
            dataset
        }
    };
    for name in location.attr_names()? {
        let value = (location.attr(&name).ok()).and_then(|value| attribute(&value));
        (member.attributes).insert(name, value.unwrap_or(Attribute::Other));
    }
    Ok(member)
}

fn descriptor(container: &Container) -> Option<Type> {
    container.dtype().ok()?.to_descriptor().ok()
}

/// With the type and the size of real numbers.
fn content(dataset: &Dataset) -> (Content, Option<(Kind, usize)>) {
    match descriptor(dataset) {
        Some(Type::Integer(size)) => (Content::Real, Some((Kind::Signed, size as usize))),
        Some(Type::Unsigned(size)) => (Content::Real, Some((Kind::Unsigned, size as usize))),
        Some(Type::Float(size)) => (Content::Real, Some((Kind::Float, size as usize))),
        Some(Type::Boolean) => (Content::Real, None),
        Some(Type::FixedAscii(_) | Type::FixedUnicode(_)) => (Content::Text, None),
        Some(Type::VarLenAscii | Type::VarLenUnicode) => (Content::Text, None),
        _ if complex_parts(dataset).is_some() => (Content::Complex, None),
        _ => (Content::Other, None),
    }
}

fn complex_parts(dataset: &Dataset) -> Option<[&'static str; 2]> {
    let Type::Compound(compound) = descriptor(dataset)? else {
        return None;
    };
    let names = compound.fields.iter().map(|field| field.name.as_str());
    (COMPLEX_PARTS.into_iter()).find(|parts| names.clone().eq(*parts))
}

fn attribute(value: &Container) -> Option<Attribute> {
    let numbers = || (value.size() <= 64).then(|| value.read_raw().ok())?;
    match descriptor(value)? {
        Type::Integer(_) | Type::Unsigned(_) => numbers().map(Attribute::Integers),
        Type::Float(_) => numbers().map(Attribute::Floats),
        _ => texts(value).map(Attribute::Texts),
    }
}

fn texts(value: &Container) -> Option<Vec<String>> {
    fn read<T: H5Type + ToString>(value: &Container) -> Option<Vec<String>> {
        let texts = value.read_raw::<T>().ok()?;
        Some(texts.iter().map(T::to_string).collect())
    }
    match descriptor(value)? {
        Type::FixedAscii(_) => read::<FixedAscii<256>>(value),
        Type::FixedUnicode(_) => read::<FixedUnicode<256>>(value),
        Type::VarLenAscii => read::<VarLenAscii>(value),
        Type::VarLenUnicode => read::<VarLenUnicode>(value),
        _ => None,
    }
}

/// Reads complex numbers whose parts have these names, by which the library matches them.
macro_rules! fill_complex {
    ($dataset:expr, $filler:expr, $real:ident, $imag:ident) => {{
        #[derive(H5Type, Clone, Copy)]
        #[repr(C)]
        struct Pair {
            $real: f64,
            $imag: f64,
        }
        fill($dataset, $filler, &[|z: &Pair| z.$real, |z: &Pair| z.$imag])
    }};
}

impl Object for Node {
    fn members(&self) -> Parsed<Vec<Member>> {
        let Self::Group(group) = self else {
            return Ok(Vec::new());
        };
        // A named type or a link that leads nowhere is neither a group nor a dataset.
        let members = group.member_names()?.into_iter().filter_map(|name| {
            let dataset = |_| group.dataset(&name).map(Node::Dataset);
            let node = group.group(&name).map(Node::Group).or_else(dataset).ok()?;
            Some(member(name, node))
        });
        members.collect()
    }

    fn texts(&self) -> Parsed<Vec<String>> {
        match self {
            Self::Dataset(dataset) => texts(dataset),
            Self::Group(_) => None,
        }
        .ok_or_else(|| Fault::damaged("its text cannot be read"))
    }

    fn fill(&self, filler: &mut Filler) -> Parsed<()> {
        let Self::Dataset(dataset) = self else {
            return Err(Fault::damaged("a group stands for a dataset"));
        };
        match complex_parts(dataset) {
            Some(["real", _]) => fill_complex!(dataset, filler, real, imag),
            Some(["re", _]) => fill_complex!(dataset, filler, re, im),
            Some(_) => fill_complex!(dataset, filler, r, i),
            None if descriptor(dataset) == Some(Type::Boolean) => {
                fill(dataset, filler, &[|&flag: &bool| f64::from(flag)])
            }
            None => fill(dataset, filler, &[|&value: &f64| value]),
        }
    }
}

/// Reads in eight bands at most; `parts` take the real and any imaginary part from an entry.
fn fill<T: H5Type>(dataset: &Dataset, filler: &mut Filler, parts: &[fn(&T) -> f64]) -> Parsed<()> {
    let dims = dataset.get_shape()?;
    let lines = dims.first().copied().unwrap_or(1);
    let (step, mut start) = (lines.div_ceil(8), 0);
    for first in (0..lines).step_by(step) {
        let band = if dims.is_empty() {
            dataset.read_raw::<T>()?
        } else {
            let mut slab: Vec<SliceOrIndex> = dims.iter().map(|&dim| (0..dim).into()).collect();
            slab[0] = (first..lines.min(first + step)).into();
            let band: ndarray::ArrayD<T> = dataset.read_slice(Hyperslab::from(slab))?;
            band.into_raw_vec_and_offset().0
        };
        for piece in band.chunks(PIECE) {
            for (part, take) in parts.iter().enumerate() {
                let values: Vec<f64> = piece.iter().map(take).collect();
                filler.place(part, &values, filler.whole(), start);
            }
            start += piece.len();
        }
    }
    Ok(())
}
