//! Cyclic block coordinate descent on the working set, with Anderson extrapolation (Bertrand and
//! Massias). It beats an exact solve where the support is large and well conditioned.

use std::collections::HashMap;

use super::block_shape::BlockShape;
use super::selection::{self, Block, Goal};
use super::space::Space;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;

/// Passes between two extrapolations.
const MEMORY: usize = 6;
/// Passes between two looks at the rate.
const PERIOD: usize = 2 * MEMORY;

/// Those of the groups that have moved, by their numbers. They last as long as G does.
pub type Shapes = HashMap<usize, BlockShape>;

/// Minimises ⟨slopes, d⟩ + ½⟨d, Gd⟩ plus the blocks' terms, over the move d from the first x.
pub struct Descent<'a, S> {
    space: &'a S,
    blocks: &'a [Block],
    shapes: &'a mut Shapes,
    slopes: &'a [f64],
    state: Vec<f64>,
    /// How often it has gone over the working set.
    pub passes: usize,
}

impl<'a, S: Space> Descent<'a, S> {
    pub fn new(
        space: &'a S,
        blocks: &'a [Block],
        shapes: &'a mut Shapes,
        slopes: &'a [f64],
    ) -> Self {
        Self {
            space,
            blocks,
            shapes,
            slopes,
            state: space.fresh_state(),
            passes: 0,
        }
    }

    /// Descends to the goal, and says whether it got there. A pass reads `pass_reads` entries. It
    /// gives up after `most_passes`, and if `is_hasty`, once its rate shows that they will not do.
    pub fn run(
        &mut self,
        x: &mut [f64],
        goal: Goal,
        pass_reads: usize,
        most_passes: usize,
        is_hasty: bool,
    ) -> bool {
        let mut history = vec![x.to_vec()];
        let (mut checked, mut violation) = (f64::INFINITY, f64::INFINITY);
        for pass in 1..=most_passes {
            violation = self.pass(x);
            if goal.is_met(violation, pass * pass_reads) {
                return true;
            }
            history.push(x.to_vec());
            if history.len() > MEMORY {
                self.extrapolate(&history, x);
                history = vec![x.to_vec()];
            }
            if pass % PERIOD == 0 {
                let periods_left = (most_passes - pass) as f64 / PERIOD as f64;
                if is_hasty && violation * (violation / checked).powf(periods_left) > goal.rough {
                    break;
                }
                checked = violation;
            }
        }
        violation <= goal.rough
    }

    /// The slopes of the quadratic where it stands.
    pub fn slopes_now(&self) -> Vec<f64> {
        let mut slopes = vec![0.0; self.slopes.len()];
        self.space.slopes(0, &self.state, &mut slopes);
        vector::add_scaled(&mut slopes, 1.0, self.slopes);
        slopes
    }

    /// Minimises over each block in turn, and gives the largest violation that it met.
    fn pass(&mut self, x: &mut [f64]) -> f64 {
        let (mut largest, mut work, mut pulls) = (0.0_f64, Vec::new(), Vec::new());
        for Block {
            id,
            span,
            term,
            allowed,
        } in self.blocks
        {
            let k = span.start;
            if span.len() == 1 {
                let slope = self.slopes[k] + self.space.slope(k, &self.state);
                let excess = term.excess(&[x[k]], &[slope]);
                if excess > 0.0 {
                    let new = term.minimum(x[k], slope, self.space.diagonal(k));
                    self.space.add(k, new - x[k], &mut self.state);
                    // What is too small to move x is round-off, and no violation.
                    largest = largest.max(if new == x[k] { 0.0 } else { excess / allowed });
                    x[k] = new;
                }
                continue;
            }
            let x = &mut x[span.clone()];
            work.resize(x.len(), 0.0);
            self.space.slopes(k, &self.state, &mut work);
            work.iter_mut()
                .zip(&self.slopes[k..])
                .for_each(|(change, first)| *change += first);
            let excess = term.excess(x, &work);
            if excess > 0.0 {
                let shape = self
                    .shapes
                    .entry(*id)
                    .or_insert_with(|| BlockShape::new(self.space, span.clone()));
                shape.minimise(term, x, &mut work, &mut pulls);
                x.iter_mut()
                    .zip(&mut work)
                    .for_each(|(x, new)| (*x, *new) = (*new, *new - *x));
                self.space.add_all(k, &work, &mut self.state);
                largest = largest.max(excess / allowed);
            }
        }
        self.passes += 1;
        largest
    }

    /// Moves to the affine combination of the last iterates whose steps cancel best, if that is lower.
    fn extrapolate(&mut self, history: &[Vec<f64>], x: &mut [f64]) {
        let Some(weights) = self.anderson_weights(history) else {
            return;
        };
        let mut candidate = x.to_vec();
        for (weight, iterate) in weights.iter().zip(&history[1..]) {
            vector::rewrite(&mut candidate, [iterate, x], |sum, [iterate, x]| {
                sum + weight * (iterate - x)
            });
        }
        for Block { span, term, .. } in self.blocks {
            let (candidate, x) = (&mut candidate[span.clone()], &x[span.clone()]);
            if term.is_at_rest(x) {
                candidate.copy_from_slice(x);
            }
            candidate
                .iter_mut()
                .for_each(|entry| *entry = entry.clamp(term.lower, term.upper));
        }
        let (mut steps, mut change) = (candidate.clone(), self.space.fresh_state());
        vector::add_scaled(&mut steps, -1.0, x);
        self.space.add_all(0, &steps, &mut change);
        // A quadratic rises along a step by its slope half way.
        vector::add_scaled(&mut self.state, 0.5, &change);
        let rise =
            vector::dot(&self.slopes_now(), &steps) + selection::rise(self.blocks, &candidate, x);
        vector::add_scaled(
            &mut self.state,
            if rise < 0.0 { 0.5 } else { -0.5 },
            &change,
        );
        if rise < 0.0 {
            x.copy_from_slice(&candidate);
        }
        self.passes += 1;
    }

    /// The weights, of sum 1, that give the shortest combination of the steps between the iterates.
    /// An entry counts by the length of its column, so that its units do not.
    fn anderson_weights(&self, history: &[Vec<f64>]) -> Option<[f64; MEMORY]> {
        let lengths: Vec<f64> = (0..self.slopes.len())
            .map(|k| self.space.diagonal(k).sqrt())
            .collect();
        let step = |pair: &[Vec<f64>]| {
            let mut step = lengths.clone();
            vector::rewrite(&mut step, [&pair[1], &pair[0]], |length, [new, old]| {
                length * (new - old)
            });
            step
        };
        let steps: Vec<Vec<f64>> = history.windows(2).map(step).collect();
        let product = |i: usize, j: usize| vector::dot(&steps[i], &steps[j]);
        let mut weights = [1.0; MEMORY];
        UpdatedCholesky::damped(MEMORY, product, |j| 1e-12 * product(j, j)).solve(&mut weights);
        let sum: f64 = weights.iter().sum();
        sum.is_normal().then(|| weights.map(|weight| weight / sum))
    }
}
