//! The sparse inverse covariance, by block descent on its dual (Banerjee, El Ghaoui and
//! d'Aspremont; Friedman, Hastie and Tibshirani).
//!
//! X has no entry between the connected components of the graph of |Sᵢⱼ| > λᵢⱼ, so each is a
//! problem of its own. The iterate is always positive definite.

mod column;
mod component;

use super::stages::{aim, stalled};
use super::tuning::{FIRST_CHANGE, PATIENCE, PROGRESS};
use crate::linalg::{Stall, symmetric, vector};
use crate::referee::{self, Effort};
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};
use component::Component;

struct DualDescent {
    components: Vec<Component>,
    x: Vec<f64>,
    objective: f64,
    dual: Vec<f64>,
    /// The change of W down to which the next step sweeps.
    goal: f64,
    stall: Stall,
    /// Whether the sparse X has stalled, so that W⁻¹ is tried.
    is_dense: bool,
}

pub fn start(oracle: &Oracle, _best: &[f64]) -> Result<Box<dyn Solver>> {
    let (s, blocks) = oracle
        .problem
        .cone()
        .ok_or_else(|| Error::unsupported("this is no inverse covariance"))?;
    let (side, x) = (s.rows(), oracle.start());
    let limit = |i: usize, j: usize| blocks.threshold(j * side + i);
    let diagonal = || x.iter().step_by(side + 1).enumerate();
    let objective = match vector::nonzeros(&x) == side && diagonal().all(|(_, &x)| x > 0.0) {
        true => diagonal()
            .map(|(j, x)| (s.get(j, j) + limit(j, j)) * x - x.ln())
            .sum(),
        false => oracle.problem.objective(&x),
    };
    let components = symmetric::components(side, |i, j| s.get(i, j).abs() > limit(i, j));
    Ok(Box::new(DualDescent {
        components: components
            .into_iter()
            .map(|members| Component::new(members, s, limit, &x))
            .collect(),
        x,
        objective,
        dual: Vec::new(),
        goal: FIRST_CHANGE,
        stall: Stall::new(4 * PATIENCE, PROGRESS),
        is_dense: false,
    }))
}

impl DualDescent {
    fn shift(&self) -> f64 {
        self.components
            .iter()
            .map(|component| component.shift)
            .sum()
    }
}

impl Solver for DualDescent {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let problem = oracle.problem;
        let side = oracle.cols().isqrt();
        let mut x = vec![0.0; oracle.cols()];
        if let Some((s, _)) = problem.cone().filter(|_| self.dual.is_empty()) {
            self.dual.extend_from_slice(s.values());
        }
        let last_shift = self.shift();
        for component in &mut self.components {
            component.improve(self.goal);
            component.write(self.is_dense, [&mut x, &mut self.dual], side);
        }
        let mut referee = oracle.referee.borrow_mut();
        let objective = referee.objective(problem, &x);
        let wanted = 0.5 * aim(oracle) * objective.abs().min(self.objective.abs());
        let effort = Effort::Quick { objective, wanted };
        let gap = objective - referee.dual(problem, &x, Some(&self.dual), effort).bound;
        let has_fallen = objective < self.objective - wanted;
        let shift = self.shift();
        let is_unbounded = shift > 0.0 && referee::lack_of_minimum(problem, &x).is_some();
        if objective <= self.objective || is_unbounded {
            (self.x, self.objective) = (x, objective);
        }
        // The gap is of second order in the change.
        let changes = self.components.iter().map(|component| component.change);
        let share = match gap.is_finite() {
            true => (0.7 * (wanted / gap).sqrt()).min(0.5),
            false => 0.01,
        };
        self.goal = share * changes.fold(0.0, f64::max);
        let is_unshifting = (f64::EPSILON..PROGRESS * last_shift).contains(&shift);
        if is_unbounded || self.stall.is_reached(gap, has_fallen || is_unshifting) {
            if is_unbounded || std::mem::replace(&mut self.is_dense, true) {
                return stalled();
            }
            self.stall = Stall::new(4 * PATIENCE, PROGRESS);
        }
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            objective: Some(self.objective),
            ..Kept::dual(&self.dual)
        }
    }
}
