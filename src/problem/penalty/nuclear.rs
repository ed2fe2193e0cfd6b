//! The nuclear norm, of any matrix and of a positive semidefinite one.

use super::{FORGIVEN, Penalty, norm_conjugate};
use crate::linalg::decompose::{Svd, svd};
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, hermitian, vector};

/// g(X) = ρ‖X‖∗, the sum of the singular values of a column-major X.
pub struct Nuclear {
    pub rho: f64,
    pub rows: usize,
    pub cols: usize,
}

impl Nuclear {
    fn decompose(&self, x: &[f64]) -> Option<Svd> {
        let matrix = DenseMatrix::from_columns(self.rows, self.cols, x.to_vec()).ok()?;
        vector::norm_squared(x)
            .is_finite()
            .then(|| svd(&matrix).ok())?
    }

    /// Falling; a lone NaN if X is not finite.
    pub fn singular_values(&self, x: &[f64]) -> Vec<f64> {
        if vector::nonzeros(x) == 0 {
            return vec![0.0];
        }
        self.decompose(x).map_or(vec![f64::NAN], |svd| svd.values)
    }
}

impl Penalty for Nuclear {
    fn value(&self, x: &[f64]) -> f64 {
        self.rho * vector::sum(&self.singular_values(x))
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        let Some(Svd { mut u, values, v }) = self.decompose(x) else {
            return x.fill(f64::NAN);
        };
        let rank = values.partition_point(|&value| value > mu * self.rho);
        for (j, value) in values[..rank].iter().enumerate() {
            vector::scale(u.column_mut(j), value - mu * self.rho);
        }
        let [u, v] =
            [&u, &v].map(|all| View::new(&all.values()[..all.rows() * rank], all.rows(), rank));
        gemm::multiply_into(u, v.t(), x);
    }

    fn size(&self) -> Option<usize> {
        Some(self.rows * self.cols)
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        (self.rho > 0.0).then(|| norm_conjugate(self.rho, self.singular_values(v)[0]))
    }
}

/// g(X) = ρ·tr X for X ⪰ 0, which is Hermitian and packed as in [`hermitian`].
pub struct PositiveTrace {
    pub rho: f64,
    pub side: usize,
}

impl Penalty for PositiveTrace {
    fn value(&self, x: &[f64]) -> f64 {
        let slack = FORGIVEN * vector::norm(x);
        match slack == 0.0 || hermitian::is_positive(x, self.side, slack) {
            true => self.rho * x.iter().step_by(self.side + 1).sum::<f64>(),
            false => f64::INFINITY,
        }
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        match hermitian::eigen(x, self.side) {
            Some(eigen) => eigen.pack_above(mu * self.rho, x),
            None => x.fill(f64::NAN),
        }
    }

    fn size(&self) -> Option<usize> {
        Some(self.side * self.side)
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let largest =
            || hermitian::eigen(v, self.side).map_or(f64::NAN, |eigen| eigen.values[self.side - 1]);
        (self.rho > 0.0).then(|| norm_conjugate(self.rho, largest()))
    }
}
