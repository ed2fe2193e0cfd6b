//! Lower bounds: −f*(u) − g*(−Aᵀu) is one for every u.

use std::sync::Arc;

use crate::linalg::vector;
use crate::operator::normal_equations::ROUND_OFF;
use crate::problem::Problem;

/// A dual point, and its bound on F*.
#[derive(Clone, Debug)]
pub struct Dual {
    pub point: Arc<[f64]>,
    pub bound: f64,
}

/// How hard a dual point is sought.
#[derive(Clone, Copy)]
pub enum Effort {
    /// Only the hint is tried, if there is one; and nothing costly where the gap would plainly exceed `wanted`.
    Quick { objective: f64, wanted: f64 },
    /// All is tried.
    Full,
}

impl Dual {
    pub(super) fn none() -> Self {
        Self {
            point: Arc::default(),
            bound: f64::NEG_INFINITY,
        }
    }

    /// The better of the two. A bound of NaN or +∞ is none.
    pub(super) fn or_better(self, other: Option<Self>) -> Self {
        other
            .filter(|other| other.bound > self.bound && other.bound.is_finite())
            .unwrap_or(self)
    }

    /// At s·u, where s ≤ 1 makes it feasible; `gradient` is Aᵀu. `None` if a conjugate is not known,
    /// or no s will do.
    pub(super) fn scaled(problem: &Problem, u: &[f64], gradient: &[f64]) -> Option<Self> {
        if !problem.can_measure(gradient) {
            return Some(Self::none());
        }
        let penalty = problem.penalty();
        // A norm is even, which saves a copy as long as x.
        let (scale, of_penalty) = match problem.blocks().is_some_and(|own| own.terms.is_norm()) {
            true => penalty.scaled_conjugate(gradient)?,
            false => penalty.scaled_conjugate(&gradient.iter().map(|v| -v).collect::<Vec<_>>())?,
        };
        let point: Arc<[f64]> = u.iter().map(|u| scale * u).collect();
        let bound = -problem.loss().conjugate(&point)? - of_penalty;
        Some(Self { point, bound })
    }

    /// With each entry of Aᵀu forgiven its round-off. That bound is exact for a matrix whose columns
    /// are each within round-off of those of A, and is lowered by what the difference is worth at x.
    pub(super) fn forgiven(
        problem: &Problem,
        x: &[f64],
        u: &[f64],
        gradient: &[f64],
    ) -> Option<Self> {
        let (norms, blur) = (problem.column_norms(), ROUND_OFF * vector::norm(u));
        let mut shrunk = gradient.to_vec();
        vector::update(&mut shrunk, norms, |entry, norm| {
            vector::shrink(entry, blur * norm)
        });
        let mut dual = Self::scaled(problem, u, &shrunk)?;
        dual.bound -= vector::rise(gradient, &shrunk, x).abs();
        (blur * vector::norm_inf(norms)).is_finite().then_some(dual)
    }
}

/// Whether a duality gap can certify an optimum: both conjugates are known, and a dual point can be
/// made feasible.
pub fn has_dual(problem: &Problem) -> bool {
    let (loss, penalty) = (problem.loss(), problem.penalty());
    if !problem.is_convex() {
        return false;
    }
    let is_known = problem.blocks().is_some()
        || penalty.smoothable().is_some()
        || penalty.polyhedral().is_some();
    if (is_known && problem.has_known_loss()) || problem.cone().is_some() {
        return true;
    }
    let is_scalable = |entry: f64| {
        penalty
            .scaled_conjugate(&vec![entry; problem.cols()])
            .is_some()
    };
    let at_zero = || loss.conjugate(&vec![0.0; problem.rows()]);
    is_scalable(1.0) && is_scalable(-1.0) && at_zero().is_some()
}
