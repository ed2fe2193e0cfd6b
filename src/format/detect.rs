//! Tells a file's format from its content: the registry of readers.

use std::io::BufReader;
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::catalogue::Catalogue;
use super::fault::{Parsed, refuse};
use super::source::Source;
use super::{hdf5, libsvm, market, mat, numpy, octave, table, text};

struct Binary {
    name: &'static str,
    /// Judges by the first bytes.
    recognises: fn(&[u8]) -> bool,
    list: fn(&Source) -> Parsed<Catalogue>,
}

struct Text {
    name: &'static str,
    recognises: fn(&str) -> bool,
    list: fn(String) -> Parsed<Catalogue>,
}

#[rustfmt::skip]
const BINARY: [Binary; 4] = [
    Binary { name: "NPY", recognises: numpy::npy::recognises, list: numpy::npy::list },
    Binary { name: "NPZ", recognises: numpy::npz::recognises, list: numpy::npz::list },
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

const UNPACK: &str = "unpack it first (only gzip is read as it is)";
const RESAVE: &str = "save its numbers as CSV, NPY, MAT or HDF5";
const DOWNLOAD: &str = "download the data file itself";

/// Files that people bring and that cannot be read: their first bytes, what they are, the remedy.
#[rustfmt::skip]
const FOREIGN: &[(&[u8], &str, &str)] = &[
    (b"BZh9", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\x1f\x8b", "compressed twice", UNPACK),
    (b"Octave-1-", "in Octave's own binary format", "save it with `save -v7`"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (b"RDX", "an R data file", RESAVE),
    (b"X\n\0\0", "an R data file", RESAVE),
    (b"PAR1", "a Parquet file", RESAVE),
    (b"\x80\x04\x95", "a Python pickle", RESAVE),
    (b"\x80\x05\x95", "a Python pickle", RESAVE),
    (b"\x89PNG", "a picture", RESAVE),
    (b"MATLAB 5.0 MAT-file", "a MAT file that is cut short or damaged", "copy or save it again"),
    (b"MATLAB 7.3 MAT-file", "a MAT file that is cut short or damaged", "copy or save it again"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the data with `git lfs pull`"),
    (b"<!DOCTYPE", "a web page", DOWNLOAD),
    (b"<!doctype", "a web page", DOWNLOAD),
    (b"<html", "a web page", DOWNLOAD),
];

/// The name of the format, and the variables.
pub fn list(source: &Source, path: &Path) -> Parsed<(&'static str, Catalogue)> {
    if source.peek(0, 2)? == b"\x1f\x8b" {
        let unpacked = Source::drain(MultiGzDecoder::new(BufReader::new(source.at(0))))?;
        return list_unpacked(unpacked, None);
    }
    list_unpacked(source.clone(), Some(path))
}

fn list_unpacked(source: Source, path: Option<&Path>) -> Parsed<(&'static str, Catalogue)> {
    let head = source.peek(0, 512)?;
    if head.is_empty() {
        refuse!("the file is empty");
    }
    if let Some(format) = BINARY.iter().find(|format| (format.recognises)(&head)) {
        return Ok((format.name, (format.list)(&source)?));
    }
    if hdf5::recognises(&source)? {
        let matlab = head.starts_with(b"MATLAB");
        let name = if matlab { "MAT v7.3" } else { "HDF5" };
        return Ok((name, hdf5::list(&source, path, matlab)?));
    }
    if let Some((_, what, remedy)) = FOREIGN.iter().find(|known| head.starts_with(known.0)) {
        refuse!("the file is {what}; {remedy}");
    }
    if head.get(257..262) == Some(b"ustar") {
        refuse!("the file is a tar archive; unpack it first");
    }
    if !text::may_begin_text(&head) {
        refuse!(
            "the format is not known; MAT, HDF5, NPY, NPZ, Matrix Market, LIBSVM, \
             Octave text and tables of numbers can be read"
        );
    }
    let bytes = source.peek(0, source.len())?;
    drop(source);
    let text = text::decode_lines(bytes)?;
    match TEXT.iter().find(|format| (format.recognises)(&text)) {
        Some(format) => Ok((format.name, (format.list)(text)?)),
        None => Ok(("table", table::list(&text)?)),
    }
}
