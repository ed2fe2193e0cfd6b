//! What a penalty is, and what it may offer to solvers beyond its value and prox.

use std::sync::Arc;

use super::blocks::Blocks;
use super::face::Polyhedral;
use crate::linalg::DenseMatrix;

/// A constraint holds within this share of the size of x, since combinations of points that meet
/// it have round-off.
pub(super) const FORGIVEN: f64 = 1e-12;

/// The part g that need not be smooth. A constraint is a penalty of 0 inside and +∞ outside.
///
/// Only the first two methods are required. Each of the others opens more solvers or a certified
/// optimum.
pub trait Penalty: Send + Sync {
    /// g(x).
    fn value(&self, x: &[f64]) -> f64;

    /// x ← argmin g(u) + ‖u − x‖²/2μ.
    fn prox(&self, x: &mut [f64], mu: f64);

    /// The length of x, if only one will do.
    fn size(&self) -> Option<usize> {
        None
    }

    /// The largest s in [0, 1] at which the conjugate g*(s·v) is finite, and that value. The
    /// duality gap needs it. For a norm this is (min(1, 1/‖v‖_dual), 0).
    fn scaled_conjugate(&self, _v: &[f64]) -> Option<(f64, f64)> {
        None
    }

    /// Moves `gamma` to the nearest subgradient of g at x, as FALM needs. Returns false if there
    /// is none there, or none is known.
    fn nearest_subgradient(&self, _x: &[f64], _gamma: &mut [f64]) -> bool {
        false
    }

    /// The σ for which g − σ‖x‖²/2 is convex.
    fn strong_convexity(&self) -> f64 {
        0.0
    }

    /// Whether g is convex. If it is not, no optimum is claimed.
    fn is_convex(&self) -> bool {
        true
    }

    /// The prox by coordinates, if g is a sum over them.
    #[doc(hidden)]
    fn separable(&self) -> Option<&dyn Separable> {
        None
    }

    /// Its blocks, if g is a sum over entries or groups.
    #[doc(hidden)]
    fn blocks(&self) -> Option<Blocks> {
        None
    }

    /// The family of penalties in blocks that stands in for it, if there is one.
    #[doc(hidden)]
    fn parametric(&self) -> Option<&dyn Parametric> {
        None
    }

    /// Its faces, if g is piecewise linear and has no blocks.
    #[doc(hidden)]
    fn polyhedral(&self) -> Option<&dyn Polyhedral> {
        None
    }

    /// A smooth version, if it has one.
    #[doc(hidden)]
    fn smoothable(&self) -> Option<&dyn Smoothable> {
        None
    }
}

/// A penalty that has the solutions of a penalty in blocks, at the right value of one parameter.
pub trait Parametric {
    /// That penalty on `len` numbers, for a positive parameter.
    fn member(&self, parameter: f64, len: usize) -> Arc<dyn Penalty>;

    /// A parameter to begin with, from the loss's `gradient` at zero and a typical size of x.
    fn first_parameter(&self, gradient: &[f64], size: f64) -> f64;

    /// A number that falls as the parameter rises, and is 1 at the right one. It is convex in the
    /// member's solution x and in the `gradient` there, and both are feasible where it is at most 1.
    fn ratio(&self, parameter: f64, x: &[f64], gradient: &[f64]) -> f64;
}

/// Multiples of a smoothing's length under which a block may be taken for zero.
pub(super) const SHARPENINGS: [f64; 3] = [1e3, 30.0, 1.0];

/// A penalty that can be made smooth over a width δ. Its value at 0 is then proportional to δ, and
/// bounds what the smoothing costs.
pub trait Smoothable {
    fn smoothed(&self, x: &[f64], width: f64) -> f64;

    /// Writes the gradient of `smoothed`, and gives its Hessian.
    fn expand(&self, x: &[f64], width: f64, gradient: &mut [f64]) -> DenseMatrix;

    /// Points near x that are on a kink which the smoothing has kept x off, the simplest first.
    fn sharpened(&self, _x: &[f64], _width: f64) -> Vec<Vec<f64>> {
        Vec::new()
    }
}

/// A penalty that is a sum over the coordinates.
pub trait Separable: Sync {
    /// The prox of the coordinates from `first` on, of which `x` holds the values.
    fn prox_from(&self, first: usize, x: &mut [f64], mu: f64);
}

/// The scaled conjugate of ρ times a norm, given the dual norm of v. At ρ = 0 the only feasible dual
/// points have Aᵀu = 0, which no scaling reaches.
pub fn norm_conjugate(rho: f64, dual_norm: f64) -> Option<(f64, f64)> {
    match dual_norm <= rho {
        true => Some((1.0, 0.0)),
        false => (rho > 0.0).then(|| (rho / dual_norm, 0.0)),
    }
}
