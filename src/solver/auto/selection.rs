//! The blocks of the working set, laid side by side in short vectors.

use std::ops::Range;

use super::line_search::Expansion;
use crate::linalg::vector;
use crate::problem::Problem;
use crate::problem::penalty::{Blocks, Entrywise, Norms, length};

#[derive(Clone)]
pub struct Block {
    /// Its number in the penalty.
    pub id: usize,
    /// Its place in the short vectors.
    pub span: Range<usize>,
    /// The distance from optimality that the wanted gap leaves it, in its own units.
    pub tolerance: f64,
}

impl Block {
    /// Its entries of a short vector.
    pub fn of<'a, T>(&self, short: &'a [T]) -> &'a [T] {
        &short[self.span.clone()]
    }
}

#[derive(Clone)]
pub struct Selection {
    pub penalty: Blocks,
    pub blocks: Vec<Block>,
    /// The entry of x at each place.
    pub chosen: Vec<usize>,
}

/// How near to optimal a solve is to come, in multiples of each block's tolerance.
#[derive(Clone, Copy)]
pub struct Goal {
    /// It gets this near in any case.
    pub rough: f64,
    /// It goes on to this, while it has read fewer than `spare` entries of A.
    pub fine: f64,
    pub spare: usize,
}

impl Goal {
    pub fn just(violation: f64) -> Self {
        Self {
            rough: violation,
            fine: violation,
            spare: 0,
        }
    }

    pub fn at_least(self, violation: f64) -> Self {
        Self {
            rough: self.rough.max(violation),
            fine: self.fine.max(violation),
            ..self
        }
    }

    pub fn is_met(&self, violation: f64, read: usize) -> bool {
        violation <= self.fine || (violation <= self.rough && read >= self.spare)
    }
}

impl Selection {
    pub fn new(penalty: Blocks, ids: impl IntoIterator<Item = usize>, tolerance: f64) -> Self {
        let ids = ids.into_iter();
        let mut chosen = Vec::with_capacity(ids.size_hint().0);
        let block = |id: usize| {
            let first = chosen.len();
            chosen.extend(penalty.members(&id));
            Block {
                id,
                span: first..chosen.len(),
                tolerance,
            }
        };
        let blocks = ids.map(block).collect();
        Self {
            penalty,
            blocks,
            chosen,
        }
    }

    /// An entry for the length of each of some groups, which is not negative.
    pub fn of_lengths(tolerances: impl ExactSizeIterator<Item = f64>) -> Self {
        let positive = Entrywise::between(0.0, f64::INFINITY).into_blocks();
        let mut lengths = Self::new(positive, 0..tolerances.len(), 0.0);
        (lengths.blocks.iter_mut().zip(tolerances)).for_each(|(own, given)| own.tolerance = given);
        lengths
    }

    /// Shares the gap that is aimed at among the blocks, as a distance from optimality for each.
    pub fn set_tolerances(
        &mut self,
        problem: &Problem,
        aim: f64,
        objective: f64,
        loss: &Expansion,
    ) {
        let (penalty, size) = (&self.penalty, objective.abs().max(f64::MIN_POSITIVE));
        let (share, force) = (
            aim * size / self.blocks.len() as f64,
            vector::norm(&loss.slopes),
        );
        // Scaling the dual point by 1 − ε costs ε times the penalty.
        let scaling = 0.5 * aim / ((objective - loss.value) / size).clamp(0.05, 1.0);
        for block in &mut self.blocks {
            let threshold = penalty.threshold(block.id);
            let [lower, upper] = penalty.terms.bounds(block.id);
            let norm_of = |&k: &usize| problem.column_norm(k);
            let tolerance = match upper - lower {
                _ if penalty.ridge > 0.0 => (0.2 * penalty.ridge * share).sqrt(),
                range if range.is_finite() => 2.0 * share / range,
                _ if threshold > 0.0 => scaling * threshold,
                _ => 0.1 * aim * force * block.of(&self.chosen).iter().map(norm_of).sum::<f64>(),
            };
            block.tolerance = tolerance.max(1e-14 * threshold).clamp(1e-150, 1e150);
        }
    }

    /// With the ℓ1 norm that touches concave terms at this short x in their place.
    pub fn tangent(&self, x: &[f64]) -> Self {
        let renumbered = |(id, block): (usize, &Block)| Block {
            id,
            ..block.clone()
        };
        Self {
            penalty: Entrywise::tangent(&self.penalty, |k| self.blocks[k].id, x).into_blocks(),
            blocks: self.blocks.iter().enumerate().map(renumbered).collect(),
            chosen: self.chosen.clone(),
        }
    }

    /// `None` unless each block is a group whose length is charged for, with no ridge.
    pub fn norms_of_groups(&self) -> Option<Vec<Norms>> {
        let penalty = &self.penalty;
        (penalty.groups.is_some() && penalty.ridge == 0.0).then_some(())?;
        let of = |block: &Block| (penalty.terms.norms(block.id)).filter(|norms| norms.length > 0.0);
        self.blocks.iter().map(of).collect()
    }

    /// Takes from a short x what all classes have in common on a column that is not penalised. F
    /// ignores that, so nothing else keeps it from growing until it drowns the scores.
    pub fn centre_free(&self, classes: usize, x: &mut [f64]) {
        let has_no_term = |block: &&Block| {
            let norms = self.penalty.terms.norms(block.id);
            self.penalty.is_free(block.id) && norms.is_some_and(|norms| norms.l1 == 0.0)
        };
        let free = self.blocks.iter().filter(has_no_term);
        let mut places = Vec::from_iter(free.flat_map(|block| block.span.clone()));
        places.sort_unstable_by_key(|&place| self.chosen[place]);
        let of_columns =
            places.chunk_by(|&a, &b| self.chosen[a] / classes == self.chosen[b] / classes);
        for places in of_columns.filter(|places| places.len() == classes) {
            let mean = places.iter().map(|&place| x[place]).sum::<f64>() / classes as f64;
            places.iter().for_each(|&place| x[place] -= mean);
        }
    }

    pub fn spans(&self) -> Vec<Range<usize>> {
        self.blocks.iter().map(|block| block.span.clone()).collect()
    }

    /// Of each block of a short x.
    pub fn lengths(&self, x: &[f64]) -> Vec<f64> {
        Vec::from_iter(self.blocks.iter().map(|block| length(block.of(x))))
    }

    pub fn gather(&self, whole: &[f64]) -> Vec<f64> {
        self.chosen.iter().map(|&k| whole[k]).collect()
    }

    pub fn scatter(&self, values: &[f64], whole: &mut [f64]) {
        self.chosen
            .iter()
            .zip(values)
            .for_each(|(&k, &value)| whole[k] = value);
    }

    /// The largest distance of a block from optimality, over its tolerance.
    pub fn violation(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let terms = &self.penalty.terms;
        let of = |block: &Block| {
            terms.distance(block.id, block.of(x), block.of(gradient)) / block.tolerance
        };
        self.blocks.iter().map(of).fold(0.0, f64::max)
    }

    /// The penalty at `to` less that at `from`.
    pub fn rise(&self, to: &[f64], from: &[f64]) -> f64 {
        let terms = &self.penalty.terms;
        let of = |block: &Block| terms.rise(block.id, block.of(to), block.of(from));
        self.blocks.iter().map(of).sum()
    }
}
