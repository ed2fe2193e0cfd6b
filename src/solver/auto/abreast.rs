//! The next few points of a path on a sparse A, solved side by side.
//!
//! A sparse product costs little more for several vectors than for one. The points share a working
//! set, and each takes its own Newton steps. What comes of it is only a start for each, which the
//! referee usually finds good enough.

use std::sync::Arc;

use super::conjugate::{self, Conjugate, FlatTerms};
use super::line_search::Expansion;
use super::rays::{self, AlongRays, Rays};
use super::selection::{Goal, Selection};
use super::stages::aim;
use super::tuning::{
    ABREAST_ENOUGH, ABREAST_FORCING, ABREAST_NEAR, ABREAST_ROUNDS, AIMED, ROW_WORK,
};
use crate::linalg::lines::Precision;
use crate::linalg::{parallel, vector};
use crate::operator::{Columns, Grams, Packed};
use crate::problem::Problem;
use crate::problem::loss::{Curved, Fidelity};
use crate::problem::penalty::Blocks;
use crate::solver::Oracle;

/// A point of the path that has been solved, and its gradient.
pub struct Passed {
    /// As [`Blocks::size`].
    pub size: f64,
    pub x: Vec<f64>,
    pub gradient: Arc<Vec<f64>>,
}

/// One point that is being solved.
pub struct Lane {
    pub selection: Selection,
    pub x: Vec<f64>,
    pub loss: Expansion,
    slopes: Vec<f64>,
    pub objective: f64,
    violation: f64,
    /// With groups: their directions, and whether those are right, so that the violation is of the lengths alone.
    rays: Option<Rays>,
    is_aimed: bool,
    has_tolerances: bool,
    /// Whether a whole step has raised F, so that it needs a line search.
    has_failed: bool,
}

pub struct Abreast<'a> {
    pub oracle: &'a Oracle<'a>,
    pub columns: Columns<'a>,
    pub loss: &'a dyn Curved,
    /// Steps of conjugate gradients that it may still take.
    pub steps_left: usize,
}

impl Abreast<'_> {
    /// A lane for each penalty, from the two points before. `None` if that is not possible.
    pub fn solve(
        &mut self,
        penalties: &[Blocks],
        [before, last]: [&Passed; 2],
        now: &Expansion,
    ) -> Option<Vec<Lane>> {
        let reach =
            |penalty: &Blocks| match (penalty.size() - last.size) / (last.size - before.size) {
                reach if reach.is_finite() => reach.clamp(0.0, 2.0 * penalties.len() as f64),
                _ => 0.0,
            };
        let furthest = penalties.last()?;
        let (mut gradient, ahead) = (parallel::copy_of(&last.gradient), reach(furthest));
        vector::update(&mut gradient, &before.gradient, |now, then| {
            now + ahead * (now - then)
        });
        let ids = wanted(furthest, &last.x, &gradient, ABREAST_NEAR[0]);
        let lane = |penalty: &Blocks| {
            let (selection, ahead) = (
                Selection::new(penalty.clone(), ids.clone(), 0.0),
                reach(penalty),
            );
            let mut x = selection.gather(&last.x);
            vector::update(&mut x, &selection.gather(&before.x), |now, then| {
                let next = now + ahead * (now - then);
                if next * now > 0.0 { next } else { 0.0 }
            });
            Lane::new(selection, x, now.clone())
        };
        let work = penalties.len() * (ROW_WORK * ids.len() + now.image.len());
        let mut lanes = parallel::each_of(penalties, work, lane);
        let mut packed = self.pack(&lanes)?;
        self.expand(&mut lanes, &packed);
        for round in 0..ABREAST_ROUNDS {
            if round == 1 {
                let missing = self.missing(&lanes, &last.x);
                if !missing.is_empty() {
                    lanes.iter_mut().for_each(|lane| lane.admit(&missing));
                    packed = self.pack(&lanes)?;
                    self.measure(&mut lanes, &packed);
                }
            }
            if lanes.iter().all(Lane::is_done) || self.steps_left == 0 {
                break;
            }
            self.step(&mut lanes, &packed, round)?;
        }
        let slopes = Vec::from_iter(lanes.iter().map(|lane| &lane.loss.slopes[..]));
        (self.oracle.referee.borrow_mut()).foresee(self.oracle.problem, &slopes);
        Some(lanes)
    }

    fn count(&self, entries: usize) {
        (self.oracle.operator).add(entries as f64 / self.columns.all_entries().max(1) as f64);
    }

    fn pack(&self, lanes: &[Lane]) -> Option<Packed> {
        let packed = Packed::new(self.columns, &lanes[0].selection.chosen, Precision::Both)?;
        self.count(packed.entries());
        Some(packed)
    }

    /// The blocks outside the working set that the furthest lane wants, if any of them must move. The
    /// set is as it was made for x.
    fn missing(&self, lanes: &[Lane], x: &[f64]) -> Vec<usize> {
        let Lane {
            selection, loss, ..
        } = &lanes[lanes.len() - 1];
        let mut gradient = vec![0.0; self.oracle.cols()];
        self.oracle.adjoint(&loss.slopes, &mut gradient);
        let outside = |near| {
            let mut ids = wanted(&selection.penalty, x, &gradient, near);
            ids.retain(|id| {
                selection
                    .blocks
                    .binary_search_by_key(id, |block| block.id)
                    .is_err()
            });
            ids
        };
        match outside(ABREAST_NEAR[2]).is_empty() {
            true => Vec::new(),
            false => outside(ABREAST_NEAR[1]),
        }
    }

    /// Takes the loss at each x.
    fn expand(&self, lanes: &mut [Lane], packed: &Packed) {
        let (xs, mut images): (Vec<_>, Vec<_>) = (lanes.iter_mut())
            .map(|lane| (&lane.x[..], &mut lane.loss.image[..]))
            .unzip();
        packed.apply(&xs, &mut images);
        let (loss, work) = (self.loss, ROW_WORK * self.columns.rows() * lanes.len());
        parallel::for_each(lanes, work, |lane| lane.expand(loss));
        self.oracle
            .count(|calls| calls.gradient += lanes.len() as u64);
        self.count(lanes.len() * packed.entries());
        self.measure(lanes, packed);
    }

    /// Takes the slopes on the working set, and the violation.
    fn measure(&self, lanes: &mut [Lane], packed: &Packed) {
        let duals = Vec::from_iter(lanes.iter().map(|lane| &lane.loss.slopes[..]));
        for (slopes, lane) in packed.adjoint(&duals).into_iter().zip(&mut *lanes) {
            lane.slopes = slopes;
        }
        self.count(lanes.len() * packed.entries());
        let (problem, aim) = (self.oracle.problem, aim(self.oracle));
        let work = ROW_WORK * packed.chosen.len() * lanes.len();
        parallel::for_each(lanes, work, |lane| lane.measure(problem, aim));
    }

    /// A Newton step of each lane, taken whole.
    fn step(&mut self, lanes: &mut [Lane], packed: &Packed, round: usize) -> Option<()> {
        let forcing = match self.loss.fidelity() {
            // With groups, the step before those along the rays is short enough.
            Fidelity::Exact if round > 0 || lanes[0].rays.is_some() => 0.0,
            _ => ABREAST_FORCING[round.min(2)],
        };
        let weighings = Vec::from_iter(lanes.iter().map(|lane| &lane.loss.curvature.weighing));
        let (normals, most) = (
            packed.normals(&weighings),
            self.steps_left.div_ceil(lanes.len()),
        );
        let rays = Option::<Vec<_>>::from_iter(lanes.iter().map(|lane| lane.rays.as_ref()));
        let rays = rays.filter(|_| lanes.iter().all(|lane| lane.is_aimed || lane.has_failed));
        let solves = lanes.iter().map(|lane| lane.solve(forcing, rays.is_some()));
        let mut solves = solves.collect::<Option<Vec<_>>>()?;
        let steps = match rays {
            None => conjugate::run(&mut solves, &normals, most),
            Some(rays) => {
                let steps =
                    conjugate::run(&mut solves, &AlongRays::new(&normals, rays.clone()), most);
                for ((solve, rays), lane) in solves.iter_mut().zip(rays).zip(&*lanes) {
                    solve.x = rays.moved(&lane.x, &solve.x);
                }
                steps
            }
        };
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.count(steps * normals.entries());
        let swap = |(k, (lane, solve)): (usize, (&mut Lane, Conjugate))| {
            if self.loss.ignores_constants() {
                lane.loss.constant -= normals.mean(k, &solve.x) - normals.mean(k, &lane.x);
            }
            (std::mem::replace(&mut lane.x, solve.x), lane.objective)
        };
        let earlier = Vec::from_iter(lanes.iter_mut().zip(solves).enumerate().map(swap));
        self.expand(lanes, packed);
        let mut has_returned = false;
        for (lane, (x, objective)) in lanes.iter_mut().zip(earlier) {
            // The constants are rough, and so is F.
            let is_lower = lane.objective <= objective + 1e-6 * objective.abs();
            if !is_lower {
                (lane.x, lane.loss.constant, lane.has_failed, has_returned) = (x, 0.0, true, true);
            }
        }
        if has_returned {
            self.expand(lanes, packed);
        }
        Some(())
    }
}

impl Lane {
    fn new(selection: Selection, x: Vec<f64>, loss: Expansion) -> Self {
        Self {
            selection,
            x,
            loss,
            slopes: Vec::new(),
            objective: f64::INFINITY,
            violation: f64::INFINITY,
            rays: None,
            is_aimed: false,
            has_tolerances: false,
            has_failed: false,
        }
    }

    /// With Ax in the image.
    fn expand(&mut self, loss: &dyn Curved) {
        self.loss.expand_at_image(loss);
        self.objective = self.loss.value + self.selection.rise(&self.x, &vec![0.0; self.x.len()]);
    }

    /// With the slopes at x.
    fn measure(&mut self, problem: &Problem, aim: f64) {
        if !std::mem::replace(&mut self.has_tolerances, true) {
            (self.selection).set_tolerances(problem, aim, self.objective, &self.loss);
        }
        self.violation = self.selection.violation(&self.x, &self.slopes);
        self.rays = Rays::new(&self.selection, &self.x, &self.slopes);
        let aimed =
            (self.rays.as_ref()).filter(|_| self.violation <= AIMED * rays::reach(&self.selection));
        self.is_aimed = aimed.is_some();
        self.violation = aimed.map_or(self.violation, Rays::violation);
    }

    fn is_done(&self) -> bool {
        self.violation <= ABREAST_ENOUGH || self.has_failed
    }

    /// That of its next step, which is of the lengths alone if `is_along_rays`.
    fn solve(&self, forcing: f64, is_along_rays: bool) -> Option<Conjugate> {
        let goal = (forcing * self.violation).max(0.9 * ABREAST_ENOUGH);
        let goal = Goal::just(match &self.rays {
            _ if self.is_done() || self.is_aimed != is_along_rays => f64::INFINITY,
            Some(_) if !is_along_rays => goal.max(rays::reach(&self.selection)),
            _ => goal,
        });
        let scale = self.loss.curvature.scale;
        if is_along_rays {
            return Some(self.rays.as_ref()?.solve(scale, goal));
        }
        let (terms, x) = (FlatTerms::of(&self.selection)?, self.x.clone());
        Some(Conjugate::new(terms, scale, goal, x, &self.slopes))
    }

    fn admit(&mut self, more: &[usize]) {
        self.has_tolerances = false;
        let ids = (self.selection.blocks.iter().map(|block| block.id)).chain(more.iter().copied());
        self.selection = Selection::new(self.selection.penalty.clone(), ids, 0.0);
        self.x.resize(self.selection.chosen.len(), 0.0);
    }
}

/// The blocks that are in use, or whose gradient has the share `near` of what would move them.
fn wanted(penalty: &Blocks, x: &[f64], gradient: &[f64], near: f64) -> Vec<usize> {
    let sizes = penalty.lengths(x);
    let mut ids = penalty.in_use_or_near(&sizes, gradient, near);
    if penalty.terms.has_kinks_within() {
        ids.retain(|id| {
            let slopes = Vec::from_iter(penalty.members(id).iter().map(|&k| gradient[k] / near));
            sizes[*id] != 0.0
                || penalty
                    .terms
                    .distance(*id, &vec![0.0; slopes.len()], &slopes)
                    >= 0.0
        });
    }
    ids
}
