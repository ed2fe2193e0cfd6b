//! A solved model.

use std::borrow::Cow;

use super::answer::Answer;
use crate::linalg::Array;
use crate::solver::{Solution, Status};

/// The answer of a [`Model`](super::Model), in the units of its data, and how far it can be trusted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Why the solver stopped. Only `Converged` vouches for the answer.
    pub status: Status,
    /// The value of the objective.
    pub objective: f64,
    /// The relative duality gap, as in [`Solution::gap`]; `None` if the answer is not certified.
    pub gap: Option<f64>,
    /// Whether that gap vouches for the answer, as in [`Solution::certified`].
    pub certified: bool,
    /// The ρ that was used, if the model has one.
    pub rho: Option<f64>,
    /// The steps taken.
    pub steps: usize,
    /// The products with A and Aᵀ that the solver asked for.
    pub mult: u64,
    /// The time of the solve, and of any centring and scaling before it.
    pub seconds: f64,
    /// Why it did not converge, how wide a gap another rule has left, or that it is only stationary.
    pub message: Option<String>,
    /// What the model noticed in its data.
    pub notes: Vec<String>,
    pub(crate) answer: Answer,
}

impl Fit {
    pub(super) fn new(
        solution: &Solution,
        answer: Answer,
        rho: Option<f64>,
        notes: &[String],
    ) -> Self {
        Self {
            status: solution.status,
            objective: solution.objective,
            gap: solution.gap,
            certified: solution.certified,
            rho,
            steps: solution.steps,
            mult: solution.mult,
            seconds: solution.seconds,
            message: solution.message.clone(),
            notes: notes.to_vec(),
            answer,
        }
    }

    /// The entries of the solution, or their real parts, column after column.
    pub fn x(&self) -> Cow<'_, [f64]> {
        self.answer.variables[0].1.values()
    }

    /// The arrays that the model gives, by name. The first is the solution.
    pub fn variables(&self) -> impl Iterator<Item = (&'static str, &Array)> {
        self.answer
            .variables
            .iter()
            .map(|(name, array)| (*name, array))
    }

    /// The numbers that the model tells, such as `intercept`, `accuracy`, `rank` or `edges`.
    pub fn facts(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.answer.facts.iter().copied()
    }

    /// One of the [`facts`](Self::facts).
    pub fn fact(&self, name: &str) -> Option<f64> {
        Some(self.facts().find(|(known, _)| *known == name)?.1)
    }
}
