//! The support vector machine by its dual, (23) of the field guide.

use std::sync::Arc;

use super::real;
use crate::format::Array;
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::spec::refuse_unused;
use crate::instance::{Answer, Defaults, Instance};
use crate::linalg::{DenseMatrix, Matrix, SparseMatrix, vector};
use crate::operator::{self, Operator, Stored};
use crate::problem::Problem;
use crate::problem::loss::{SvmDual, signed_labels};
use crate::problem::penalty::Entrywise;
use crate::text::number;
use crate::{Error, Result};

pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    refuse_unused("truth", draft.spec.truth.is_some(), &source.subject)?;
    let data = source.pair(&mut draft, false)?;
    let labels = real(data.b)?.into_dense().into_values();
    pose(&real(data.a)?, labels, None, draft)
}

/// The primal is Σ hinge + ½ρ‖w‖², which is the field guide's with C = 1/ρ.
pub fn pose(
    points: &Matrix,
    labels: Vec<f64>,
    rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    if draft.spec.intercept {
        return Err(Error::usage(
            "this dual has no intercept; for one, use a regression with --loss hinge --penalty l2",
        ));
    }
    draft.accept_only(&["rho"])?;
    let rho = draft.positive_rho(rho)?;
    let features = points.cols();
    let a = Arc::new(Stored::new(signed_points_over_ones(
        points,
        &signed_labels(labels)?,
    )?));
    let bounds = Entrywise::between(0.0, rho.recip());
    let problem =
        Problem::from_shared(a.clone(), Arc::new(SvmDual { features }), Arc::new(bounds))?;
    let formula = format!(
        "½‖w‖² − Σ xᵢ for w = Σ xᵢbᵢaᵢ and 0 ≤ x ≤ 1/ρ, the dual of Σ max(0, 1 − bᵢ·aᵢᵀw) + ½ρ‖w‖², ρ = {}",
        number(rho)
    );
    let mut instance = draft.finish(formula, problem);
    instance.defaults = Defaults::field_guide();
    instance.answer = Box::new(move |x| {
        let mut w = operator::image_of(&*a, x);
        w[features] = 0.0;
        let mut margins = vec![0.0; x.len()];
        a.adjoint(&w, &mut margins);
        let hinge: f64 = margins.iter().map(|margin| (1.0 - margin).max(0.0)).sum();
        let right = margins.iter().filter(|&&margin| margin > 0.0).count();
        Answer {
            variables: vec![
                ("w", Array::column(&w[..features])),
                ("dual", Array::column(x)),
            ],
            facts: vec![
                (
                    "primal_objective",
                    hinge + 0.5 * rho * vector::norm_squared(&w),
                ),
                ("support_vectors", vector::nonzeros(x) as f64),
                ("accuracy", right as f64 / x.len() as f64),
            ],
            pictures: Vec::new(),
        }
    });
    Ok(instance)
}

/// Column i is point i times its label, and then a 1; so Ax is w, and then Σ xᵢ.
fn signed_points_over_ones(points: &Matrix, labels: &[f64]) -> Result<Matrix> {
    let features = points.cols();
    let Matrix::Sparse(sparse) = points else {
        let entry = |j, i: usize| {
            if j < features {
                labels[i] * points.get(i, j)
            } else {
                1.0
            }
        };
        return Ok(Matrix::Dense(DenseMatrix::from_fn(
            features + 1,
            labels.len(),
            entry,
        )));
    };
    let by_point = sparse.transposed();
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for (i, label) in labels.iter().enumerate() {
        let (own, entries) = by_point.column(i);
        indices.extend(own.iter().copied().chain([features as u32]));
        values.extend(entries.iter().map(|entry| label * entry).chain([1.0]));
        starts.push(values.len());
    }
    SparseMatrix::from_columns(features + 1, starts, indices, values).map(Matrix::Sparse)
}
