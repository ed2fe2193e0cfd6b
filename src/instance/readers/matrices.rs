//! The options of the models of matrices, to their settings.

use super::regression::chosen_loss;
use crate::instance::draft::Draft;
use crate::instance::file::InputFile;
use crate::instance::loaded::Instance;
use crate::instance::memory;
use crate::instance::spec::refuse_unused;
use crate::linalg::{Array, Random};
use crate::model::checks;
use crate::model::completion::{Completion, RobustPca};
use crate::model::covariance::Covariance;
use crate::model::max_cut::MaxCut;
use crate::model::nmf::Nmf;
use crate::model::phase_retrieval::PhaseRetrieval;
use crate::model::regression::LossKind;
use crate::model::strength::Strength;
use crate::model::svm::Svm;
use crate::problem::loss::entry::Response;
use crate::{Error, Result};

pub fn read_svm(mut input: InputFile, mut draft: Draft) -> Result<Instance> {
    refuse_unused("truth", draft.spec.truth.is_some(), &input.subject)?;
    input.selection.response = Some(Response::TwoClasses);
    let data = input.pair(&mut draft)?;
    svm(data.a, data.b, None, draft)
}

pub fn svm(points: Array, labels: Array, rho: Option<f64>, draft: Draft) -> Result<Instance> {
    if draft.spec.intercept {
        return Err(Error::usage(
            "this dual has no intercept; for one, use a regression with --loss hinge --penalty l2",
        ));
    }
    draft.accept_only(&["rho"])?;
    let rho = draft.rho(rho)?;
    draft.finish(Svm::new(points, labels, rho))
}

pub fn read_completion(input: InputFile, mut draft: Draft) -> Result<Instance> {
    let matrix = input.matrix(&mut draft, true)?;
    if matrix.is_sparse() {
        draft.notes.push(
            "the matrix is sparse, so the entries that it does not store are taken as missing"
                .to_owned(),
        );
    }
    completion(matrix, LossKind::Squares, None, draft)
}

pub fn completion(
    matrix: Array,
    loss: LossKind,
    rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio", "loss", "nu", "quantile"])?;
    draft.content.add_array(&matrix);
    let mut model = Completion::new(matrix).loss(chosen_loss(loss, &mut draft.spec)?);
    model.strength = draft.spec.strength().or(rho.map(Strength::Rho));
    draft.finish(model)
}

pub fn read_robust_pca(input: InputFile, mut draft: Draft) -> Result<Instance> {
    robust_pca(input.matrix(&mut draft, true)?, draft)
}

pub fn robust_pca(matrix: Array, mut draft: Draft) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio", "nu"])?;
    draft.content.add_array(&matrix);
    let mut model = RobustPca::new(matrix);
    (model.nu, model.strength) = (
        *draft.spec.nu.get_or_insert(model.nu),
        draft.spec.strength(),
    );
    draft.finish(model)
}

/// A square matrix is S; any other is a table of observations.
pub fn read_covariance(input: InputFile, mut draft: Draft) -> Result<Instance> {
    covariance(input.matrix(&mut draft, false)?, None, draft)
}

pub fn covariance(matrix: Array, rho: Option<f64>, mut draft: Draft) -> Result<Instance> {
    draft.accept_only(&["rho", "standardize", "weights", "free_diagonal"])?;
    draft.content.add_array(&matrix);
    let (rows, cols, rho) = (matrix.rows(), matrix.cols(), draft.rho(rho)?);
    checks::check_room(cols, cols)?;
    memory::check_shape(cols * cols, cols * cols)?;
    let mut model = if rows == cols {
        Covariance::new(matrix, rho)
    } else {
        draft.notes.push(format!(
            "the matrix is not square, so S is the covariance of its {rows} rows as observations of {cols} variables"
        ));
        Covariance::of_observations(matrix, rho)
    };
    if let Some(name) = draft.spec.weights.clone() {
        model = model.weights(draft.side_matrix("weights", &name)?);
    }
    model.names = draft.names.clone();
    let model = model
        .standardize(draft.spec.standardize)
        .free_diagonal(draft.spec.free_diagonal);
    draft.finish(model)
}

pub fn read_phase_retrieval(input: InputFile, mut draft: Draft) -> Result<Instance> {
    let data = input.pair(&mut draft)?;
    phase_retrieval(data.a, data.b, data.truth, None, draft)
}

pub fn phase_retrieval(
    a: Array,
    b: Array,
    truth: Option<Array>,
    rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio"])?;
    draft.content.add_array(&a);
    draft.content.add(&b.values());
    let mut model = PhaseRetrieval::new(a, b);
    (model.truth, model.strength) = (truth, draft.spec.strength().or(rho.map(Strength::Rho)));
    draft.finish(model)
}

pub fn read_nmf(input: InputFile, mut draft: Draft) -> Result<Instance> {
    let q = input.matrix(&mut draft, false)?;
    nmf(q, None, None, draft.random(), draft)
}

pub fn nmf(
    q: Array,
    rank: Option<usize>,
    sparsity: Option<f64>,
    random: Random,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rank"])?;
    draft.content.add_array(&q);
    draft.spec.rank = draft.spec.rank.or(rank);
    let mut model = Nmf::new(q, draft.spec.rank.unwrap_or(0));
    (model.sparsity, model.random) = (sparsity, random);
    draft.finish(model)
}

pub fn read_max_cut(input: InputFile, mut draft: Draft) -> Result<Instance> {
    let weights = input.matrix(&mut draft, false)?;
    max_cut(weights, 1.0, draft.random(), draft)
}

pub fn max_cut(
    weights: Array,
    start_deviation: f64,
    random: Random,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rank"])?;
    draft.content.add_array(&weights);
    let mut model = MaxCut::new(weights);
    model.start_deviation = start_deviation;
    (model.rank, model.random) = (*draft.spec.rank.get_or_insert(model.rank), random);
    draft.finish(model)
}
