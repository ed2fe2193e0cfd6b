//! The cameraman, which Sparco keeps as a TIFF and the data folder as a PNG.

use std::path::Path;

use crate::format::png;
use crate::linalg::{DenseMatrix, vector};
use crate::{Error, Result};

pub const FILE: &str = "cameraman.png";
pub const SIDE: usize = 256;

/// Its grey levels, from 0 to 255. Other versions of the picture give other numbers, and are refused.
pub fn read(path: &Path) -> Result<DenseMatrix> {
    let mut levels = png::read(path)?;
    vector::map(levels.values_mut(), |level| (255.0 * level).round());
    let is_the_one = (levels.rows(), levels.cols()) == (SIDE, SIDE)
        && vector::sum(levels.values()) == 7_780_728.0
        && [0, 1, 2].map(|j| levels.get(0, j)) == [156.0, 159.0, 158.0];
    match is_the_one {
        true => Ok(levels),
        false => Err(Error::file(
            path,
            "is not the 256×256 cameraman whose grey levels sum to 7780728",
        )),
    }
}

/// Checks a download, after rewriting it as a PNG if it is a TIFF.
pub fn adopt(path: &Path) -> Result<()> {
    let failed = |source| Error::io(path, source);
    if path.metadata().map_err(failed)?.len() > 1 << 24 {
        return Err(Error::file(path, "is far too large for the cameraman"));
    }
    let bytes = std::fs::read(path).map_err(failed)?;
    if bytes.starts_with(b"II*\0") || bytes.starts_with(b"MM\0*") {
        let levels = Tiff(&bytes).levels().ok_or_else(|| {
            Error::file(path, "is not a 256×256 TIFF of 8-bit grey, plain or in PackBits; save it as cameraman.png in the data folder")
        })?;
        let picture =
            DenseMatrix::from_fn(SIDE, SIDE, |i, j| f64::from(levels[i * SIDE + j]) / 255.0);
        std::fs::write(path, png::encode(&picture)?).map_err(failed)?;
    }
    read(path).map(drop)
}

/// As much of baseline TIFF as this one picture needs; its content is checked afterwards.
struct Tiff<'a>(&'a [u8]);

impl Tiff<'_> {
    const COMPRESSION: usize = 259;
    const STRIP_OFFSETS: usize = 273;
    const STRIP_LENGTHS: usize = 279;
    const PACK_BITS: usize = 32773;

    fn number(&self, at: usize, size: usize) -> Option<usize> {
        let bytes = self.0.get(at..)?.get(..size)?.iter();
        let push = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        Some(if self.0[0] == b'M' {
            bytes.fold(0, push)
        } else {
            bytes.rev().fold(0, push)
        })
    }

    fn field(&self, tag: usize) -> Option<Vec<usize>> {
        let directory = self.number(4, 4)?;
        let mut entries = (0..self.number(directory, 2)?).map(|k| directory + 2 + 12 * k);
        let entry = entries.find(|&entry| self.number(entry, 2) == Some(tag))?;
        let size = if self.number(entry + 2, 2)? == 3 {
            2
        } else {
            4
        };
        let count = self.number(entry + 4, 4).filter(|&count| count <= SIDE)?;
        let first = if size * count <= 4 {
            entry + 8
        } else {
            self.number(entry + 8, 4)?
        };
        (0..count)
            .map(|k| self.number(first + size * k, size))
            .collect()
    }

    /// Row after row.
    fn levels(&self) -> Option<Vec<u8>> {
        let compression = self.field(Self::COMPRESSION).unwrap_or(vec![1]);
        let mut levels = Vec::new();
        for (at, len) in self
            .field(Self::STRIP_OFFSETS)?
            .into_iter()
            .zip(self.field(Self::STRIP_LENGTHS)?)
        {
            let strip = self
                .0
                .get(at..)?
                .get(..len)
                .filter(|_| len <= 2 * SIDE * SIDE)?;
            match compression[..] {
                [1] => levels.extend(strip),
                [Self::PACK_BITS] => unpack(strip, &mut levels)?,
                _ => return None,
            }
        }
        (levels.len() == SIDE * SIDE).then_some(levels)
    }
}

/// A byte n is followed by n + 1 bytes to copy, or, as a negative number, by one to repeat 1 − n times.
fn unpack(mut strip: &[u8], out: &mut Vec<u8>) -> Option<()> {
    while let Some((&code, rest)) = strip.split_first() {
        let (len, times) = match usize::from(code) {
            code @ 0..128 => (code + 1, 1),
            128 => (0, 0),
            code => (1, 257 - code),
        };
        let (run, rest) = rest.split_at_checked(len)?;
        out.extend(run.repeat(times));
        strip = rest;
        if out.len() > SIDE * SIDE {
            return None;
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_tiff_is_read_and_a_cut_one_is_not() {
        let mut file = b"MM\0*\0\0\0\x08\0\x03".to_vec();
        // Each row is the two bytes 7 and 8, and then 9 in runs of 128 and 126.
        let row = [1, 7, 8, 129, 9, 131, 9];
        let fields = [
            (259_u16, 3_u16, 32773_u32 << 16),
            (273, 4, 46),
            (279, 4, 7 * 256),
        ];
        for (tag, kind, value) in fields {
            file.extend([tag, kind, 0, 1].iter().flat_map(|word| word.to_be_bytes()));
            file.extend(value.to_be_bytes());
        }
        file.extend(row.repeat(SIDE));
        let levels = Tiff(&file).levels().unwrap();
        assert_eq!(levels[255..259], [9, 7, 8, 9]);
        assert!((4..file.len()).all(|len| Tiff(&file[..len]).levels().is_none()));
    }
}
