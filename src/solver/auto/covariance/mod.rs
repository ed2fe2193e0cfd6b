//! The sparse inverse covariance, by block descent on its dual (Banerjee, El Ghaoui and
//! d'Aspremont; Friedman, Hastie and Tibshirani).
//!
//! X has no entry between the connected components of the graph of |Sᵢⱼ| > λᵢⱼ, so each is a
//! problem of its own. The iterate is always positive definite.

mod column;
mod component;

use crate::linalg::{DenseMatrix, vector};
use crate::problem::Problem;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};
use component::Component;

/// Steps without a smaller gap after which round-off is taken to have won.
const PATIENCE: u32 = 30;

pub struct DualDescent {
    side: usize,
    x: Vec<f64>,
    objective: f64,
    lower_bound: f64,
    components: Vec<Component>,
    least_gap: f64,
    idle_steps: u32,
}

impl DualDescent {
    /// `None` unless the problem is a barrier plus a weighted ℓ1 norm.
    pub fn new(problem: &Problem) -> Option<Self> {
        let s = problem
            .loss()
            .barrier()
            .filter(|_| problem.is_on_the_cone())?
            .linear_term();
        let (side, blocks, x) = (s.rows(), problem.penalty().blocks()?, problem.start());
        let mut bounds = blocks.lower.values().iter().chain(blocks.upper.values());
        if blocks.groups.is_some() || blocks.l2 > 0.0 || bounds.any(|bound| bound.is_finite()) {
            return None;
        }
        let limit = |i: usize, j: usize| blocks.l1 * blocks.weights.at(j * side + i);
        let diagonal = || x.iter().step_by(side + 1).enumerate();
        let objective = match vector::nonzeros(&x) == side && diagonal().all(|(_, &x)| x > 0.0) {
            true => diagonal()
                .map(|(j, x)| (s.get(j, j) + limit(j, j)) * x - x.ln())
                .sum(),
            false => problem.objective(&x),
        };
        let component = |members| Component::new(members, s, limit, &x);
        let components = connected(s, limit).into_iter().map(component).collect();
        let (lower_bound, least_gap) = (f64::NEG_INFINITY, f64::INFINITY);
        Some(Self {
            side,
            x,
            objective,
            lower_bound,
            components,
            least_gap,
            idle_steps: 0,
        })
    }
}

/// The components of the graph that joins i and j where |Sᵢⱼ| exceeds its limit.
fn connected(s: &DenseMatrix, limit: impl Fn(usize, usize) -> f64) -> Vec<Vec<usize>> {
    let mut unreached: Vec<usize> = (0..s.rows()).rev().collect();
    let mut components = Vec::new();
    while let Some(first) = unreached.pop() {
        let (mut members, mut visited) = (vec![first], 0);
        while let Some(&j) = members.get(visited) {
            members.extend(unreached.extract_if(.., |&mut i| s.get(i, j).abs() > limit(i, j)));
            visited += 1;
        }
        members.sort_unstable();
        components.push(members);
    }
    components
}

impl Solver for DualDescent {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if self.idle_steps >= PATIENCE {
            return Err(Error::Stalled("the gap no longer falls".into()));
        }
        let for_each_variable = super::aim(oracle) * self.objective.abs() / self.side as f64;
        self.components
            .iter_mut()
            .for_each(|component| component.improve(for_each_variable));
        let total = |of: fn(&Component) -> f64| self.components.iter().map(of).sum::<f64>();
        let upper = total(|component| component.upper);
        self.lower_bound = total(|component| component.lower);
        if upper <= self.objective {
            self.x.fill(0.0);
            self.components
                .iter()
                .for_each(|component| component.write(&mut self.x, self.side));
            self.objective = upper;
        }
        let gap = upper - self.lower_bound;
        self.idle_steps = if gap < 0.99 * self.least_gap {
            0
        } else {
            self.idle_steps + 1
        };
        self.least_gap = if self.idle_steps == 0 {
            gap
        } else {
            self.least_gap
        };
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            image: Some(&self.x),
            objective: Some(self.objective),
            lower_bound: Some(self.lower_bound),
            ..Kept::default()
        }
    }
}
