//! Proximal Newton steps on the working set.
//!
//! Each minimises the penalty plus a quadratic model of the loss, from its exact gradient. So
//! repeating them refines away the round-off of the Gram matrix, and also the error of a curvature
//! that is kept from an earlier point because a new Gram matrix would cost more than it saves.

use super::candidates::Candidates;
use super::line_search::LineSearch;
use super::selection::{Goal, Selection};
use super::subproblem::Subproblem;
use super::tuning::{FORCING, LEAST_FALL, NEWTON_STEPS, PATIENCE, PROGRESS, ROW_WORK, STALE_RATE};
use crate::linalg::{Stall, vector};
use crate::operator::Columns;
use crate::problem::loss::{Curvature, Curved, Fidelity};
use crate::problem::penalty::Blocks;
use crate::solver::Oracle;

pub struct Newton {
    pub search: LineSearch,
    pub selection: Selection,
    pub subproblem: Subproblem,
    /// A step with a kept curvature multiplies the violation by this times the curvature's drift.
    rate_per_drift: f64,
    wants_fresh_curvature: bool,
}

impl Newton {
    pub fn new(search: LineSearch, penalty: Blocks) -> Self {
        Self {
            selection: Selection::new(penalty, [], 0.0),
            subproblem: Subproblem::new(search.now.curvature.weighing.clone()),
            search,
            rate_per_drift: 0.5,
            wants_fresh_curvature: false,
        }
    }

    /// Makes the candidates the working set.
    pub fn select(&mut self, penalty: Blocks, candidates: &Candidates) {
        let order = self.subproblem.carry_over(&self.selection, candidates);
        self.selection = Selection::new(penalty, order, 0.0);
    }

    /// Moves the working set's entries of x, where the loss has this gradient, to the goal.
    pub fn run(
        &mut self,
        oracle: &Oracle,
        loss: &dyn Curved,
        columns: Columns,
        goal: Goal,
        x: &mut [f64],
        gradient: &[f64],
    ) {
        let (mut values, mut slopes) = (self.selection.gather(x), self.selection.gather(gradient));
        let (entries, fidelity) = (columns.entries_of(&self.selection.chosen), loss.fidelity());
        let mut violation = self.selection.violation(&values, &slopes);
        let mut stall = Stall::new(PATIENCE - 1, PROGRESS);
        let mut was_cut_short = false;
        for _ in 0..NEWTON_STEPS {
            let aim = if goal.spare > self.subproblem.read {
                goal.fine
            } else {
                goal.rough
            };
            let (scale, drift) = self.choose_curvature(fidelity, columns, violation / aim);
            let inner = match fidelity {
                Fidelity::Exact => goal,
                _ => Goal::just((FORCING * violation).max(0.5 * aim)),
            };
            let (mut target, value) = (values.clone(), self.search.now.value);
            // Part of the way to the lowest point of a model that is not convex may be uphill.
            let penalty = &self.selection.penalty;
            let may_mislead = !penalty.terms.is_convex()
                && !matches!(fidelity, Fidelity::Exact | Fidelity::Above);
            let tangent = (may_mislead && was_cut_short).then(|| self.selection.tangent(&values));
            self.subproblem.solve(
                tangent.as_ref().unwrap_or(&self.selection),
                columns,
                (scale, inner),
                &mut target,
                &slopes,
            );
            if loss.classes() == Some(columns.lanes()) {
                self.selection.centre_free(columns.lanes(), &mut target);
            }
            let length = self.advance(oracle, loss, columns, x, [&values, &slopes, &target]);
            was_cut_short = length != Some(1.0);
            let Some(length) = length else {
                self.wants_fresh_curvature = true;
                if may_mislead && tangent.is_none() {
                    continue;
                }
                break;
            };
            if fidelity == Fidelity::Exact {
                break;
            }
            let (selection, now) = (&self.selection, &self.search.now);
            let before = std::mem::replace(&mut values, selection.gather(x));
            let fall = value - now.value - selection.rise(&values, &before);
            columns.adjoint_on(&selection.chosen, &now.slopes, &mut slopes);
            let last = std::mem::replace(&mut violation, selection.violation(&values, &slopes));
            self.subproblem.read += entries;
            if let Some(drift) = drift {
                if drift > 1e-3 {
                    self.rate_per_drift = (violation / last / drift).clamp(0.05, 5.0);
                }
                self.wants_fresh_curvature = length < 1.0 || violation > STALE_RATE * last;
            }
            if goal.is_met(violation, self.subproblem.read)
                || stall.is_reached(violation, fall > LEAST_FALL * value.abs())
            {
                break;
            }
        }
    }

    /// Gives the subproblem the present curvature, unless the one that it has will do to lower the
    /// violation by the factor `needed`. Gives the scale of the model, and the drift if it is kept.
    fn choose_curvature(
        &mut self,
        fidelity: Fidelity,
        columns: Columns,
        needed: f64,
    ) -> (f64, Option<f64>) {
        let Curvature { scale, weighing } = &self.search.now.curvature;
        if matches!(fidelity, Fidelity::Exact | Fidelity::Above) {
            return (*scale, None);
        }
        let may_keep = fidelity == Fidelity::Local
            && self.subproblem.has_gram()
            && !self.wants_fresh_curvature;
        if let (true, Some(now), Some(kept)) =
            (may_keep, &weighing.rows, &self.subproblem.weighing().rows)
        {
            // A ridge is in the factor, which another scale would spoil.
            let (total, has_ridge) = (vector::sum(now), self.selection.penalty.ridge > 0.0);
            let factor = if has_ridge {
                1.0
            } else {
                total / vector::sum(kept)
            };
            let drift =
                vector::sum_pairs(now, kept, |now, kept| (now - factor * kept).abs()) / total;
            let (rate, digits) = (self.rate_per_drift * drift, needed.max(2.0).ln());
            let costs = self.subproblem.costs_afresh(&self.selection, columns);
            // Even a fresh curvature needs a few steps.
            let more_steps = digits / -rate.ln() - 0.25 * digits;
            if rate < STALE_RATE
                && more_steps * ((costs.pass + ROW_WORK * now.len()) as f64) < costs.exact as f64
            {
                return (scale * factor, Some(drift));
            }
        }
        self.subproblem.reweigh(weighing);
        self.wants_fresh_curvature = false;
        (*scale, None)
    }

    /// Moves x from `from`, where the loss has `slopes`, towards `target` until F has fallen enough.
    /// Gives the share of the way that it went, unless it stayed.
    fn advance(
        &mut self,
        oracle: &Oracle,
        loss: &dyn Curved,
        columns: Columns,
        x: &mut [f64],
        [from, slopes, target]: [&[f64]; 3],
    ) -> Option<f64> {
        if !vector::norm_inf(target).is_finite() {
            return None;
        }
        let (selection, mut referee) = (&self.selection, oracle.referee.borrow_mut());
        selection.scatter(target, x);
        // Ax reads only the support, and is counted as that share of A.
        let image = referee.image(oracle.problem, x);
        let support = selection.chosen.iter().filter(|&&k| x[k] != 0.0);
        self.subproblem.read += support.map(|&k| columns.entries(k)).sum::<usize>();
        if matches!(loss.fidelity(), Fidelity::Exact | Fidelity::Above) {
            self.search.jump(oracle, loss, image);
            return Some(1.0);
        }
        let (mut moves, mut to) = (image.to_vec(), target.to_vec());
        vector::add_scaled(&mut moves, -1.0, &self.search.now.image);
        let predicted = vector::rise(target, from, slopes) + selection.rise(target, from);
        let length = self
            .search
            .advance(oracle, loss, moves, predicted, &mut |length| {
                if length < 1.0 {
                    vector::map_pairs(&mut to, from, target, |from, target| {
                        from + length * (target - from)
                    });
                }
                selection.rise(&to, from)
            });
        selection.scatter(if length.is_some() { &to } else { from }, x);
        length
    }
}
