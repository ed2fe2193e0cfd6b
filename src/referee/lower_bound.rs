//! The search for a dual point: by scaling, by projection, or by forgiving round-off.

use std::sync::Arc;

use super::Referee;
use super::dual::{Dual, Effort};
use super::projection::{self, Reach};
use crate::problem::Problem;
use crate::problem::loss::Curvature;
use crate::problem::penalty::Blocks;

impl Referee {
    /// The best dual point that is found for x, from the `hint` or from ∇f(Ax). The problem must
    /// [have a dual](super::has_dual).
    pub fn dual(
        &mut self,
        problem: &Problem,
        x: &[f64],
        hint: Option<&[f64]>,
        effort: Effort,
    ) -> Dual {
        let mut best = match hint.filter(|hint| hint.len() == problem.rows()) {
            Some(hint) => self.dual_near(problem, x, hint, true, effort),
            None => Dual::none(),
        };
        if hint.is_none() || matches!(effort, Effort::Full) {
            let own = self.slopes(problem, x).to_vec();
            best = best.or_better(Some(self.dual_near(problem, x, &own, false, effort)));
        }
        // Near an exact fit a bound errs by ‖r‖·‖b‖, far more than F is. There u = 0 does better.
        let poor = match effort {
            Effort::Quick { objective, .. } => -100.0 * objective.abs(),
            Effort::Full => 0.0,
        };
        if best.bound < poor && problem.has_known_loss() {
            let [u, gradient] = [problem.rows(), problem.cols()].map(|len| vec![0.0; len]);
            best = best.or_better(Dual::scaled(problem, &u, &gradient));
        }
        best
    }

    fn dual_near(
        &mut self,
        problem: &Problem,
        x: &[f64],
        u: &[f64],
        is_hint: bool,
        effort: Effort,
    ) -> Dual {
        if let Some((_, blocks)) = problem.cone() {
            return self.dual_on_the_cone(problem, blocks, x, u, effort);
        }
        // A corner's curvature is infinite.
        let of_corners = problem.loss().cornered().map(|loss| Curvature {
            scale: f64::INFINITY,
            weighing: loss.room(u),
        });
        let balanced = (of_corners.as_ref()).and_then(|corners| corners.weighing.balanced(u));
        let u = balanced.as_deref().unwrap_or(u);
        self.multiply(problem, x, u);
        let scaled = Dual::scaled(problem, u, self.gradient.values());
        let reach = match (&scaled, effort) {
            (_, Effort::Full) => Some(Reach::All),
            (None, _) => Some(Reach::Free),
            // The loss's conjugate may have no room for a scaled point.
            (Some(scaled), _) => (!scaled.bound.is_finite()).then_some(Reach::All),
        };
        let best = Dual::none().or_better(scaled);
        if !problem.has_known_loss() || (reach.is_none() && !is_hint) {
            return best;
        }
        let best = match problem.blocks() {
            None => best.or_better(Dual::forgiven(problem, x, u, self.gradient.values())),
            Some(_) => best,
        };
        let can_project = problem.blocks().is_some() || problem.penalty().polyhedral().is_some();
        let Some(reach) = reach.filter(|_| can_project) else {
            return best;
        };
        let gradient = self.gradient.values().to_vec();
        let curvature = (of_corners.as_ref())
            .or_else(|| self.at(problem, x).slopes(problem).curvature.as_ref());
        best.or_better(curvature.and_then(|curvature| match problem.blocks() {
            Some(blocks) => {
                let start = [u.to_vec(), gradient];
                projection::project(problem, blocks, x, curvature, start, reach, effort)
            }
            None => projection::project_on_face(problem, x, curvature, u.to_vec(), reach),
        }))
    }

    /// Here Aᵀu is u, so each entry is simply cut to its limit.
    fn dual_on_the_cone(
        &mut self,
        problem: &Problem,
        blocks: &Blocks,
        x: &[f64],
        u: &[f64],
        effort: Effort,
    ) -> Dual {
        let cut = |k: usize| match blocks.threshold(k) {
            limit if u[k].abs() <= limit => u[k],
            limit => limit.copysign(u[k]),
        };
        let mut best = Dual::none().or_better(Some(self.cone_point(problem, cut)));
        if matches!(effort, Effort::Full) {
            let balanced = |k: usize| {
                if x[k] == 0.0 {
                    cut(k)
                } else {
                    -blocks.threshold(k).copysign(x[k])
                }
            };
            best = best.or_better(Some(self.cone_point(problem, balanced)));
        }
        match best.bound.is_finite() {
            true => best,
            false => best.or_better(Dual::scaled(problem, u, u)),
        }
    }

    /// The dual point with these entries. The last is remembered, and compared before any is made.
    fn cone_point(&mut self, problem: &Problem, entry: impl Fn(usize) -> f64) -> Dual {
        let entries = || (0..problem.rows()).map(&entry);
        self.on_the_cone
            .take_if(|known| !entries().eq(known.point.iter().copied()));
        let fresh = || {
            let point: Arc<[f64]> = entries().collect();
            let bound = problem
                .loss()
                .conjugate(&point)
                .map_or(f64::NAN, |value| -value);
            Dual { point, bound }
        };
        self.on_the_cone.get_or_insert_with(fresh).clone()
    }
}
