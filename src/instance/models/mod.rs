//! What `--model`, `--loss` and `--penalty` name. A model poses one kind of data as min f(Ax) + g(x).

pub(super) mod completion;
pub(super) mod covariance;
pub(super) mod image;
mod losses;
pub(super) mod max_cut;
pub(super) mod nmf;
mod penalties;
pub(super) mod phase_retrieval;
pub(super) mod svm;
mod terms;

pub use losses::{LOSSES, LossEntry, LossKind, loss_named};
pub use penalties::{PENALTIES, PenaltyEntry, penalty_named};
pub use terms::Terms;

use super::draft::Draft;
use super::file::Source;
use super::{Instance, regression};
use crate::format::Array;
use crate::linalg::{DenseMatrix, Matrix, vector};
use crate::{Error, Result};

/// The most entries of a dense matrix that a model makes: a solver holds a dozen of them.
const MOST_ENTRIES: usize = 1 << 27;

pub struct Model {
    pub name: &'static str,
    pub summary: &'static str,
    pub(super) starts_at_random: bool,
    pub(super) read: fn(Source, Draft) -> Result<Instance>,
}

const fn model(
    name: &'static str,
    summary: &'static str,
    read: fn(Source, Draft) -> Result<Instance>,
) -> Model {
    Model {
        name,
        summary,
        starts_at_random: false,
        read,
    }
}

pub const MODELS: &[Model] = &[
    model(
        "regression",
        "a loss of Ax and b, plus a penalty; A and b may be complex",
        regression::read,
    ),
    model(
        "svm",
        "the support vector machine with the exact hinge, by its dual",
        svm::read,
    ),
    model(
        "completion",
        "a matrix of low rank from some of its entries",
        completion::read,
    ),
    model(
        "robust-pca",
        "a matrix as one of low rank plus a sparse one",
        completion::read_robust,
    ),
    model(
        "covariance",
        "a sparse inverse of a covariance matrix",
        covariance::read,
    ),
    model(
        "denoising",
        "total-variation denoising of a picture, by its dual",
        image::read_noisy,
    ),
    model(
        "deblurring",
        "deblurring of a picture, with ℓ1 on its wavelet coefficients",
        image::read_blurred,
    ),
    model(
        "phase-retrieval",
        "x from b = |Ax|², by PhaseLift",
        phase_retrieval::read,
    ),
    Model {
        starts_at_random: true,
        ..model(
            "nmf",
            "non-negative matrix factorisation; not convex",
            nmf::read,
        )
    },
    Model {
        starts_at_random: true,
        ..model(
            "max-cut",
            "a heavy cut of a graph, by the max-norm; not convex",
            max_cut::read,
        )
    },
];

pub fn model_named(name: &str) -> Result<&'static Model> {
    named("model", name, MODELS, |model| model.name)
}

fn named<T>(
    kind: &str,
    name: &str,
    all: &'static [T],
    name_of: fn(&T) -> &str,
) -> Result<&'static T> {
    let found = all
        .iter()
        .find(|entry| name_of(entry).eq_ignore_ascii_case(name));
    found.ok_or_else(|| Error::unknown(kind, name, all.iter().map(name_of)))
}

/// The size that an option gives, unless it names a variable or a file.
fn size_in(flag: &str, text: &str) -> Result<Option<usize>> {
    match text.parse() {
        Ok(size @ 1..) => Ok(Some(size)),
        _ if text.parse::<f64>().is_err() => Ok(None),
        _ => Err(Error::usage(format!(
            "the size in --{flag} must be a whole number from 1, not {text}"
        ))),
    }
}

fn check_room(rows: usize, cols: usize) -> Result<()> {
    match rows.saturating_mul(cols) <= MOST_ENTRIES {
        true => Ok(()),
        false => Err(Error::data(format!(
            "this needs a dense {rows}×{cols} matrix, and the limit is {MOST_ENTRIES} entries; use a part of the data"
        ))),
    }
}

fn real(array: Array) -> Result<Matrix> {
    match array.imag {
        None => Ok(array.real),
        Some(_) => Err(Error::data(
            "it holds complex numbers where real ones are needed",
        )),
    }
}

pub(super) fn real_dense(array: Array) -> Result<DenseMatrix> {
    check_room(array.rows(), array.cols())?;
    Ok(real(array)?.into_dense())
}

/// Fails unless the matrix is symmetric to single precision. `what` says what it should be.
fn check_symmetric(matrix: &Matrix, what: &str) -> Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    if rows != cols {
        return Err(Error::data(format!(
            "the matrix is {rows}×{cols}, but {what} is square"
        )));
    }
    let allowed = 1e-7 * vector::norm_inf(matrix.stored_values());
    for j in 0..cols {
        let differs = |&i: &usize| (matrix.get(i, j) - matrix.get(j, i)).abs() > allowed;
        let found = match matrix {
            Matrix::Dense(_) => (0..j).find(differs),
            Matrix::Sparse(sparse) => sparse.column(j).0.iter().map(|&i| i as usize).find(differs),
        };
        if let Some(i) = found {
            let (i, j) = (i + 1, j + 1);
            return Err(Error::data(format!(
                "the entries ({i}, {j}) and ({j}, {i}) differ, but {what} is symmetric"
            )));
        }
    }
    Ok(())
}

/// How many of these singular values or eigenvalues stand out from round-off.
fn rank(values: &[f64]) -> f64 {
    let floor = 1e-9 * vector::norm_inf(values);
    values.iter().filter(|&&value| value > floor).count() as f64
}

/// The user's rank, or else the default, if it is from 1 to `most`.
fn chosen_rank(draft: &mut Draft, default: Option<usize>, most: usize) -> Result<usize> {
    match draft.spec.rank.or(default) {
        Some(rank) if (1..=most).contains(&rank) => Ok(*draft.spec.rank.insert(rank)),
        _ => Err(Error::usage(format!(
            "this problem needs a --rank from 1 to {most}"
        ))),
    }
}
