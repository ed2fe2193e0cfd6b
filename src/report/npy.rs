//! An array as NumPy stores it.

use std::io::{self, Write};

use crate::linalg::Array;

pub const MAGIC: &[u8] = b"\x93NUMPY";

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
