//! A sweep, with problems and solvers of the caller's among its experiments.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use serde_json::{Map, Value, json};

use super::bench::{self, Rival};
use super::options::in_keywords;
use super::request::Request;
use crate::batch::config::{self, Amendments};
use crate::batch::{self, Event, Guest, Index, Store};
use crate::benchmark::Entrant;
use crate::experiment::Experiment;
use crate::instance::{Context, Instance};
use crate::{Error, Result};

/// Where a config is.
pub enum Config {
    /// A file, or a shipped config.
    Named(PathBuf),
    /// In memory.
    Given(Value),
}

/// Gives the request of a race on a problem of the caller's, for the settings of one task.
pub type Poser = dyn Fn(Map<String, Value>) -> Result<Request> + Send + Sync;

/// What the caller adds to one experiment of the config.
#[derive(Clone, Default)]
pub struct Addition {
    /// In place of its solvers.
    pub rivals: Option<Vec<Rival>>,
    /// In place of its instance; and whether a seed changes that.
    pub problem: Option<(Arc<Poser>, bool)>,
}

/// One call of `batch`.
pub struct Batch {
    /// The experiments.
    pub config: Config,
    /// Keys for every experiment, over the config's.
    pub settings: Map<String, Value>,
    /// For the experiments in their order.
    pub additions: Vec<Addition>,
    /// For those that have no addition with rivals.
    pub rivals: Option<Vec<Rival>>,
    /// As `--out`.
    pub out: Option<PathBuf>,
    /// As `--data-dir`.
    pub data_dir: Option<PathBuf>,
    /// As `--jobs`.
    pub jobs: usize,
    /// As `--allow-external`.
    pub allows_external: bool,
    /// As for a [`Request`].
    pub on_step: Arc<dyn Fn() + Send + Sync>,
}

/// Does the work of `proxbench batch`. Gives the folder, and what was noticed in the data.
pub fn batch(request: Batch) -> Result<(PathBuf, Vec<String>)> {
    let is_random = |addition: &Addition| Some(addition.problem.as_ref()?.1);
    let amendments = Amendments {
        trials: None,
        settings: request.settings,
        is_random: request.additions.iter().map(is_random).collect(),
    };
    let data_dir = Context::new(request.data_dir).data_dir;
    let (mut plan, file) = match &request.config {
        Config::Named(file) => (config::load(file, data_dir, &amendments)?, Some(&**file)),
        Config::Given(value) => (config::of_value(value, data_dir, &amendments)?, None),
    };
    if let Some(file) = file.filter(|_| !request.allows_external) {
        (plan.refuse_externals()).map_err(|cause| Error::file(file, cause))?;
    }
    let experiments = plan.tasks.last().map_or(0, |task| task.origin + 1);
    for k in 0..experiments {
        let mut addition = request.additions.get(k).cloned().unwrap_or_default();
        addition.rivals = addition.rivals.or_else(|| request.rivals.clone());
        plan.guests.push(addition.into_guest()?);
    }
    let out = batch::claim(&request.out.unwrap_or_else(|| config::usual_folder(file)))?;
    let notes = Mutex::new(Vec::new());
    let entries = batch::run_all(&plan, &out, request.jobs, &|event| {
        if let (Event::Note(task, note), Ok(mut notes)) = (event, notes.lock()) {
            notes.push(format!("{}: {}", task.name, in_keywords(note)));
        }
        (request.on_step)();
    });
    // Jobs side by side may have been abandoned, which is no failure to write down.
    (request.on_step)();
    let store = Store::with_index(out.path(), Index::new(&plan, entries))?;
    batch::write_summary(&out, &store)?;
    Ok((store.folder, notes.into_inner().unwrap_or_default()))
}

impl Addition {
    fn into_guest(self) -> Result<Option<Guest>> {
        let Self { rivals, problem } = self;
        // A misspelt name is refused before anything runs.
        for rival in rivals.iter().flatten() {
            if let Rival::Named(text, _) = rival {
                text.parse::<Entrant>()?;
            }
        }
        if rivals.is_none() && problem.is_none() {
            return Ok(None);
        }
        Ok(Some(Box::new(move |experiment, context| {
            let Some((pose, _)) = &problem else {
                let instance = Instance::load(&experiment.problem, context)?;
                return bench::prepare(instance, rivals.clone(), &experiment.protocol, context);
            };
            let mut request = pose(given_settings(experiment))?;
            let instance = request.source.pose(&mut request.options.problem, context)?;
            bench::prepare(instance, rivals.clone(), &request.options.protocol, context)
        })))
    }
}

fn given_settings(experiment: &Experiment) -> Map<String, Value> {
    let (usual, own) = (json!(Experiment::default()), json!(experiment));
    let mut settings = own.as_object().cloned().unwrap_or_default();
    settings.retain(|key, value| key != "instance" && *value != usual[key]);
    settings
}
