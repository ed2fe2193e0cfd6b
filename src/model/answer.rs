//! A solution in the user's terms.

use crate::linalg::{Array, DenseMatrix};

/// What a model makes of an x.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The arrays to write. The first is the solution itself.
    pub variables: Vec<(&'static str, Array)>,
    /// Numbers worth telling, such as an intercept or a rank.
    pub facts: Vec<(&'static str, f64)>,
    /// Grey images in [0, 1], each named by one word. The last is the result.
    pub pictures: Vec<(&'static str, DenseMatrix)>,
}

impl Answer {
    pub fn of(name: &'static str, solution: impl Into<Array>) -> Self {
        Self {
            variables: vec![(name, solution.into())],
            facts: Vec::new(),
            pictures: Vec::new(),
        }
    }
}
