//! What a caller in the same process gives in place of files.

use std::sync::Arc;

use super::dataset::Dataset;
use crate::linalg::Array;
use crate::model::checks;
use crate::problem::own::OwnParts;
use crate::{Error, Result};

/// What a caller in the same process adds to the options.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    /// Variables that an option may name. They come before those of a file.
    pub variables: Arc<[(String, Array)]>,
    /// Whether no hash of the numbers will be asked for, which saves a pass over them.
    pub skips_hash: bool,
    /// Whether the instance is to keep the data of a regression as they were given.
    pub keeps_data: bool,
    /// What to call the instance.
    pub name: Option<String>,
    pub own: OwnParts,
}

impl Caller {
    /// The variable that holds the start of a problem which the caller has posed.
    pub const START: &str = "x0";
    /// What the settings call a loss or a penalty of the caller's.
    pub const OWN: &str = "own";

    pub fn variable(&self, name: &str) -> Option<&Array> {
        let found = self.variables.iter().find(|(known, _)| known == name);
        found.map(|(_, array)| array)
    }
}

/// What stands in the place of a file.
pub struct Arrays {
    /// A, or the model's one matrix.
    pub a: Array,
    pub b: Option<Array>,
    /// Of the columns of A.
    pub names: Option<Vec<String>>,
}

impl Arrays {
    /// `subject` is the model that wants A and b.
    pub(super) fn pair(self, subject: &str) -> Result<Dataset> {
        let b = (self.b).ok_or_else(|| Error::usage(format!("{subject} needs b beside A")))?;
        Ok(Dataset {
            a: self.a,
            b,
            truth: None,
            names: self.names,
            of_rows: Default::default(),
            notes: Vec::new(),
        })
    }

    /// A alone, in which NaN marks a missing entry if `has_gaps` is set.
    pub(super) fn matrix(self, subject: &str, has_gaps: bool) -> Result<Array> {
        Error::refuse_unused("b", self.b.is_some(), subject)?;
        let is_bad = |value: f64| value.is_infinite() || (value.is_nan() && !has_gaps);
        if self.a.parts().any(|part| part.position(is_bad).is_some()) {
            let what = if has_gaps { "Inf" } else { "NaN or Inf" };
            return Err(Error::data(format!("the matrix holds {what}")));
        }
        Ok(self.a)
    }
}

/// The planted x, if it has these rows and columns.
pub(super) fn checked_truth(truth: &Array, shape: (usize, usize)) -> Result<Array> {
    checks::check_finite(truth)?;
    match (truth.rows(), truth.cols()) {
        given if given == shape => Ok(truth.clone()),
        (rows, cols) => Err(Error::usage(format!(
            "--truth is {rows}×{cols}, but this A and b need {}×{}",
            shape.0, shape.1
        ))),
    }
}
