//! A posed model, and where its numbers came from.

use std::ops::{Deref, DerefMut};

use super::content::Content;
use super::spec::Spec;
use crate::benchmark::Provenance;
use crate::linalg::Array;
use crate::model::regression::Regression;
use crate::model::{Answer, Posed};

/// It derefs to the model's problem, formula, defaults and notes.
pub struct Instance {
    pub name: String,
    pub provenance: Provenance,
    /// What was asked for, with every default filled in.
    pub spec: Spec,
    /// Of the columns of A, or of the variables of a covariance.
    pub names: Option<Vec<String>>,
    /// The data and settings as given, kept only for cross-validation.
    pub regression: Option<Regression>,
    pub posed: Posed,
    /// Where its start came from, unless that is the model's own.
    pub start: Option<String>,
    /// Those of its notes that a reader of a table must know too.
    pub caveats: Vec<String>,
    pub(super) content: Content,
}

impl Deref for Instance {
    type Target = Posed;

    fn deref(&self) -> &Posed {
        &self.posed
    }
}

impl DerefMut for Instance {
    fn deref_mut(&mut self) -> &mut Posed {
        &mut self.posed
    }
}

impl Instance {
    /// Lets `change` add to every answer.
    pub(super) fn amend_answer(
        self,
        change: impl Fn(&[f64], &mut Answer) + Send + Sync + 'static,
    ) -> Self {
        Self {
            posed: self.posed.amend_answer(change),
            ..self
        }
    }

    /// The names of the columns of the data, if the solution has a row for each.
    pub fn names_of_rows(&self, solution: &Array) -> Option<&[String]> {
        let by_columns = matches!(
            self.spec.model.as_deref(),
            Some("regression" | "svm" | "covariance")
        );
        (self.names.as_deref()).filter(|names| by_columns && names.len() == solution.rows())
    }

    /// A hash of the numbers, whatever file or format they came from.
    pub fn content_hash(&self) -> String {
        let mut content = self.content.clone();
        content.add(&[self.problem.rows() as f64, self.problem.cols() as f64]);
        content.add(self.truth.as_deref().unwrap_or_default());
        match self.problem.operator().columns() {
            Some(columns) => content.add_matrix(columns.matrix()),
            None if self.spec.model.is_some() => {}
            // A built-in operator is known by its recipe.
            None => content.add_words(self.name.as_bytes()),
        }
        content.hash()
    }
}
