//! The duality gap: a proof of how far an objective value is from the minimum.

use super::Problem;
use crate::linalg::{DenseMatrix, vector};

/// lower ≤ F* ≤ upper.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub fn gap(&self) -> f64 {
        let gap = self.upper - self.lower;
        // Round-off can put the lower bound a little above the upper one.
        if gap < 0.0 { 0.0 } else { gap }
    }

    /// The gap as a share of |upper|.
    pub fn relative_gap(&self) -> f64 {
        match self.gap() {
            0.0 => 0.0,
            f64::INFINITY => f64::INFINITY,
            gap => gap / self.upper.abs(),
        }
    }
}

impl Problem {
    /// S and ρ > 0, if this is −log det X + ⟨S, X⟩ + ρ‖X‖₁, whose dual is max log det(S + W) + n
    /// over |Wᵢⱼ| ≤ ρ.
    pub(crate) fn as_covariance(&self) -> Option<(&DenseMatrix, f64)> {
        let rho = self.l1_weight().filter(|&rho| rho > 0.0)?;
        let s = self.loss.barrier()?.linear_term();
        self.is_on_the_cone().then_some((s, rho))
    }

    /// Whether a duality gap can certify an optimum: both conjugates are known, and a dual point
    /// can be made feasible.
    pub(crate) fn has_dual(&self) -> bool {
        let loss = self.loss();
        if self.penalty.blocks().is_some() && (loss.curved().is_some() || self.is_on_the_cone()) {
            return true;
        }
        let is_scalable = |pull: f64| {
            self.penalty
                .scaled_conjugate(&vec![pull; self.cols()])
                .is_some()
        };
        // A loss whose conjugate is infinite at 0 cannot have its dual point scaled.
        let at_zero = || loss.conjugate(&vec![0.0; self.rows()]);
        loss.is_convex()
            && is_scalable(1.0)
            && is_scalable(-1.0)
            && at_zero().is_some_and(|value| value.is_finite() || loss.curved().is_none())
    }

    /// Whether x itself is the positive definite matrix of a barrier.
    pub(crate) fn is_on_the_cone(&self) -> bool {
        self.loss.barrier().is_some() && self.operator.is_identity()
    }

    /// How much of F is round-off at the image z, where the loss has the gradient u.
    pub(crate) fn round_off(&self, z: &[f64], u: &[f64]) -> f64 {
        let Some(smoothness) = self.loss.curved().and(self.loss.smoothness()) else {
            return 0.0;
        };
        let size = vector::norm(z);
        // An exact fit is found only to within the condition number times the round-off of z.
        32.0 * f64::EPSILON * size * vector::norm(u) + 0.5 * smoothness * (1e-13 * size).powi(2)
    }

    /// The lower bound −f*(u) − g*(−Aᵀu) at u = s·∇f(Ax), where s ≤ 1 makes u feasible.
    /// Takes ∇f(Ax) and Aᵀ∇f(Ax), scales the first and negates the second. `None` if a conjugate is not known, or no
    /// s will do.
    pub(crate) fn dual_value(&self, dual: &mut [f64], gradient: &mut [f64]) -> Option<f64> {
        vector::scale(gradient, -1.0);
        let (scale, penalty_conjugate) = self.penalty.scaled_conjugate(gradient)?;
        vector::scale(dual, scale);
        Some(-self.loss.conjugate(dual)? - penalty_conjugate)
    }
}
