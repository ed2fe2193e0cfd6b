//! The Lasso on the working set: by coordinate descent where that promises to be quicker, else exactly.

use super::active_set::ActiveSet;
use super::descent::Descent;
use super::gram::Gram;
use crate::operator::Columns;

/// The largest working set whose Gram matrix is formed.
const LARGEST_EXACT: usize = 4096;

/// The working set, and what is kept of it from one step to the next.
#[derive(Default)]
pub struct Subproblem {
    pub chosen: Vec<usize>,
    gram: Gram,
    active_set: ActiveSet,
    descent_is_slow: bool,
}

/// The Lasso that a step solves, and how far from optimal descent may leave its gradient.
pub struct Stage<'a> {
    pub columns: Columns<'a>,
    /// The loss is ‖Ax − b‖²/2 over this.
    pub scale: f64,
    pub lambda: f64,
    pub tolerance: f64,
}

impl Subproblem {
    pub fn on(chosen: Vec<usize>) -> Self {
        Self {
            chosen,
            ..Self::default()
        }
    }

    /// Solves the stage on the support and `entering`. Gives the entries of A that it read.
    pub fn solve(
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
        let passes = (gram + size * size * (size - known + 10)) / pass.max(1);
        (passes >= 20 && !self.descent_is_slow).then_some(passes)
    }
}
