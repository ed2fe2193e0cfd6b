//! Tells a file's format from its content: the registry of readers.

use std::ops::RangeInclusive;
use std::path::Path;

use super::archive::{Archive, file_name};
use super::bytes::Bytes;
use super::catalogue::Catalogue;
use super::fault::{Fault, Parsed, quoted, refuse};
use super::limits::{Budget, LAYERS};
use super::{compression, foreign, grid, hdf5, libsvm, market, mat, numpy, octave, text, workbook};

/// Which part of a table, a workbook or an archive is meant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    pub sheet: Option<String>,
    pub member: Option<String>,
    /// Lines of a table, rising and apart; none for all that hold data.
    pub rows: Vec<RangeInclusive<usize>>,
}

const TABLE: &str = "table";
const WORKBOOK: &str = "Excel workbook";

/// The name of a format, a test of the start of a file, and its reader.
type Binary = (&'static str, fn(&[u8]) -> bool, fn(&Bytes) -> Listed);
type Text = (&'static str, fn(&str) -> bool, fn(String, Budget) -> Listed);
type Listed = Parsed<Catalogue>;
/// With the name of its format.
type Named = Parsed<(&'static str, Catalogue)>;

const BINARY: [Binary; 3] = [
    ("NPY", numpy::recognises, numpy::list),
    ("MAT v5 to v7", mat::v5::recognises, mat::v5::list),
    ("MAT v4", mat::v4::recognises, mat::v4::list),
];

/// Text that is none of these is taken for a table.
const TEXT: [Text; 3] = [
    ("Matrix Market", market::recognises, market::list),
    ("Octave text", octave::recognises, octave::list),
    ("LIBSVM", libsvm::recognises, libsvm::list),
];

pub fn list(bytes: &Bytes, path: &Path, part: &Part) -> Parsed<Catalogue> {
    let (format, listing) = unwrap(bytes.clone(), Some(path), part.clone(), 0)?;
    if part.sheet.is_some() && listing.sheets.is_empty() {
        refuse!("the file is no workbook; leave out --sheet");
    } else if part.member.is_some() && listing.members.is_empty() {
        refuse!("the file is no archive; leave out --member");
    } else if !part.rows.is_empty() && ![TABLE, WORKBOOK].contains(&format) {
        refuse!("the file is no table of text or workbook; leave out --rows");
    }
    Ok(Catalogue { format, ..listing })
}

/// Takes off compression and archives. `path` is where the bytes lie on disk, if they do.
fn unwrap(bytes: Bytes, path: Option<&Path>, mut part: Part, depth: usize) -> Named {
    if depth > LAYERS {
        refuse!("it is packed more than {LAYERS} times over; unpack it first");
    }
    let head = bytes.peek(0, 512)?;
    if let Some(content) = compression::inflate(&bytes, &head, depth == 0)? {
        drop(bytes);
        return unwrap(content, None, part, depth + 1);
    }
    let Some(archive) = Archive::open(&bytes, &head)? else {
        return plain(bytes, &head, path, &part);
    };
    foreign::refuse_package(&archive.names)?;
    if let Some(catalogue) = workbook::list(&archive, part.sheet.as_deref(), &part.rows)? {
        return Ok((WORKBOOK, catalogue));
    } else if part.member.is_none() {
        if let Some(catalogue) = numpy::list_zipped(&archive)? {
            return Ok(("NPZ", catalogue));
        } else if let Some(catalogue) = collection(&archive)? {
            return Ok(("Matrix Market collection", catalogue));
        }
    }
    let name = archive.choose(part.member.take().as_deref())?;
    let shown = quoted(file_name(name));
    let within = |fault: Fault| fault.at(&shown);
    let (content, members) = (archive.read(name).map_err(within)?, archive.names.clone());
    drop((archive, bytes));
    let (format, mut catalogue) = unwrap(content, None, part, depth + 1).map_err(within)?;
    (catalogue.notes).insert(0, format!("read the member {shown}"));
    catalogue.members = members;
    Ok((format, catalogue))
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
            let text = archive.read(&name).and_then(Bytes::into_vec);
            let text = text.and_then(text::decode_lines);
            let listed = text.and_then(|text| market::list(text, archive.bytes.budget()));
            let shown = quoted(file_name(&name));
            catalogue.adopt(listed.map_err(|fault| fault.at(&shown))?, variable);
            (catalogue.notes).push(format!("`{variable}` is the member {shown}"));
        }
    }
    Ok(Some(catalogue))
}

fn plain(bytes: Bytes, head: &[u8], path: Option<&Path>, part: &Part) -> Named {
    if head.is_empty() {
        refuse!("the file is empty");
    } else if let Some((name, _, list)) = BINARY.iter().find(|format| format.1(head)) {
        return Ok((name, list(&bytes)?));
    } else if hdf5::recognises(&bytes)? {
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
    let text = text.map_err(|fault| grid::with_text_columns(fault, sample))?;
    match TEXT.iter().find(|format| format.1(&text)) {
        Some((name, _, list)) => Ok((name, list(text, budget)?)),
        None => Ok((TABLE, grid::list(grid::of_text(text)?, &part.rows)?)),
    }
}
