//! What a loss without a gradient offers in its place.

use std::sync::Arc;

use super::Loss;
use crate::operator::Weighing;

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

    /// The constant that it adds to z by itself.
    fn own_constant(&self, _z: &[f64]) -> f64 {
        0.0
    }
}
