//! Tells a file's format from its content: the registry of readers.

use std::path::Path;

use super::archive::{Archive, file_name};
use super::bytes::Bytes;
use super::catalogue::Catalogue;
use super::fault::{Fault, Parsed, quoted, refuse};
use super::limits::{self, Budget};
use super::{
    compression, delimited, foreign, hdf5, libsvm, market, mat, numpy, octave, text, workbook,
};

/// Which part of a workbook or an archive is meant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    pub sheet: Option<String>,
    pub member: Option<String>,
}

/// What a file turned out to be.
pub struct Listing {
    /// The name of the format, for people.
    pub format: &'static str,
    pub catalogue: Catalogue,
    /// All those of its workbook and its archive, if it lies in one.
    pub sheets: Vec<String>,
    pub members: Vec<String>,
}

struct Binary {
    name: &'static str,
    /// Judges by the first bytes.
    recognises: fn(&[u8]) -> bool,
    list: fn(&Bytes) -> Parsed<Catalogue>,
}

struct Text {
    name: &'static str,
    recognises: fn(&str) -> bool,
    list: fn(String, Budget) -> Parsed<Catalogue>,
}

#[rustfmt::skip]
const BINARY: [Binary; 3] = [
    Binary { name: "NPY", recognises: numpy::npy::recognises, list: numpy::npy::list },
    Binary { name: "MAT v5 to v7", recognises: mat::v5::recognises, list: mat::v5::list },
    Binary { name: "MAT v4", recognises: mat::v4::recognises, list: mat::v4::list },
];

/// Text that is none of these is taken for a table.
#[rustfmt::skip]
const TEXT: [Text; 3] = [
    Text { name: "Matrix Market", recognises: market::recognises, list: market::list },
    Text { name: "Octave text", recognises: octave::recognises, list: octave::list },
    Text { name: "LIBSVM", recognises: libsvm::recognises, list: libsvm::list },
];

pub fn list(bytes: &Bytes, path: &Path, part: &Part) -> Parsed<Listing> {
    let listing = unwrap(bytes.clone(), Some(path), part.clone(), 0)?;
    if part.sheet.is_some() && listing.sheets.is_empty() {
        refuse!("the file is no workbook; leave out --sheet");
    }
    if part.member.is_some() && listing.members.is_empty() {
        refuse!("the file is no archive; leave out --member");
    }
    Ok(listing)
}

/// Takes off compression and archives. `path` is where the bytes lie on disk, if they do.
fn unwrap(bytes: Bytes, path: Option<&Path>, part: Part, depth: usize) -> Parsed<Listing> {
    if depth > limits::LAYERS {
        refuse!(
            "it is packed more than {} times over; unpack it first",
            limits::LAYERS
        );
    }
    let head = bytes.peek(0, 512)?;
    if let Some(content) = compression::inflate(&bytes, &head, depth == 0)? {
        drop(bytes);
        return unwrap(content, None, part, depth + 1);
    }
    let Some(archive) = Archive::open(&bytes, &head)? else {
        return plain(bytes, &head, path).map(Listing::from);
    };
    foreign::refuse_package(archive.names())?;
    if workbook::recognises(&archive) {
        let (catalogue, sheets) = workbook::list(&archive, part.sheet.as_deref(), bytes.budget())?;
        return Ok(Listing {
            sheets,
            ..("Excel workbook", catalogue).into()
        });
    }
    if part.member.is_none() {
        let has_arrays = archive.names().iter().any(|name| name.ends_with(".npy"));
        if let Some(zip) = archive.zip().filter(|_| has_arrays) {
            return Ok(("NPZ", numpy::npz::list(zip, &bytes)?).into());
        } else if let Some(catalogue) = collection(&archive)? {
            return Ok(("Matrix Market collection", catalogue).into());
        }
    }
    let name = archive.choose(part.member.as_deref())?.to_owned();
    let within = |fault: Fault| fault.at(quoted(file_name(&name)));
    let (content, members) = (
        archive.read(&name).map_err(within)?,
        archive.names().to_vec(),
    );
    drop((archive, bytes));
    let inner = Part {
        member: None,
        ..part
    };
    let mut listing = unwrap(content, None, inner, depth + 1).map_err(within)?;
    let note = format!("read the member {}", quoted(file_name(&name)));
    listing.catalogue.notes.insert(0, note);
    Ok(Listing { members, ..listing })
}

/// The SuiteSparse collection packs `name.mtx` with `name_b.mtx`, `name_x.mtx` and others so named.
fn collection(archive: &Archive) -> Parsed<Option<Catalogue>> {
    let files = archive.data_files();
    let stems = files.iter().filter_map(|name| name.strip_suffix(".mtx"));
    let Some(stem) = stems.min_by_key(|stem| stem.len()) else {
        return Ok(None);
    };
    let belongs = |name: &&str| {
        name.strip_prefix(stem)
            .is_some_and(|rest| rest == ".mtx" || rest.starts_with('_'))
    };
    if files.len() == 1 || !files.iter().all(belongs) {
        return Ok(None);
    }
    let mut catalogue = Catalogue::default();
    for (variable, ending) in [("A", ""), ("b", "_b"), ("x", "_x")] {
        let name = format!("{stem}{ending}.mtx");
        if files.contains(&name.as_str()) {
            let read = || {
                let bytes = archive.read(&name)?;
                let budget = bytes.budget();
                market::list(text::decode_lines(bytes.into_vec()?)?, budget)
            };
            let shown = quoted(file_name(&name));
            catalogue.adopt(read().map_err(|fault| fault.at(&shown))?, variable);
            catalogue
                .notes
                .push(format!("`{variable}` is the member {shown}"));
        }
    }
    Ok(Some(catalogue))
}

fn plain(bytes: Bytes, head: &[u8], path: Option<&Path>) -> Parsed<(&'static str, Catalogue)> {
    if head.is_empty() {
        refuse!("the file is empty");
    }
    if let Some(format) = BINARY.iter().find(|format| (format.recognises)(head)) {
        return Ok((format.name, (format.list)(&bytes)?));
    }
    if hdf5::recognises(&bytes)? {
        let matlab = head.starts_with(b"MATLAB");
        let name = if matlab { "MAT v7.3" } else { "HDF5" };
        return Ok((name, hdf5::list(&bytes, path, matlab)?));
    }
    foreign::refuse_known(head)?;
    if !text::may_begin_text(head) {
        refuse!("the format is not known; {}", foreign::READABLE);
    }
    let (budget, sample) = (bytes.budget(), bytes.peek(0, 1 << 18)?);
    // Of a file that memory cannot hold, its first lines may still tell what to cut from it.
    let text = bytes.into_vec().and_then(text::decode_lines);
    let text = text.map_err(|fault| delimited::with_text_columns(fault, sample))?;
    match TEXT.iter().find(|format| (format.recognises)(&text)) {
        Some(format) => Ok((format.name, (format.list)(text, budget)?)),
        None => Ok(("table", delimited::list(text, None)?)),
    }
}

impl From<(&'static str, Catalogue)> for Listing {
    fn from((format, catalogue): (&'static str, Catalogue)) -> Self {
        Self {
            format,
            catalogue,
            sheets: Vec::new(),
            members: Vec::new(),
        }
    }
}
