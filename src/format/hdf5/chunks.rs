//! Decodes the usual chunked datasets a chunk at a time, straight into the matrix.
//!
//! `hdf5-pure` reads whole rows. MATLAB's chunks often span all rows, so that reading through it
//! would hold the matrix twice or inflate each chunk many times.

use std::io::{self, BufReader, Read};

use flate2::bufread::ZlibDecoder;
use hdf5_pure::{Chunk, Dataset};

use crate::format::bytes::Bytes;
use crate::format::dense::{Filler, PIECE, Tile};
use crate::format::element::Packing;
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::{self, DEFLATE_RATIO};

const DEFLATE: u16 = 1;
const SHUFFLE: u16 = 2;
const LZF: u16 = 32000;

pub struct Chunks<'a> {
    source: &'a Bytes,
    packing: Packing,
    chunks: Vec<Chunk>,
    dims: &'a [u64],
    shape: &'a [u64],
    /// Entries in a chunk.
    count: usize,
    shuffled: bool,
    compression: Option<u16>,
}

impl<'a> Chunks<'a> {
    /// `None` for other filters than deflate, LZF and shuffle, and if chunks were never written.
    pub fn new(
        dataset: &Dataset,
        dims: &'a [u64],
        shape: &'a [u64],
        packing: Packing,
        source: &'a Bytes,
    ) -> Parsed<Option<Self>> {
        let sound = !dims.is_empty() && shape.len() == dims.len() && !shape.contains(&0);
        ensure(sound, "a dataset's chunks have no shape")?;
        let count = limits::product(shape);
        source.budget().doubles(count)?;
        let mut chunks = dataset.chunks()?;
        chunks.sort_by(|a, b| a.offset.cmp(&b.offset));
        let on_grid = |chunk: &Chunk| {
            let mut axes = chunk.offset.iter().zip(shape).zip(dims);
            chunk.offset.len() == dims.len() && axes.all(|((at, n), dim)| at % n == 0 && at < dim)
        };
        ensure(
            chunks.iter().all(on_grid) && chunks.is_sorted_by(|a, b| a.offset < b.offset),
            "a dataset's chunks do not fit its shape",
        )?;
        let (shuffled, compression) = match dataset.filters()[..] {
            [] => (false, None),
            [filter @ (DEFLATE | LZF)] => (false, Some(filter)),
            [SHUFFLE, filter @ (DEFLATE | LZF)] => (true, Some(filter)),
            _ => return Ok(None),
        };
        // LZF leaves a chunk as it is, and marks it so, if it would not shrink.
        let optional = u32::from(compression == Some(LZF)) << u32::from(shuffled);
        let grid = dims.iter().zip(shape).map(|(dim, &n)| dim.div_ceil(n));
        let usual = dims.len() <= 2
            && chunks.len() as u64 == grid.product::<u64>()
            && chunks
                .iter()
                .all(|chunk| chunk.filter_mask & !optional == 0);
        Ok(usual.then_some(Self {
            source,
            packing,
            chunks,
            dims,
            shape,
            count: count as usize,
            shuffled,
            compression,
        }))
    }

    pub fn fill(&self, filler: &mut Filler) -> Parsed<()> {
        let len = self.count as u64 * self.packing.size as u64;
        for chunk in &self.chunks {
            self.source.holds(chunk.address, chunk.storage_size)?;
            let stored = self.source.at(chunk.address).take(chunk.storage_size);
            let tile = self.tile(chunk, filler)?;
            let possible = len / DEFLATE_RATIO <= chunk.storage_size;
            ensure(possible, "a chunk claims more than it holds")?;
            let mut inflated: Box<dyn Read> =
                match self.compression.filter(|_| chunk.filter_mask == 0) {
                    None => {
                        ensure(chunk.storage_size == len, "a chunk has the wrong size")?;
                        Box::new(stored)
                    }
                    // `hdf5-pure` has this too, but is built without optimisation.
                    Some(LZF) => {
                        let packed = self.source.peek(chunk.address, chunk.storage_size)?;
                        limits::check_memory(len)?;
                        let bytes = lzf::decompress(&packed, len as usize);
                        Box::new(io::Cursor::new(bytes.map_err(Fault::damaged)?))
                    }
                    Some(_) => Box::new(ZlibDecoder::new(BufReader::new(stored))),
                };
            if self.shuffled {
                self.unshuffle(&mut inflated, tile, filler)?;
            } else {
                filler.read(&mut inflated, self.packing, tile, self.count)?;
            }
            // The checksum is at the end.
            let rest = io::copy(&mut inflated, &mut io::sink())?;
            ensure(rest == 0, "a chunk has the wrong size")?;
        }
        Ok(())
    }

    fn tile(&self, chunk: &Chunk, filler: &Filler) -> Parsed<Tile> {
        let (at, lines) = (&chunk.offset, filler.lines());
        let (first_line, first_entry, width) = match (self.dims, self.shape) {
            (&[a, b], &[_, width]) if lines == (a as usize, b as usize) => (at[0], at[1], width),
            // A vector is the same in either order, and may be one line or many.
            ([_] | [_, 1], [n] | [n, 1]) if lines.0 == 1 => (0, at[0], *n),
            ([_], _) => (at[0], 0, 1),
            _ => return Err(Fault::damaged("a vector has two sides")),
        };
        Ok(Tile {
            first_line: first_line as usize,
            first_entry: first_entry as usize,
            width: width as usize,
        })
    }

    /// A shuffled chunk holds the first byte of every entry, then the second, and so on.
    fn unshuffle(&self, inflated: &mut dyn Read, tile: Tile, filler: &mut Filler) -> Parsed<()> {
        let size = self.packing.size;
        limits::check_memory((self.count * size) as u64)?;
        let mut planes = vec![0; self.count * size];
        inflated.read_exact(&mut planes)?;
        let mut piece = Vec::new();
        for start in (0..self.count).step_by(PIECE) {
            piece.resize(PIECE.min(self.count - start) * size, 0);
            for (byte, plane) in planes.chunks(self.count).enumerate() {
                for (entry, &value) in piece.chunks_exact_mut(size).zip(&plane[start..]) {
                    entry[byte] = value;
                }
            }
            filler.put(&piece, self.packing, tile, start);
        }
        Ok(())
    }
}
