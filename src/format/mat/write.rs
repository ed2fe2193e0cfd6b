//! Writes MAT version 5, which MATLAB, Octave and SciPy all read, in this machine's byte order.

use std::io::{self, Write};

use bytemuck::cast_slice;

use super::{class, tag};
use crate::format::Array;
use crate::linalg::Matrix;

pub fn write(out: &mut dyn Write, variables: &[(&str, &Array)]) -> io::Result<()> {
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by proxbench")?;
    let version_and_order = [0, 0, 0, 0, 0x0100, u16::from_be_bytes(*b"MI")];
    out.write_all(cast_slice(&version_and_order))?;
    for (name, array) in variables {
        let complex = array.imag.as_ref().map_or(0, |_| class::COMPLEX_FLAG);
        let (mut flags, mut pattern) = ([class::DOUBLE | complex, 0], Vec::new());
        let starts: Vec<u32>;
        if let Matrix::Sparse(matrix) = &array.real {
            flags = [class::SPARSE | complex, matrix.values().len().max(1) as u32];
            starts = matrix.starts().iter().map(|&start| start as u32).collect();
            pattern = vec![matrix.indices(), &starts];
        }
        let dims = [array.rows() as u32, array.cols() as u32];
        let mut elements: Vec<(u32, &[u8])> = vec![
            (tag::UINT32, cast_slice(&flags)),
            (tag::INT32, cast_slice(&dims)),
            (tag::INT8, name.as_bytes()),
        ];
        elements.extend(pattern.iter().map(|words| (tag::INT32, cast_slice(words))));
        elements
            .extend((array.parts()).map(|part| (tag::DOUBLE, cast_slice(part.stored_values()))));
        let padded = |bytes: &[u8]| bytes.len().next_multiple_of(8);
        let len: usize = elements.iter().map(|(_, bytes)| 8 + padded(bytes)).sum();
        if len.max(array.rows()).max(array.cols()) > i32::MAX as usize {
            return Err(io::Error::other(format!(
                "`{name}` is above the 2 GB that a MAT variable can hold; write a .h5 file"
            )));
        }
        out.write_all(cast_slice(&[tag::MATRIX, len as u32]))?;
        for (kind, bytes) in elements {
            out.write_all(cast_slice(&[kind, bytes.len() as u32]))?;
            out.write_all(bytes)?;
            out.write_all(&[0; 8][..padded(bytes) - bytes.len()])?;
        }
    }
    Ok(())
}
