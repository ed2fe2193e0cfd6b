//! What the eigenvalues of AAᵀ give: the norm of A, and solves with every shift.

use super::{Operator, probe_columns};
use crate::Result;
use crate::linalg::decompose::{Eigen, symmetric_eigen};
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Random, Scratch, sweep, vector};

const LANCZOS_STEPS: usize = 300;

/// ‖A‖², the largest eigenvalue of AᵀA, by the Lanczos method from a seeded random start.
pub fn norm_squared(a: &dyn Operator) -> Result<f64> {
    if let Some(bound) = a.frame_bound() {
        return Ok(bound);
    }
    let mut q = Random::new(0).normal_vector(a.cols());
    let length = vector::norm(&q);
    vector::scale(&mut q, length.recip());
    let (mut previous, mut next) = (vec![0.0; a.cols()], vec![0.0; a.cols()]);
    let mut image = vec![0.0; a.rows()];
    let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
    let mut estimate = 0.0;
    for step in 1..=LANCZOS_STEPS {
        a.apply(&q, &mut image);
        a.adjoint(&image, &mut next);
        let alpha = vector::norm_squared(&image);
        vector::add_scaled(&mut next, -alpha, &q);
        vector::add_scaled(&mut next, -beside.last().unwrap_or(&0.0), &previous);
        let beta = vector::norm(&next);
        diagonal.push(alpha);
        beside.push(beta);
        let exhausted = beta <= 1e-12 * alpha.max(estimate);
        if exhausted || step % 10 == 0 {
            let before = std::mem::replace(&mut estimate, largest_ritz(&diagonal, &beside)?);
            if exhausted || estimate - before <= 1e-10 * estimate {
                break;
            }
        }
        std::mem::swap(&mut previous, &mut q);
        vector::update(&mut q, &next, |_, next| next / beta);
    }
    Ok(estimate)
}

/// Estimates of the lengths of the columns: the root mean square of Aᵀy over seeded Gaussian y.
pub fn column_norms(a: &dyn Operator) -> Vec<f64> {
    const DRAWS: usize = 8;
    let (mut random, mut back, mut sums) =
        (Random::new(0), vec![0.0; a.cols()], vec![0.0; a.cols()]);
    for _ in 0..DRAWS {
        a.adjoint(&random.normal_vector(a.rows()), &mut back);
        vector::update(&mut sums, &back, |sum, entry| sum + entry * entry);
    }
    vector::map(&mut sums, |sum| (sum / DRAWS as f64).sqrt());
    sums
}

fn largest_ritz(diagonal: &[f64], beside: &[f64]) -> Result<f64> {
    let size = diagonal.len();
    let tridiagonal = DenseMatrix::from_fn(size, size, |i, j| match i.abs_diff(j) {
        0 => diagonal[i],
        1 => beside[i.min(j)],
        _ => 0.0,
    });
    Ok(symmetric_eigen(&tridiagonal)?.values[size - 1])
}

/// The eigendecomposition of the smaller Gram matrix G: AAᵀ if A is wide or square, else AᵀA.
pub struct GramEigen {
    eigen: Eigen,
    sums: Scratch,
    vectors: Scratch,
}

impl GramEigen {
    pub fn new(a: &dyn Operator) -> Result<Self> {
        let mut eigen = symmetric_eigen(&smaller_gram(a))?;
        vector::map(&mut eigen.values, |value| value.max(0.0));
        eigen.vectors.align();
        Ok(Self {
            eigen,
            sums: Scratch::default(),
            vectors: Scratch::default(),
        })
    }

    /// v ← (I + μG)⁻¹v: into the eigenbasis, a division, and back, in one pass over its vectors.
    pub fn solve(&self, mu: f64, v: &mut [f64]) {
        let divide = |first: usize, rotated: &[f64], out: &mut [f64]| {
            let values = &self.eigen.values[first..][..out.len()];
            vector::map_pairs(out, rotated, values, |entry, value| {
                entry / (1.0 + mu * value)
            });
        };
        self.vectors.with(3 * v.len(), |vectors| {
            let (given, rest) = vectors.split_at_mut(v.len());
            let (rotated, divided) = rest.split_at_mut(v.len());
            given.copy_from_slice(v);
            sweep::fused(
                &self.eigen.vectors,
                given,
                &divide,
                [rotated, divided, v],
                &self.sums,
            );
        });
    }
}

fn smaller_gram(a: &dyn Operator) -> DenseMatrix {
    let wide = a.rows() <= a.cols();
    if let Some(matrix) = a.columns().and_then(|columns| columns.dense()) {
        let a = View::of(matrix);
        return if wide {
            gemm::multiply(a, a.t())
        } else {
            gemm::multiply(a.t(), a)
        };
    }
    let side = a.rows().min(a.cols());
    let mut between = vec![0.0; a.rows().max(a.cols())];
    probe_columns(side, side, |unit, column| {
        if wide {
            a.adjoint(unit, &mut between);
            a.apply(&between, column);
        } else {
            a.apply(unit, &mut between);
            a.adjoint(&between, column);
        }
    })
}
