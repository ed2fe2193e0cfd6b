//! One iterate before the referee. Nothing here is counted or timed.

use std::cell::{RefCell, RefMut};

use super::{Kept, Oracle, Solver};
use crate::linalg::vector;
use crate::problem::Problem;
use crate::referee::{Bounds, Dual, Effort, Hints, Referee, Residual};

pub struct Probe<'a> {
    pub step: usize,
    /// F(x). Until it is [verified](Self::verify), it may be the solver's word.
    pub objective: f64,
    pub x: &'a [f64],
    /// The length of the step, as the solver told it.
    mu: Option<f64>,
    pub(super) problem: &'a Problem,
    /// What the solver said that F is, if it did.
    pub claim: Option<f64>,
    is_verified: bool,
    kept: Kept<'a>,
    referee: &'a RefCell<Referee>,
}

impl<'a> Probe<'a> {
    pub(super) fn new(
        oracle: &'a Oracle,
        solver: &'a dyn Solver,
        step: usize,
        mu: Option<f64>,
    ) -> Self {
        let (problem, x, kept) = (oracle.problem, solver.x(), solver.kept());
        let claim = kept
            .objective
            .or_else(|| Some(problem.objective_at(x, kept.image?)));
        let mut probe = Self {
            step,
            objective: claim.unwrap_or(f64::NAN),
            x,
            mu,
            problem,
            claim,
            is_verified: false,
            kept,
            referee: oracle.referee,
        };
        if !probe.objective.is_finite() {
            probe.verify();
        }
        probe
    }

    fn referee(&self) -> RefMut<'a, Referee> {
        self.referee.borrow_mut()
    }

    /// F(x), afresh.
    pub fn verify(&mut self) -> f64 {
        if !std::mem::replace(&mut self.is_verified, true) {
            self.objective = self.referee().objective(self.problem, self.x);
        }
        self.objective
    }

    /// An objective of +∞ alone is only a point outside a constraint.
    pub(super) fn has_diverged(&self) -> bool {
        let overflows = |v: &[f64]| !vector::norm_squared(v).is_finite();
        match self.objective {
            f64::INFINITY => {
                overflows(self.x) || overflows(self.referee().image(self.problem, self.x))
            }
            objective => !objective.is_finite(),
        }
    }

    /// Whether the solver has a dual point of its own, and so wants a look after each step.
    pub(super) fn has_hint(&self) -> bool {
        self.kept.hints.dual.is_some()
    }

    /// Whether the solver would rather take a step first.
    pub(super) fn is_far(&self) -> bool {
        self.kept.is_far
    }

    /// With no costly search where the gap would plainly exceed `wanted`.
    pub(super) fn dual(&self, wanted: f64) -> Dual {
        let effort = Effort::Quick {
            objective: self.objective,
            wanted,
        };
        self.referee()
            .dual(self.problem, self.x, self.kept.hints.dual, effort)
    }

    pub(super) fn bounds(&mut self, dual: &Dual) -> Bounds {
        self.verify();
        self.referee().bounds(self.problem, self.x, dual)
    }

    /// The solver's, where x alone says too little: at a corner it has many subgradients.
    pub fn hints(&self) -> Hints<'a> {
        (self.problem.loss().cornered()).map_or_else(Hints::default, |_| self.kept.hints)
    }

    pub(super) fn residual(&self) -> Residual {
        self.referee().residual(self.problem, self.x, self.hints())
    }

    pub(super) fn residual_at(&self, x: &[f64]) -> Residual {
        self.referee().residual(self.problem, x, Hints::default())
    }

    /// That of the step which gave x: the one that the solver tells of, or one from `last`.
    pub(super) fn step_residual(&self, last: &[f64]) -> Option<[f64; 2]> {
        let mut origins = self
            .kept
            .origin
            .into_iter()
            .chain(self.mu.map(|mu| (last, mu)));
        origins.find_map(|origin| self.referee().step_residual(self.problem, self.x, origin))
    }
}
