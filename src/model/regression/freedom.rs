//! The degrees of freedom of a fit: the trace of the derivative of its Ax in b (Vaiter, Deledalle, Fadili,
//! Peyré and Dossal).

use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::{DenseMatrix, vector};
use crate::operator::{self, Weighed};
use crate::problem::Problem;
use crate::problem::loss::{Curvature, Fidelity};
use crate::problem::penalty::{Blocks, Face};

/// The largest matrix that is decomposed for each fit.
const LARGEST: usize = 2048;

/// Without those of an intercept. `None` if they are not known, or too costly.
pub fn of(problem: &Problem, x: &[f64]) -> Option<f64> {
    if let Some(penalty) = problem.penalty().polyhedral() {
        return Some(Face::at(penalty, x, &|_| 1.0).directions.len() as f64);
    }
    let blocks = problem.blocks()?;
    // Each entry that is free to move, with its block and its place in that.
    let mut moving = Vec::new();
    for block in 0..blocks.count(x.len()) {
        let members = blocks.members(&block);
        if !blocks.terms.is_at_kink(block, &part(blocks, block, x)) {
            let is_free =
                |&place: &usize| x[members[place]] != 0.0 || !blocks.terms.has_kinks_within();
            moving.extend(
                (0..members.len())
                    .filter(is_free)
                    .map(|place| (block, place)),
            );
        }
    }
    if moving.is_empty() || (blocks.groups.is_none() && blocks.ridge == 0.0) {
        return Some(moving.len() as f64);
    }
    let loss = (problem.loss().curved()).filter(|loss| loss.fidelity() != Fidelity::Piecewise)?;
    let (mut image, mut curvature) = (
        operator::image_of(problem.operator(), x),
        Curvature::default(),
    );
    loss.shift_and_expand(&mut image, &mut vec![0.0; problem.rows()], &mut curvature);
    let chosen = Vec::from_iter(
        moving
            .iter()
            .map(|&(block, place)| blocks.members(&block)[place]),
    );
    if blocks.groups.is_none() && problem.rows() < chosen.len() {
        return of_wide_ridge(problem, &chosen, &curvature, blocks.ridge);
    }
    let columns = problem
        .operator()
        .columns()
        .filter(|_| chosen.len() <= LARGEST)?;
    let (upper, noise) = Weighed::new(columns, &curvature.weighing).gram_columns(&chosen, 0);
    let gram = |i: usize, j: usize| curvature.scale * upper.get(i.min(j), i.max(j));
    let bend = |(block, i): (usize, usize), (other, j): (usize, usize)| match block == other {
        true => blocks.terms.curvature(block, &part(blocks, block, x), i, j),
        false => 0.0,
    };
    let factor = UpdatedCholesky::damped(
        chosen.len(),
        |i, j| gram(i, j) + bend(moving[i], moving[j]),
        |j| blocks.ridge + curvature.scale * noise[j] + f64::MIN_POSITIVE,
    );
    let share = |j: usize| {
        let mut column = Vec::from_iter((0..chosen.len()).map(|i| gram(i, j)));
        factor.solve(&mut column);
        column[j]
    };
    Some((0..chosen.len()).map(share).sum())
}

fn part(blocks: &Blocks, block: usize, x: &[f64]) -> Vec<f64> {
    blocks.members(&block).iter().map(|&k| x[k]).collect()
}

/// Σ s/(s + ridge) over the eigenvalues s of AᵀHA on the chosen columns. They are those of FᵀHF, for
/// a square F with FFᵀ = AAᵀ.
fn of_wide_ridge(
    problem: &Problem,
    chosen: &[usize],
    curvature: &Curvature,
    ridge: f64,
) -> Option<f64> {
    let (a, rows) = (
        problem.operator(),
        Some(problem.rows()).filter(|&rows| rows <= LARGEST)?,
    );
    let [mut whole, mut kept] = [(); 2].map(|()| vec![0.0; problem.cols()]);
    let outer = operator::probe_columns(rows, rows, |unit, out| {
        a.adjoint(unit, &mut whole);
        chosen.iter().for_each(|&k| kept[k] = whole[k]);
        a.apply(&kept, out);
    });
    let eigen = symmetric_eigen(&outer).ok()?;
    let mut root = eigen.vectors;
    (0..rows).for_each(|j| vector::scale(root.column_mut(j), eigen.values[j].max(0.0).sqrt()));
    let mut weighed = root.clone();
    (0..rows).for_each(|j| curvature.weighing.apply(weighed.column_mut(j)));
    let entry = |i, j| curvature.scale * vector::dot(root.column(i), weighed.column(j));
    let values = symmetric_eigen(&DenseMatrix::from_fn(rows, rows, entry))
        .ok()?
        .values;
    Some(
        values
            .iter()
            .map(|value| value.max(0.0) / (value.max(0.0) + ridge))
            .sum(),
    )
}
