//! Proximal Newton steps on the working set.
//!
//! Each minimises the penalty plus a quadratic model of the loss, from its exact gradient. So
//! repeating them refines away the round-off of the Gram matrix, and also the error of a curvature
//! that is kept from an earlier point because a new Gram matrix would cost more than it saves.

use super::selection::{self, Goal};
use super::subproblem::Subproblem;
use crate::linalg::vector;
use crate::operator::Columns;
use crate::problem::loss::{Curvature, Curved, Fidelity};
use crate::solver::Oracle;

/// The most Newton steps between two looks at the whole gradient.
const MOST_STEPS: usize = 25;
/// Descent lowers the violation of a model by this factor, as the model is not the loss.
const FORCING: f64 = 0.05;
/// The share of the model's promise that a step must keep.
const SUFFICIENT: f64 = 1e-4;
const MOST_TRIALS: usize = 60;
/// What a row costs in a step, beside its entries of A.
const ROW_WORK: usize = 60;

/// The loss at one point.
#[derive(Clone)]
pub struct Expansion {
    /// Ax, plus any constant that the loss ignores.
    pub image: Vec<f64>,
    pub slopes: Vec<f64>,
    pub value: f64,
    curvature: Curvature,
}

impl Expansion {
    fn renew(&mut self, oracle: &Oracle, loss: &dyn Curved) {
        oracle.count(|calls| calls.gradient += 1);
        self.value = loss.expand(&mut self.image, &mut self.slopes, &mut self.curvature);
    }
}

pub struct Newton {
    pub now: Expansion,
    trial: Expansion,
    pub subproblem: Subproblem,
    /// A step with a kept curvature multiplies the violation by this times the curvature's drift.
    rate_per_drift: f64,
    wants_fresh_curvature: bool,
}

impl Newton {
    pub fn new(oracle: &Oracle, loss: &dyn Curved, image: Vec<f64>) -> Self {
        let slopes = vec![0.0; image.len()];
        let mut now = Expansion {
            image,
            slopes,
            value: 0.0,
            curvature: Curvature::default(),
        };
        now.renew(oracle, loss);
        if let Some(rows) = &mut now.curvature.weighing.rows {
            loss.foresee_corners(&now.image, None, rows);
        }
        let mut subproblem = Subproblem::default();
        subproblem.reweigh(&now.curvature.weighing);
        Self {
            trial: now.clone(),
            now,
            subproblem,
            rate_per_drift: 0.5,
            wants_fresh_curvature: false,
        }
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
        let selection = &self.subproblem.selection;
        let (mut values, mut slopes) = (selection.gather(x), selection.gather(gradient));
        let entries = columns.entries_of(&selection.chosen);
        let mut violation = selection::violation(&selection.blocks, &values, &slopes);
        let (fidelity, mut idle) = (loss.fidelity(), 0);
        for _ in 0..MOST_STEPS {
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
            let (mut target, value) = (values.clone(), self.now.value);
            self.subproblem
                .solve(columns, scale, inner, &mut target, &slopes);
            let Some(length) = self.advance(oracle, loss, columns, x, [&values, &slopes, &target])
            else {
                self.wants_fresh_curvature = true;
                break;
            };
            if fidelity == Fidelity::Exact {
                break;
            }
            let selection = &self.subproblem.selection;
            let before = std::mem::replace(&mut values, selection.gather(x));
            let fall =
                value - self.now.value - selection::rise(&selection.blocks, &values, &before);
            columns.adjoint_on(&selection.chosen, &self.now.slopes, &mut slopes);
            let last = std::mem::replace(
                &mut violation,
                selection::violation(&selection.blocks, &values, &slopes),
            );
            self.subproblem.read += entries;
            if let Some(drift) = drift {
                if drift > 1e-3 {
                    self.rate_per_drift = (violation / last / drift).clamp(0.05, 5.0);
                }
                self.wants_fresh_curvature = length < 1.0 || violation > 0.7 * last;
            }
            idle = if violation < 0.9 * last || fall > 1e-14 * value.abs() {
                0
            } else {
                idle + 1
            };
            if goal.is_met(violation, self.subproblem.read) || idle == 2 {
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
        let Curvature { scale, weighing } = &self.now.curvature;
        if matches!(fidelity, Fidelity::Exact | Fidelity::Above) {
            return (*scale, None);
        }
        let may_keep = fidelity == Fidelity::Local
            && self.subproblem.has_gram()
            && !self.wants_fresh_curvature;
        if let (true, Some(now), Some(kept)) =
            (may_keep, &weighing.rows, &self.subproblem.weighing().rows)
        {
            let total = vector::sum(now);
            // A ridge is in the factor, which another scale would spoil.
            let has_ridge = self
                .subproblem
                .selection
                .blocks
                .iter()
                .take(1)
                .any(|block| block.term.l2 > 0.0);
            let factor = if has_ridge {
                1.0
            } else {
                total / vector::sum(kept)
            };
            let drift =
                vector::sum_pairs(now, kept, |now, kept| (now - factor * kept).abs()) / total;
            let (rate, costs) = (
                self.rate_per_drift * drift,
                self.subproblem.costs(columns, false),
            );
            let steps = needed.max(2.0).ln() / -rate.ln();
            let step_cost = (costs.pass + ROW_WORK * now.len()) as f64;
            // Even a fresh curvature needs a few steps.
            if rate < 0.5 && (steps - 0.25 * needed.max(2.0).ln()) * step_cost < costs.exact as f64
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
        let (now, trial, selection) = (&mut self.now, &mut self.trial, &self.subproblem.selection);
        selection.scatter(target, x);
        // Ax reads only the support, and is counted as that share of A.
        oracle.problem.operator().apply(x, &mut trial.image);
        let support = selection.chosen.iter().filter(|&&k| x[k] != 0.0);
        self.subproblem.read += support.map(|&k| columns.entries(k)).sum::<usize>();
        if matches!(loss.fidelity(), Fidelity::Exact | Fidelity::Above) {
            trial.renew(oracle, loss);
            std::mem::swap(now, trial);
            return Some(1.0);
        }
        let mut moves = trial.image.clone();
        vector::add_scaled(&mut moves, -1.0, &now.image);
        if loss.ignores_constants() {
            // The model's best constant keeps the weighted mean of z.
            let mean = now.curvature.weighing.mean(&moves);
            vector::map(&mut moves, |moved| moved - mean);
        }
        let promise =
            vector::rise(target, from, slopes) + selection::rise(&selection.blocks, target, from);
        // The loss is known no better than its argument.
        let blur = vector::sum_pairs(&now.slopes, &now.image, |slope, z| (slope * z).abs());
        let round_off = 16.0 * f64::EPSILON * (now.value.abs() + blur);
        let (mut length, mut to) = (1.0, target.to_vec());
        for _ in 0..MOST_TRIALS {
            vector::map_pairs(&mut trial.image, &now.image, &moves, |z, moved| {
                z + length * moved
            });
            trial.renew(oracle, loss);
            let rise = trial.value - now.value + selection::rise(&selection.blocks, &to, from);
            if rise <= SUFFICIENT * length * promise.min(0.0) + round_off {
                selection.scatter(&to, x);
                if let (Fidelity::Piecewise, Some(before), Some(rows)) = (
                    loss.fidelity(),
                    &now.curvature.weighing.rows,
                    &mut trial.curvature.weighing.rows,
                ) {
                    vector::rewrite(&mut moves, [&now.slopes, before], |moved, [slope, row]| {
                        slope + row * moved
                    });
                    loss.foresee_corners(&trial.image, Some([&moves, before]), rows);
                }
                std::mem::swap(now, trial);
                return Some(length);
            }
            // The lowest point of the parabola through what is known.
            let lowest = 0.5 * length * promise / (length * promise - rise);
            length *= if lowest > 0.1 { lowest.min(0.5) } else { 0.1 };
            vector::map_pairs(&mut to, from, target, |from, target| {
                from + length * (target - from)
            });
        }
        selection.scatter(from, x);
        None
    }
}
