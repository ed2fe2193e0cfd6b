//! What a benchmark is run on.

use serde_json::{Map, Value};

use super::Provenance;
use crate::Error;
use crate::linalg::{Array, vector};
use crate::model::Posed;
use crate::problem::Problem;
use crate::solver::Builtin;

/// A problem, and what the results say of it.
pub struct Subject<'a> {
    pub name: &'a str,
    pub provenance: Provenance,
    /// The objective in a line.
    pub formula: &'a str,
    pub problem: &'a Problem,
    /// The model of that problem, if it has one.
    pub posed: Option<&'a Posed>,
    /// The planted x.
    pub truth: Option<&'a [f64]>,
    /// The solver that finds F*.
    pub certifier: Builtin,
    /// The settings that posed the problem.
    pub settings: Map<String, Value>,
    /// A hash of its numbers, where they can be seen.
    pub hash: Option<&'a str>,
}

impl<'a> Subject<'a> {
    /// A caller's own problem, of which only the name is known.
    pub fn plain(name: &'a str, problem: &'a Problem) -> Self {
        Self {
            name,
            provenance: Provenance::Original,
            formula: "f(Ax) + g(x)",
            problem,
            posed: None,
            truth: None,
            certifier: Builtin::auto(),
            settings: Map::new(),
            hash: None,
        }
    }

    /// The unknown, in the units of the data.
    pub fn in_units(&self, x: &[f64]) -> Array {
        (self.posed).map_or_else(|| Array::column(x), |posed| posed.in_units(x))
    }

    /// What `solve` would give for this x. One that has broken down has no answer but itself.
    pub fn solution(&self, x: &[f64]) -> Array {
        let posed = self.posed.filter(|_| vector::norm_squared(x).is_finite());
        let answer = posed.and_then(|posed| Error::catching(|| Ok(posed.answer(x))).ok());
        answer.map_or_else(
            || self.in_units(x),
            |mut answer| answer.variables.swap_remove(0).1,
        )
    }
}
