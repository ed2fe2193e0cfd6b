//! The negative log-likelihood of a Gaussian's inverse covariance.

use super::offers::Barrier;
use super::{Loss, ProximalLoss};
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, symmetric, vector};

/// A move shorter than this, in the metric of the Hessian, is measured by the Hessian.
const SHORT_MOVE: f64 = 1e-3;

/// f(X) = −log det X + ⟨S, X⟩, and +∞ unless X is positive definite.
///
/// It sees only the symmetric part of X. Outside its domain the gradient is NaN.
pub struct LogDet {
    s: DenseMatrix,
}

impl LogDet {
    /// Takes the symmetric part of a square S.
    pub fn new(s: &DenseMatrix) -> Self {
        let s = symmetric::part_of(s.values(), s.rows());
        Self { s }
    }

    fn matrix(&self, z: &[f64]) -> DenseMatrix {
        symmetric::part_of(z, self.s.rows())
    }

    fn s_less(&self, u: &[f64]) -> DenseMatrix {
        let mut matrix = self.matrix(u);
        vector::update(matrix.values_mut(), self.s.values(), |u, s| s - u);
        matrix
    }
}

impl Loss for LogDet {
    fn size(&self) -> usize {
        self.s.values().len()
    }

    fn value(&self, z: &[f64]) -> f64 {
        let side = self.s.rows();
        symmetric::log_det_of(side, |i, j| symmetric::part_at(z, side, i, j))
            .map_or(f64::INFINITY, |log| vector::dot(self.s.values(), z) - log)
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        match symmetric::inverse(&self.matrix(z)) {
            Some(inverse) => {
                vector::map_pairs(out, self.s.values(), inverse.values(), |s, w| s - w)
            }
            None => out.fill(f64::NAN),
        }
    }

    /// With E = X⁻¹(X′ − X), this is tr E − log det(I + E), or tr E²/2 − tr E³/3 + … for a short move.
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let mut step = self.matrix(to);
        vector::update(step.values_mut(), self.matrix(from).values(), |to, from| {
            to - from
        });
        let e = gemm::multiply(View::of(&self.s_less(gradient)), View::of(&step));
        let mirrored = e.transposed();
        let second = vector::dot(e.values(), mirrored.values());
        if second < SHORT_MOVE * SHORT_MOVE {
            let square = gemm::multiply(View::of(&e), View::of(&e));
            return second / 2.0 - vector::dot(square.values(), mirrored.values()) / 3.0;
        }
        self.value(to) - self.value(from) - vector::dot(gradient, step.values())
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        let (side, s) = (self.s.rows(), self.s.values());
        let entry = |i, j| s[j * side + i] - symmetric::part_at(u, side, i, j);
        Some(symmetric::log_det_of(side, entry).map_or(f64::INFINITY, |log| -log - side as f64))
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        Some(self)
    }

    fn barrier(&self) -> Option<&dyn Barrier> {
        Some(self)
    }
}

impl Barrier for LogDet {
    fn linear_term(&self) -> &DenseMatrix {
        &self.s
    }
}

impl ProximalLoss for LogDet {
    /// X − μX⁻¹ = Z − μS, which is a quadratic equation for each eigenvalue.
    fn prox(&self, z: &mut [f64], mu: f64) {
        let mut shifted = self.matrix(z);
        vector::update(z, shifted.values(), |z, symmetric| z - symmetric);
        vector::add_scaled(shifted.values_mut(), -mu, self.s.values());
        let is_finite = vector::norm_squared(shifted.values()).is_finite();
        let Some(Ok(mut eigen)) = is_finite.then(|| symmetric_eigen(&shifted)) else {
            return z.fill(f64::NAN);
        };
        vector::map(&mut eigen.values, |d| {
            let root = (d * d + 4.0 * mu).sqrt();
            if d > 0.0 {
                0.5 * (d + root)
            } else {
                2.0 * mu / (root - d)
            }
        });
        let x = symmetric::compose(&eigen.vectors, &eigen.values);
        vector::add_scaled(z, 1.0, x.values());
    }
}
