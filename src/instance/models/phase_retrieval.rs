//! PhaseLift: x from b = |Ax|², as the leading eigenvector of a positive semidefinite X ≈ xxᴴ.

use super::{check_room, real};
use crate::Result;
use crate::format::Array;
use crate::instance::dataset::Dataset;
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::layout::Layout;
use crate::instance::{Answer, Defaults, Instance};
use crate::linalg::hermitian::{self, Eigen};
use crate::linalg::{DenseMatrix, Matrix, vector};
use crate::operator::{Lifted, Operator};
use crate::problem::Problem;
use crate::problem::loss::Squares;
use crate::problem::penalty::PositiveTrace;
use crate::text::number;

pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    let Dataset { a, b, truth, .. } = source.pair(&mut draft, false)?;
    pose(a, real(b)?.into_dense().into_values(), truth, None, draft)
}

pub fn pose(
    a: Array,
    b: Vec<f64>,
    truth: Option<Array>,
    mut rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio"])?;
    let (count, side, is_complex) = (a.rows(), a.cols(), a.imag.is_some());
    check_room(count.max(side), side)?;
    a.parts().for_each(|part| draft.content.add_matrix(part));
    draft.content.add(&b);
    let imag = a
        .imag
        .map_or_else(|| DenseMatrix::zeros(count, side), Matrix::into_dense);
    let lifted = Lifted::new(&a.real.into_dense(), &imag);
    if let Some(ratio) = draft.spec.rho_ratio {
        let mut pull = vec![0.0; side * side];
        lifted.adjoint(&b, &mut pull);
        rho = hermitian::eigen(&pull, side).map(|eigen| ratio * eigen.values[side - 1]);
    }
    let rho = draft.positive_rho(rho)?;
    let problem = Problem::new(lifted, Squares::new(b)?, PositiveTrace { rho, side })?;
    let formula = format!("½‖diag(AXAᴴ) − b‖² + ρ·tr X for X ⪰ 0, ρ = {}", number(rho));
    let mut instance = draft.finish(formula, problem);
    instance.defaults = Defaults::field_guide();
    let truth = truth.map(|truth| Layout::COMPLEX_VECTOR.flatten(&truth));
    instance.answer = Box::new(move |packed| {
        let eigen = hermitian::eigen(packed, side);
        let x = eigen
            .as_ref()
            .map_or_else(|| vec![f64::NAN; 2 * side], leading_factor);
        let mut signal = Layout::COMPLEX_VECTOR.array(&x);
        signal.imag.take_if(|_| !is_complex);
        let mut answer = Answer::of("x", signal);
        answer
            .facts
            .extend(eigen.map(|eigen| ("rank", super::rank(&eigen.values))));
        answer.facts.extend(
            truth
                .as_ref()
                .map(|truth| ("relative_error", error_up_to_phase(&x, truth))),
        );
        answer
    });
    Ok(instance)
}

/// The x whose xxᴴ is nearest to X, turned so that its largest entry is positive.
fn leading_factor(eigen: &Eigen) -> Vec<f64> {
    let last = eigen.values.len() - 1;
    let entries = || eigen.real.column(last).iter().zip(eigen.imag.column(last));
    let largest = entries().max_by(|a, b| a.0.hypot(*a.1).total_cmp(&b.0.hypot(*b.1)));
    let (sin, cos) = largest.map_or(0.0, |(re, im)| im.atan2(*re)).sin_cos();
    let length = eigen.values[last].max(0.0).sqrt();
    let turned = entries().flat_map(|(re, im)| [re * cos + im * sin, im * cos - re * sin]);
    turned.map(|part| length * part).collect()
}

/// The least ‖cx − truth‖/‖truth‖ over |c| = 1.
fn error_up_to_phase(x: &[f64], truth: &[f64]) -> f64 {
    let pairs = x.chunks_exact(2).zip(truth.chunks_exact(2));
    let across: f64 = pairs
        .map(|(x, truth)| x[0] * truth[1] - x[1] * truth[0])
        .sum();
    let overlap = vector::dot(x, truth).hypot(across);
    let squared = vector::norm_squared(x) + vector::norm_squared(truth) - 2.0 * overlap;
    squared.abs().sqrt() / vector::norm(truth)
}
