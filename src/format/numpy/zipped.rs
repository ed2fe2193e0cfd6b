//! One array of an NPZ archive.

use std::io::{self, Read};

use zip::ZipArchive;

use super::header::Header;
use crate::format::Array;
use crate::format::bytes::Bytes;
use crate::format::fault::Parsed;
use crate::format::limits::Budget;

#[derive(Clone)]
pub struct Zipped {
    pub name: String,
    pub header: Header,
    pub budget: Budget,
    pub archive: ZipArchive<Bytes>,
    pub index: usize,
}

impl Zipped {
    /// Hands the values to `read`, and then verifies their checksum.
    pub fn with_values<T>(&self, read: impl FnOnce(&mut dyn Read) -> Parsed<T>) -> Parsed<T> {
        let mut archive = self.archive.clone();
        let mut stream = archive.by_index(self.index)?;
        let len = stream.size();
        Header::read(&mut stream, len)?;
        let value = read(&mut stream)?;
        io::copy(&mut stream, &mut io::sink())?;
        Ok(value)
    }

    pub fn array(&self, shape: (u64, u64)) -> Parsed<Array> {
        self.with_values(|stream| self.header.array(stream, shape, self.budget))
    }
}
