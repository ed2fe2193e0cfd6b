//! What a loss is, and what it may offer to solvers beyond its value and gradient.

use std::sync::Arc;

use super::curved::Curved;
use crate::linalg::{DenseMatrix, vector};
use crate::operator::Weighing;

/// The smooth part f, as a function of z = Ax.
///
/// Only the first three methods are required. Each of the others opens more solvers, a tighter
/// line search or a certified optimum.
pub trait Loss: Send + Sync {
    /// The length of z.
    fn size(&self) -> usize;

    /// f(z).
    fn value(&self, z: &[f64]) -> f64;

    /// Overwrites `out` with ∇f(z).
    fn gradient(&self, z: &[f64], out: &mut [f64]);

    /// f(to) − f(from) − ⟨gradient, to − from⟩, where `gradient` is ∇f(from).
    ///
    /// Line searches test this. The default subtracts values and forgives their round-off; a
    /// formula without cancellation lets a solver reach more digits.
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let slope = vector::rise(to, from, gradient);
        bregman_of_values(self.value(to), self.value(from), slope)
    }

    /// The convex conjugate f*(u), which the duality gap needs.
    fn conjugate(&self, _u: &[f64]) -> Option<f64> {
        None
    }

    /// A Lipschitz constant of ∇f, which the methods with a fixed step need.
    fn smoothness(&self) -> Option<f64> {
        None
    }

    /// Whether ∇f is affine, so that gradients can be extrapolated instead of computed.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// Whether f is convex. If it is not, no optimum is claimed.
    fn is_convex(&self) -> bool {
        true
    }

    /// Entry `row` of ∇f(z), if it depends on that entry of z alone.
    #[doc(hidden)]
    fn slope_of_row(&self, _row: usize, _z: f64) -> Option<f64> {
        None
    }

    /// Its quadratic model at any point, if it has one.
    #[doc(hidden)]
    fn curved(&self) -> Option<&dyn Curved> {
        None
    }

    /// What stands in for its gradient, if it has corners.
    #[doc(hidden)]
    fn cornered(&self) -> Option<&dyn Cornered> {
        None
    }

    /// Its centre, if f rises with the distance of z from a point and with nothing else.
    #[doc(hidden)]
    fn radial(&self) -> Option<&dyn Radial> {
        None
    }

    /// What the methods on the cone of positive definite matrices need, if f is its barrier plus a
    /// linear term.
    #[doc(hidden)]
    fn barrier(&self) -> Option<&dyn Barrier> {
        None
    }

    /// The prox of f, if it has a closed form.
    #[doc(hidden)]
    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        None
    }
}

pub fn bregman_of_values(after: f64, before: f64, slope: f64) -> f64 {
    match after.is_finite() {
        true => after - before - slope - 8.0 * f64::EPSILON * (after.abs() + before.abs()),
        false => f64::INFINITY,
    }
}

/// The largest ⟨u, z − b⟩ over a bounded set of slopes u. Its [`Loss::gradient`] is one that attains it.
pub trait Cornered: Sync {
    /// The smooth loss of an augmented Lagrangian: each u is charged for its distance from these
    /// `slopes`. From slopes of 0, it lies below this loss by `cost` at most.
    fn rounded(&self, cost: f64, slopes: &[f64]) -> Arc<dyn Loss>;

    /// A metric in which short moves from u keep it within its set.
    fn room(&self, u: &[f64]) -> Weighing;

    /// The most that f changes if each zᵢ is off by `error(zᵢ)`.
    fn blur(&self, z: &[f64], error: &dyn Fn(f64) -> f64) -> f64;

    /// The constant whose sum with z has the least loss, and a subgradient there that sums to zero.
    fn best_constant(&self, z: &[f64], slopes: &mut [f64]) -> f64;

    /// Its terms, if each row has one with two slopes.
    fn kinks(&self) -> Option<Kinks> {
        None
    }

    /// The constant that it adds to z by itself.
    fn own_constant(&self, _z: &[f64]) -> f64 {
        0.0
    }
}

/// For each row, the z of its corner and the slopes on the two sides of that.
pub struct Kinks {
    pub corners: Vec<f64>,
    pub slopes: Vec<[f64; 2]>,
    /// Whether the best constant is added to z first.
    pub has_constant: bool,
}

/// A loss of ‖z − b‖ alone, whose gradient points away from b.
pub trait Radial {
    /// b.
    fn centre(&self) -> &[f64];

    /// The gradient is (z − b)/ν, cut to a length: these two.
    fn width_and_limit(&self) -> [f64; 2];
}

/// −log det X + ⟨S, X⟩, which is finite only where X is positive definite.
pub trait Barrier {
    /// S.
    fn linear_term(&self) -> &DenseMatrix;
}

/// A loss with a prox in closed form.
pub trait ProximalLoss {
    /// z ← argmin f(u) + ‖u − z‖²/2μ.
    fn prox(&self, z: &mut [f64], mu: f64);

    /// u ← argmin f*(v) + ‖v − u‖²/2σ. A formula of its own keeps v exactly within the domain of f*.
    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        by_moreau(u, sigma, |z, mu| self.prox(z, mu));
    }
}

/// The prox of a function from that of its conjugate.
pub(super) fn by_moreau(v: &mut [f64], length: f64, other_prox: impl FnOnce(&mut [f64], f64)) {
    let mut other: Vec<f64> = v.iter().map(|v| v / length).collect();
    other_prox(&mut other, length.recip());
    vector::add_scaled(v, -length, &other);
}

pub(super) fn check_finite(b: &[f64]) -> crate::Result<()> {
    if vector::norm_inf(b).is_finite() {
        Ok(())
    } else {
        Err(crate::Error::data("b holds NaN or Inf"))
    }
}

pub(super) fn check_size(b: &[f64]) -> crate::Result<()> {
    crate::Error::check_size("b", vector::norm_inf(b))
}
