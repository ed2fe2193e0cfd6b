//! The misfit of a product of two factors, which is not convex.

use super::Loss;
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Scratch, vector};

/// f(W, C) = ½‖WCᵀ − Q‖². z holds W and then C, each with `rank` columns.
pub struct Factorization {
    q: DenseMatrix,
    rank: usize,
    scratch: Scratch,
}

impl Factorization {
    pub fn new(q: DenseMatrix, rank: usize) -> Self {
        let scratch = Scratch::default();
        Self { q, rank, scratch }
    }

    fn factors<'a>(&self, z: &'a [f64]) -> (View<'a>, View<'a>) {
        let (w, c) = z.split_at(self.q.rows() * self.rank);
        (
            View::new(w, self.q.rows(), self.rank),
            View::new(c, self.q.cols(), self.rank),
        )
    }

    fn product(&self, w_of: &[f64], c_of: &[f64], out: &mut [f64]) {
        gemm::multiply_into(self.factors(w_of).0, self.factors(c_of).1.t(), out);
    }

    fn residual(&self, z: &[f64], out: &mut [f64]) {
        self.product(z, z, out);
        vector::add_scaled(out, -1.0, self.q.values());
    }
}

impl Loss for Factorization {
    fn size(&self) -> usize {
        (self.q.rows() + self.q.cols()) * self.rank
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.scratch.with(self.q.values().len(), |residual| {
            self.residual(z, residual);
            0.5 * vector::norm_squared(residual)
        })
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        let (w, c) = self.factors(z);
        let (of_w, of_c) = out.split_at_mut(self.q.rows() * self.rank);
        self.scratch.with(self.q.values().len(), |residual| {
            self.residual(z, residual);
            let residual = View::new(residual, self.q.rows(), self.q.cols());
            gemm::multiply_into(residual, c, of_w);
            gemm::multiply_into(residual.t(), w, of_c);
        });
    }

    /// ⟨R, ΔW·ΔCᵀ⟩ + ½‖ΔW·C′ᵀ + W·ΔCᵀ‖², with R the residual before the move.
    fn bregman(&self, to: &[f64], from: &[f64], _gradient: &[f64]) -> f64 {
        let len = self.q.values().len();
        self.scratch.with(2 * len + to.len(), |all| {
            let (first, rest) = all.split_at_mut(len);
            let (second, step) = rest.split_at_mut(len);
            vector::map_pairs(step, to, from, |to, from| to - from);
            self.residual(from, first);
            self.product(step, step, second);
            let bend = vector::dot(first, second);
            self.product(step, to, first);
            self.product(from, step, second);
            bend + 0.5 * vector::sum_pairs(first, second, |a, b| (a + b) * (a + b))
        })
    }

    fn is_convex(&self) -> bool {
        false
    }
}
