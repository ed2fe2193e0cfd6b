//! A dual point where scaling gives none.
//!
//! An entry of x that is free to grow needs its entry of Aᵀu to be exactly zero. So u is moved, in
//! the metric of the loss's curvature, which keeps it inside the conjugate's domain, until that
//! holds within the round-off of the inner product. The bound is then exact for a matrix whose
//! columns are each within that round-off of those of A.

use super::Problem;
use super::loss::Curvature;
use super::penalty::Blocks;
use crate::linalg::vector;
use crate::operator::normal_equations::{NormalEquations, ROUND_OFF};

/// A projection can push other blocks out of balance, which are then held too.
const MOST_ROUNDS: usize = 4;

/// The blocks whose entries of Aᵀu are moved to where x is optimal.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Those that scaling cannot serve.
    Open,
    /// All. The gap is then of second order in the error of x, and so outlasts its round-off.
    All,
}

/// Entries of Aᵀu, and where they are to be.
#[derive(Default)]
struct Held {
    entries: Vec<usize>,
    targets: Vec<f64>,
    norms: Vec<f64>,
    is_held: Vec<bool>,
}

impl Problem {
    /// A lower bound on F* from x, its `image` and the `gradient` there. It is not sought where the
    /// gap would plainly exceed `wanted`, as F is `objective`.
    pub(crate) fn bound_beyond_scaling(
        &self,
        point: [&[f64]; 3],
        objective: f64,
        reach: Reach,
        wanted: f64,
    ) -> Option<f64> {
        let of_zero = self.dual_value(&mut vec![0.0; self.rows()], &mut vec![0.0; self.cols()])?;
        // Where the dual point cannot be scaled, the projection must serve every block.
        let reach = if of_zero.is_finite() {
            reach
        } else {
            Reach::All
        };
        Some(
            self.projected_bound(point, objective, reach, wanted)
                .map_or(of_zero, |bound| bound.max(of_zero)),
        )
    }

    fn projected_bound(
        &self,
        [x, image, gradient]: [&[f64]; 3],
        objective: f64,
        reach: Reach,
        wanted: f64,
    ) -> Option<f64> {
        let blocks = self.penalty.blocks()?;
        let mut gradient = gradient.to_vec();
        if self.is_on_the_cone() {
            let limit = |k: usize| blocks.term(k).l1;
            let mut dual: Vec<f64> = (0..x.len())
                .map(|k| gradient[k].clamp(-limit(k), limit(k)))
                .collect();
            gradient.copy_from_slice(&dual);
            return self.dual_value(&mut dual, &mut gradient);
        }
        let (mut dual, mut curvature) = (vec![0.0; image.len()], Curvature::default());
        self.loss
            .curved()?
            .expand(&mut image.to_vec(), &mut dual, &mut curvature);
        let mut held = Held {
            is_held: vec![false; blocks.count(x.len())],
            ..Held::default()
        };
        for round in 0..=MOST_ROUNDS {
            let largest = self.hold(&blocks, reach, x, &mut gradient, &mut held);
            let bound = self.dual_value(&mut dual.clone(), &mut gradient);
            if largest <= ROUND_OFF * vector::norm(&dual) {
                return bound;
            }
            // One entry alone could lower F by this much.
            let gain = 0.5 * largest * largest / self.loss.smoothness()?;
            if round == MOST_ROUNDS || (round == 0 && gain.max(objective - bound?) > wanted) {
                break;
            }
            let equations = NormalEquations {
                operator: self.operator(),
                weighing: &curvature.weighing,
                chosen: &held.entries,
                norms: &held.norms,
                ridge: blocks.l2 / curvature.scale,
            };
            let balanced = equations.balance(&mut dual, &held.targets, 0.0);
            self.operator.adjoint(&dual, &mut gradient);
            if blocks.l2 > 0.0 {
                // With a ridge every dual point is feasible, and this is that of a Newton step.
                return self.dual_value(&mut dual, &mut gradient);
            }
            balanced?;
            held.entries
                .iter()
                .zip(&held.targets)
                .for_each(|(&k, &target)| gradient[k] = target);
        }
        None
    }

    /// Holds each block within reach that is under way or out of balance, and balances its part of
    /// `gradient`. Gives the largest change, over the length of its column.
    fn hold(
        &self,
        blocks: &Blocks,
        reach: Reach,
        x: &[f64],
        gradient: &mut [f64],
        held: &mut Held,
    ) -> f64 {
        let (mut values, mut slopes, mut largest) = (Vec::new(), Vec::new(), 0.0_f64);
        for block in 0..held.is_held.len() {
            let (term, members) = (blocks.term(block), blocks.members(&block));
            if held.is_held[block] || !(reach == Reach::All || term.is_open()) {
                continue;
            }
            values.splice(.., members.iter().map(|&k| x[k]));
            slopes.splice(.., members.iter().map(|&k| gradient[k]));
            if term.is_at_rest(&values) && term.excess(&values, &slopes) <= 0.0 {
                continue;
            }
            term.balance(&values, &mut slopes);
            held.is_held[block] = true;
            for (&k, &target) in members.iter().zip(&slopes) {
                let norm = self.column_norm(k);
                if gradient[k] != target {
                    largest = largest.max((gradient[k] - target).abs() / norm);
                }
                gradient[k] = target;
                held.entries.push(k);
                held.targets.push(target);
                held.norms.push(norm);
            }
        }
        largest
    }
}
