//! Arrays and typed settings, to a problem; and its solution, to an answer.

mod answer;
mod defaults;

pub use answer::Answer;
pub use defaults::Defaults;
