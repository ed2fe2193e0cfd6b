//! NPZ: a zip archive of NPY arrays.

use zip::ZipArchive;

use super::header::Header;
use super::scipy;
use super::zipped::Zipped;
use crate::format::bytes::Bytes;
use crate::format::catalogue::Catalogue;
use crate::format::fault::{Parsed, ensure};
use crate::format::limits::DEFLATE_RATIO;

pub fn list(archive: &ZipArchive<Bytes>, source: &Bytes) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    let mut reader = archive.clone();
    let mut members = Vec::new();
    for index in 0..archive.len() {
        catalogue.visit(0)?;
        let name = archive
            .name_for_index(index)
            .transpose()?
            .unwrap_or_default();
        let Some(name) = name.strip_suffix(".npy") else {
            continue;
        };
        let mut stream = reader.by_index(index)?;
        let possible = stream.size() / DEFLATE_RATIO <= stream.compressed_size().min(source.len());
        ensure(possible, "an array claims more than the file holds")?;
        let header = Header::read(&mut stream)?;
        header.check_len(stream.size())?;
        members.push(Zipped {
            name: name.to_owned(),
            header,
            budget: source.budget(),
            archive: archive.clone(),
            index,
        });
    }
    scipy::extract(&mut members, &mut catalogue)?;
    for member in members {
        let variable = member.header.variable(&member.name);
        let shape = variable.shape();
        catalogue.add(variable, move || member.array(shape));
    }
    Ok(catalogue)
}
