//! HDF5, as h5py, MATLAB (`-v7.3`) and Octave (`-hdf5`) write it.
//!
//! `layout` knows how those programs arrange matrices. It sees a file through [`Object`], behind
//! which stands the built-in reader or, with the feature `libhdf5`, the system's library.

mod builtin;
mod chunks;
mod layout;
#[cfg(feature = "libhdf5")]
mod system;
mod write;

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

pub use write::write;

use super::catalogue::Catalogue;
use super::dense::Filler;
use super::fault::Parsed;
use super::source::Source;

/// A group or a dataset.
trait Object {
    fn members(&self) -> Parsed<Vec<Member>>;
    /// The one string that a dataset holds.
    fn text(&self) -> Parsed<String>;
    /// Fails if a dataset's shape claims more than is stored for it.
    fn check_claim(&self) -> Parsed<()> {
        Ok(())
    }
    /// Hands over a numeric dataset's entries in their stored order.
    fn fill(&self, filler: &mut Filler) -> Parsed<()>;
}

#[derive(Clone)]
struct Member {
    name: String,
    content: Content,
    /// Of a dataset, the slowest first.
    dims: Vec<u64>,
    attributes: HashMap<String, Attribute>,
    object: Rc<dyn Object>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Group,
    Real,
    Complex,
    Other,
}

#[derive(Clone)]
enum Attribute {
    Text(String),
    Sizes(Vec<u64>),
    Other,
}

/// The names that programs give the two parts of a complex number.
const COMPLEX_PARTS: [[&str; 2]; 3] = [["real", "imag"], ["r", "i"], ["re", "im"]];

/// The signature stands at 0, or after a user block of 512 bytes times a power of two.
pub fn recognises(source: &Source) -> Parsed<bool> {
    let places = [0].into_iter().chain((9..40).map(|power| 1 << power));
    for place in places.take_while(|&place| place < source.len()) {
        if source.peek(place, 8)? == b"\x89HDF\r\n\x1a\n" {
            return Ok(true);
        }
    }
    Ok(false)
}

/// `path` is where the bytes lie on disk, if they do; `matlab` tells of a MAT header before them.
pub fn list(source: &Source, path: Option<&Path>, matlab: bool) -> Parsed<Catalogue> {
    let list = |root: Member| layout::list(&root, matlab, source.budget());
    let builtin = builtin::open(source).and_then(list);
    match path {
        #[cfg(feature = "libhdf5")]
        Some(path) if path.is_file() => {
            system::complete(builtin, || system::open(path).and_then(list))
        }
        _ => builtin,
    }
}
