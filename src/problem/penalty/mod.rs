//! Convex functions g of x that have a cheap prox.

mod balls;
mod blocks;
mod entrywise;
mod group;
mod groups;
mod l1;
mod nuclear;
mod per_entry;
mod squared_l2;
#[cfg(test)]
mod tests;

pub use balls::{L1Ball, MaxNorm, UnitBalls, total_length};
pub use blocks::{Blocks, Term, length};
pub use entrywise::Entrywise;
pub use group::GroupNorm;
pub use groups::Groups;
pub use l1::L1;
pub use nuclear::{Nuclear, PositiveTrace};
pub use per_entry::PerEntry;
pub use squared_l2::SquaredL2;

/// A constraint holds within this share of the size of x, since combinations of points that meet
/// it have round-off.
const FORGIVEN: f64 = 1e-12;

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

    /// The prox by coordinates, if g is a sum over them.
    #[doc(hidden)]
    fn separable(&self) -> Option<&dyn Separable> {
        None
    }

    /// Its blocks, if g is a sum of norms and a ridge within bounds.
    #[doc(hidden)]
    fn blocks(&self) -> Option<Blocks> {
        None
    }
}

/// A penalty that is a sum over the coordinates.
pub trait Separable: Sync {
    /// The prox of the coordinates from `first` on, of which `x` holds the values.
    fn prox_from(&self, first: usize, x: &mut [f64], mu: f64);
}

/// The scaled conjugate of ρ times a norm, given the dual norm of v.
pub fn norm_conjugate(rho: f64, dual_norm: f64) -> (f64, f64) {
    (
        if dual_norm <= rho {
            1.0
        } else {
            rho / dual_norm
        },
        0.0,
    )
}
