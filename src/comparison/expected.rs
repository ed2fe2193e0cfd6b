//! The numbers that results are held against.

use std::fmt;

use serde::Deserialize;

use crate::benchmark::{Checkpoint, Row, SolverResult};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    /// FISTA(j).
    Target,
    Iter,
    Mult,
    Shifts,
    Objective,
    /// The duality gap at which the solver stopped, or the residual under that rule.
    Gap,
    Residual,
    Seconds,
    /// The order of the solvers by their iterations.
    Order,
}

impl Metric {
    /// Those that are columns of `table.csv`.
    pub const COLUMNS: [Self; 6] = [
        Self::Target,
        Self::Iter,
        Self::Mult,
        Self::Shifts,
        Self::Objective,
        Self::Seconds,
    ];

    pub fn is_count(self) -> bool {
        matches!(self, Self::Iter | Self::Mult | Self::Shifts)
    }

    pub fn of(self, solver: &SolverResult, row: &Row) -> Option<f64> {
        match self {
            Self::Target => row.target,
            Self::Iter | Self::Order => Some(row.iter as f64),
            Self::Mult => row.counted.then_some(row.mult as f64),
            Self::Shifts => Some(row.shifts.into()),
            Self::Objective => Some(row.objective),
            Self::Gap | Self::Residual => solver
                .measure
                .filter(|_| row.checkpoint == Checkpoint::Final),
            Self::Seconds => Some(row.seconds),
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A number to hold a result against.
#[derive(Clone)]
pub struct Expected {
    pub solver: String,
    pub checkpoint: Checkpoint,
    pub metric: Metric,
    /// As it was printed, since its digits set the tolerance of an objective value.
    pub printed: String,
    /// False if the source says that the solver did not get there.
    pub reached: bool,
}

impl Expected {
    pub fn value(&self) -> Option<f64> {
        self.printed.parse().ok()
    }
}
