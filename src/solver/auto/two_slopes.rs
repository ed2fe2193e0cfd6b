//! A loss whose rows each have two slopes, with ℓ1 and a ridge: interior points on a working set. The
//! method starts afresh whenever its dual point names more columns.

use super::programme::Programme;
use super::stages::{aim, stalled};
use super::tuning::{
    ALL_COLUMNS, LARGEST_GRAM, LEAST_COLUMNS, MOST_STEPS, MOST_WORK, NEAR, PATIENCE, ROUGH_GAP,
    SPARE_ENTRIES,
};
use crate::linalg::{Stall, vector};
use crate::operator::Columns;
use crate::problem::Problem;
use crate::problem::loss::Kinks;
use crate::problem::penalty::Blocks;
use crate::referee::Effort;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

fn parts(problem: &Problem) -> Option<(Columns<'_>, &Blocks)> {
    let blocks =
        (problem.blocks()).filter(|blocks| blocks.groups.is_none() && blocks.terms.is_convex())?;
    let is_open = |k: usize| blocks.terms.bounds(k).iter().all(|end| end.is_infinite());
    let columns = problem
        .operator()
        .columns()
        .filter(|columns| columns.lanes() == 1)?;
    (0..problem.cols())
        .all(is_open)
        .then_some((columns, blocks))
}

fn kinks(problem: &Problem) -> Option<Kinks> {
    problem.loss().cornered()?.kinks()
}

pub fn applies_to(problem: &Problem) -> bool {
    parts(problem).and(kinks(problem)).is_some()
}

struct TwoSlopes {
    /// The working set, and the method on it. It is made in the first step.
    chosen: Vec<usize>,
    programme: Option<Programme>,
    steps: usize,
    stall: Stall,
    /// The best point and the best dual point so far, each with its value.
    best: (f64, Vec<f64>),
    best_dual: (f64, Vec<f64>),
}

pub fn start(oracle: &Oracle, _best: &[f64]) -> Result<Box<dyn Solver>> {
    let (problem, mut referee) = (oracle.problem, oracle.referee.borrow_mut());
    let [own, cold] =
        [oracle.start(), problem.cold_start()].map(|x| (referee.objective(problem, &x), x));
    let best = if own.0 < cold.0 { own } else { cold };
    Ok(Box::new(TwoSlopes {
        chosen: Vec::new(),
        programme: None,
        steps: 0,
        stall: Stall::new(PATIENCE, 0.5),
        best_dual: (f64::NEG_INFINITY, referee.slopes(problem, &best.1).to_vec()),
        best,
    }))
}

/// What a step costs on so many columns with so many entries, in multiply-adds.
fn cost(columns: Columns, size: usize, entries: usize) -> usize {
    let (side, other) = (size.min(columns.rows()), size.max(columns.rows()));
    columns.work(entries) * (10 + entries / other / 8) + side.saturating_pow(3) / 24
}

impl TwoSlopes {
    /// Starts afresh with more columns, if this dual point is past the threshold of any that is left
    /// out, or if there is no method yet. Says whether it did.
    fn grow(&mut self, oracle: &Oracle, dual: &[f64]) -> Result<bool> {
        let (problem, no_programme) = (oracle.problem, || {
            Error::unsupported("this is no programme")
        });
        let (columns, blocks) = parts(problem).ok_or_else(no_programme)?;
        let (gradient, read) = (oracle.referee.borrow_mut()).adjoint(problem, &self.best.1, dual);
        oracle.operator.add(read);
        let share = |j: usize| match blocks.threshold(j) {
            0.0 => f64::INFINITY,
            threshold => gradient[j].abs() / threshold,
        };
        let mut is_chosen = Vec::from_iter(
            (0..oracle.cols()).map(|j| self.best.1[j] != 0.0 || share(j).is_infinite()),
        );
        self.chosen.iter().for_each(|&j| is_chosen[j] = true);
        let near = (0..oracle.cols()).filter(|&j| !is_chosen[j] && share(j) > NEAR[0]);
        let near = vector::ranked(near, |j| -share(j));
        if self.programme.is_some() && near.first().is_none_or(|&j| share(j) <= 1.0) {
            return Ok(false);
        }
        let room = is_chosen
            .iter()
            .filter(|&&is| is)
            .count()
            .max(LEAST_COLUMNS);
        near.into_iter()
            .take(room)
            .for_each(|j| is_chosen[j] = true);
        self.chosen = (0..oracle.cols()).filter(|&j| is_chosen[j]).collect();
        let of_chosen = cost(columns, self.chosen.len(), columns.entries_of(&self.chosen));
        if cost(columns, oracle.cols(), columns.all_entries()) <= ALL_COLUMNS * of_chosen {
            self.chosen = (0..oracle.cols()).collect();
        }
        if self.chosen.len().min(oracle.rows()) > LARGEST_GRAM {
            return stalled();
        }
        let rows = kinks(problem).ok_or_else(no_programme)?;
        let mut terms = Vec::from_iter(
            self.chosen
                .iter()
                .map(|&j| [blocks.threshold(j), blocks.ridge]),
        );
        // A constant also takes what centring would.
        terms.extend(rows.has_constant.then_some([0.0; 2]));
        let a = columns
            .matrix()
            .select_columns(&self.chosen, rows.has_constant);
        self.programme = Some(Programme::new(a, &rows, &terms, self.best.0));
        (self.steps, self.stall) = (0, Stall::new(PATIENCE, 0.5));
        Ok(true)
    }

    /// Keeps what is better than the best.
    fn judge(&mut self, oracle: &Oracle, short: &[f64], dual: Vec<f64>) {
        let (problem, mut x) = (oracle.problem, vec![0.0; oracle.cols()]);
        self.chosen
            .iter()
            .zip(short)
            .for_each(|(&j, &value)| x[j] = value);
        let mut referee = oracle.referee.borrow_mut();
        let objective = referee.objective(problem, &x);
        let wanted = aim(oracle) * objective;
        let bound = referee
            .dual(
                problem,
                &x,
                Some(&dual),
                Effort::Quick { objective, wanted },
            )
            .bound;
        if objective < self.best.0 {
            self.best = (objective, x);
        }
        if bound >= self.best_dual.0 {
            self.best_dual = (bound, dual);
        }
    }
}

impl Solver for TwoSlopes {
    /// Goes on until the dual point is good enough to name columns, and then until the gap may be met.
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if self.programme.is_none() {
            self.grow(oracle, &self.best_dual.1.clone())?;
        }
        let (Some(programme), Some((columns, _))) = (&mut self.programme, parts(oracle.problem))
        else {
            return stalled();
        };
        let (entries, size) = (columns.entries_of(&self.chosen), self.best.0);
        let is_rough = self.chosen.len() < oracle.cols() && programme.gap() > ROUGH_GAP * size;
        let goal = size
            * if is_rough {
                ROUGH_GAP
            } else {
                0.1 * aim(oracle)
            };
        for _ in 0..(MOST_WORK / cost(columns, self.chosen.len(), entries).max(1))
            .clamp(1, MOST_STEPS / 8)
        {
            programme.step();
            self.steps += 1;
            let products = 6 + self.chosen.len().min(oracle.rows()) / 2;
            (oracle.operator)
                .add((products * entries) as f64 / columns.all_entries().max(1) as f64);
            if programme.gap() <= goal || programme.gap().is_nan() {
                break;
            }
        }
        let (x, dual, is_due) = (programme.x(), programme.dual(), programme.gap() <= goal);
        if !(vector::norm_inf(&x) + vector::norm_inf(&dual)).is_finite()
            || self.steps > MOST_STEPS / 2
        {
            return stalled();
        }
        self.judge(oracle, &x, dual.clone());
        let is_settled = is_due && !self.grow(oracle, &dual)? && !is_rough;
        for spare in SPARE_ENTRIES {
            let is_short = self.best.0 - self.best_dual.0 > aim(oracle) * self.best.0;
            if let Some(programme) = self.programme.as_ref().filter(|_| is_settled && is_short) {
                self.judge(oracle, &programme.polished(spare), dual.clone());
            }
        }
        match is_settled && self.stall.is_reached(self.best.0 - self.best_dual.0, false) {
            true => stalled(),
            false => Ok(Step::default()),
        }
    }

    fn x(&self) -> &[f64] {
        &self.best.1
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            objective: Some(self.best.0),
            ..Kept::dual(&self.best_dual.1)
        }
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        self.best.0 = (oracle.referee.borrow_mut()).objective(oracle.problem, &self.best.1);
        (self.best_dual.0, self.programme, self.chosen) = (f64::NEG_INFINITY, None, Vec::new());
        parts(oracle.problem).is_some()
    }
}
