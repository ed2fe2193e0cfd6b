//! Bytes to named arrays and back.
//!
//! A reader lists a file as a [`catalogue::Catalogue`], in which each variable has a loader that
//! decodes it on demand. `detect` is the registry of readers, and `output` that of writers.

mod archive;
mod bytes;
mod catalogue;
mod compression;
mod dense;
mod detect;
mod element;
mod fault;
mod file;
mod foreign;
mod grid;
mod hdf5;
mod libsvm;
mod limits;
mod market;
mod mat;
mod numpy;
mod octave;
mod output;
pub mod png;
pub mod room;
pub mod sparse;
pub mod table;
#[cfg(test)]
mod tests;
pub mod text;
mod workbook;

pub use crate::linalg::Array;
pub use catalogue::Variable;
pub use detect::Part;
pub use file::DataFile;
pub use grid::write_csv;
pub use output::{check_output, write};
