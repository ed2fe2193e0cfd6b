//! A user's own problem.

use std::path::Path;

use super::dataset::{self, Dataset, Selection};
use super::draft::{Draft, is_png};
use super::spec::refuse_unused;
use super::{Context, Instance, Spec, models};
use crate::format::Array;
use crate::{Error, Result};

/// The file that a model reads its data from.
pub struct Source<'a> {
    path: &'a Path,
    selection: Selection,
    /// The model, for messages.
    pub subject: String,
}

pub fn load(path: &Path, spec: &Spec, context: &Context) -> Result<Instance> {
    if spec.model.is_none() && is_png(path) {
        return Err(Error::file(
            path,
            "is a picture; say what to do with it, as in --model denoising or --model deblurring",
        ));
    }
    let model = models::model_named(spec.model.as_deref().unwrap_or("regression"))?;
    let source = Source {
        path,
        selection: spec.selection(context),
        subject: format!("the model `{}`", model.name),
    };
    let is_seed_idle = spec.seed.is_some() && !model.starts_at_random;
    refuse_unused(
        "seed",
        is_seed_idle,
        &format!("a file and {}", source.subject),
    )?;
    let mut draft = Draft::of_file(path, spec);
    draft.spec.model = Some(model.name.to_owned());
    (model.read)(source, draft).map_err(|error| blame(path, error))
}

/// Names the file in an error about its numbers.
pub fn blame(path: &Path, error: Error) -> Error {
    match error {
        Error::Data(cause) => Error::file(path, cause),
        error => error,
    }
}

impl Source<'_> {
    /// A and b, which may have several columns if `rhs_matrix` is set.
    pub fn pair(mut self, draft: &mut Draft, rhs_matrix: bool) -> Result<Dataset> {
        self.selection.rhs_matrix = rhs_matrix;
        let mut dataset = dataset::load(self.path, &self.selection)?;
        draft.notes.append(&mut dataset.notes);
        Ok(dataset)
    }

    /// One matrix, in which NaN marks a missing entry if `has_gaps` is set.
    pub fn matrix(self, draft: &mut Draft, has_gaps: bool) -> Result<Array> {
        let Selection {
            matrix,
            rhs,
            truth,
            transpose,
            ..
        } = self.selection;
        refuse_unused("rhs", rhs.is_some(), &self.subject)?;
        refuse_unused("truth", truth.is_some(), &self.subject)?;
        let array = draft.read(self.path, matrix.as_deref(), has_gaps)?;
        Ok(if transpose { array.transposed() } else { array })
    }
}

pub fn real_values(array: Array) -> Vec<f64> {
    array.real.into_dense().into_values()
}
