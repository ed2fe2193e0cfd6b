//! max log det W over |Wᵢⱼ − Sᵢⱼ| ≤ λᵢⱼ, a row and column at a time, for one connected component.
//!
//! The variables are scaled so that W has ones on its diagonal, so their units play no part.
//! Where no positive definite W is at hand, the diagonal is raised, and lowered as the sweeps make room.

use super::column::{Coefficients, ColumnLasso};
use crate::linalg::decompose::symmetric_eigen;
use crate::linalg::{DenseMatrix, symmetric, vector};
use crate::solver::auto::anderson::History;
use crate::solver::auto::tuning::{
    COLUMN_TOLERANCE, FIRST_CHANGE, LEAST_ROOM, MANY_SWEEPS, MOST_SWEEPS, MOST_WORK, PROGRESS,
};

pub struct Component {
    members: Vec<usize>,
    /// √(Sⱼⱼ + λⱼⱼ), by which variable j is divided.
    scales: Vec<f64>,
    s: DenseMatrix,
    limits: DenseMatrix,
    w: DenseMatrix,
    /// By which the diagonal of W is still raised.
    pub shift: f64,
    /// Of each variable's regression on the others: column j of X is (−β, 1)/`variances[j]`.
    coefficients: Vec<Coefficients>,
    variances: Vec<f64>,
    /// The largest change of a column of W in the last sweep, over its variance.
    pub change: f64,
    sweeps: usize,
    /// The tolerance of a column, as a share of the last change.
    inner_share: f64,
}

impl Component {
    /// `start` is an X of all the variables.
    pub fn new(
        members: Vec<usize>,
        s: &DenseMatrix,
        limit: impl Fn(usize, usize) -> f64,
        start: &[f64],
    ) -> Self {
        let (size, side) = (members.len(), s.rows());
        let scales: Vec<f64> = members
            .iter()
            .map(|&j| (s.get(j, j) + limit(j, j)).sqrt())
            .collect();
        let inverses: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
        let scaled = |i: usize, j: usize, entry: f64| entry * (inverses[i] * inverses[j]);
        let limits = DenseMatrix::from_fn(size, size, |i, j| {
            scaled(i, j, limit(members[i], members[j]))
        });
        let s = DenseMatrix::from_fn(size, size, |i, j| {
            scaled(i, j, s.get(members[i], members[j]))
        });
        let regression = |j: usize| {
            let column = &start[members[j] * side..][..side];
            let beta = |i: usize| {
                (
                    i,
                    -column[members[i]] * scales[i] / (column[members[j]] * scales[j]),
                )
            };
            (0..size)
                .filter(|&i| i != j && column[members[i]] != 0.0)
                .map(beta)
                .collect()
        };
        let (w, share) = first_dual(&s, &limits);
        let mut component = Self {
            coefficients: (0..size).map(regression).collect(),
            variances: vec![share; size],
            change: if size == 1 { 0.0 } else { 0.1 },
            sweeps: 0,
            inner_share: COLUMN_TOLERANCE,
            w,
            shift: 0.0,
            members,
            scales,
            s,
            limits,
        };
        if share < LEAST_ROOM || symmetric::log_det(&component.w).is_none() {
            component.variances.fill(1.0);
            component.shift_by(1.0 + 2.0 * component.least_eigenvalue().abs());
        }
        component
    }

    fn least_eigenvalue(&self) -> f64 {
        symmetric_eigen(&self.w).map_or(0.0, |eigen| eigen.values[0])
    }

    fn shift_by(&mut self, rise: f64) {
        self.shift += rise;
        (0..self.members.len()).for_each(|j| self.w.column_mut(j)[j] = 1.0 + self.shift);
        self.change = 0.1;
    }

    /// Sweeps until the change is under `goal`.
    pub fn improve(&mut self, goal: f64) {
        let (mut lasso, mut history, mut work) = (ColumnLasso::default(), History::default(), 0);
        if self.shift > 0.0 {
            self.shift_by(-(0.7 * self.least_eigenvalue()).clamp(0.0, self.shift));
        }
        let goal = if self.shift > 0.0 { FIRST_CHANGE } else { goal };
        for _ in 0..MOST_SWEEPS {
            if self.change <= goal || work > MOST_WORK {
                break;
            }
            work += self.sweep(&mut lasso);
            self.sweeps += 1;
            if self.sweeps > MANY_SWEEPS
                && self.change > goal
                && let Some(candidate) = history.extrapolate(self.w.values(), |_| 1.0)
            {
                self.move_if_higher(&candidate);
            }
        }
    }

    fn move_if_higher(&mut self, candidate: &[f64]) {
        let within_limits = |w: &[f64]| {
            let mut inside = self.s.clone();
            vector::rewrite(
                inside.values_mut(),
                [w, self.limits.values()],
                |s, [w, limit]| s + (w - s).max(-limit).min(limit),
            );
            (0..inside.rows()).for_each(|j| inside.column_mut(j)[j] = 1.0 + self.shift);
            inside
        };
        let candidate = within_limits(candidate);
        if symmetric::log_det(&candidate) > symmetric::log_det(&within_limits(self.w.values())) {
            self.w = candidate;
        }
    }

    /// Gives its work.
    fn sweep(&mut self, lasso: &mut ColumnLasso) -> usize {
        let (size, last_change) = (self.members.len(), std::mem::take(&mut self.change));
        // An error of this order cannot cost W its definiteness.
        let least_variance = self.variances.iter().copied().fold(1.0, f64::min);
        let tolerance = ((self.inner_share * last_change).min(0.01) * least_variance).max(1e-17);
        for j in 0..size {
            let beta = &mut self.coefficients[j];
            let column = lasso.solve(
                &self.w,
                j,
                [self.s.column(j), self.limits.column(j)],
                beta,
                tolerance,
            );
            let variance = column[j] - beta.iter().map(|&(i, beta)| beta * column[i]).sum::<f64>();
            if variance > 0.0 {
                self.variances[j] = variance;
                let own = self.w.column_mut(j);
                vector::update(own, column, |old, new| new - old);
                self.change = self.change.max(vector::norm_inf(own) / variance);
                own.copy_from_slice(column);
                self.w.values_mut()[j..]
                    .iter_mut()
                    .step_by(size)
                    .zip(column)
                    .for_each(|(slot, &new)| *slot = new);
            } else {
                (self.variances[j], self.change) = (0.1 * self.variances[j], self.change.max(0.1));
            }
        }
        // An ill-conditioned W magnifies the columns' errors, which then keep the change up.
        if self.sweeps > 1 && self.change > PROGRESS * last_change {
            self.inner_share = (0.3 * self.inner_share).max(1e-6);
        }
        size * self
            .coefficients
            .iter()
            .map(|beta| 4 * beta.len() + 16)
            .sum::<usize>()
    }

    /// Puts its X and its dual point S − W, in the units of the data, among those of all `side`
    /// variables, where X is zero so far. X is that of the coefficients, which is sparse and puts
    /// the dual point at its limit; or else W⁻¹, which is surely positive definite.
    pub fn write(&self, is_dense: bool, [x, dual]: [&mut [f64]; 2], side: usize) {
        let (members, scales) = (&self.members, &self.scales);
        for (j, &column) in members.iter().enumerate() {
            let (s, w) = (self.s.column(j), self.w.column(j));
            for (i, &row) in members.iter().enumerate() {
                // A fresh page that is read before it is written faults twice.
                let k = column * side + row;
                (x[k], dual[k]) = (0.0, scales[i] * scales[j] * (s[i] - w[i]));
            }
        }
        let mut add = |i: usize, j: usize, entry: f64| {
            let (k, scale) = (members[j] * side + members[i], scales[i] * scales[j]);
            x[k] += entry / scale;
            if !is_dense && x[k] != 0.0 {
                dual[k] = -scale * self.limits.get(i, j).copysign(x[k]);
            }
        };
        let inverse = (is_dense || self.shift > 0.0).then(|| symmetric::inverse(&self.w));
        for (j, (beta, variance)) in self.coefficients.iter().zip(&self.variances).enumerate() {
            if let Some(Some(inverse)) = &inverse {
                (0..members.len()).for_each(|i| add(i, j, inverse.get(i, j)));
                continue;
            }
            add(j, j, variance.recip());
            for &(i, beta) in beta {
                add(i, j, -0.5 * beta / variance);
                add(j, i, -0.5 * beta / variance);
            }
        }
    }
}

/// S, moved towards its diagonal by the largest share that all limits allow, and that share. For a
/// semidefinite S, no eigenvalue is less.
fn first_dual(s: &DenseMatrix, limits: &DenseMatrix) -> (DenseMatrix, f64) {
    let (size, mut share) = (s.rows(), 1.0_f64);
    for j in 0..size {
        for (entry, &limit) in s.column(j)[..j].iter().zip(limits.column(j)) {
            if share * entry.abs() > limit {
                share = limit / entry.abs();
            }
        }
    }
    let entry = |i: usize, j: usize| {
        if i == j {
            1.0
        } else {
            (1.0 - share) * s.get(i, j)
        }
    };
    (DenseMatrix::from_fn(size, size, entry), share)
}
