//! The arrays that a request names beside its problem.

use std::path::PathBuf;

use super::context::Context;
use super::draft::side_array;
use super::spec::Spec;
use super::stored_solution::StoredSolution;
use crate::Result;
use crate::linalg::Array;
use crate::model::checks;

/// A name is that of one of the caller's variables, of a variable of the instance, or of a file.
pub struct SideInputs<'a> {
    spec: &'a Spec,
    file: Option<PathBuf>,
    /// On what was read.
    pub notes: Vec<String>,
}

impl<'a> SideInputs<'a> {
    pub fn new(spec: &'a Spec, context: &Context) -> Self {
        Self {
            spec,
            file: Some(context.file(&spec.instance)).filter(|file| file.is_file()),
            notes: Vec::new(),
        }
    }

    pub fn array(&mut self, flag: &str, name: &str) -> Result<Array> {
        if let Some(array) = self.spec.caller.variable(name) {
            return checks::check_finite(array).map(|()| array.clone());
        }
        let (array, notes) = side_array(self.file.as_deref(), &self.spec.reading, flag, name)?;
        self.notes.extend(notes);
        Ok(array)
    }

    pub fn solution(&mut self, flag: &str, name: &str) -> Result<StoredSolution> {
        let caller = &self.spec.caller;
        if caller.variable(name).is_some() {
            let intercept = caller.variable(StoredSolution::INTERCEPT).cloned();
            intercept.iter().try_for_each(checks::check_finite)?;
            let x = self.array(flag, name)?;
            return Ok(StoredSolution { x, intercept });
        }
        let (solution, notes) =
            StoredSolution::read(self.file.as_deref(), &self.spec.reading, flag, name)?;
        self.notes.extend(notes);
        Ok(solution)
    }
}
