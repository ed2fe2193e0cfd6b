//! The commands as functions, for a binding to another language: options by their config keys,
//! arrays in place of files, and the caller's own methods and operators.
//!
//! It is no part of the public API, and changes with the binding.

mod arrays;
mod batch;
mod bench;
mod check;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod load;
mod options;
mod own_method;
mod request;
mod results;
mod served;
mod solve;
mod threads;

pub use crate::problem::own::{Own, OwnParts, Question, refuse_nan};
pub use crate::request::Source;
pub use arrays::{Compressed, Entries, compressed, dense_by_rows, into_entries, sparse};
pub use batch::{Addition, Batch, Config, Poser, batch};
pub use bench::{Raced, Rival, bench, write_folder};
pub use check::{Checked, check};
pub use load::{Loaded, LoadedMatrix, load, pose};
pub use options::{Command, Options, Refusal, in_keywords, most_classes};
pub use own_method::{Iterate, OwnMethod, Steps, Viewer};
pub use request::{About, Request};
pub use results::{Chart, Curve, Entry, File, Shown, Sweep, chart};
pub use served::Served;
pub use solve::{Drawing, Solved, solve, take_variables};
pub use threads::Threads;
