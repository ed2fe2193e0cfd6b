//! The exact Lasso on a few columns, from their Gram matrix G, by a primal active-set method.
//!
//! With the signs σ of the active coordinates fixed, the objective is a quadratic, and a Newton
//! step solves G·d = −(gradient + λσ). A coordinate that reaches zero on the way leaves; those whose
//! gradient exceeds λ enter. The Cholesky factor of the active columns is updated, not rebuilt.
//!
//! Dependent columns need no case of their own. The factor is that of G with its diagonal raised a
//! little, so the step runs far along a combination that leaves Ax as it is, until a column leaves.

use super::gram::Gram;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;

/// The share by which the diagonal is raised: just above the round-off of G. It slows the
/// refinement of a solution by as little, and does not move it.
const DAMPING: f64 = 1e-13;
/// A gradient must exceed λ by this share for its coordinate to enter.
const ENTRY_MARGIN: f64 = 1e-13;

#[derive(Default)]
pub struct ActiveSet {
    /// Positions in the working set, in the order of the factor.
    active: Vec<usize>,
    signs: Vec<f64>,
    /// gradient + λσ of each active coordinate, which is zero at the optimum.
    slopes: Vec<f64>,
    factor: UpdatedCholesky,
    direction: Vec<f64>,
}

impl ActiveSet {
    pub fn clear(&mut self) {
        self.active.clear();
        self.signs.clear();
        self.factor.clear();
    }

    /// Follows the working set as it keeps only the positions `kept`, which hold every active one.
    pub fn renumber(&mut self, kept: &[usize]) {
        for position in &mut self.active {
            *position = kept.partition_point(|other| other < position);
        }
    }

    /// Moves `x` to the minimum, and keeps `gradient` that of x.
    pub fn solve(&mut self, gram: &Gram, lambda: f64, x: &mut [f64], gradient: &mut [f64]) {
        for k in self.inactive(x.len()) {
            match gram.column(k)[k] {
                0.0 => x[k] = 0.0,
                _ if x[k] != 0.0 => self.admit(gram, k, x[k].signum()),
                _ => {}
            }
        }
        self.descend(gram, lambda, x, gradient);
        let mut batch = 4;
        // Each round lowers the objective, so only round-off could use up this many.
        for _ in 0..10 * x.len() {
            let excess = |k: usize| {
                (gradient[k].abs() - (1.0 + ENTRY_MARGIN) * lambda) / gram.column(k)[k].sqrt()
            };
            let inactive = self.inactive(x.len()).into_iter();
            let mut entering: Vec<(f64, usize)> = inactive
                .map(|k| (excess(k), k))
                .filter(|&(excess, _)| excess > 0.0)
                .collect();
            if entering.is_empty() {
                break;
            }
            entering.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            entering.truncate(batch);
            for &(_, k) in &entering {
                self.admit(gram, k, -gradient[k].signum());
            }
            self.descend(gram, lambda, x, gradient);
            // More enter at once while most of them stay.
            batch = match entering.iter().filter(|&&(_, k)| x[k] != 0.0).count() {
                0 if batch == 1 => break,
                stayed if 4 * stayed >= 3 * batch => 2 * batch,
                stayed => stayed.max(1),
            };
        }
    }

    fn inactive(&self, size: usize) -> Vec<usize> {
        let mut is_active = vec![false; size];
        for &k in &self.active {
            is_active[k] = true;
        }
        (0..size).filter(|&k| !is_active[k]).collect()
    }

    fn admit(&mut self, gram: &Gram, k: usize, sign: f64) {
        let (column, solved) = (gram.column(k), &mut self.direction);
        solved.clear();
        solved.extend(self.active.iter().map(|&i| column[i]));
        self.factor.forward(solved);
        let pivot = (1.0 + DAMPING) * column[k] - vector::norm_squared(solved);
        self.factor.push(solved, pivot.max(DAMPING * column[k]));
        self.active.push(k);
        self.signs.push(sign);
    }

    /// Newton steps, each cut short where a coordinate leaves, until one is whole.
    fn descend(&mut self, gram: &Gram, lambda: f64, x: &mut [f64], gradient: &mut [f64]) {
        let before: Vec<(usize, f64)> = self.active.iter().map(|&k| (k, x[k])).collect();
        let slope = |(&k, sign): (&usize, &f64)| gradient[k] + lambda * sign;
        self.slopes.clear();
        self.slopes
            .extend(self.active.iter().zip(&self.signs).map(slope));
        loop {
            self.direction.clear();
            self.direction
                .extend(self.slopes.iter().map(|slope| -slope));
            self.factor.forward(&mut self.direction);
            self.factor.backward(&mut self.direction);
            let blocked = self.first_zero(x).filter(|&(length, _)| length < 1.0);
            self.advance(x, blocked);
            if blocked.is_none() {
                break;
            }
        }
        for (k, before) in before {
            vector::add_scaled(gradient, x[k] - before, gram.column(k));
        }
    }

    /// How far x can move along `direction` until a coordinate reaches zero, and which one.
    fn first_zero(&self, x: &[f64]) -> Option<(f64, usize)> {
        (0..self.active.len())
            .filter(|&i| self.direction[i] * self.signs[i] < 0.0)
            .map(|i| ((-x[self.active[i]] / self.direction[i]).max(0.0), i))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Moves along `direction`, all the way unless blocked, and releases each coordinate that is
    /// then at zero and not heading away from it.
    fn advance(&mut self, x: &mut [f64], blocked: Option<(f64, usize)>) {
        let (length, blocking) = blocked.map_or((1.0, None), |(length, i)| (length, Some(i)));
        vector::scale(&mut self.slopes, 1.0 - length);
        for i in (0..self.active.len()).rev() {
            let (k, sign) = (self.active[i], self.signs[i]);
            x[k] += length * self.direction[i];
            let may_leave = blocking.is_none() || self.direction[i] * sign < 0.0;
            if Some(i) == blocking || (may_leave && x[k] * sign <= 0.0) {
                x[k] = 0.0;
                self.active.remove(i);
                self.signs.remove(i);
                self.slopes.remove(i);
                self.factor.remove(i);
            }
        }
    }
}
