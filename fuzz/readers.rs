//! The file readers of proxbench, without the rest of it.

#[path = "../src/atomic.rs"]
pub mod atomic;
#[path = "../src/text.rs"]
pub mod text;
#[path = "../src/error.rs"]
pub mod error;
#[path = "../src/format/mod.rs"]
pub mod format;
#[path = "../src/linalg"]
pub mod linalg {
    mod array;
    mod matrix;
    pub mod memory;

    pub use array::Array;
    pub use matrix::*;
}

pub use error::{Error, Result};
