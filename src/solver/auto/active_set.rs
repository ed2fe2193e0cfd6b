//! The exact Lasso on a few columns, from their Gram matrix G, by a primal active-set method.
//!
//! With the signs σ of the active coordinates fixed, the objective is a quadratic, and a Newton
//! step solves G·d = −(gradient + λσ). A coordinate that reaches zero on the way leaves; those whose
//! gradient exceeds λ enter. The Cholesky factor of the active columns is updated, not rebuilt, and
//! they are kept independent: a dependent column enters by pushing another out.

use super::gram::Gram;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;

/// A column is dependent if less than this share of its squared length is outside the others' span.
const DEPENDENT: f64 = 1e-13;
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

/// The problem on the working set, as a correction to the point whose gradient is known exactly.
struct Subproblem<'a> {
    gram: &'a Gram,
    lambda: f64,
    x: &'a mut [f64],
    /// The gradient at `seen`.
    gradient: &'a mut [f64],
    seen: Vec<f64>,
}

impl Subproblem<'_> {
    fn refresh_gradient(&mut self) {
        for (k, (&x, seen)) in self.x.iter().zip(&mut self.seen).enumerate() {
            if x != *seen {
                vector::add_scaled(self.gradient, x - *seen, self.gram.column(k));
                *seen = x;
            }
        }
    }

    fn current_gradient(&self, k: usize) -> f64 {
        let moves = self.x.iter().zip(&self.seen).map(|(x, seen)| x - seen);
        self.gradient[k]
            + moves
                .zip(self.gram.column(k))
                .map(|(step, g)| step * g)
                .sum::<f64>()
    }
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

    /// Moves `x`, where the gradient is `gradient`, to the minimum.
    pub fn solve(&mut self, gram: &Gram, lambda: f64, x: &mut [f64], gradient: &mut [f64]) {
        let seen = x.to_vec();
        let size = x.len();
        let problem = &mut Subproblem {
            gram,
            lambda,
            x,
            gradient,
            seen,
        };
        self.read_slopes(problem);
        for (k, is_active) in self.membership(size).into_iter().enumerate() {
            if problem.x[k] != 0.0 && !is_active {
                self.admit(problem, k, problem.x[k].signum());
            }
        }
        self.descend(problem);
        let mut batch = 4;
        // Each round lowers the objective, so only round-off could use up this many.
        for _ in 0..10 * size {
            problem.refresh_gradient();
            let is_active = self.membership(size);
            let excess = |k: usize| problem.gradient[k].abs() - lambda;
            let mut entering: Vec<(f64, usize)> = (0..size)
                .filter(|&k| !is_active[k] && excess(k) > ENTRY_MARGIN * lambda)
                .map(|k| (excess(k) / gram.column(k)[k].sqrt(), k))
                .collect();
            entering.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            self.read_slopes(problem);
            let mut admitted = Vec::new();
            for &(_, k) in &entering {
                if admitted.len() < batch && self.admit(problem, k, -problem.gradient[k].signum()) {
                    admitted.push(k);
                }
            }
            if admitted.is_empty() {
                break;
            }
            self.descend(problem);
            let stayed = admitted.iter().filter(|&&k| problem.x[k] != 0.0).count();
            if stayed == 0 && batch == 1 {
                break;
            }
            batch = if 4 * stayed >= 3 * batch {
                2 * batch
            } else {
                stayed.max(1)
            };
        }
    }

    fn membership(&self, size: usize) -> Vec<bool> {
        let mut is_active = vec![false; size];
        for &k in &self.active {
            is_active[k] = true;
        }
        is_active
    }

    fn read_slopes(&mut self, problem: &Subproblem) {
        let slope = |(&k, sign): (&usize, &f64)| problem.gradient[k] + problem.lambda * sign;
        self.slopes.clear();
        self.slopes
            .extend(self.active.iter().zip(&self.signs).map(slope));
    }

    fn release(&mut self, i: usize, x: &mut [f64]) {
        x[self.active.remove(i)] = 0.0;
        self.signs.remove(i);
        self.slopes.remove(i);
        self.factor.remove(i);
    }

    /// How far x can move along `direction` until a coordinate reaches zero, and which one.
    fn first_zero(&self, x: &[f64]) -> Option<(f64, usize)> {
        (0..self.active.len())
            .filter(|&i| self.direction[i] * self.signs[i] < 0.0)
            .map(|i| ((-x[self.active[i]] / self.direction[i]).max(0.0), i))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Moves along `direction`, and releases `blocking` and any other coordinate that is left at zero
    /// and heading out.
    fn advance(&mut self, x: &mut [f64], length: f64, blocking: Option<usize>) {
        for i in (0..self.active.len()).rev() {
            let (k, sign) = (self.active[i], self.signs[i]);
            x[k] += length * self.direction[i];
            if Some(i) == blocking || (x[k] * sign <= 0.0 && self.direction[i] * sign < 0.0) {
                self.release(i, x);
            }
        }
    }

    /// Newton steps, each cut short where a coordinate leaves, until one is whole.
    fn descend(&mut self, problem: &mut Subproblem) {
        loop {
            self.direction.clear();
            self.direction
                .extend(self.slopes.iter().map(|slope| -slope));
            self.factor.forward(&mut self.direction);
            self.factor.backward(&mut self.direction);
            let Some((length, i)) = self
                .first_zero(problem.x)
                .filter(|&(length, _)| length < 1.0)
            else {
                self.advance(problem.x, 1.0, None);
                break;
            };
            vector::scale(&mut self.slopes, 1.0 - length);
            self.advance(problem.x, length, Some(i));
        }
        for i in (0..self.active.len()).rev() {
            if problem.x[self.active[i]] == 0.0 {
                self.release(i, problem.x);
            }
        }
    }

    /// Makes coordinate k active with this sign, if that helps. Says whether it did.
    fn admit(&mut self, problem: &mut Subproblem, k: usize, sign: f64) -> bool {
        let column = problem.gram.column(k);
        loop {
            let slope = problem.current_gradient(k) + problem.lambda * sign;
            self.direction.clear();
            self.direction
                .extend(self.active.iter().map(|&i| column[i]));
            self.factor.forward(&mut self.direction);
            let pivot = column[k] - vector::norm_squared(&self.direction);
            if pivot > DEPENDENT * column[k] {
                self.factor.push(&self.direction, pivot);
                self.active.push(k);
                self.signs.push(sign);
                self.slopes.push(slope);
                return true;
            }
            if !self.exchange(problem, k, sign, slope) {
                return false;
            }
        }
    }

    /// Column k is a combination u of the active ones, so trading it against them leaves Ax as it is.
    /// Trades, in the direction that lowers ‖x‖₁, until a coordinate reaches zero. Returns true if
    /// that was an active one, which makes room for k.
    fn exchange(&mut self, problem: &mut Subproblem, k: usize, sign: f64, slope: f64) -> bool {
        self.factor.backward(&mut self.direction);
        let gain = -sign * (slope - vector::dot(&self.direction, &self.slopes));
        let noise = ENTRY_MARGIN * problem.lambda * (1.0 + vector::norm_1(&self.direction));
        let grows = gain > noise && vector::dot(&self.direction, &self.signs) * sign > 1.0;
        let heading = if grows { sign } else { -sign };
        vector::scale(&mut self.direction, -heading);
        let room = if grows {
            f64::INFINITY
        } else {
            problem.x[k].abs()
        };
        match self
            .first_zero(problem.x)
            .filter(|&(length, _)| length < room)
        {
            Some((length, i)) => {
                problem.x[k] += heading * length;
                self.advance(problem.x, length, Some(i));
                true
            }
            None => {
                if problem.x[k] != 0.0 {
                    vector::scale(&mut self.direction, if grows { -1.0 } else { 1.0 });
                    self.advance(problem.x, problem.x[k].abs(), None);
                    problem.x[k] = 0.0;
                }
                false
            }
        }
    }
}
