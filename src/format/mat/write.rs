//! Writes MAT version 5, which MATLAB, Octave and SciPy all read.

use std::io::{self, Write};

use super::{class, tag};
use crate::format::Array;
use crate::linalg::Matrix;

pub fn write(out: &mut dyn Write, variables: &[(&str, &Array)]) -> io::Result<()> {
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by proxbench")?;
    out.write_all(b"\0\0\0\0\0\0\0\0\x00\x01IM")?;
    for (name, array) in variables {
        let elements = elements(name, array);
        let len: usize = elements.iter().map(Data::stored_len).sum();
        if [len, array.rows(), array.cols()]
            .iter()
            .any(|&size| size > i32::MAX as usize)
        {
            return Err(io::Error::other(format!(
                "`{name}` is above the 2 GB that a MAT variable can hold; write a .h5 file"
            )));
        }
        write_words(out, &[tag::MATRIX, len as u32])?;
        elements.iter().try_for_each(|data| data.write(out))?;
    }
    Ok(())
}

enum Data<'a> {
    Name(&'a str),
    Words(u32, Vec<u32>),
    Doubles(&'a [f64]),
}

fn elements<'a>(name: &'a str, array: &'a Array) -> Vec<Data<'a>> {
    let complex = array.imag.as_ref().map_or(0, |_| class::COMPLEX_FLAG);
    let flags = match &array.real {
        Matrix::Dense(_) => vec![class::DOUBLE | complex, 0],
        Matrix::Sparse(matrix) => {
            vec![class::SPARSE | complex, matrix.values().len().max(1) as u32]
        }
    };
    let mut elements = vec![
        Data::Words(tag::UINT32, flags),
        Data::Words(tag::INT32, vec![array.rows() as u32, array.cols() as u32]),
        Data::Name(name),
    ];
    if let Matrix::Sparse(matrix) = &array.real {
        let starts = matrix.starts().iter().map(|&start| start as u32);
        elements.push(Data::Words(tag::INT32, matrix.indices().to_vec()));
        elements.push(Data::Words(tag::INT32, starts.collect()));
    }
    elements.extend(array.parts().map(Matrix::stored_values).map(Data::Doubles));
    elements
}

impl Data<'_> {
    fn kind_and_len(&self) -> (u32, usize) {
        match self {
            Self::Name(name) => (tag::INT8, name.len()),
            Self::Words(kind, words) => (*kind, 4 * words.len()),
            Self::Doubles(values) => (tag::DOUBLE, 8 * values.len()),
        }
    }

    fn stored_len(&self) -> usize {
        8 + self.kind_and_len().1.next_multiple_of(8)
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (kind, len) = self.kind_and_len();
        write_words(out, &[kind, len as u32])?;
        match self {
            Self::Name(name) => out.write_all(name.as_bytes())?,
            Self::Words(_, words) => write_words(out, words)?,
            Self::Doubles(values) => {
                for value in *values {
                    out.write_all(&value.to_le_bytes())?;
                }
            }
        }
        out.write_all(&[0; 8][..len.next_multiple_of(8) - len])
    }
}

fn write_words(out: &mut dyn Write, words: &[u32]) -> io::Result<()> {
    words
        .iter()
        .try_for_each(|word| out.write_all(&word.to_le_bytes()))
}
