//! Moving a vector u over the rows of A until some entries of Aᵀu have given values.
//!
//! This is conjugate gradients on the normal equations of those columns. Each residual is taken
//! from u itself, so the accuracy is that of A and not that of its Gram matrix, which only
//! preconditions.

use super::Operator;
use super::weighed::Weighed;
use super::weighing::Weighing;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::conjugate_gradients::{self, System};
use crate::linalg::{Stall, vector};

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
    fn ridged(&self, value: f64) -> f64 {
        Some(value + self.ridge)
            .filter(|&sum| sum > 0.0)
            .unwrap_or(1.0)
    }

    fn by_norms(&self) -> Preconditioner {
        Preconditioner::Diagonal(
            self.norms
                .iter()
                .map(|norm| self.ridged(norm * norm))
                .collect(),
        )
    }

    fn preconditioner(&self) -> Preconditioner {
        let Some(columns) = self.operator.columns() else {
            return self.by_norms();
        };
        let weighed = Weighed::new(columns, self.weighing);
        if self.chosen.len() > LARGEST_FACTORED[usize::from(columns.is_sparse())] {
            let moments = weighed.moments(self.chosen);
            return Preconditioner::Diagonal(
                moments
                    .iter()
                    .map(|of| self.ridged(of.square + of.noise))
                    .collect(),
            );
        }
        let (gram, noise) = weighed.gram_columns(self.chosen, 0);
        let raise = |j: usize| self.ridged(noise[j]);
        Preconditioner::Factor(UpdatedCholesky::damped(
            self.chosen.len(),
            |i, j| gram.get(j, i),
            raise,
        ))
    }

    /// Takes H·A·y from u, for a y on the chosen columns that brings their entries of Aᵀu to
    /// `targets`, within the round-off of a u of at least `least_length`. Gives y, if it gets there.
    pub fn balance(&self, u: &mut [f64], targets: &[f64], least_length: f64) -> Option<Vec<f64>> {
        let preconditioner = self.preconditioner();
        let patience = match preconditioner {
            Preconditioner::Factor(_) => 10,
            Preconditioner::Diagonal(_) => 200,
        };
        let mut system = Balancing {
            equations: self,
            preconditioner,
            targets,
            least_length,
            stall: Stall::new(patience, 0.5),
            is_balanced: false,
            y: vec![0.0; targets.len()],
            whole: vec![0.0; self.operator.cols()],
            weighed: vec![0.0; u.len()],
            u,
        };
        conjugate_gradients::solve(&mut system, targets.len());
        // A factor spends its last steps on round-off along the flattest directions, and leaves more
        // than that along the steep ones.
        if !system.is_balanced && matches!(system.preconditioner, Preconditioner::Factor(_)) {
            (system.preconditioner, system.stall) = (self.by_norms(), Stall::new(patience, 0.5));
            conjugate_gradients::solve(&mut system, targets.len());
        }
        system.is_balanced.then_some(system.y)
    }
}

struct Balancing<'a> {
    equations: &'a NormalEquations<'a>,
    preconditioner: Preconditioner,
    targets: &'a [f64],
    least_length: f64,
    stall: Stall,
    is_balanced: bool,
    u: &'a mut [f64],
    y: Vec<f64>,
    /// A vector over all columns.
    whole: Vec<f64>,
    /// H·A times the last direction.
    weighed: Vec<f64>,
}

impl System for Balancing<'_> {
    fn residual(&mut self, out: &mut [f64]) -> bool {
        let NormalEquations {
            operator,
            chosen,
            norms,
            ridge,
            ..
        } = *self.equations;
        match operator.columns() {
            Some(columns) => columns.adjoint_on(chosen, self.u, out),
            None => {
                operator.adjoint(self.u, &mut self.whole);
                out.iter_mut()
                    .zip(chosen)
                    .for_each(|(entry, &k)| *entry = self.whole[k]);
            }
        }
        vector::add_scaled(out, -1.0, self.targets);
        vector::add_scaled(out, -ridge, &self.y);
        let cosines = out.iter().zip(norms).filter(|(entry, _)| **entry != 0.0);
        let largest = cosines
            .map(|(entry, norm)| (entry / norm).abs())
            .fold(0.0, f64::max);
        let length = vector::norm(self.u).max(self.least_length);
        self.is_balanced = largest <= ROUND_OFF * length && vector::norm_inf(out).is_finite();
        !self.is_balanced && !self.stall.is_reached(largest / length, false)
    }

    fn precondition(&self, v: &mut [f64]) {
        match &self.preconditioner {
            Preconditioner::Factor(factor) => factor.solve(v),
            Preconditioner::Diagonal(diagonal) => {
                vector::update(v, diagonal, |entry, by| entry / by)
            }
        }
    }

    fn curvature(&mut self, direction: &[f64]) -> f64 {
        let NormalEquations {
            operator,
            weighing,
            chosen,
            ridge,
            ..
        } = *self.equations;
        self.whole.fill(0.0);
        chosen
            .iter()
            .zip(direction)
            .for_each(|(&k, &entry)| self.whole[k] = entry);
        let image = super::image_of(operator, &self.whole);
        self.weighed.copy_from_slice(&image);
        weighing.apply(&mut self.weighed);
        vector::dot(&image, &self.weighed) + ridge * vector::norm_squared(direction)
    }

    fn advance(&mut self, length: f64, direction: &[f64]) {
        vector::add_scaled(self.u, -length, &self.weighed);
        vector::add_scaled(&mut self.y, length, direction);
    }
}
