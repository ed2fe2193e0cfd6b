//! max log det W over |Wᵢⱼ − Sᵢⱼ| ≤ λᵢⱼ, a row and column at a time, for one connected component.
//!
//! The variables are scaled so that W has ones on its diagonal, so their units play no part.

use super::column::{Coefficients, ColumnLasso};
use crate::linalg::{DenseMatrix, symmetric, vector};
use crate::solver::auto::anderson::History;

/// The largest change of W in a sweep at which the gap is first worth its two factorisations.
const FIRST_LOOK: f64 = 1e-4;
/// The multiply-adds after which a step hands back.
const MOST_WORK: usize = 1 << 31;
/// From this many sweeps on, extrapolating them is worth two factorisations.
const MANY_SWEEPS: usize = 20;
const MOST_SWEEPS: usize = 200;

pub struct Component {
    members: Vec<usize>,
    /// √(Sⱼⱼ + λⱼⱼ), by which variable j is divided.
    scales: Vec<f64>,
    s: DenseMatrix,
    limits: DenseMatrix,
    w: DenseMatrix,
    /// Of each variable's regression on the others: column j of X is (−β, 1)/`variances[j]`.
    coefficients: Vec<Coefficients>,
    variances: Vec<f64>,
    /// The largest change of W in the last sweep.
    change: f64,
    sweeps: usize,
    /// The tolerance of a column, as a share of the last change.
    inner_share: f64,
    /// The best positive definite X so far, whose objective is `upper`.
    x: DenseMatrix,
    pub upper: f64,
    pub lower: f64,
    /// The gap at the last look.
    gap: f64,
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
        let diagonal = size as f64 + 2.0 * scales.iter().map(|scale| scale.ln()).sum::<f64>();
        Self {
            coefficients: (0..size).map(regression).collect(),
            variances: vec![1.0; size],
            change: 0.1,
            sweeps: 0,
            inner_share: 0.02,
            w: first_dual(&s, &limits),
            x: DenseMatrix::from_fn(size, size, |i, j| f64::from(i == j)),
            upper: diagonal,
            lower: if size == 1 {
                diagonal
            } else {
                f64::NEG_INFINITY
            },
            gap: if size == 1 { 0.0 } else { f64::INFINITY },
            members,
            scales,
            s,
            limits,
        }
    }

    /// Sweeps until the gap is likely to be under this much for each variable, and measures it.
    pub fn improve(&mut self, for_each_variable: f64) {
        let wanted = 0.5 * for_each_variable * self.members.len() as f64;
        if self.upper - self.lower <= wanted {
            return;
        }
        // The gap is of second order in the change.
        let goal = match self.gap.is_finite() {
            true => self.change * (0.7 * (wanted / self.gap).sqrt()).min(0.5),
            false => FIRST_LOOK.min(0.1 * self.change),
        };
        let (mut lasso, mut work) = (ColumnLasso::default(), 0);
        let mut history = History::default();
        for _ in 0..MOST_SWEEPS {
            work += self.sweep(&mut lasso);
            if self.change <= goal.max(1e-15) || work > MOST_WORK {
                break;
            }
            self.sweeps += 1;
            if self.sweeps > MANY_SWEEPS
                && let Some(candidate) = history.extrapolate(self.w.values(), |_| 1.0)
            {
                self.move_if_higher(&candidate);
            }
        }
        self.measure();
    }

    fn move_if_higher(&mut self, candidate: &[f64]) {
        let within_limits = |w: &[f64]| {
            let mut inside = self.s.clone();
            vector::rewrite(
                inside.values_mut(),
                [w, self.limits.values()],
                |s, [w, limit]| s + (w - s).max(-limit).min(limit),
            );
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
        for j in 0..size {
            // An error of this order cannot cost W its definiteness.
            let tolerance = (self.inner_share * last_change)
                .min(0.01 * self.variances[j])
                .max(1e-16);
            let beta = &mut self.coefficients[j];
            let column = lasso.solve(
                &self.w,
                j,
                [self.s.column(j), self.limits.column(j)],
                beta,
                tolerance,
            );
            let variance = 1.0 - beta.iter().map(|&(i, beta)| beta * column[i]).sum::<f64>();
            if variance > 0.0 {
                self.variances[j] = variance;
                let own = self.w.column_mut(j);
                vector::update(own, column, |old, new| new - old);
                self.change = self.change.max(vector::norm_inf(own));
                own.copy_from_slice(column);
                self.w.values_mut()[j..]
                    .iter_mut()
                    .step_by(size)
                    .zip(column)
                    .for_each(|(slot, &new)| *slot = new);
            }
        }
        // An ill-conditioned W magnifies the columns' errors, which then keep the change up.
        if self.sweeps > 1 && self.change > 0.9 * last_change {
            self.inner_share = (0.3 * self.inner_share).max(1e-6);
        }
        size * self
            .coefficients
            .iter()
            .map(|beta| 4 * beta.len() + 16)
            .sum::<usize>()
    }

    /// The X of the coefficients, and the dual point that is at its limit wherever X is not zero.
    fn measure(&mut self) {
        let size = self.members.len();
        let mut x = DenseMatrix::zeros(size, size);
        for (j, (beta, variance)) in self.coefficients.iter().zip(&self.variances).enumerate() {
            x.column_mut(j)[j] = variance.recip();
            for &(i, beta) in beta {
                x.column_mut(j)[i] -= 0.5 * beta / variance;
                x.column_mut(i)[j] -= 0.5 * beta / variance;
            }
        }
        let (s, limits, mut w) = (self.s.values(), self.limits.values(), self.w.clone());
        vector::rewrite(
            w.values_mut(),
            [s, limits, x.values()],
            |w, [s, limit, x]| {
                s + if x == 0.0 {
                    (w - s).max(-limit).min(limit)
                } else {
                    limit.copysign(x)
                }
            },
        );
        let of_scales = 2.0 * self.scales.iter().map(|scale| scale.ln()).sum::<f64>();
        let linear = vector::sum_over([s, limits, x.values()], |[s, limit, x]| {
            s * x + limit * x.abs()
        });
        let upper = symmetric::log_det(&x).map_or(f64::INFINITY, |log| linear - log + of_scales);
        let lower =
            symmetric::log_det(&w).map_or(f64::NEG_INFINITY, |log| log + size as f64 + of_scales);
        (self.gap, self.lower) = ((upper - lower).max(0.0), self.lower.max(lower));
        if upper <= self.upper {
            (self.x, self.upper) = (x, upper);
        }
    }

    /// Puts its X, in the units of the data, into that of all `side` variables.
    pub fn write(&self, x: &mut [f64], side: usize) {
        for (j, &column) in self.members.iter().enumerate() {
            for (i, &entry) in self
                .x
                .column(j)
                .iter()
                .enumerate()
                .filter(|(_, entry)| **entry != 0.0)
            {
                x[column * side + self.members[i]] = entry / (self.scales[i] * self.scales[j]);
            }
        }
    }
}

/// S, moved towards its diagonal as far as all limits allow. Unless one of them is 0, that is
/// positive definite even where S is singular.
fn first_dual(s: &DenseMatrix, limits: &DenseMatrix) -> DenseMatrix {
    let (size, mut share) = (s.rows(), 1.0_f64);
    for j in 0..size {
        for (entry, &limit) in s.column(j)[..j].iter().zip(limits.column(j)) {
            if share * entry.abs() > limit {
                share = limit / entry.abs();
            }
        }
    }
    DenseMatrix::from_fn(size, size, |i, j| {
        if i == j {
            1.0
        } else {
            (1.0 - share) * s.get(i, j)
        }
    })
}
