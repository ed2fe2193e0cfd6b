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
        let rho = self.penalty.l1_weight().filter(|&rho| rho > 0.0)?;
        let s = self.loss.barrier()?.linear_term();
        self.operator.is_identity().then_some((s, rho))
    }

    /// Whether both conjugates are known, so that a duality gap can certify an optimum.
    pub(crate) fn has_dual(&self) -> bool {
        let (mut dual, mut gradient) = (vec![0.0; self.rows()], vec![0.0; self.cols()]);
        self.loss.is_convex() && self.dual_value(&mut dual, &mut gradient).is_some()
    }

    /// The lower bound −f*(u) − g*(−Aᵀu) at u = s·∇f(Ax), where s ≤ 1 makes u feasible.
    /// Takes ∇f(Ax) and Aᵀ∇f(Ax), and overwrites both. `None` if a conjugate is not known.
    pub(crate) fn dual_value(&self, dual: &mut [f64], gradient: &mut [f64]) -> Option<f64> {
        vector::scale(gradient, -1.0);
        let (scale, penalty_conjugate) = self.penalty.scaled_conjugate(gradient)?;
        vector::scale(dual, scale);
        Some(-self.loss.conjugate(dual)? - penalty_conjugate)
    }
}
