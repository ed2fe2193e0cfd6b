//! HDF5, as h5py, MATLAB (`-v7.3`), Octave (`-hdf5`), netCDF, pandas and AnnData write it.
//!
//! `layout` knows how those programs arrange matrices. It sees a file through [`Object`], behind
//! which stands the built-in reader or, with the feature `libhdf5`, the system's library.

mod anndata;
mod blocks;
mod builtin;
mod chunks;
mod datatype;
mod layout;
mod member;
mod netcdf;
mod pandas;
mod pickle;
#[cfg(feature = "libhdf5")]
mod system;
mod view;
mod write;

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

pub use write::write;

use super::bytes::Bytes;
use super::catalogue::Catalogue;
use super::dense::Filler;
use super::element::Kind;
use super::fault::{Fault, Parsed};

/// A group or a dataset.
trait Object {
    fn members(&self) -> Parsed<Vec<Member>>;
    /// The strings that a dataset holds.
    fn texts(&self) -> Parsed<Vec<String>>;
    /// The names in a dataset that is one pickled list of them.
    fn pickled(&self) -> Option<Vec<String>> {
        None
    }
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
    /// The type of a real dataset's numbers, and their size in bytes.
    element: Option<(Kind, usize)>,
    /// Why it cannot be read, if that shows at once.
    fault: Option<Fault>,
    object: Rc<dyn Object>,
}

impl Member {
    /// A group without attributes, until more is known of it.
    fn new(name: String, object: Rc<dyn Object>) -> Self {
        Self {
            name,
            content: Content::Group,
            dims: Vec::new(),
            attributes: HashMap::new(),
            element: None,
            fault: None,
            object,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Group,
    Real,
    Complex,
    Text,
    Other,
    /// A link that cannot be followed, or an object that cannot be opened.
    Unknown,
}

#[derive(Clone)]
enum Attribute {
    Texts(Vec<String>),
    Integers(Vec<f64>),
    Floats(Vec<f64>),
    Other,
}

/// The names that programs give the two parts of a complex number.
const COMPLEX_PARTS: [[&str; 2]; 3] = [["real", "imag"], ["r", "i"], ["re", "im"]];

/// The signature stands at 0, or after a user block of 512 bytes times a power of two.
pub fn recognises(source: &Bytes) -> Parsed<bool> {
    let places = [0].into_iter().chain((9..40).map(|power| 1 << power));
    for place in places.take_while(|&place| place < source.len()) {
        if source.peek(place, 8)? == b"\x89HDF\r\n\x1a\n" {
            return Ok(true);
        }
    }
    Ok(false)
}

/// `path` is where the bytes lie on disk, if they do; `matlab` tells of a MAT header before them.
pub fn list(source: &Bytes, path: Option<&Path>, matlab: bool) -> Parsed<Catalogue> {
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
