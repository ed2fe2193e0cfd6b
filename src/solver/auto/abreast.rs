//! The next few points of a path on a sparse A, solved side by side.
//!
//! A sparse product costs little more for several vectors than for one. The points share a working
//! set, and each takes its own Newton steps. What comes of it is only a start for each, which the
//! referee usually finds good enough.

use std::sync::Arc;

use super::conjugate::{self, Conjugate, FlatTerms};
use super::line_search::Expansion;
use super::selection::{Goal, Selection};
use super::stages::aim;
use super::tuning::{ABREAST_ENOUGH, ABREAST_FORCING, ABREAST_NEAR, ABREAST_ROUNDS, ROW_WORK};
use crate::linalg::lines::Precision;
use crate::linalg::{parallel, vector};
use crate::operator::{Columns, Packed};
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
        let mut lanes = Vec::from_iter(penalties.iter().map(|penalty| (penalty, None)));
        let work = penalties.len() * (ROW_WORK * ids.len() + now.image.len());
        parallel::for_each(&mut lanes, work, |(penalty, own)| {
            *own = Some(lane(penalty))
        });
        let mut lanes = Vec::from_iter(lanes.into_iter().filter_map(|(_, lane)| lane));
        let mut packed = self.pack(&lanes)?;
        self.expand(&mut lanes, &packed);
        for round in 0..ABREAST_ROUNDS {
            let is_done = |lane: &Lane| lane.violation <= ABREAST_ENOUGH || lane.has_failed;
            if round == 1 {
                let missing = self.missing(&lanes, &last.x);
                if !missing.is_empty() {
                    lanes.iter_mut().for_each(|lane| lane.admit(&missing));
                    packed = self.pack(&lanes)?;
                    self.measure(&mut lanes, &packed);
                }
            }
            if lanes.iter().all(is_done) || self.steps_left == 0 {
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
        parallel::for_each(
            lanes,
            ROW_WORK * packed.chosen.len() * lanes.len(),
            |lane| {
                if lane
                    .selection
                    .blocks
                    .last()
                    .is_some_and(|block| block.tolerance == 0.0)
                {
                    (lane.selection).set_tolerances(problem, aim, lane.objective, &lane.loss);
                }
                lane.violation = lane.selection.violation(&lane.x, &lane.slopes);
            },
        );
    }

    /// A Newton step of each lane, taken whole.
    fn step(&mut self, lanes: &mut [Lane], packed: &Packed, round: usize) -> Option<()> {
        let is_exact = self.loss.fidelity() == Fidelity::Exact;
        let solve = |lane: &Lane| {
            let forcing = if is_exact && round > 0 {
                0.0
            } else {
                ABREAST_FORCING[round.min(2)]
            };
            let goal = match (forcing * lane.violation).max(0.9 * ABREAST_ENOUGH) {
                _ if lane.has_failed || lane.violation <= ABREAST_ENOUGH => f64::INFINITY,
                goal => goal,
            };
            let terms = FlatTerms::of(&lane.selection)?;
            Some(Conjugate::new(
                terms,
                lane.loss.curvature.scale,
                Goal::just(goal),
                lane.x.clone(),
                &lane.slopes,
            ))
        };
        let mut solves = lanes.iter().map(solve).collect::<Option<Vec<_>>>()?;
        let weighings = Vec::from_iter(lanes.iter().map(|lane| &lane.loss.curvature.weighing));
        let normals = packed.normals(&weighings);
        let steps = conjugate::run(&mut solves, &normals, self.steps_left.div_ceil(lanes.len()));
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
            has_failed: false,
        }
    }

    /// With Ax in the image.
    fn expand(&mut self, loss: &dyn Curved) {
        self.loss.expand_at_image(loss);
        self.objective = self.loss.value + self.selection.rise(&self.x, &vec![0.0; self.x.len()]);
    }

    fn admit(&mut self, more: &[usize]) {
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
