//! A matrix of low rank that fits the observed entries: matrix completion, and robust PCA.

use std::sync::Arc;

use super::{LossKind, check_room, loss_named, real};
use crate::instance::Instance;
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::layout::Layout;
use crate::instance::regression::{Design, Regression};
use crate::linalg::{DenseMatrix, Matrix};
use crate::operator::Sampling;
use crate::{Error, Result};

/// The entries of a dense matrix that are not NaN, or those that a sparse one stores.
#[derive(Clone)]
pub struct Observed {
    rows: usize,
    cols: usize,
    /// Counted row after row.
    places: Vec<usize>,
    values: Vec<f64>,
}

impl Observed {
    pub fn of(matrix: &Matrix) -> Result<Self> {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        check_room(rows, cols)?;
        if rows.min(cols) < 2 {
            return Err(Error::data(format!(
                "it holds a {rows}×{cols} vector, not a matrix"
            )));
        }
        let mut entries = Vec::new();
        for j in 0..cols {
            let entry = |i: usize| (i * cols + j, matrix.get(i, j));
            match matrix {
                Matrix::Dense(_) => entries.extend((0..rows).map(entry)),
                Matrix::Sparse(sparse) => {
                    entries.extend(sparse.column(j).0.iter().map(|&i| entry(i as usize)))
                }
            }
        }
        entries.retain(|(_, value)| !value.is_nan());
        if entries.is_empty() {
            return Err(Error::data("every entry of the matrix is missing"));
        }
        entries.sort_unstable_by_key(|&(place, _)| place);
        let (places, values) = entries.into_iter().unzip();
        Ok(Self {
            rows,
            cols,
            places,
            values,
        })
    }
}

pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    let matrix = real(source.matrix(&mut draft, true)?)?;
    if matches!(matrix, Matrix::Sparse(_)) {
        draft.notes.push(
            "the matrix is sparse, so the entries that it does not store are taken as missing"
                .to_owned(),
        );
    }
    pose(Observed::of(&matrix)?, "squares", None, draft)
}

pub fn read_robust(source: Source, mut draft: Draft) -> Result<Instance> {
    let matrix = super::real_dense(source.matrix(&mut draft, true)?)?;
    pose_robust(Observed::of(&Matrix::Dense(matrix))?, draft)
}

pub fn pose(
    observed: Observed,
    loss: &'static str,
    rho: Option<f64>,
    draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio", "loss", "nu"])?;
    let chosen = loss_named(draft.spec.loss.as_deref().unwrap_or(loss))?;
    if chosen.kind == LossKind::Unbounded {
        return Err(Error::usage(format!(
            "the loss `{}` does not fit entries; choose another",
            chosen.name
        )));
    }
    assemble(observed, loss, rho, draft)
}

/// ρ is by default the √max(m, n) of Candès, Li, Ma and Wright.
pub fn pose_robust(observed: Observed, draft: Draft) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio", "nu"])?;
    let rho = (observed.rows.max(observed.cols) as f64).sqrt();
    let mut instance = assemble(observed.clone(), "absolute", Some(rho), draft)?;
    instance.spec.loss = None;
    let nu = instance.spec.nu.unwrap_or(0.0);
    Ok(instance.amend_answer(move |x, answer| {
        // Within ν, a misfit is put down to the smoothing.
        let mut sparse = DenseMatrix::zeros(observed.cols, observed.rows);
        let mut outliers = 0.0;
        for (&place, value) in observed.places.iter().zip(&observed.values) {
            if (value - x[place]).abs() > nu {
                sparse.values_mut()[place] = value - x[place];
                outliers += 1.0;
            }
        }
        answer
            .variables
            .push(("sparse", sparse.transposed().into()));
        answer.facts.push(("outliers", outliers));
    }))
}

fn assemble(
    observed: Observed,
    loss: &'static str,
    rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    let Observed {
        rows,
        cols,
        places,
        values,
    } = observed;
    draft.content.add_words(&[rows, cols]);
    draft.content.add_words(&places);
    let picked = format!(
        ", where A picks {} entries of the {rows}×{cols} matrix x",
        places.len()
    );
    let a = Design::MatrixFree(Arc::new(Sampling {
        places,
        len: rows * cols,
    }));
    let data = Regression {
        layout: Layout::real(cols),
        loss,
        penalty: "nuclear",
        ..Regression::lasso(a, values, None, rho)
    };
    let mut instance = data.assemble(draft)?;
    instance.formula += &picked;
    instance.spec.penalty = None;
    Ok(instance)
}
