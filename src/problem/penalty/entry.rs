//! What a penalty of a regression says of itself.

use std::sync::Arc;

use super::{Groups, Penalty, PerEntry};
use crate::Result;
use crate::linalg::Random;

/// All that shapes a penalty but ρ.
#[derive(Clone)]
pub struct Structure {
    /// Of x.
    pub len: usize,
    /// Of x as a matrix, which lies row after row.
    pub columns: usize,
    /// The numbers in an entry: 2 if it is complex.
    pub cell: usize,
    /// Those that the user gave, or else the pairs of a complex x.
    pub groups: Option<Arc<Groups>>,
    /// Of the groups if there are any, or else of the entries.
    pub weights: PerEntry,
    pub lower: PerEntry,
    pub upper: PerEntry,
    pub l1_ratio: f64,
    pub gamma: f64,
    /// m: the rows of A, each counted as often as its weight says.
    pub observations: f64,
}

/// A number that comes from a vector of the size of x.
pub type Measure = fn(&Structure, &[f64]) -> f64;

/// What a penalty asks of the shape of x.
#[derive(Clone, Copy, PartialEq)]
pub enum Unknown {
    Vector,
    /// A file's b may have several columns.
    VectorOrMatrix,
    /// It decomposes x.
    Matrix,
}

/// The built-in instance of a penalty: least squares with Gaussian columns.
pub struct Example {
    pub summary: &'static str,
    /// An x of this length that the penalty suits. Any groups are of [`Self::GROUP`] neighbours.
    pub planted: fn(usize, &mut Random) -> Vec<f64>,
    pub rho: f64,
}

impl Example {
    pub const GROUP: usize = 10;
}

pub struct PenaltyEntry {
    pub name: &'static str,
    pub formula: &'static str,
    /// The settings that it takes.
    pub settings: &'static [&'static str],
    /// Whether ρ is a radius in the units of x, and a smaller one gives the simpler model.
    pub is_constraint: bool,
    pub unknown: Unknown,
    pub takes_complex: bool,
    /// The weights of so many entries, if none are given and they are not all 1.
    pub usual_weights: Option<fn(usize) -> Vec<f64>>,
    /// Whether some part of x is fitted however large ρ is.
    pub spares_some: fn(&Structure) -> bool,
    pub build: fn(&Structure, f64) -> Result<Arc<dyn Penalty>>,
    /// The least ρ that keeps what is penalised at zero, where the loss has this gradient. It is
    /// NaN if no ρ does.
    pub largest_rho: Measure,
    /// What is worth telling of a solution.
    pub fact: Option<(&'static str, Measure)>,
    pub example: Option<Example>,
}

impl PenaltyEntry {
    /// What a penalty is unless it says otherwise.
    pub const fn new(
        name: &'static str,
        formula: &'static str,
        settings: &'static [&'static str],
        build: fn(&Structure, f64) -> Result<Arc<dyn Penalty>>,
    ) -> Self {
        Self {
            name,
            formula,
            settings,
            is_constraint: false,
            unknown: Unknown::Vector,
            takes_complex: true,
            usual_weights: None,
            spares_some: |of| of.weights.values().contains(&0.0),
            build,
            largest_rho: |_, _| f64::NAN,
            fact: None,
            example: None,
        }
    }
}
