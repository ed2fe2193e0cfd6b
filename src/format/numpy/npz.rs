//! NPZ: a zip archive of NPY arrays.

use std::io::{self, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::header::Header;
use super::scipy;
use crate::format::Array;
use crate::format::catalogue::Catalogue;
use crate::format::fault::{Fault, Parsed, ensure, refuse};
use crate::format::limits::{Budget, DEFLATE_RATIO};
use crate::format::source::Source;

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        Self(format!(
            "the zip archive is cut short, damaged or of a rare kind ({error}); \
             copy it again, or save it with `numpy.savez`"
        ))
    }
}

/// An array in the archive.
#[derive(Clone)]
pub struct Member {
    pub name: String,
    pub header: Header,
    pub budget: Budget,
    archive: ZipArchive<Source>,
    index: usize,
}

impl Member {
    /// Hands the values to `read`, and then verifies their checksum.
    pub fn with_values<T>(&self, read: impl FnOnce(&mut dyn Read) -> Parsed<T>) -> Parsed<T> {
        let mut archive = self.archive.clone();
        let mut stream = archive.by_index(self.index)?;
        Header::read(&mut stream)?;
        let value = read(&mut stream)?;
        io::copy(&mut stream, &mut io::sink())?;
        Ok(value)
    }

    pub fn array(&self, shape: (u64, u64)) -> Parsed<Array> {
        self.with_values(|stream| self.header.array(stream, shape, self.budget))
    }
}

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub fn list(source: &Source) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    let archive = ZipArchive::new(source.at(0))?;
    let mut reader = archive.clone();
    let mut members = Vec::new();
    if archive.has_duplicate_names() {
        refuse!("the archive holds two arrays of one name; save it again");
    }
    for index in 0..archive.len() {
        catalogue.visit(0)?;
        let name = archive
            .name_for_index(index)
            .transpose()?
            .unwrap_or_default();
        if name.starts_with("xl/") || name == "content.xml" {
            refuse!("the file is a spreadsheet workbook; save the sheet as CSV");
        }
        let Some(name) = name.strip_suffix(".npy") else {
            continue;
        };
        let mut stream = reader.by_index(index)?;
        let possible = stream.size() / DEFLATE_RATIO <= stream.compressed_size().min(source.len());
        ensure(possible, "an array claims more than the file holds")?;
        let header = Header::read(&mut stream)?;
        header.check_len(stream.size())?;
        members.push(Member {
            name: name.to_owned(),
            header,
            budget: source.budget(),
            archive: archive.clone(),
            index,
        });
    }
    if members.is_empty() {
        refuse!("the file is a zip archive without NumPy arrays; unpack it first");
    }
    scipy::extract(&mut members, &mut catalogue)?;
    for member in members {
        let variable = member.header.variable(&member.name);
        let shape = variable.shape();
        catalogue.add(variable, move || member.array(shape));
    }
    Ok(catalogue)
}
