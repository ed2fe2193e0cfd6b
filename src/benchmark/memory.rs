//! How a race reuses finished work.

use serde_json::Value;

use super::{Column, Optimum};
use crate::Result;
use crate::solver::driver::Run;

/// A run, and the step at which it met the rule of the final column.
#[derive(Clone)]
pub struct Finish {
    pub run: Run,
    pub final_step: Option<usize>,
    /// What the rule measured there, or at its last look.
    pub measure: Option<f64>,
    pub columns: Vec<Column>,
}

/// Keeps the work done on one problem. `work` holds every setting that the outcome depends on.
pub trait Memory {
    fn optimum(&self, work: &Value) -> Option<Optimum>;
    fn keep_optimum(&self, work: &Value, optimum: &Optimum) -> Result<()>;
    fn finish(&self, work: &Value) -> Option<Finish>;
    fn keep_finish(&self, work: &Value, finish: &Finish) -> Result<()>;
}
