//! A user's own problem.

use std::path::Path;

use super::dataset::{self, Dataset, Selection};
use super::draft::Draft;
use super::spec::refuse_unused;
use crate::linalg::Array;
use crate::{Error, Result};

/// The file that a model reads its data from.
pub struct InputFile<'a> {
    pub path: &'a Path,
    pub selection: Selection,
    /// The model, for messages.
    pub subject: String,
}

/// Names the file in an error about its numbers.
pub fn blame(path: &Path, error: Error) -> Error {
    match error {
        Error::Data(cause) => Error::file(path, cause),
        error => error,
    }
}

impl InputFile<'_> {
    /// A and b.
    pub fn pair(self, draft: &mut Draft) -> Result<Dataset> {
        let mut dataset = dataset::load(self.path, &self.selection)?;
        draft.notes.append(&mut dataset.notes);
        draft.names = dataset.names.take();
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
        draft.names.take_if(|_| transpose);
        Ok(if transpose { array.transposed() } else { array })
    }
}

pub fn real_values(array: Array) -> Vec<f64> {
    array.real.into_dense().into_values()
}
