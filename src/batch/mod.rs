//! Many experiments from one config: run, resumed, summed up, or sent to Slurm.

pub mod config;
mod index;
mod page;
mod plan;
mod runner;
mod sbatch;
pub mod slurm;
mod stamp;
mod summary;

pub use index::{Index, Outcome, State, Store};
pub use page::overview;
use plan::extent;
pub use plan::{Plan, Task};
pub use runner::{Event, run_all};
pub use summary::{COMPARE_FILE, SUMMARY_FILES, redraw, write_summary};
