//! Fills a dense matrix piece by piece, so that a file's numbers are never in memory twice.

use std::io::Read;

use super::Array;
use super::element::{Element, Packing};
use super::fault::Parsed;
use super::limits::Budget;
use crate::linalg::{DenseMatrix, Matrix, memory};

/// Entries decoded at a time.
pub const PIECE: usize = 1 << 16;

/// Real parts, and any imaginary ones.
pub type Values = (Vec<f64>, Option<Vec<f64>>);

/// The order in which a file stores entries.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    ByColumns,
    ByRows,
}

/// A rectangle of the stored array, whose lines are its rows or its columns by its [`Order`].
#[derive(Clone, Copy)]
pub struct Tile {
    pub first_line: usize,
    pub first_entry: usize,
    /// Entries in a line of the tile, which may reach past the matrix.
    pub width: usize,
}

/// A matrix in the making.
pub struct Filler {
    rows: usize,
    cols: usize,
    order: Order,
    parts: Vec<Vec<f64>>,
    decoded: Vec<f64>,
}

impl Filler {
    pub fn new(shape: (u64, u64), order: Order, complex: bool, budget: Budget) -> Parsed<Self> {
        let (rows, cols) = budget.shape(shape.0, shape.1)?;
        let parts = 1 + u64::from(complex);
        budget.doubles((shape.0 * shape.1).saturating_mul(parts))?;
        Ok(Self {
            rows,
            cols,
            order,
            parts: (0..parts).map(|_| memory::zeros(rows * cols)).collect(),
            decoded: Vec::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.rows * self.cols
    }

    /// The number of stored lines, and the entries in each.
    pub fn lines(&self) -> (usize, usize) {
        match self.order {
            Order::ByColumns => (self.cols, self.rows),
            Order::ByRows => (self.rows, self.cols),
        }
    }

    /// The tile that is the whole matrix.
    pub fn whole(&self) -> Tile {
        Tile {
            first_line: 0,
            first_entry: 0,
            width: self.lines().1,
        }
    }

    /// Reads the first `count` entries of a tile from a stream.
    pub fn read(
        &mut self,
        stream: &mut dyn Read,
        packing: Packing,
        tile: Tile,
        count: usize,
    ) -> Parsed<()> {
        let mut bytes = vec![0; count.min(PIECE) * packing.size];
        for start in (0..count).step_by(PIECE) {
            let piece = &mut bytes[..PIECE.min(count - start) * packing.size];
            stream.read_exact(piece)?;
            self.put(piece, packing, tile, start);
        }
        Ok(())
    }

    /// Takes whole entries of a tile, the first being its entry number `start`.
    pub fn put(&mut self, bytes: &[u8], packing: Packing, tile: Tile, start: usize) {
        let mut decoded = std::mem::take(&mut self.decoded);
        for (k, piece) in bytes.chunks(PIECE * packing.size).enumerate() {
            decoded.resize(piece.len() / packing.size, 0.0);
            let parts = [packing.real].into_iter().chain(packing.imag);
            for (part, (offset, element)) in parts.enumerate() {
                element.decode(&piece[offset..], packing.size, &mut decoded);
                self.place(part, &decoded, tile, start + k * PIECE);
            }
        }
        self.decoded = decoded;
    }

    /// Takes decoded values of the real (0) or the imaginary (1) part.
    pub fn place(&mut self, part: usize, mut values: &[f64], tile: Tile, start: usize) {
        let (rows, cols, width) = (self.rows, self.cols, tile.width);
        let target = &mut self.parts[part];
        // Either way the matrix is written down its columns, which the cache needs.
        let mut write = |i: usize, j: usize, run: &[f64], step: usize| {
            if i < rows && j < cols {
                let column = &mut target[j * rows + i..(j + 1) * rows];
                for (slot, value) in column.iter_mut().zip(run.iter().step_by(step)) {
                    *slot = *value;
                }
            }
        };
        let locate = |k: usize| (tile.first_line + k / width, tile.first_entry + k % width);
        if self.order == Order::ByRows {
            for k in 0..width.min(values.len()) {
                let (i, j) = locate(start + k);
                write(i, j, &values[k..], width);
            }
            return;
        }
        let mut k = start;
        while !values.is_empty() {
            let (run, rest) = values.split_at(values.len().min(width - k % width));
            let (j, i) = locate(k);
            write(i, j, run, 1);
            (k, values) = (k + run.len(), rest);
        }
    }

    pub fn finish(mut self) -> Parsed<Array> {
        let imag = self.parts.split_off(1).pop();
        array(self.rows, self.cols, self.parts.remove(0), imag)
    }
}

/// An array from its parts, each column after column.
pub fn array(rows: usize, cols: usize, real: Vec<f64>, imag: Option<Vec<f64>>) -> Parsed<Array> {
    let matrix = |values| DenseMatrix::from_columns(rows, cols, values).map(Matrix::Dense);
    Ok(Array {
        real: matrix(real)?,
        imag: imag.map(matrix).transpose()?,
    })
}

/// Reads `count` real numbers.
pub fn read_values(
    stream: &mut dyn Read,
    element: Element,
    count: u64,
    budget: Budget,
) -> Parsed<Vec<f64>> {
    budget.doubles(count)?;
    let mut values = vec![0.0; count as usize];
    let mut bytes = vec![0; values.len().min(PIECE) * element.size()];
    for piece in values.chunks_mut(PIECE) {
        let bytes = &mut bytes[..piece.len() * element.size()];
        stream.read_exact(bytes)?;
        element.decode(bytes, element.size(), piece);
    }
    Ok(values)
}

/// The real and the imaginary values of an array, column after column.
pub fn into_values(array: Array) -> Values {
    let values = |matrix: Matrix| matrix.into_dense().into_values();
    (values(array.real), array.imag.map(values))
}
