//! Results held against published numbers, a user's own, or another run's, cell by cell.

pub mod csv_file;
mod expected;
mod figure;
mod finding;
mod grid;
pub mod html;
mod overview;
mod publication;
mod published;
mod spread;
pub mod text;
mod trials;
mod verdict;

pub use expected::{Expected, Metric};
pub use finding::{Comparison, Finding};
pub use published::with_published;
pub use spread::Spread;
pub use trials::Trials;
pub use verdict::Verdict;
