//! The Lasso by working sets: a step solves it on the support and the columns whose gradient most
//! exceeds ρ, and then takes one full gradient, which certifies the result or names the next columns.
//!
//! Each solve is a correction from an exact gradient, so repeating it refines away the round-off
//! of the Gram matrix. The Huber loss lies below a least-squares loss that touches it at the
//! current point; a step minimises that.

use super::active_set::ActiveSet;
use super::descent::Descent;
use super::gram::Gram;
use crate::linalg::vector;
use crate::operator::{Columns, Stored};
use crate::solver::parts::point::Point;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// The largest working set whose Gram matrix is formed.
const LARGEST_EXACT: usize = 4096;
/// Steps without progress after which round-off is taken to have won.
const PATIENCE: u32 = 4;

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name)
        .ok()
        .and_then(|v| v.parse().ok())
        .unwrap_or(default)
}

pub struct WorkingSet {
    /// The columns of a matrix-free operator, once they have been read off.
    probed: Option<Stored>,
    rho: f64,
    point: Point,
    dual: Vec<f64>,
    gradient: Vec<f64>,
    inner: Inner,
    /// The weight of the penalty in the last step, which falls to ρ.
    level: f64,
    best_objective: f64,
    best_violation: f64,
    idle_steps: u32,
}

/// The working set, and what is kept of it from one step to the next.
#[derive(Default)]
struct Inner {
    chosen: Vec<usize>,
    gram: Gram,
    active_set: ActiveSet,
    descent_is_slow: bool,
}

/// The Lasso that a step solves, and how far from optimal the present gradient is.
struct Stage<'a> {
    columns: Columns<'a>,
    /// The loss is ‖Ax − b‖²/2 over this.
    scale: f64,
    lambda: f64,
    tolerance: f64,
}

impl WorkingSet {
    pub fn new(oracle: &Oracle, probed: Option<Stored>, rho: f64, point: Point) -> Self {
        let support = (0..point.x.len()).filter(|&j| point.x[j] != 0.0);
        let mut solver = Self {
            probed,
            rho,
            inner: Inner {
                chosen: support.collect(),
                ..Inner::default()
            },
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

    /// The columns outside the support that most want to enter, and the largest gradient of those
    /// that are left out.
    fn entering(&self) -> (Vec<usize>, f64) {
        let (x, gradient) = (&self.point.x, &self.gradient);
        let near = knob("NEAR", 0.8) * self.rho;
        let is_near = |&(_, slope): &(usize, &f64)| slope.abs() > near;
        let outside = gradient
            .iter()
            .enumerate()
            .filter(is_near)
            .filter(|&(j, _)| x[j] == 0.0);
        let mut wanting: Vec<(f64, usize)> = outside.map(|(j, slope)| (slope.abs(), j)).collect();
        let support = self.inner.chosen.iter().filter(|&&j| x[j] != 0.0).count();
        let violators = wanting
            .iter()
            .filter(|&&(slope, _)| slope > self.rho)
            .count();
        // The Gram matrix of this many columns costs about what a gradient does.
        let cheap =
            ((knob("P0", 1.0) * (x.len() as f64).sqrt()) as usize).max(knob("PMIN", 32.0) as usize);
        // A few that nearly want to enter come too, as they would cost a whole step later.
        let room = ((support as f64 * knob("GROW", 1.0)) as usize)
            .max(cheap)
            .min(violators + (support as f64 * knob("EXTRA", 0.25)) as usize + 8);
        let mut left_out = 0.0;
        if wanting.len() > room {
            left_out = wanting
                .select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0))
                .1
                .0;
            wanting.truncate(room);
        }
        let mut entering: Vec<usize> = wanting.into_iter().map(|(_, j)| j).collect();
        entering.sort_unstable();
        (entering, left_out)
    }

    /// The largest distance of a gradient from where the optimality condition wants it.
    fn violation(&self) -> f64 {
        let on_support = self
            .inner
            .chosen
            .iter()
            .filter(|&&j| self.point.x[j] != 0.0);
        on_support
            .map(|&j| (self.gradient[j] + self.rho.copysign(self.point.x[j])).abs())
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
        let (Some(columns), Some((_, scale))) =
            (columns, problem.loss().squares_above(&self.point.image))
        else {
            return Err(Error::unsupported(
                "working sets need the columns of a least-squares problem",
            ));
        };
        let (entering, left_out) = self.entering();
        // Continuation: far below the gradients that are left out, a solve would only fit their signal.
        self.level = (knob("CONT", 0.3) * left_out)
            .min(knob("FALL", 0.7) * self.level)
            .max(self.rho);
        let precision = if violation > knob("TIGHT", 0.3) * self.rho {
            knob("LOOSE", 0.03) * violation
        } else {
            (1e-3 * violation).min(1e-9 * self.rho)
        };
        let stage = Stage {
            columns,
            scale,
            lambda: scale * self.level,
            tolerance: scale * precision.max(1e-13 * self.rho),
        };
        let began = std::time::Instant::now();
        let read = self.inner.solve(
            &stage,
            &entering,
            &mut self.point.x,
            &self.dual,
            &self.gradient,
        );
        let inner_time = began.elapsed();
        // Ax reads only the support, and is counted as that share of A.
        problem
            .operator()
            .apply(&self.point.x, &mut self.point.image);
        let support = self
            .inner
            .chosen
            .iter()
            .filter(|&&j| self.point.x[j] != 0.0);
        let read = read + support.map(|&j| columns.entries(j)).sum::<usize>();
        oracle
            .operator
            .add(read as f64 / columns.all_entries().max(1) as f64);
        self.find_gradient(oracle);
        if knob("DEBUG", 0.0) > 0.0 {
            eprintln!(
                "W {} nnz {} level {:.2e} viol {:.2e} exact {} inner {:?} all {:?}",
                self.inner.chosen.len(),
                vector::nonzeros(&self.point.x),
                self.level / self.rho,
                violation / self.rho,
                self.inner.gram.size(),
                inner_time,
                began.elapsed()
            );
        }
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

impl Inner {
    /// Solves the stage on the support and `entering`. Gives the entries of A that it read.
    fn solve(
        &mut self,
        stage: &Stage,
        entering: &[usize],
        x: &mut [f64],
        dual: &[f64],
        gradient: &[f64],
    ) -> usize {
        let columns = stage.columns;
        let stays = |&k: &usize| x[self.chosen[k]] != 0.0;
        let mut kept: Vec<usize> = (0..self.chosen.len()).filter(stays).collect();
        self.chosen = kept
            .iter()
            .map(|&k| self.chosen[k])
            .chain(entering.iter().copied())
            .collect();
        kept.retain(|&k| k < self.gram.size());
        let mut values: Vec<f64> = self.chosen.iter().map(|&j| x[j]).collect();
        let mut slopes: Vec<f64> = self
            .chosen
            .iter()
            .map(|&j| stage.scale * gradient[j])
            .collect();
        let (mut read, mut is_done) = (0, false);
        if let Some(passes) = self.passes_worth_trying(columns, kept.len()) {
            let mut residual =
                columns.residual(dual.iter().map(|dual| stage.scale * dual).collect());
            let mut descent = Descent::new(columns, &self.chosen, stage.lambda);
            let converged = descent.run(&mut values, &mut residual, stage.tolerance, passes);
            read += descent.read;
            is_done = converged || self.chosen.len() > LARGEST_EXACT;
            (self.gram, self.descent_is_slow) = (Gram::default(), !converged);
            self.active_set.clear();
            kept.clear();
            if !is_done {
                for (slope, &j) in slopes.iter_mut().zip(&self.chosen) {
                    *slope = columns.dot(j, &residual);
                    read += columns.entries(j);
                }
            }
        }
        if !is_done {
            read += self.gram.follow(columns, &self.chosen, &kept);
            self.active_set.renumber(&kept);
            self.active_set
                .solve(&self.gram, stage.lambda, &mut values, &mut slopes);
        }
        for (&j, value) in self.chosen.iter().zip(values) {
            x[j] = value;
        }
        read
    }

    /// How many passes of coordinate descent cost what the exact solve would, if that is enough to
    /// give them a try. `known` columns are in the Gram matrix already.
    fn passes_worth_trying(&self, columns: Columns, known: usize) -> Option<usize> {
        let size = self.chosen.len();
        if size > LARGEST_EXACT {
            return Some(1000);
        }
        let entries: usize = self.chosen.iter().map(|&j| columns.entries(j)).sum();
        // In multiply-adds at the speed of a dense column; blocks are faster, sparse entries slower.
        let (pass, gram) = match columns.is_sparse() {
            true => (12 * entries + 100 * size, 10 * size * size),
            false => (2 * entries + 100 * size, entries * (size - known) / 8),
        };
        let passes = (knob("PASSES", 1.0) * (gram + size * size * (size - known + 10)) as f64)
            as usize
            / pass.max(1);
        (passes >= 20 && !self.descent_is_slow).then_some(passes)
    }
}
