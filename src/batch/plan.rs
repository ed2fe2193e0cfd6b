//! What a batch is to run.

use serde::{Deserialize, Serialize};

use crate::experiment::Experiment;
use crate::instance::Context;
use crate::report::result_folder::Extent;

/// A config with its grids and globs laid out.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub title: String,
    pub context: Context,
    pub tasks: Vec<Task>,
}

/// One experiment, or one trial of it, with a result folder of its own.
#[derive(Serialize, Deserialize)]
pub struct Task {
    /// Its folder below the batch's.
    pub name: String,
    /// The experiment that it is a trial of; for a first trial, its own name.
    pub group: String,
    pub title: Option<String>,
    pub experiment: Experiment,
}

/// Only the first trial of an experiment, which has the experiment's own name, gets figures.
pub fn extent(name: &str, group: &str) -> Extent {
    if name == group {
        Extent::Whole
    } else {
        Extent::Numbers
    }
}
