//! A solution in the user's terms.

use crate::linalg::{Array, DenseMatrix};
use crate::problem::Problem;
use crate::{Error, Result};

/// An x, and what the referee has found out about it.
pub struct Point<'a> {
    pub problem: &'a Problem,
    pub x: &'a [f64],
    pub objective: f64,
    /// Ax, and the constant that the loss adds to it, or one for each class.
    pub image: &'a [f64],
    pub constants: &'a [f64],
    /// The dual point of the gap, or nothing.
    pub dual: &'a [f64],
}

/// Between a problem's unknown and the user's terms.
pub trait Translation: Send + Sync {
    fn answer(&self, point: &Point) -> Answer;

    /// The unknown itself, with its shape, in the units of the data.
    fn in_units(&self, x: &[f64]) -> Array {
        Array::column(x)
    }

    /// Undoes `answer`, where the solution fixes the unknown. `setting` is what gave it.
    fn unknown(&self, setting: &str, _solution: &Array) -> Result<Vec<f64>> {
        Err(Error::usage(format!("this model takes no `{setting}`")))
    }

    /// F at a solution with this intercept, not the best one; `None` if the model has none.
    fn objective_with_intercept(
        &self,
        _problem: &Problem,
        _solution: &Array,
        _intercept: &Array,
    ) -> Result<Option<f64>> {
        Ok(None)
    }

    /// For a model that is solved by its dual: the user's objective at a solution, and how many of
    /// its units make one of the problem's.
    fn primal(&self, _solution: &Array) -> Option<Result<[f64; 2]>> {
        None
    }
}

impl<F: Fn(&[f64]) -> Answer + Send + Sync> Translation for F {
    fn answer(&self, point: &Point) -> Answer {
        self(point.x)
    }
}

/// What a model makes of an x.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The arrays to write. The first is the solution itself.
    pub variables: Vec<(&'static str, Array)>,
    /// Numbers worth telling, such as an intercept or a rank.
    pub facts: Vec<(&'static str, f64)>,
    /// Grey images in [0, 1], each named by one word. The last is the result.
    pub pictures: Vec<(&'static str, DenseMatrix)>,
    /// F at the answer, where rounding it to the user's terms may have changed that.
    pub objective: Option<f64>,
    /// What that rounding may leave of an F of 0.
    pub round_off: f64,
}

impl Answer {
    pub fn of(name: &'static str, solution: impl Into<Array>) -> Self {
        // Most answers have a second array, and a path makes thousands of them.
        let mut variables = Vec::with_capacity(2);
        variables.push((name, solution.into()));
        Self {
            variables,
            facts: Vec::new(),
            pictures: Vec::new(),
            objective: None,
            round_off: 0.0,
        }
    }
}
