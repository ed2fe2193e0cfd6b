//! What a benchmark is run on.

use serde_json::{Map, Value};

use super::Provenance;
use crate::problem::Problem;
use crate::solver::Builtin;

/// A problem, and what the results say of it.
pub struct Subject<'a> {
    pub name: &'a str,
    pub provenance: Provenance,
    /// The objective in a line.
    pub formula: &'a str,
    pub problem: &'a Problem,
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
            truth: None,
            certifier: Builtin::auto(),
            settings: Map::new(),
            hash: None,
        }
    }
}
