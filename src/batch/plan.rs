//! What a batch is to run.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::experiment::{Experiment, Prepared};
use crate::instance::Context;
use crate::report::result_folder::Extent;
use crate::{Error, Result};

/// A config with its grids and globs laid out.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub title: String,
    pub context: Context,
    pub tasks: Vec<Task>,
    /// For each experiment of the config, what a caller in the same process has added to it.
    #[serde(skip)]
    pub guests: Vec<Option<Guest>>,
}

/// Prepares a task that has a problem or solvers of the caller's.
pub type Guest = Box<dyn Fn(&Experiment, &Context) -> Result<Prepared> + Send + Sync>;

impl Plan {
    pub(super) fn guest(&self, task: &Task) -> Option<&Guest> {
        self.guests.get(task.origin)?.as_ref()
    }

    /// Refuses a config that would start programs, unless the user has allowed that.
    pub fn refuse_externals(&self) -> Result<()> {
        let protocols = self.tasks.iter().map(|task| &task.experiment.protocol);
        let commands = BTreeSet::from_iter(protocols.flat_map(|protocol| &protocol.external));
        let line = |command: &&String| format!("\n  {}", command.escape_debug());
        match String::from_iter(commands.iter().map(line)) {
            lines if lines.is_empty() => Ok(()),
            lines => Err(Error::data(format!(
                "would start these programs; if you trust them, add --allow-external:{lines}"
            ))),
        }
    }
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
    /// Which experiment of the config it comes from.
    #[serde(skip)]
    pub origin: usize,
}

/// Only the first trial of an experiment, which has the experiment's own name, gets figures.
pub fn extent(name: &str, group: &str) -> Extent {
    if name == group {
        Extent::Whole
    } else {
        Extent::Numbers
    }
}
