//! Many experiments from one config: run, resumed, summed up, or sent to Slurm.

mod across;
pub mod config;
mod index;
mod page;
mod plan;
mod runner;
mod sbatch;
pub mod slurm;
mod stamp;
mod summary;

pub use across::across;
pub use index::{Index, Outcome, State, Store};
pub use page::overview;
use plan::extent;
pub use plan::{Guest, Plan, Task};
pub use runner::{Event, run_all};
pub use summary::{COMPARE_FILE, claim, means_csv, redraw, summary_csv, write_summary};
