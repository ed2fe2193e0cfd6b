//! NumPy's formats.

mod header;
pub mod npy;
pub mod npz;
mod scipy;
mod zipped;
