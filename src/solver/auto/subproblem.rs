//! A quadratic model plus the penalty, on the working set: by descent over the rows of A where that
//! promises to be quicker, and else from the Gram matrix.

use std::borrow::Cow;

use super::active_set::ActiveSet;
use super::candidates::Candidates;
use super::costs::{self, AtHand, Costs};
use super::descent::Hessians;
use super::gram::Gram;
use super::group_newton;
use super::iterative::{self, Attempt, Iterative};
use super::lengths::{Lengths, Plan};
use super::rays::{self, Rays};
use super::resolvent::Side;
use super::selection::{Goal, Selection};
use super::tangents::Tangents;
use super::tuning::{
    AIMED, FAR_BEYOND_REACH, FINISH_STEPS, LARGEST_GRAM, LEAST_DENSE_PASSES, LEAST_PASSES,
    LEAST_SPARSE_PASSES, LENGTH_STEPS, MOST_STALE, MOST_WORK,
};
use crate::linalg::vector;
use crate::operator::{Columns, Weighed, Weighing};

/// What is kept of the working set from one solve to the next.
#[derive(Default)]
pub struct Subproblem {
    /// The curvature that the model has, but for a scale.
    weighing: Weighing,
    /// Whether that has changed, so that a Gram matrix will not last.
    is_reweighed: bool,
    gram: Gram,
    active_set: ActiveSet,
    lengths: Lengths,
    /// The first columns of [`Weighed::root`], for groups.
    root: Vec<Vec<f64>>,
    hessians: Hessians,
    iterative: Iterative,
    /// How many blocks are likely to start or stop moving in the next solve.
    changes: usize,
    /// The most passes in which descent did not reach its goal.
    passes_that_failed: usize,
    /// What descent has cost beyond exact solves, where those would have shared one Gram matrix or factor.
    regret: usize,
    /// Whether many more solves will share a Gram matrix that is formed now.
    pub is_on_a_path: bool,
    /// Whether the last solve would have been quicker side by side with others.
    pub is_slow: bool,
    /// Whether a stepwise search is to follow each solve.
    pub is_searched: bool,
    /// Entries of A that were read, until the caller takes the count.
    pub read: usize,
}

impl Subproblem {
    pub fn new(weighing: Weighing) -> Self {
        Self {
            weighing,
            ..Self::default()
        }
    }

    pub fn weighing(&self) -> &Weighing {
        &self.weighing
    }

    /// Takes another curvature, and forgets all that came from the last.
    pub fn reweigh(&mut self, weighing: &Weighing) {
        self.weighing.clone_from(weighing);
        self.is_reweighed = true;
        self.forget_gram();
        self.hessians.clear();
        (self.regret, self.root) = Default::default();
    }

    fn forget_gram(&mut self) {
        self.gram.clear();
        self.active_set.clear();
        self.lengths.forget_gram();
    }

    pub fn has_gram(&self) -> bool {
        self.gram.size() > 0
    }

    /// Orders the candidates so that those of the last `selection` keep their part of the Gram matrix.
    pub fn carry_over(&mut self, selection: &Selection, candidates: &Candidates) -> Vec<usize> {
        let ids = &candidates.blocks;
        let mut is_lacking = vec![false; candidates.of];
        ids.iter().for_each(|&id| is_lacking[id] = true);
        let mut order = Vec::with_capacity(ids.len());
        let mut kept = Vec::with_capacity(self.gram.size());
        let mut spans = Vec::new();
        let stale = selection
            .blocks
            .iter()
            .filter(|block| !is_lacking[block.id]);
        let keeps_all = self.is_on_a_path
            && selection.penalty.groups.is_none()
            && selection.penalty.terms.is_convex()
            && MOST_STALE * stale.count() < self.gram.size();
        for (place, block) in selection.blocks.iter().enumerate() {
            if std::mem::take(&mut is_lacking[block.id]) || keeps_all || self.lengths.holds(block) {
                order.push(block.id);
                kept.extend(block.span.clone().filter(|&k| k < self.gram.size()));
                if selection.penalty.groups.is_some() {
                    spans.push((place, block.span.clone()));
                }
            }
        }
        order.extend(ids.iter().filter(|&&id| is_lacking[id]));
        self.gram.keep(&kept);
        self.active_set.keep(&kept);
        self.lengths.keep(&spans);
        let mut root = std::mem::take(&mut self.root);
        let places = spans.into_iter().flat_map(|(_, span)| span);
        self.root = (places.map_while(|k| root.get_mut(k).map(std::mem::take))).collect();
        self.changes = match self.is_on_a_path {
            true if self.active_set.is_empty() => candidates.violators.min(candidates.entering),
            true => self.active_set.changes,
            false => candidates.entering,
        };
        order
    }

    /// Moves `x` towards the minimum of the penalty plus a quadratic with these slopes there, and
    /// with `scale` times the curvature of the weighing.
    pub fn solve(
        &mut self,
        selection: &Selection,
        columns: Columns,
        (scale, goal): (f64, Goal),
        x: &mut [f64],
        slopes: &[f64],
    ) {
        let (mut selection, mut slopes) = (Cow::Borrowed(selection), slopes.to_vec());
        if scale != 1.0 {
            let own = selection.to_mut();
            own.penalty = own.penalty.terms.scaled(1.0, scale);
            (own.blocks.iter_mut()).for_each(|block| block.tolerance /= scale);
            vector::map(&mut slopes, |slope| slope / scale);
        }
        let (penalty, chosen) = (&selection.penalty, &selection.chosen);
        let by_lengths = self.by_lengths(&selection, columns);
        let has_successor = by_lengths.is_some() || chosen.len() <= LARGEST_GRAM;
        let costs = self.costs(&selection, columns, by_lengths.as_ref(), true);
        let budget = (self.passes_worth_trying(&costs, columns, has_successor))
            .filter(|_| !self.is_searched || chosen.len() > LARGEST_GRAM);
        self.is_slow = costs.is_better_abreast(columns);
        let weighed = Weighed::new(columns, &self.weighing);
        self.changes /= 4;
        if let Some(passes) = budget {
            let entries = columns.entries_of(chosen);
            let attempt = Attempt {
                selection: &selection,
                hessians: &mut self.hessians,
                goal,
                passes,
                has_successor,
                is_curvature_fixed: !self.is_reweighed,
                x: &mut *x,
                slopes: &slopes,
            };
            let (made, unfinished) = self.iterative.run(&weighed, attempt);
            self.read += (1 + 2 * made) * entries;
            let is_of_entries = penalty.groups.is_none() && penalty.terms.is_convex();
            let with_gram = match &by_lengths {
                Some(plan) => Some(LENGTH_STEPS * plan.step as usize),
                None => (self.is_on_a_path && is_of_entries)
                    .then(|| costs::of_active_set(chosen.len(), self.changes)),
            };
            let spent = made * costs.pass;
            self.regret += with_gram.map_or(0, |cost| spent.saturating_sub(cost));
            self.active_set.clear();
            let Some(unfinished) = unfinished else {
                // A Gram matrix that descent does not use would only keep an old curvature alive.
                if self.is_reweighed {
                    self.forget_gram();
                }
                return;
            };
            slopes = unfinished;
            (self.read, self.passes_that_failed) = (self.read + entries, passes);
        }
        if let Some(plan) = by_lengths {
            let side = if plan.is_over_rows {
                self.gram.clear();
                let new = &chosen[self.root.len()..];
                self.read += columns.entries_of(new);
                self.root.extend(weighed.root(new));
                Side::Rows(&self.root)
            } else {
                self.read += self.gram.extend(&weighed, chosen);
                Side::Columns(&self.gram)
            };
            let is_finish_cheap =
                self.is_on_a_path && plan.finish < FINISH_STEPS * plan.step && goal.fine <= 1.0;
            let reach = (is_finish_cheap.then(|| rays::reach(&selection)))
                .filter(|reach| selection.violation(x, &slopes) > FAR_BEYOND_REACH * reach);
            let aim = reach.map_or(goal.fine, |reach| reach.max(goal.fine));
            let is_done = (self.lengths).solve(side, (&selection, &plan), aim, x, &mut slopes);
            if is_done
                && let Some(reach) = reach
                && let Some(rays) = Rays::new(&selection, x, &slopes)
            {
                x.copy_from_slice(&rays.finished(side, x, AIMED * reach));
            }
            if is_done || chosen.len() > LARGEST_GRAM {
                return;
            }
        }
        self.read += self.gram.extend(&weighed, chosen);
        let (gram, active_set) = (&self.gram, &mut self.active_set);
        match (&penalty.groups, penalty.terms.is_convex()) {
            (Some(_), _) => {
                group_newton::solve(gram, &selection, &mut self.hessians, goal.fine, x, slopes)
            }
            (None, true) => active_set.solve(gram, &selection, x, &mut slopes),
            (None, false) => {
                let (selection, goal) = (&*selection, goal.fine);
                let mut tangents = Tangents {
                    gram,
                    selection,
                    active_set,
                    goal,
                };
                tangents.solve(x, &mut slopes, self.is_searched);
            }
        }
    }

    fn by_lengths(&self, selection: &Selection, columns: Columns) -> Option<Plan> {
        (self.lengths).plan(selection, columns.rows(), self.weighing.classes.is_some())
    }

    /// With no Gram matrix, as after a change of the curvature.
    pub fn costs_afresh(&self, selection: &Selection, columns: Columns) -> Costs {
        let by_lengths = self.by_lengths(selection, columns);
        self.costs(selection, columns, by_lengths.as_ref(), false)
    }

    fn costs(
        &self,
        selection: &Selection,
        columns: Columns,
        by_lengths: Option<&Plan>,
        keeps_gram: bool,
    ) -> Costs {
        let at_hand = AtHand {
            gram: usize::from(keeps_gram) * self.gram.size(),
            has_factor: keeps_gram && !self.active_set.is_empty(),
            changes: self.changes,
            is_shared: keeps_gram && self.is_on_a_path,
        };
        let is_conjugate = iterative::is_conjugate(selection, columns, &self.weighing);
        Costs::new(selection, columns, is_conjugate, by_lengths, at_hand)
    }

    /// How many passes of descent cost what the exact solve would, if that is enough to give them a try.
    fn passes_worth_trying(
        &self,
        costs: &Costs,
        columns: Columns,
        has_successor: bool,
    ) -> Option<usize> {
        if !has_successor {
            return Some((MOST_WORK / costs.pass).clamp(LEAST_PASSES, 1000));
        }
        let passes = costs.exact.saturating_sub(self.regret) / costs.pass;
        let least = match columns.is_sparse() {
            true if self.is_on_a_path && self.has_gram() => costs.steps,
            true => LEAST_SPARSE_PASSES[usize::from(!self.is_reweighed)],
            false => LEAST_DENSE_PASSES[usize::from(self.is_on_a_path)],
        };
        (passes >= costs.copy + least.max(3 * self.passes_that_failed)).then_some(passes)
    }
}
