//! A quadratic model plus the penalty, on the working set: by descent over the rows of A where that
//! promises to be quicker, and else from the Gram matrix.

use super::active_set::ActiveSet;
use super::descent::{Descent, Order, Shapes};
use super::gram::Gram;
use super::group_newton;
use super::selection::{Block, Goal, Selection};
use super::space::RowSpace;
use crate::linalg::vector;
use crate::operator::{Columns, Weighed, Weighing};
use crate::problem::penalty::{Blocks, Term};

/// The largest working set whose Gram matrix is formed.
const LARGEST_EXACT: usize = 4096;
/// The work after which descent hands back, so that a step never takes long.
const MOST_WORK: usize = 1 << 31;

/// The working set, and what is kept of it from one solve to the next.
#[derive(Default)]
pub struct Subproblem {
    pub selection: Selection,
    /// The curvature that the model has, but for a scale.
    weighing: Weighing,
    gram: Gram,
    active_set: ActiveSet,
    shapes: Shapes,
    order: Option<Order>,
    /// How many blocks are likely to start or stop moving in the next solve.
    changes: usize,
    /// The most passes in which descent did not reach its goal.
    passes_that_failed: usize,
    /// Whether many more solves will share a Gram matrix that is formed now.
    pub is_on_a_path: bool,
    /// Entries of A that were read, until the caller takes the count.
    pub read: usize,
}

/// What the two ways cost, in multiply-adds at the speed of a dense column. Blocks of them are
/// faster, and sparse entries slower.
pub struct Costs {
    pub pass: usize,
    /// Of forming what the Gram matrix lacks, and solving with it.
    pub exact: usize,
}

impl Subproblem {
    pub fn weighing(&self) -> &Weighing {
        &self.weighing
    }

    /// Takes another curvature, and forgets all that came from the last.
    pub fn reweigh(&mut self, weighing: &Weighing) {
        self.weighing.clone_from(weighing);
        self.gram.clear();
        self.active_set.clear();
        self.shapes.clear();
    }

    pub fn has_gram(&self) -> bool {
        self.gram.size() > 0
    }

    /// Makes these blocks the working set, of which the last `entering` are at rest. Those that it
    /// has already keep their order, and so their part of the Gram matrix.
    pub fn select(&mut self, penalty: &Blocks, ids: &[usize], entering: usize, count: usize) {
        let mut is_lacking = vec![false; count];
        ids.iter().for_each(|&id| is_lacking[id] = true);
        let mut order = Vec::with_capacity(ids.len());
        let mut kept = Vec::new();
        for block in &self.selection.blocks {
            if std::mem::take(&mut is_lacking[block.id]) {
                order.push(block.id);
                kept.extend(block.span.clone().filter(|&k| k < self.gram.size()));
            }
        }
        order.extend(ids.iter().filter(|&&id| is_lacking[id]));
        self.gram.keep(&kept);
        self.active_set.keep(&kept);
        let Selection { blocks, chosen } = &mut self.selection;
        blocks.clear();
        chosen.clear();
        for id in order {
            let first = chosen.len();
            chosen.extend(penalty.members(&id));
            blocks.push(Block {
                id,
                span: first..chosen.len(),
                term: penalty.term(id),
                allowed: 0.0,
            });
        }
        self.changes = entering;
    }

    /// Moves `x` towards the minimum of the penalty plus a quadratic with these slopes there, and
    /// with `scale` times the curvature of the weighing.
    pub fn solve(
        &mut self,
        columns: Columns,
        scale: f64,
        goal: Goal,
        x: &mut [f64],
        slopes: &[f64],
    ) {
        let scaled = |block: &Block| Block {
            term: Term {
                l1: block.term.l1 / scale,
                l2: block.term.l2 / scale,
                ..block.term
            },
            allowed: block.allowed / scale,
            ..block.clone()
        };
        let blocks: Vec<Block> = self.selection.blocks.iter().map(scaled).collect();
        let mut slopes = slopes.to_vec();
        vector::map(&mut slopes, |slope| slope / scale);
        let budget = self.passes_worth_trying(columns);
        let (weighed, chosen) = (
            Weighed::new(columns, &self.weighing),
            &self.selection.chosen,
        );
        self.changes /= 4;
        if let Some(passes) = budget {
            let (space, entries) = (RowSpace::new(&weighed, chosen), columns.entries_of(chosen));
            let has_other_way = chosen.len() <= LARGEST_EXACT;
            let mut descent = Descent::new(&space, &blocks, &mut self.shapes, &slopes);
            let order = self
                .order
                .get_or_insert_with(|| Order::new(columns.lean_one_way(chosen)));
            let is_ridge = |Block { term, .. }: &Block| {
                term.l1 == 0.0
                    && term.l2 > 0.0
                    && term.lower.is_infinite()
                    && term.upper.is_infinite()
            };
            let is_wide_ridge = chosen.len() > columns.rows() && blocks.iter().all(is_ridge);
            let is_done = (is_wide_ridge && descent.run_conjugate(x, goal.fine, passes))
                || descent.run(x, order, goal, 2 * entries, (passes, has_other_way))
                || !has_other_way;
            self.read += (1 + 2 * descent.passes) * entries;
            self.active_set.clear();
            if is_done {
                return self.gram.clear();
            }
            slopes = descent.slopes_now();
            (self.read, self.passes_that_failed) = (self.read + entries, passes);
        }
        self.read += self.gram.extend(&weighed, chosen);
        match blocks.len() == chosen.len() {
            true => self.active_set.solve(&self.gram, &blocks, x, &mut slopes),
            false => {
                group_newton::solve(&self.gram, &blocks, &mut self.shapes, goal.fine, x, slopes)
            }
        }
    }

    /// With the Gram matrix as it is, or else with none.
    pub fn costs(&self, columns: Columns, keeps_gram: bool) -> Costs {
        let Selection { blocks, chosen } = &self.selection;
        let (size, entries) = (chosen.len(), columns.entries_of(chosen));
        let new = size - if keeps_gram { self.gram.size() } else { 0 };
        let (pass, gram) = match (columns.is_sparse(), columns.lanes()) {
            (true, 1) => (
                12 * entries,
                10 * size * size
                    + entries * (100 + 8 * (entries / columns.rows()) * new / size.max(1)),
            ),
            (false, 1) => (2 * entries, entries * new / 8),
            (_, lanes) => (
                2 * columns.work(entries),
                columns.work(entries) * new / lanes,
            ),
        };
        let factorising = if keeps_gram && !self.active_set.is_empty() {
            0
        } else {
            size / 24
        };
        let updates = if blocks.len() == size {
            self.changes + factorising + 10
        } else {
            // Newton steps on groups factorise anew each time.
            40 + size / 6
        };
        Costs {
            pass: pass + 100 * size,
            exact: gram + size * size * updates,
        }
    }

    /// How many passes of descent cost what the exact solve would, if that is enough to give them a try.
    fn passes_worth_trying(&self, columns: Columns) -> Option<usize> {
        let Costs { pass, exact } = self.costs(columns, true);
        if self.selection.chosen.len() > LARGEST_EXACT {
            return Some((MOST_WORK / pass).clamp(14, 1000));
        }
        let passes = exact / pass.max(1);
        // A dense Gram matrix grows cheaply, so later solves gain from it too.
        let least = match (columns.is_sparse(), self.is_on_a_path) {
            (true, _) => 16,
            (false, false) => 20,
            (false, true) => 80,
        };
        (passes >= least.max(3 * self.passes_that_failed)).then_some(passes)
    }
}
