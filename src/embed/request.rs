//! A call, and the instance that it is about.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::options::Options;
use crate::instance::Instance;
use crate::request::Source;
use crate::solver::Solve;

/// One call of a command.
pub struct Request {
    /// The numbers.
    pub source: Source,
    /// The keywords.
    pub options: Options,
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
            // The caller's own code runs on its own thread.
            _ if options.problem.caller.own.is_any() => false,
            Source::Named(_) => true,
            Source::MatrixFree { .. } => false,
            Source::Stored { a, .. } => {
                a.real.stored_values().len() > SMALL
                    || options.problem.model.is_some()
                    || options.solving.is_cross_validated()
            }
        }
    }

    /// Settings that call `on_step`.
    pub(super) fn watched(&self) -> Solve {
        let on_step = self.on_step.clone();
        Solve::new().observer(move |_| {
            on_step();
            ControlFlow::Continue(())
        })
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
