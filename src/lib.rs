//! First-order methods for min f(Ax) + g(x), and a harness that compares them.

#[doc(hidden)]
pub mod cli;
mod error;
mod format;
mod instance;
mod linalg;

pub use error::{Error, Result};
