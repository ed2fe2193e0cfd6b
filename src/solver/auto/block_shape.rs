//! The exact minimum over one group, from the eigenvectors of its Gram matrix.

use std::ops::Range;

use super::space::Space;
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::{DenseMatrix, vector};
use crate::problem::penalty::{Term, length};

/// A diagonal block of G, or a little more, as V·diag(values)·Vᵀ.
pub struct BlockShape {
    values: Vec<f64>,
    /// The identity, if `None`.
    vectors: Option<DenseMatrix>,
}

impl BlockShape {
    pub fn new(space: &impl Space, span: Range<usize>) -> Self {
        let diagonal: Vec<f64> = span.clone().map(|k| space.diagonal(k)).collect();
        let Some(block) = space.block(span) else {
            return Self {
                values: diagonal,
                vectors: None,
            };
        };
        let Ok(mut eigen) = symmetric_eigen(&block.transposed()) else {
            // The diagonal times the number of entries lies above any block.
            let values = diagonal
                .iter()
                .map(|entry| entry * diagonal.len() as f64)
                .collect();
            return Self {
                values,
                vectors: None,
            };
        };
        let round_off = 1e-15 * vector::sum(&diagonal);
        vector::map(&mut eigen.values, |value| value.max(0.0) + round_off);
        Self {
            values: eigen.values,
            vectors: Some(eigen.vectors),
        }
    }

    /// Overwrites `slopes`, those of the quadratic at x, with the minimum of it and the term.
    /// `pulls` is work space.
    pub fn minimise(&self, term: &Term, x: &[f64], slopes: &mut [f64], pulls: &mut Vec<f64>) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        pulls.clear();
        pulls.extend(
            self.values
                .iter()
                .enumerate()
                .map(|(i, value)| match &self.vectors {
                    Some(vectors) => {
                        value * dot(vectors.column(i), x) - dot(vectors.column(i), slopes)
                    }
                    None => value * x[i] - slopes[i],
                }),
        );
        slopes.fill(0.0);
        if length(pulls) <= term.l1 {
            return;
        }
        let shrinkage = if term.l1 > 0.0 {
            term.l1 / self.size_at_minimum(term, pulls)
        } else {
            0.0
        };
        for (i, (pull, value)) in pulls
            .iter()
            .zip(&self.values)
            .enumerate()
            .filter(|(_, (pull, _))| **pull != 0.0)
        {
            let along = pull / (value + term.l2 + shrinkage);
            match &self.vectors {
                Some(vectors) => slopes
                    .iter_mut()
                    .zip(vectors.column(i))
                    .for_each(|(x, v)| *x += along * v),
                None => slopes[i] = along,
            }
        }
    }

    /// The t = ‖x‖ with Σ (pullᵢ/(valueᵢ·t + l1))² = 1. Newton's method on the inverse root of that
    /// sum rises to it (Moré and Sorensen), in one step if the values are equal.
    fn size_at_minimum(&self, term: &Term, pulls: &[f64]) -> f64 {
        let mut size = 0.0;
        for _ in 0..100 {
            let (mut sum, mut slope) = (0.0, 0.0);
            for (pull, value) in pulls.iter().zip(&self.values) {
                let inverse = ((value + term.l2) * size + term.l1).recip();
                let share = (pull * inverse).powi(2);
                (sum, slope) = (sum + share, slope + share * (value + term.l2) * inverse);
            }
            let step = sum * (sum.sqrt() - 1.0) / slope;
            size += step;
            // The next step would be of the order of this one's square.
            if step <= 1e-9 * size || !step.is_finite() {
                break;
            }
        }
        size
    }
}
