//! The Lasso by working sets: a step solves it on the support and the columns whose gradient most
//! exceeds ρ, and then takes one full gradient, which certifies the result or names the next columns.
//!
//! Each solve is a correction from an exact gradient, so repeating it refines away the round-off
//! of the Gram matrix. The Huber loss lies below a least-squares loss that touches it at the
//! current point; a step minimises that.

use super::subproblem::{Stage, Subproblem};
use crate::linalg::vector;
use crate::operator::Stored;
use crate::solver::parts::point::Point;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// Steps without progress after which round-off is taken to have won.
const PATIENCE: u32 = 4;

/// A column is a candidate if its gradient is above this share of ρ.
const NEAR: f64 = 0.8;
/// The fewest columns for which there is room in a step.
const LEAST_ROOM: usize = 32;
/// A step solves for this share of the largest gradient that it leaves out, and for at most that
/// share of the last step's weight.
const BELOW_LEFT_OUT: f64 = 0.3;
const BELOW_LAST: f64 = 0.7;

pub struct WorkingSet {
    /// The columns of a matrix-free operator, once they have been read off.
    probed: Option<Stored>,
    rho: f64,
    point: Point,
    dual: Vec<f64>,
    gradient: Vec<f64>,
    inner: Subproblem,
    /// The weight of the penalty in the last step, which falls to ρ.
    level: f64,
    best_objective: f64,
    best_violation: f64,
    idle_steps: u32,
}

impl WorkingSet {
    pub fn new(oracle: &Oracle, probed: Option<Stored>, rho: f64, point: Point) -> Self {
        let support = (0..point.x.len()).filter(|&j| point.x[j] != 0.0);
        let mut solver = Self {
            probed,
            rho,
            inner: Subproblem::on(support.collect()),
            point,
            dual: vec![0.0; oracle.rows()],
            gradient: vec![0.0; oracle.cols()],
            level: f64::INFINITY,
            best_objective: f64::INFINITY,
            best_violation: f64::INFINITY,
            idle_steps: 0,
        };
        solver.find_gradient(oracle);
        solver
    }

    fn find_gradient(&mut self, oracle: &Oracle) {
        oracle.loss_gradient(&self.point.image, &mut self.dual);
        oracle.adjoint(&self.dual, &mut self.gradient);
    }

    fn support(&self) -> impl Iterator<Item = usize> {
        self.inner
            .chosen
            .iter()
            .copied()
            .filter(|&j| self.point.x[j] != 0.0)
    }

    /// The columns outside the support that most want to enter, and the largest gradient of those
    /// that are left out.
    fn entering(&self) -> (Vec<usize>, f64) {
        let (x, gradient) = (&self.point.x, &self.gradient);
        let is_near = |&(_, slope): &(usize, &f64)| slope.abs() > NEAR * self.rho;
        let outside = gradient
            .iter()
            .enumerate()
            .filter(is_near)
            .filter(|&(j, _)| x[j] == 0.0);
        let mut wanting: Vec<(f64, usize)> = outside.map(|(j, slope)| (slope.abs(), j)).collect();
        let support = self.support().count();
        let violators = wanting
            .iter()
            .filter(|&&(slope, _)| slope > self.rho)
            .count();
        // The Gram matrix of this many columns costs about what a gradient does.
        let cheap = x.len().isqrt().max(LEAST_ROOM);
        // A few that nearly want to enter come too, as they would cost a whole step later.
        let room = support.max(cheap).min(violators + support / 4 + 8);
        let mut left_out = 0.0;
        if wanting.len() > room {
            wanting.select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0));
            left_out = wanting[room].0;
            wanting.truncate(room);
        }
        let mut entering: Vec<usize> = wanting.into_iter().map(|(_, j)| j).collect();
        entering.sort_unstable();
        (entering, left_out)
    }

    /// The largest distance of a gradient from where the optimality condition wants it.
    fn violation(&self) -> f64 {
        self.support()
            .map(|j| (self.gradient[j] + self.rho.copysign(self.point.x[j])).abs())
            .fold(vector::norm_inf(&self.gradient) - self.rho, f64::max)
    }

    fn check_progress(&mut self, oracle: &Oracle, violation: f64) -> Result<()> {
        let objective = oracle
            .problem
            .objective_at(&self.point.x, &self.point.image);
        let has_progressed = objective < self.best_objective * (1.0 - 1e-14)
            || violation < 0.99 * self.best_violation
            || self.level > self.rho;
        self.best_objective = self.best_objective.min(objective);
        self.best_violation = self.best_violation.min(violation);
        self.idle_steps = if has_progressed {
            0
        } else {
            self.idle_steps + 1
        };
        if self.idle_steps >= PATIENCE {
            return Err(Error::Stalled("round-off allows no smaller gap".into()));
        }
        Ok(())
    }
}

impl Solver for WorkingSet {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let violation = self.violation();
        self.check_progress(oracle, violation)?;
        let problem = oracle.problem;
        let columns = self
            .probed
            .as_ref()
            .map(Stored::view)
            .or(problem.operator().columns());
        let (Some(columns), Some(scale)) = (
            columns,
            problem
                .loss()
                .radial()
                .map(|loss| loss.spread(&self.point.image)),
        ) else {
            return Err(Error::unsupported(
                "working sets need the columns of a least-squares problem",
            ));
        };
        let (entering, left_out) = self.entering();
        // Continuation: far below the gradients that are left out, a solve would only fit their signal.
        self.level = (BELOW_LEFT_OUT * left_out)
            .min(BELOW_LAST * self.level)
            .max(self.rho);
        // Far from the optimum the working set will change, and the last digits would be wasted.
        let precision = match violation > 0.3 * self.rho {
            true => 0.01 * violation,
            false => (1e-3 * violation).min(1e-9 * self.rho),
        };
        let stage = Stage {
            columns,
            scale,
            lambda: scale * self.level,
            tolerance: scale * precision.max(1e-13 * self.rho),
        };
        let read = self.inner.solve(
            &stage,
            &entering,
            &mut self.point.x,
            &self.dual,
            &self.gradient,
        );
        // Ax reads only the support, and is counted as that share of A.
        problem
            .operator()
            .apply(&self.point.x, &mut self.point.image);
        let read = read + self.support().map(|j| columns.entries(j)).sum::<usize>();
        oracle
            .operator
            .add(read as f64 / columns.all_entries().max(1) as f64);
        self.find_gradient(oracle);
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.point.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            gradient: Some(&self.gradient),
            ..Kept::image(&self.point)
        }
    }
}
