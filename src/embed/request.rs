//! A call, and the instance that it is about.

use std::path::PathBuf;
use std::sync::Arc;

use super::options::Options;
use crate::instance::{Arrays, Context, Instance};
use crate::linalg::Array;
use crate::operator::Operator;
use crate::{Error, Result};

/// Where the numbers of a problem are.
pub enum Source {
    /// A built-in instance, or a file.
    Named(String),
    /// In memory.
    Stored {
        /// A, or the model's one matrix.
        a: Array,
        /// With a row for each row of A.
        b: Option<Array>,
        /// Of the columns of A.
        names: Option<Vec<String>>,
    },
    /// Behind the caller's products.
    MatrixFree {
        /// As for [`Regression::matrix_free`](crate::Regression::matrix_free).
        a: Arc<dyn Operator>,
        /// It is complex if A is.
        b: Array,
    },
}

/// One call of a command.
pub struct Request {
    /// The numbers.
    pub source: Source,
    /// The keywords.
    pub options: Options,
    /// The arrays that the keywords name.
    pub variables: Vec<(String, Array)>,
    /// Called after each step, on whichever thread took it. It may unwind, which abandons the work.
    pub on_step: Arc<dyn Fn() + Send + Sync>,
}

/// The entries of an A whose regression takes its steps in a moment.
const SMALL: usize = 1 << 20;

impl Request {
    /// Whether long may pass before `on_step` is called on the calling thread: a file is to be
    /// read, a step may be slow, or other threads take the steps.
    pub fn may_keep_waiting(&self) -> bool {
        let options = &self.options;
        match &self.source {
            Source::Named(_) => true,
            Source::MatrixFree { .. } => false,
            Source::Stored { a, .. } => {
                a.real.stored_values().len() > SMALL
                    || options.problem.model.is_some()
                    || options.is_cross_validated()
            }
        }
    }
}

/// What is told of an instance with every result.
pub struct About {
    /// The name of the instance or the file, or `arrays`.
    pub name: String,
    /// `original`, `rebuilt`, `generated` or `stand-in`.
    pub provenance: String,
    /// The objective in a line.
    pub formula: String,
    /// Of the columns of A, or of the variables of a covariance.
    pub names: Option<Vec<String>>,
    /// What was noticed in the data.
    pub notes: Vec<String>,
}

impl About {
    pub(super) fn of(instance: &Instance) -> Self {
        Self {
            name: instance.name.clone(),
            provenance: instance.provenance.to_string(),
            formula: instance.formula.clone(),
            names: instance.names.clone(),
            notes: (instance.notes.iter())
                .map(|note| super::options::in_keywords(note))
                .collect(),
        }
    }
}

impl Options {
    pub(super) fn context(&self) -> Context {
        let from_environment = || std::env::var_os("PROXBENCH_DATA").filter(|dir| !dir.is_empty());
        let chosen = (self.general.data_dir.clone()).or_else(|| from_environment().map(Into::into));
        Context {
            data_dir: chosen.unwrap_or_else(crate::cli::default_data_dir),
            base: PathBuf::new(),
        }
    }

    /// Poses the problem.
    pub(super) fn instance(
        &mut self,
        source: Source,
        variables: Vec<(String, Array)>,
    ) -> Result<Instance> {
        self.problem.caller.variables = variables.into();
        match source {
            Source::Named(name) if name.is_empty() => {
                Err(Error::usage("the name of the instance is empty"))
            }
            Source::Named(name) => {
                self.problem.instance = name;
                Instance::load(&self.problem, &self.context())
            }
            Source::Stored { a, b, names } => {
                Instance::of_arrays(Arrays { a, b, names }, &self.problem)
            }
            Source::MatrixFree { a, b } => Instance::of_operator(a, b, &self.problem),
        }
    }
}
