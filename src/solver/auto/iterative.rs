//! A try at the subproblem over the rows of A, with no Gram matrix.

use super::conjugate::{self, Conjugate, FlatTerms};
use super::descent::{Descent, Hessians, Order};
use super::selection::{Goal, Selection};
use super::space::{Space, Task, over_rows};
use super::tuning::QUICK_PASSES;
use crate::linalg::lines::Precision;
use crate::operator::{Columns, Packed, Weighed, Weighing};

/// What is kept from one try to the next.
#[derive(Default)]
pub struct Iterative {
    order: Option<Order>,
    packed: Option<Packed>,
    is_descent_slow: bool,
}

/// One of so many passes, from x, where the quadratic has these slopes.
pub struct Attempt<'a> {
    pub selection: &'a Selection,
    pub hessians: &'a mut Hessians,
    pub goal: Goal,
    pub passes: usize,
    /// Whether an exact solve can go on where it stops.
    pub has_successor: bool,
    pub is_curvature_fixed: bool,
    pub x: &'a mut [f64],
    pub slopes: &'a [f64],
}

impl Attempt<'_> {
    /// From where x now is.
    fn anew<'a>(
        &'a mut self,
        passes: usize,
        has_successor: bool,
        slopes: &'a [f64],
    ) -> Attempt<'a> {
        Attempt {
            selection: self.selection,
            hessians: self.hessians,
            goal: self.goal,
            passes,
            has_successor,
            is_curvature_fixed: self.is_curvature_fixed,
            x: self.x,
            slopes,
        }
    }
}

/// The passes that it made, and the slopes where it stopped if an exact solve is to go on.
type Outcome = (usize, Option<Vec<f64>>);

/// Only plain conjugate gradients stay in the row space of A, outside which a small ridge alone would
/// have to bring x back.
fn is_wide_ridge(selection: &Selection, rows: usize) -> bool {
    let penalty = &selection.penalty;
    let is_smooth = |id: usize| {
        penalty.threshold(id) == 0.0 && penalty.terms.bounds(id).iter().all(|end| end.is_infinite())
    };
    selection.chosen.len() > rows
        && penalty.ridge > 0.0
        && selection.blocks.iter().all(|block| is_smooth(block.id))
}

/// Whether it is by the conjugate gradients that are made for sparse columns.
pub fn is_conjugate(selection: &Selection, columns: Columns, weighing: &Weighing) -> bool {
    let terms = &selection.penalty.terms;
    columns.sparse_before_centring().is_some()
        && weighing.classes.is_none()
        && !is_wide_ridge(selection, columns.rows())
        && (selection.blocks.iter()).all(|block| terms.norms(block.id).is_some())
}

impl Iterative {
    pub fn run(&mut self, weighed: &Weighed, mut attempt: Attempt) -> Outcome {
        if !is_conjugate(attempt.selection, weighed.columns, weighed.weighing) {
            return self.descend(weighed, &mut attempt);
        }
        // On nearly orthogonal columns descent is done before the copy would be made. But a curvature that
        // changes takes many solves, which share that copy.
        let is_of_entries = attempt.selection.penalty.groups.is_none();
        let may_be_quick = attempt.is_curvature_fixed && is_of_entries && !self.is_descent_slow;
        let slopes = attempt.slopes;
        let (passes, slopes) = match may_be_quick {
            true => self.descend(weighed, &mut attempt.anew(QUICK_PASSES, true, slopes)),
            false => (0, Some(slopes.to_vec())),
        };
        let Some(slopes) = slopes else {
            return (passes, None);
        };
        self.is_descent_slow = true;
        let mut rest = attempt.anew(attempt.passes, attempt.has_successor, &slopes);
        let (steps, slopes) = (self.run_conjugate(weighed, &mut rest))
            .unwrap_or_else(|| self.descend(weighed, &mut rest));
        (passes + steps, slopes)
    }

    fn descend(&mut self, weighed: &Weighed, attempt: &mut Attempt) -> Outcome {
        let (columns, chosen) = (weighed.columns, &attempt.selection.chosen);
        let task = ByDescent {
            order: (self.order).get_or_insert_with(|| Order::new(columns.lean_one_way(chosen))),
            rows: columns.rows(),
            entries: columns.entries_of(chosen),
            attempt: attempt.anew(attempt.passes, attempt.has_successor, attempt.slopes),
        };
        over_rows(weighed, chosen, task)
    }

    fn run_conjugate(&mut self, weighed: &Weighed, attempt: &mut Attempt) -> Option<Outcome> {
        let (selection, chosen) = (attempt.selection, &attempt.selection.chosen);
        if (self.packed.as_ref()).is_none_or(|packed| packed.chosen != *chosen) {
            self.packed = Packed::new(weighed.columns, chosen, Precision::Single);
        }
        let normals = self.packed.as_ref()?.normals(&[weighed.weighing]);
        let (terms, x) = (FlatTerms::of(selection)?, attempt.x.to_vec());
        let mut solves = [Conjugate::new(terms, 1.0, attempt.goal, x, attempt.slopes)];
        let steps = conjugate::run(&mut solves, &normals, 2 * attempt.passes);
        let [solve] = solves;
        attempt.x.copy_from_slice(&solve.x);
        let is_done = solve.has_arrived() || !attempt.has_successor;
        Some((steps, (!is_done).then(|| solve.slopes())))
    }
}

/// With the `entries` that the working set has in A.
struct ByDescent<'a, 'b> {
    attempt: Attempt<'a>,
    order: &'b mut Order,
    rows: usize,
    entries: usize,
}

impl Task for ByDescent<'_, '_> {
    type Outcome = Outcome;

    fn run(self, space: &impl Space) -> Outcome {
        let Attempt {
            selection,
            hessians,
            goal,
            passes,
            has_successor,
            x,
            slopes,
            ..
        } = self.attempt;
        let penalty = &selection.penalty;
        let mut descent = Descent::new(space, selection, hessians, slopes);
        let limits = (passes, has_successor && penalty.terms.is_convex());
        let is_done = (is_wide_ridge(selection, self.rows)
            && descent.run_conjugate(x, goal.fine, passes))
            || descent.run(x, self.order, goal, 2 * self.entries, limits)
            || !has_successor;
        (descent.passes, (!is_done).then(|| descent.slopes_now()))
    }
}
