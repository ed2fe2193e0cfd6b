//! Bytes to named arrays and back.

mod array;
pub mod atomic;

pub use array::Array;
