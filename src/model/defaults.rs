//! How a model is solved and raced, unless the user says otherwise.

use crate::solver::stopping::Rule;

/// The settings that an instance brings, for what the user leaves open.
#[derive(Clone, Debug)]
pub struct Defaults {
    pub checkpoints: Vec<usize>,
    /// The rows of `bench`; if `None`, those of the paper's eight that apply. `{seed}` in one
    /// stands for the instance's seed.
    pub solvers: Option<&'static [&'static str]>,
    /// The solver of `solve`, which also finds F*.
    pub solver: &'static str,
    /// The rule and tolerance of the final column.
    pub stop: (Rule, f64),
    /// The rule and tolerance of `solve`, if not a relative gap of 1e-8.
    pub solve_stop: Option<(Rule, f64)>,
    pub max_iter: usize,
}

impl Default for Defaults {
    fn default() -> Self {
        Self {
            checkpoints: vec![100, 500, 1000],
            solvers: None,
            solver: "auto",
            stop: (Rule::Objective, 1e-3),
            solve_stop: None,
            max_iter: 100_000,
        }
    }
}

impl Defaults {
    /// The three variants and the residual (42) of Goldstein, Studer and Baraniuk.
    pub fn field_guide() -> Self {
        Self {
            checkpoints: Vec::new(),
            solvers: Some(&["fbs", "fbs-accelerated", "fasta"]),
            stop: (Rule::Relative, 1e-4),
            max_iter: 10_000,
            ..Self::default()
        }
    }

    /// For a penalty in blocks that is not convex, which `auto` takes on a working set.
    pub fn concave() -> Self {
        Self {
            solver: "auto",
            solve_stop: None,
            max_iter: Self::default().max_iter,
            ..Self::not_convex()
        }
    }

    /// For a problem that is not convex, on which the relative residual may never fall.
    pub fn not_convex() -> Self {
        Self {
            solver: "fbs-accelerated",
            solve_stop: Some((Rule::Combined, 1e-4)),
            ..Self::field_guide()
        }
    }
}
