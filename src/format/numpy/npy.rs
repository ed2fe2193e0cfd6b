//! NPY: one array without a name.

use std::io::{self, Write};

use super::header::{Header, MAGIC};
use crate::format::Array;
use crate::format::bytes::Bytes;
use crate::format::catalogue::{Catalogue, UNNAMED};
use crate::format::fault::Parsed;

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

/// Writes doubles by columns. A single column becomes an array of one dimension.
pub fn write(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    let descr = if array.imag.is_some() { "<c16" } else { "<f8" };
    let shape = match (array.rows(), array.cols()) {
        (rows, 1) => format!("({rows},)"),
        (rows, cols) => format!("({rows}, {cols})"),
    };
    let header = format!("{{'descr': '{descr}', 'fortran_order': True, 'shape': {shape}, }}");
    // The values start at a multiple of 64 bytes, after 10 of preamble and the padded header.
    let len = (10 + header.len() + 1).next_multiple_of(64) - 10;
    out.write_all(MAGIC)?;
    out.write_all(&[1, 0])?;
    out.write_all(&(len as u16).to_le_bytes())?;
    writeln!(out, "{header:0$}", len - 1)?;
    for j in 0..array.cols() {
        for i in 0..array.rows() {
            for part in array.parts() {
                out.write_all(&part.get(i, j).to_le_bytes())?;
            }
        }
    }
    Ok(())
}
