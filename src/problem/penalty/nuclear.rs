//! The nuclear norm, of any matrix and of a positive semidefinite one.

use std::sync::Arc;

use super::entry::{PenaltyEntry, Structure, Unknown};
use super::{Blocks, Entrywise, FORGIVEN, Penalty, Smoothable, norm_conjugate};
use crate::linalg::decompose::{Svd, rank, svd};
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, hermitian, vector};

pub const NUCLEAR: PenaltyEntry = PenaltyEntry {
    unknown: Unknown::Matrix,
    takes_complex: false,
    largest_rho: |of, gradient| Nuclear::on(of, 1.0).singular_values(gradient)[0],
    fact: Some(("rank", |of, x| {
        rank(&Nuclear::on(of, 1.0).singular_values(x))
    })),
    ..PenaltyEntry::new(
        "nuclear",
        "ρ‖x‖∗",
        &["rho", "rho_ratio"],
        |of, rho| Ok(Arc::new(Nuclear::on(of, rho))),
    )
};

/// g(X) = ρ‖X‖∗, the sum of the singular values of a column-major X.
pub struct Nuclear {
    pub rho: f64,
    pub rows: usize,
    pub cols: usize,
}

impl Nuclear {
    /// Row after row, X is the column-major Xᵀ, which has the same singular values.
    fn on(structure: &Structure, rho: f64) -> Self {
        let rows = structure.columns;
        Self {
            rho,
            rows,
            cols: structure.len / rows,
        }
    }

    fn decompose(&self, x: &[f64]) -> Option<Svd> {
        let matrix = DenseMatrix::from_columns(self.rows, self.cols, x.to_vec()).ok()?;
        vector::norm_squared(x)
            .is_finite()
            .then(|| svd(&matrix).ok())?
    }

    /// All left singular vectors U, and UᵀX. Unlike ΣVᵀ, that keeps the digits of a short column of X.
    fn rotated(&self, x: &[f64]) -> (DenseMatrix, DenseMatrix) {
        let (rows, cols) = (self.rows, self.cols.max(self.rows));
        let mut padded = x.to_vec();
        padded.resize(rows * cols, 0.0);
        let svd = Self { cols, ..*self }.decompose(&padded);
        let u = svd.map_or_else(
            || DenseMatrix::from_fn(rows, rows, |_, _| f64::NAN),
            |svd| svd.u,
        );
        let rotated = gemm::multiply(View::of(&u).t(), View::new(x, rows, self.cols));
        (u, rotated)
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
        norm_conjugate(self.rho, self.singular_values(v)[0])
    }

    fn blocks(&self) -> Option<Blocks> {
        (self.rho == 0.0).then(|| Entrywise::unbounded(0.0, 0.0).into_blocks())
    }

    fn smoothable(&self) -> Option<&dyn Smoothable> {
        Some(self)
    }
}

/// ρ·tr (XXᵀ + δ²I)^½.
impl Smoothable for Nuclear {
    fn smoothed(&self, x: &[f64], width: f64) -> f64 {
        let values = self.decompose(x).map_or(vec![f64::NAN], |svd| svd.values);
        self.rho * values.iter().map(|value| value.hypot(width)).sum::<f64>()
    }

    /// With M = (XXᵀ + δ²I)^−½ = U·diag(1/r)·Uᵀ the gradient is ρMX. Its derivative along D is
    /// ρ(MD + M′X), where M′ is −Uᵀ(DXᵀ + XDᵀ)U/rᵢrⱼ(rᵢ + rⱼ) in that basis.
    fn expand(&self, x: &[f64], width: f64, gradient: &mut [f64]) -> DenseMatrix {
        let (rows, cols, (u, rotated)) = (self.rows, self.cols, self.rotated(x));
        let root = |i: usize| (0..cols).fold(width, |root, k| root.hypot(rotated.get(i, k)));
        let roots: Vec<f64> = (0..rows).map(root).collect();
        let directions = DenseMatrix::from_fn(rows, cols, |i, k| rotated.get(i, k) / roots[i]);
        gemm::multiply_into(View::of(&u), View::of(&directions), gradient);
        vector::scale(gradient, self.rho);
        let mut hessian = DenseMatrix::zeros(x.len(), x.len());
        for (p, k) in (0..cols).flat_map(|k| (0..rows).map(move |p| (p, k))) {
            let turn = DenseMatrix::from_fn(rows, rows, |i, j| {
                let change = u.get(p, i) * rotated.get(j, k) + rotated.get(i, k) * u.get(p, j);
                -change / roots[i] / (roots[i] + roots[j])
            });
            let mut change = gemm::multiply(View::of(&turn), View::of(&directions));
            (0..rows).for_each(|i| change.column_mut(k)[i] += u.get(p, i) / roots[i]);
            gemm::multiply_into(
                View::of(&u),
                View::of(&change),
                hessian.column_mut(k * rows + p),
            );
        }
        vector::scale(hessian.values_mut(), self.rho);
        hessian
    }

    /// X with each number of its singular values.
    fn sharpened(&self, x: &[f64], _width: f64) -> Vec<Vec<f64>> {
        let (u, rotated) = self.rotated(x);
        let of_rank = |rank: usize| {
            let kept = DenseMatrix::from_fn(self.rows, self.cols, |i, k| {
                f64::from(i < rank) * rotated.get(i, k)
            });
            gemm::multiply(View::of(&u), View::of(&kept)).into_values()
        };
        (0..self.rows.min(self.cols)).map(of_rank).collect()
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
        norm_conjugate(self.rho, largest())
    }
}
