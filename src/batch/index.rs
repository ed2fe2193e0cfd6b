//! `batch.json`, which lists a batch's experiments, and the results that it leads to.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Plan, Task};
use crate::benchmark::{Description, FORMAT};
use crate::comparison::Trials;
use crate::report::result_folder::{self, INDEX_FILE, RUN_FILE};
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
pub struct Index {
    pub format: u32,
    pub title: String,
    pub experiments: Vec<Outcome>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Outcome {
    pub name: String,
    pub group: String,
    pub title: Option<String>,
    pub state: State,
    /// Why it failed or was skipped.
    pub message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    Done,
    /// Every solver's run was kept from before.
    Reused,
    /// Its data is absent.
    Skipped,
    Failed,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Reused => "reused",
            Self::Skipped => "skipped",
            Self::Failed => "failed",
        }
    }

    pub fn has_results(self) -> bool {
        matches!(self, Self::Done | Self::Reused)
    }
}

impl Outcome {
    pub fn new(task: &Task, outcome: Result<State>) -> Self {
        let (state, message) = match outcome {
            Ok(state) => (state, None),
            Err(error @ Error::MissingData { .. }) => (State::Skipped, Some(error.to_string())),
            Err(error) => (State::Failed, Some(error.to_string())),
        };
        Self {
            name: task.name.clone(),
            group: task.group.clone(),
            title: task.title.clone(),
            state,
            message,
        }
    }
}

impl Index {
    pub fn new(plan: &Plan, experiments: Vec<Outcome>) -> Self {
        Self {
            format: FORMAT,
            title: plan.title.clone(),
            experiments,
        }
    }
}

/// The results in a folder, without their traces. The folder of one `bench` counts as a batch of one.
pub struct Store {
    pub folder: PathBuf,
    pub index: Index,
    /// For each experiment of the index, its results if it has any.
    pub runs: Vec<Option<Description>>,
    pub is_batch: bool,
}

impl Store {
    pub fn open(folder: &Path) -> Result<Self> {
        if folder.join(INDEX_FILE).exists() {
            return Self::with_index(folder, result_folder::read_json(&folder.join(INDEX_FILE))?);
        }
        if !folder.join(RUN_FILE).exists() {
            return Err(Error::file(
                folder,
                "holds no results; name the --out folder of a `bench` or a finished `batch`",
            ));
        }
        let run = result_folder::read(folder)?;
        let name = run.instance.name.clone();
        let entry = Outcome {
            name: name.clone(),
            group: name.clone(),
            title: None,
            state: State::Done,
            message: None,
        };
        Ok(Self {
            folder: folder.to_owned(),
            index: Index {
                format: FORMAT,
                title: name,
                experiments: vec![entry],
            },
            runs: vec![Some(run)],
            is_batch: false,
        })
    }

    pub fn with_index(folder: &Path, index: Index) -> Result<Self> {
        let read = |entry: &Outcome| {
            let has_results = entry.state.has_results();
            has_results
                .then(|| result_folder::read(&result_folder::inside(folder, &entry.name)?))
                .transpose()
        };
        Ok(Self {
            folder: folder.to_owned(),
            runs: index.experiments.iter().map(read).collect::<Result<_>>()?,
            index,
            is_batch: true,
        })
    }

    pub fn finished(&self) -> impl Iterator<Item = (&Outcome, &Description)> {
        self.index
            .experiments
            .iter()
            .zip(&self.runs)
            .filter_map(|(entry, run)| Some((entry, run.as_ref()?)))
    }

    /// Each experiment with its finished trials, and the entry of the first of them.
    pub fn subjects(&self) -> Vec<(&Outcome, Trials<'_>)> {
        let mut subjects: Vec<(&Outcome, Trials)> = Vec::new();
        for (entry, run) in self.finished() {
            match subjects.last_mut() {
                Some((_, subject)) if subject.name == entry.group => subject.runs.push(run),
                _ => subjects.push((
                    entry,
                    Trials {
                        name: &entry.group,
                        runs: vec![run],
                    },
                )),
            }
        }
        subjects
    }

    /// For each experiment all its trials, finished or not, with any results.
    pub fn trials(&self) -> impl Iterator<Item = Vec<(&Outcome, Option<&Description>)>> {
        let mut runs = self.runs.iter().map(Option::as_ref);
        let groups = self.index.experiments.chunk_by(|a, b| a.group == b.group);
        groups.map(move |group| group.iter().zip(&mut runs).collect())
    }

    /// Those of [`trials`](Self::trials) that have any results: one for each of the subjects.
    pub fn begun_trials(&self) -> impl Iterator<Item = Vec<(&Outcome, Option<&Description>)>> {
        (self.trials()).filter(|trials| trials.iter().any(|(_, run)| run.is_some()))
    }

    pub fn count(&self, state: State) -> usize {
        self.index
            .experiments
            .iter()
            .filter(|entry| entry.state == state)
            .count()
    }
}
