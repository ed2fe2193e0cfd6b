//! A user's own problem.

use std::path::Path;

use super::dataset::{self, Dataset, Selection};
use super::draft::Draft;
use super::given::{Arrays, checked_truth};
use super::memory;
use super::spec::refuse_unused;
use crate::linalg::Array;
use crate::{Error, Result};

/// The file that a model reads its data from.
pub struct InputFile<'a> {
    pub path: &'a Path,
    /// What a caller gives in its place.
    pub arrays: Option<Arrays>,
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
    pub fn pair(mut self, draft: &mut Draft) -> Result<Dataset> {
        let (caller, selection) = (&draft.spec.caller, &mut self.selection);
        let is_callers = |name: &mut String| caller.variable(name).is_some();
        let truth = selection.truth.take_if(is_callers);
        (selection.of_rows.iter_mut()).for_each(|name| drop(name.take_if(is_callers)));
        let mut dataset = match self.arrays {
            Some(arrays) => arrays.pair(&self.subject)?,
            None => dataset::load(self.path, &self.selection)?,
        };
        let (a, k) = (&dataset.a, self.selection.columns_of_x(&dataset.b));
        memory::check_shape(a.rows().saturating_mul(k), a.cols().saturating_mul(k))?;
        if let Some(truth) = truth.and_then(|name| caller.variable(&name)) {
            dataset.truth = Some(checked_truth(truth, (dataset.a.cols(), k))?);
        }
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
        if let Some(arrays) = self.arrays {
            draft.names = arrays.names.clone();
            return arrays.matrix(&self.subject, has_gaps);
        }
        let array = draft.read(self.path, matrix.as_deref(), has_gaps)?;
        draft.names.take_if(|_| transpose);
        Ok(if transpose { array.transposed() } else { array })
    }
}

pub fn real_values(array: Array) -> Vec<f64> {
    array.real.into_dense().into_values()
}
