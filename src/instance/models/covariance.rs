//! Sparse inverse covariance selection.

use super::{check_room, check_symmetric, real_dense};
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::{Answer, Defaults, Instance};
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Matrix, symmetric, vector};
use crate::operator::Identity;
use crate::problem::Problem;
use crate::problem::loss::LogDet;
use crate::problem::penalty::L1;
use crate::solver::stopping::Rule;
use crate::text::number;
use crate::{Error, Result};

/// A square matrix is S; any other is a table of observations.
pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    let matrix = real_dense(source.matrix(&mut draft, false)?)?;
    let (rows, cols) = (matrix.rows(), matrix.cols());
    if rows == cols {
        return pose(matrix, None, draft);
    }
    check_room(cols, cols)?;
    draft.notes.push(format!(
        "the matrix is not square, so S is the covariance of its {rows} rows as observations of {cols} variables"
    ));
    pose(of_observations(matrix), None, draft)
}

/// The covariance of the columns, divided by the number of rows.
pub fn of_observations(mut table: DenseMatrix) -> DenseMatrix {
    let count = table.rows() as f64;
    for j in 0..table.cols() {
        let mean = vector::sum(table.column(j)) / count;
        vector::map(table.column_mut(j), |value| (value - mean) / count.sqrt());
    }
    gemm::multiply(View::of(&table).t(), View::of(&table))
}

/// Divides each entry (i, j) by scales[i]·scales[j].
pub fn divided(matrix: &DenseMatrix, scales: &[f64]) -> DenseMatrix {
    let entry = |i, j| matrix.get(i, j) / (scales[i] * scales[j]);
    DenseMatrix::from_fn(scales.len(), scales.len(), entry)
}

/// The standard deviation of each variable, or 1 for a constant one.
pub fn deviations(s: &DenseMatrix) -> Vec<f64> {
    let variances = (0..s.rows()).map(|i| s.get(i, i));
    variances
        .map(|variance| if variance > 0.0 { variance.sqrt() } else { 1.0 })
        .collect()
}

/// What each variable is divided by: its deviation with `--standardize`, and else 1.
fn scales(s: &DenseMatrix, draft: &mut Draft) -> Vec<f64> {
    let deviations = deviations(s);
    if draft.spec.standardize {
        return deviations;
    }
    let spread =
        vector::norm_inf(&deviations) / deviations.iter().copied().fold(f64::INFINITY, f64::min);
    if spread > 10.0 {
        draft.notes.push(format!(
            "the variables' deviations differ by a factor of {spread:.0}, which slows every solver; --standardize evens them out"
        ));
    }
    vec![1.0; s.rows()]
}

pub fn pose(s: DenseMatrix, rho: Option<f64>, mut draft: Draft) -> Result<Instance> {
    draft.accept_only(&["rho", "standardize"])?;
    let rho = draft.positive_rho(rho)?;
    let s = Matrix::Dense(s);
    check_symmetric(&s, "a covariance matrix")?;
    let (side, s) = (s.rows(), s.into_dense());
    draft.content.add_dense(&s);
    let scales = scales(&s, &mut draft);
    let s = divided(&s, &scales);
    let ridged = DenseMatrix::from_fn(side, side, |i, j| s.get(i, j) + rho * f64::from(i == j));
    if symmetric::log_det(&ridged).is_none() {
        return Err(Error::data(
            "S has an eigenvalue of −ρ or less, so it is not a covariance matrix",
        ));
    }
    // The best diagonal X.
    let start = DenseMatrix::from_fn(side, side, |i, j| {
        if i == j {
            ridged.get(i, i).recip()
        } else {
            0.0
        }
    });
    let problem = Problem::new(Identity(side * side), LogDet::new(&s), L1::new(rho)?)?
        .starting_at(start.values())?;
    let mut formula = format!(
        "−log det X + ⟨S, X⟩ + ρ‖X‖₁ for a {side}×{side} X, ρ = {}",
        number(rho)
    );
    if draft.spec.standardize {
        formula += ", variables standardised";
    }
    let mut instance = draft.finish(formula, problem);
    instance.defaults = Defaults {
        checkpoints: Vec::new(),
        solvers: Some(&["alm", "psm", "vsm"]),
        solver: "alm",
        stop: (Rule::AbsoluteGap, 1e-3),
        solve_stop: None,
        max_iter: 10_000,
    };
    instance.answer = Box::new(move |x| {
        let x = divided(&symmetric::part_of(x, side), &scales);
        let edges: usize = (0..side).map(|j| vector::nonzeros(&x.column(j)[..j])).sum();
        Answer {
            facts: vec![("edges", edges as f64)],
            ..Answer::of("X", x)
        }
    });
    Ok(instance)
}
