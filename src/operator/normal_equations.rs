//! Moving a vector u over the rows of A until some entries of Aᵀu have given values.
//!
//! This is conjugate gradients on the normal equations of those columns. Each residual is taken
//! from u itself, so the accuracy is that of A and not that of its Gram matrix, which only
//! preconditions.

use super::Operator;
use super::weighed::{Weighed, Weighing};
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;

/// An entry of Aᵀu is known only to this share of ‖a‖·‖u‖.
pub const ROUND_OFF: f64 = 32.0 * f64::EPSILON;
/// The most columns whose Gram matrix is factorised, if they are dense and if they are sparse.
const LARGEST_FACTORED: [usize; 2] = [4096, 1024];

pub struct NormalEquations<'a> {
    pub operator: &'a dyn Operator,
    pub weighing: &'a Weighing,
    pub chosen: &'a [usize],
    /// The length of each chosen column.
    pub norms: &'a [f64],
    /// Each target rises by this times its entry of y.
    pub ridge: f64,
}

enum Preconditioner {
    Factor(UpdatedCholesky),
    Diagonal(Vec<f64>),
}

impl NormalEquations<'_> {
    fn preconditioner(&self) -> Preconditioner {
        let positive = |value: f64| {
            Some(value + self.ridge)
                .filter(|&sum| sum > 0.0)
                .unwrap_or(1.0)
        };
        let Some(columns) = self.operator.columns() else {
            return Preconditioner::Diagonal(
                self.norms
                    .iter()
                    .map(|norm| positive(norm * norm))
                    .collect(),
            );
        };
        let weighed = Weighed::new(columns, self.weighing);
        if self.chosen.len() > LARGEST_FACTORED[usize::from(columns.is_sparse())] {
            let moments = weighed.moments(self.chosen);
            return Preconditioner::Diagonal(
                moments
                    .iter()
                    .map(|of| positive(of.square + of.noise))
                    .collect(),
            );
        }
        let (gram, noise) = weighed.gram_columns(self.chosen, 0);
        let raise = |j: usize| positive(noise[j]);
        Preconditioner::Factor(UpdatedCholesky::damped(
            self.chosen.len(),
            |i, j| gram.get(j, i),
            raise,
        ))
    }

    fn residual(&self, u: &[f64], targets: &[f64], whole: &mut [f64]) -> Vec<f64> {
        let mut residual = vec![0.0; self.chosen.len()];
        match self.operator.columns() {
            Some(columns) => columns.adjoint_on(self.chosen, u, &mut residual),
            None => {
                self.operator.adjoint(u, whole);
                residual
                    .iter_mut()
                    .zip(self.chosen)
                    .for_each(|(entry, &k)| *entry = whole[k]);
            }
        }
        vector::add_scaled(&mut residual, -1.0, targets);
        residual
    }

    /// Takes H·A·y from u, for a y on the chosen columns that brings their entries of Aᵀu to
    /// `targets`, within the round-off of a u of at least `least_length`. Gives y, if it gets there.
    pub fn balance(&self, u: &mut [f64], targets: &[f64], least_length: f64) -> Option<Vec<f64>> {
        let (size, preconditioner) = (self.chosen.len(), self.preconditioner());
        let patience = match preconditioner {
            Preconditioner::Factor(_) => 10,
            Preconditioner::Diagonal(_) => 200,
        };
        let (mut whole, mut image) = (vec![0.0; self.operator.cols()], vec![0.0; u.len()]);
        let (mut y, mut direction, mut last) =
            (vec![0.0; size], vec![0.0; size], None::<(Vec<f64>, f64)>);
        let (mut least_excess, mut idle) = (f64::INFINITY, 0);
        while idle < patience {
            let mut residual = self.residual(u, targets, &mut whole);
            vector::add_scaled(&mut residual, -self.ridge, &y);
            let cosines = residual
                .iter()
                .zip(self.norms)
                .filter(|(entry, _)| **entry != 0.0);
            let largest = cosines
                .map(|(entry, norm)| (entry / norm).abs())
                .fold(0.0, f64::max);
            let length = vector::norm(u).max(least_length);
            if largest <= ROUND_OFF * length {
                return vector::norm_inf(&residual).is_finite().then_some(y);
            }
            idle += 1;
            if largest / length < 0.5 * least_excess {
                (least_excess, idle) = (largest / length, 0);
            }
            let mut solved = residual.clone();
            match &preconditioner {
                Preconditioner::Factor(factor) => factor.solve(&mut solved),
                Preconditioner::Diagonal(diagonal) => {
                    vector::update(&mut solved, diagonal, |entry, by| entry / by)
                }
            }
            // Polak and Ribière's factor, which starts afresh when round-off has taken over.
            let size_now = vector::dot(&residual, &solved);
            let turn = last.map_or(0.0, |(before, size)| {
                (size_now - vector::dot(&before, &solved)) / size
            });
            vector::update(&mut direction, &solved, |direction, solved| {
                solved + turn.max(0.0) * direction
            });
            whole.fill(0.0);
            self.chosen
                .iter()
                .zip(&direction)
                .for_each(|(&k, &entry)| whole[k] = entry);
            self.operator.apply(&whole, &mut image);
            let mut weighed = image.clone();
            self.weighing.apply(&mut weighed);
            let bend =
                vector::dot(&image, &weighed) + self.ridge * vector::norm_squared(&direction);
            let step = vector::dot(&residual, &direction) / bend;
            if !step.is_finite() {
                break;
            }
            vector::add_scaled(u, -step, &weighed);
            vector::add_scaled(&mut y, step, &direction);
            last = Some((residual, size_now));
        }
        None
    }
}
