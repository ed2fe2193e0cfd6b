//! NPY: one array without a name.

use super::header::Header;
use crate::format::bytes::Bytes;
use crate::format::catalogue::{Catalogue, UNNAMED};
use crate::format::fault::Parsed;
use crate::report::npy::MAGIC;

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub fn list(source: &Bytes) -> Parsed<Catalogue> {
    let mut stream = source.at(0);
    let header = Header::read(&mut stream)?;
    header.check_len(source.len())?;
    let variable = header.variable(UNNAMED);
    let (shape, budget) = (variable.shape(), source.budget());
    let mut catalogue = Catalogue::default();
    catalogue.add(variable, move || header.array(&mut stream, shape, budget));
    Ok(catalogue)
}
