//! A quadratic model plus the penalty, on the working set: by descent over the rows of A where that
//! promises to be quicker, and else from the Gram matrix.

use std::borrow::Cow;

use super::active_set::ActiveSet;
use super::candidates::Candidates;
use super::conjugate::{self, Conjugate, FlatTerms};
use super::descent::{Descent, Hessians, Order};
use super::gram::Gram;
use super::group_newton;
use super::lengths::{self, Lengths};
use super::resolvent::Side;
use super::selection::{Goal, Selection};
use super::space::{Space, Task, over_rows};
use super::tangents::Tangents;
use super::tuning::{
    BLOCK_WORK, GROUP_ROUNDS, LARGEST_GRAM, LARGEST_NEWTON, LEAST_DENSE_PASSES, LEAST_PASSES,
    LENGTH_FACTORS, LENGTH_STEPS, MOST_WORK, TANGENT_ROUNDS,
};
use crate::linalg::lines::Precision;
use crate::linalg::vector;
use crate::operator::{Columns, Packed, Weighed, Weighing};
use crate::problem::penalty::Norms;

/// What is kept of the working set from one solve to the next.
#[derive(Default)]
pub struct Subproblem {
    /// The curvature that the model has, but for a scale.
    weighing: Weighing,
    gram: Gram,
    active_set: ActiveSet,
    lengths: Lengths,
    /// The first columns of [`Weighed::root`], for groups.
    root: Vec<Vec<f64>>,
    /// How often Newton's method on the lengths has just failed.
    failures_of_lengths: usize,
    hessians: Hessians,
    order: Option<Order>,
    packed: Option<Packed>,
    /// How many blocks are likely to start or stop moving in the next solve.
    changes: usize,
    /// The most passes in which descent did not reach its goal.
    passes_that_failed: usize,
    /// On a path: what descent has cost beyond the exact solves of a Gram matrix that is kept.
    regret: usize,
    /// Whether many more solves will share a Gram matrix that is formed now.
    pub is_on_a_path: bool,
    /// Whether a stepwise search is to follow each solve.
    pub is_searched: bool,
    /// Entries of A that were read, until the caller takes the count.
    pub read: usize,
}

/// What the two inner solvers cost, in multiply-adds at the speed of a dense column.
pub struct Costs {
    pub pass: usize,
    /// Of forming what the Gram matrix lacks, and solving with it.
    pub exact: usize,
}

/// How Newton's method on the lengths of groups would go, with the costs of a step and of a factor.
struct ByLengths {
    norms: Vec<Norms>,
    is_over_rows: bool,
    step: f64,
    factor: f64,
}

/// Descent for so many passes over the `entries` that the working set has in A.
struct Attempt<'a> {
    selection: &'a Selection,
    hessians: &'a mut Hessians,
    order: &'a mut Order,
    goal: Goal,
    passes: usize,
    rows: usize,
    entries: usize,
    /// Whether an exact solve can go on where it stops.
    has_successor: bool,
    x: &'a mut [f64],
    slopes: &'a [f64],
}

impl Task for Attempt<'_> {
    /// The passes that it made, and the slopes where it stopped if the Gram matrix is to go on.
    type Outcome = (usize, Option<Vec<f64>>);

    fn run(self, space: &impl Space) -> Self::Outcome {
        let Self {
            selection,
            goal,
            passes,
            has_successor,
            x,
            ..
        } = self;
        let penalty = &selection.penalty;
        let is_smooth = |id: usize| {
            penalty.threshold(id) == 0.0
                && penalty.terms.bounds(id).iter().all(|end| end.is_infinite())
        };
        // Unlike single steps, conjugate gradients stay in the row space of A, outside which a small
        // ridge alone would have to bring x back.
        let is_wide_ridge = x.len() > self.rows
            && penalty.ridge > 0.0
            && selection.blocks.iter().all(|block| is_smooth(block.id));
        let mut descent = Descent::new(space, selection, self.hessians, self.slopes);
        let is_done = (is_wide_ridge && descent.run_conjugate(x, goal.fine, passes))
            || descent.run(
                x,
                self.order,
                goal,
                2 * self.entries,
                (passes, has_successor && penalty.terms.is_convex()),
            )
            || !has_successor;
        (descent.passes, (!is_done).then(|| descent.slopes_now()))
    }
}

/// As an [`Attempt`], by conjugate gradients. `None` unless the columns are sparse and the terms norms.
fn conjugate(
    packed: &mut Option<Packed>,
    selection: &Selection,
    weighed: &Weighed,
    (goal, passes): (Goal, usize),
    x: &mut [f64],
    slopes: &[f64],
) -> Option<(usize, Option<Vec<f64>>)> {
    let (columns, chosen) = (weighed.columns, &selection.chosen);
    (columns.sparse_before_centring()).filter(|_| weighed.weighing.classes.is_none())?;
    let terms = (selection, FlatTerms::of(selection)?);
    if packed
        .as_ref()
        .is_none_or(|packed| packed.chosen != *chosen)
    {
        *packed = Packed::new(columns, chosen, Precision::Single);
    }
    let normals = packed.as_ref()?.normals(&[weighed.weighing]);
    let mut solves = [Conjugate::new(terms, 1.0, goal, x.to_vec(), slopes)];
    let steps = conjugate::run(&mut solves, &normals, 2 * passes);
    let [solve] = solves;
    x.copy_from_slice(&solve.x);
    Some((steps, (!solve.has_arrived()).then(|| solve.slopes())))
}

impl Subproblem {
    pub fn weighing(&self) -> &Weighing {
        &self.weighing
    }

    /// Takes another curvature, and forgets all that came from the last.
    pub fn reweigh(&mut self, weighing: &Weighing) {
        self.weighing.clone_from(weighing);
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
        for (place, block) in selection.blocks.iter().enumerate() {
            if std::mem::take(&mut is_lacking[block.id]) || self.lengths.holds(block) {
                order.push(block.id);
                kept.extend(block.span.clone().filter(|&k| k < self.gram.size()));
                spans.extend(
                    (selection.penalty.groups.as_ref()).map(|_| (place, block.span.clone())),
                );
            }
        }
        order.extend(ids.iter().filter(|&&id| is_lacking[id]));
        self.gram.keep(&kept);
        self.active_set.keep(&kept);
        self.lengths.keep(&spans);
        let (places, mut root) = (
            spans.into_iter().flat_map(|(_, span)| span),
            std::mem::take(&mut self.root),
        );
        self.root = (places.map_while(|k| root.get_mut(k).map(std::mem::take))).collect();
        self.changes = match self.is_on_a_path {
            true => candidates.violators.min(candidates.entering),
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
        let budget = (self.passes_worth_trying(&selection, columns, has_successor))
            .filter(|_| !self.is_searched || chosen.len() > LARGEST_GRAM);
        let weighed = Weighed::new(columns, &self.weighing);
        self.changes /= 4;
        if let Some(passes) = budget {
            let entries = columns.entries_of(chosen);
            let (made, unfinished) = match conjugate(
                &mut self.packed,
                &selection,
                &weighed,
                (goal, passes),
                x,
                &slopes,
            ) {
                Some((made, unfinished)) => (made, unfinished.filter(|_| has_successor)),
                None => {
                    let order = (self.order)
                        .get_or_insert_with(|| Order::new(columns.lean_one_way(chosen)));
                    let attempt = Attempt {
                        selection: &selection,
                        hessians: &mut self.hessians,
                        order,
                        goal,
                        passes,
                        rows: columns.rows(),
                        entries,
                        has_successor,
                        x: &mut *x,
                        slopes: &slopes,
                    };
                    over_rows(&weighed, chosen, attempt)
                }
            };
            self.read += (1 + 2 * made) * entries;
            if self.is_on_a_path && by_lengths.is_none() {
                let pass = self.costs(&selection, columns, true).pass;
                let kept = chosen.len().pow(2) * (self.changes + 10);
                self.regret += (made * pass).saturating_sub(kept);
            }
            self.active_set.clear();
            let Some(unfinished) = unfinished else {
                return self.forget_gram();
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
            let (terms, worth) = ((&*selection, &plan.norms[..]), plan.factor / plan.step);
            if (self.lengths).solve(side, terms, (goal.fine, worth), x, &mut slopes) {
                return self.failures_of_lengths = 0;
            }
            self.failures_of_lengths += 1;
            if chosen.len() > LARGEST_GRAM {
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

    /// `None` unless Newton's method on the lengths of groups applies.
    fn by_lengths(&self, selection: &Selection, columns: Columns) -> Option<ByLengths> {
        let (rows, size, groups) = (
            columns.rows(),
            selection.chosen.len(),
            selection.blocks.len(),
        );
        let is_over_rows = rows < size && self.weighing.classes.is_none();
        let side = if is_over_rows { rows } else { size };
        let fits = side.max(groups) <= LARGEST_GRAM && side * size <= LARGEST_GRAM.pow(2);
        let [side, size, groups] = [side, size, groups].map(|count| count as f64);
        let forming = f64::from(is_over_rows) * side * side * size / 2.0;
        let solving = (side + groups).powi(3) / 6.0;
        Some(ByLengths {
            norms: lengths::norms(selection).filter(|_| fits && self.failures_of_lengths < 2)?,
            is_over_rows,
            step: 2.5 * side * size + (side + 2.0 * groups).powi(2) + BLOCK_WORK as f64 * size,
            factor: (forming + solving) / 2.0 + 20.0 * side * size,
        })
    }

    /// With the Gram matrix as it is, or else with none.
    pub fn costs(&self, selection: &Selection, columns: Columns, keeps_gram: bool) -> Costs {
        let size = selection.chosen.len();
        let [pass, gram] = columns.costs(
            &selection.chosen,
            size - if keeps_gram { self.gram.size() } else { 0 },
        );
        let pass = pass + BLOCK_WORK * size;
        if let Some(plan) = self.by_lengths(selection, columns) {
            let factors = LENGTH_FACTORS[usize::from(self.is_on_a_path && keeps_gram)];
            let own = LENGTH_STEPS as f64 * plan.step + factors * plan.factor;
            let exact = usize::from(!plan.is_over_rows) * gram + own as usize;
            return Costs { pass, exact };
        }
        let factorising = if keeps_gram && !self.active_set.is_empty() {
            0
        } else {
            size / 24
        };
        let updates = match (
            &selection.penalty.groups,
            selection.penalty.terms.is_convex(),
        ) {
            (None, true) => self.changes + factorising + 10,
            (None, false) => {
                self.changes + factorising + 10 * TANGENT_ROUNDS[usize::from(columns.is_sparse())]
            }
            // Newton steps on groups factorise anew each time.
            (Some(_), _) if size <= LARGEST_NEWTON => 40 + size / 6,
            (Some(_), _) => GROUP_ROUNDS * size / 6,
        };
        Costs {
            pass,
            exact: gram + size * size * updates,
        }
    }

    /// How many passes of descent cost what the exact solve would, if that is enough to give them a try.
    fn passes_worth_trying(
        &self,
        selection: &Selection,
        columns: Columns,
        has_successor: bool,
    ) -> Option<usize> {
        let Costs { pass, exact } = self.costs(selection, columns, true);
        if !has_successor {
            return Some((MOST_WORK / pass).clamp(LEAST_PASSES, 1000));
        }
        let passes = exact.saturating_sub(self.regret) / pass.max(1);
        let least = match columns.is_sparse() {
            true => LEAST_PASSES,
            false => LEAST_DENSE_PASSES[usize::from(self.is_on_a_path)],
        };
        (passes >= least.max(3 * self.passes_that_failed)).then_some(passes)
    }
}
