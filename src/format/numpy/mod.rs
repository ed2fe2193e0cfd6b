//! NumPy's formats: NPY, one array without a name, and NPZ, a zip archive of them.

mod header;
mod scipy;
mod zipped;

use super::archive::{Archive, Index};
use super::bytes::Bytes;
use super::catalogue::{Catalogue, UNNAMED};
use super::fault::{Parsed, ensure};
use super::limits::DEFLATE_RATIO;
use header::Header;

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(crate::report::npy::MAGIC)
}

pub fn list(source: &Bytes) -> Parsed<Catalogue> {
    let (mut stream, mut catalogue) = (source.at(0), Catalogue::default());
    let header = Header::read(&mut stream, source.len())?;
    let variable = header.variable(UNNAMED);
    let (shape, budget) = (variable.shape(), source.budget());
    catalogue.add(variable, move || header.array(&mut stream, shape, budget));
    Ok(catalogue)
}

/// `None` unless the archive is an NPZ.
pub fn list_zipped(archive: &Archive) -> Parsed<Option<Catalogue>> {
    let Index::Zip(zip, places) = &archive.index else {
        return Ok(None);
    };
    let (mut catalogue, mut reader, mut members) = (Catalogue::default(), zip.clone(), Vec::new());
    let arrays = archive.names.iter().zip(places);
    for (name, index) in arrays.filter_map(|(name, &k)| Some((name.strip_suffix(".npy")?, k))) {
        let mut stream = reader.by_index(index)?;
        let (len, packed) = (stream.size(), stream.compressed_size());
        let possible = len / DEFLATE_RATIO <= packed.min(archive.bytes.len());
        ensure(possible, "an array claims more than the file holds")?;
        members.push(zipped::Zipped {
            name: name.to_owned(),
            header: Header::read(&mut stream, len)?,
            budget: archive.bytes.budget(),
            archive: zip.clone(),
            index,
        });
    }
    scipy::extract(&mut members, &mut catalogue)?;
    for member in members {
        let variable = member.header.variable(&member.name);
        let shape = variable.shape();
        catalogue.add(variable, move || member.array(shape));
    }
    Ok((!catalogue.variables.is_empty()).then_some(catalogue))
}
