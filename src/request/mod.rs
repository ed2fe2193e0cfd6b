//! What `solve` and `check` are asked, whichever door it comes through, and the work that answers.
//!
//! Messages name a setting by its flag.

mod check;
mod figures;
mod solve;
mod solved;
mod solving;
mod source;

pub use check::{CheckRequest, Checked, Checking};
pub use solve::SolveRequest;
pub use solved::{Outcome, Solved};
pub use solving::{Solving, Split, VALUES_TRIED};
pub use source::Source;
