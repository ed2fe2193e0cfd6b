//! The file readers of proxbench, without the rest of it.

#[path = "../src/error.rs"]
pub mod error;
#[path = "../src/format/mod.rs"]
pub mod format;
#[path = "../src/linalg"]
pub mod linalg {
    mod matrix;
    pub mod memory;

    pub use matrix::*;
}

pub use error::{Error, Result};
