//! Non-negative matrix factorisation, (26) of the field guide.

use super::{chosen_rank, real_dense};
use crate::Result;
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::{Answer, Defaults, Instance};
use crate::linalg::{DenseMatrix, Random, vector};
use crate::operator::Identity;
use crate::problem::Problem;
use crate::problem::loss::Factorization;
use crate::problem::penalty::Entrywise;

pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    let q = real_dense(source.matrix(&mut draft, false)?)?;
    pose(q, None, draft.random(), draft)
}

pub fn pose(
    q: DenseMatrix,
    rank: Option<usize>,
    mut random: Random,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rank"])?;
    let (rows, cols) = (q.rows(), q.cols());
    let rank = chosen_rank(&mut draft, rank, rows.min(cols))?;
    draft.content.add_dense(&q);
    // Uniform factors whose product has the mean size of Q.
    let top = 2.0 * (vector::norm_1(q.values()) / (rows * cols) as f64 / rank as f64).sqrt();
    let start: Vec<f64> = (0..(rows + cols) * rank)
        .map(|_| top * random.uniform())
        .collect();
    let (loss, bounds) = (
        Factorization::new(q, rank),
        Entrywise::between(0.0, f64::INFINITY),
    );
    let problem = Problem::new(Identity(start.len()), loss, bounds)?.starting_at(&start)?;
    let formula =
        format!("½‖WCᵀ − Q‖² for W, C ≥ 0 of {rank} columns and a {rows}×{cols} Q (not convex)");
    let mut instance = draft.finish(formula, problem);
    instance.defaults = Defaults::not_convex();
    instance.answer = Box::new(move |x| {
        let (w, c) = x.split_at(rows * rank);
        let factor = |x: &[f64], len| DenseMatrix::from_fn(len, rank, |i, k| x[k * len + i]);
        let mut answer = Answer::of("W", factor(w, rows));
        answer.variables.push(("C", factor(c, cols).into()));
        answer
    });
    Ok(instance)
}
