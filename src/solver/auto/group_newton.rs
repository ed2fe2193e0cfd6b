//! The minimum of a quadratic plus the norms of groups, from its Gram matrix.
//!
//! Descent finds which groups move. Where it is slow, Newton steps on those groups, whose norms are
//! smooth away from zero, do the rest.

use super::descent::{Descent, Order, Shapes};
use super::gram::Gram;
use super::selection::{self, Block, Goal};
use super::space::Space;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::vector;
use crate::problem::penalty::length;

const MOST_ROUNDS: usize = 30;

/// Moves `x` until no violation exceeds `fine`, or round-off stops it.
pub fn solve(
    gram: &Gram,
    blocks: &[Block],
    shapes: &mut Shapes,
    fine: f64,
    x: &mut [f64],
    mut slopes: Vec<f64>,
) {
    // So many passes cost about what a factorisation does.
    let mut passes = 24 + x.len() / 24;
    let (mut least, mut idle) = (f64::INFINITY, 0);
    for _ in 0..MOST_ROUNDS {
        let mut descent = Descent::new(gram, blocks, shapes, &slopes);
        if descent.run(
            x,
            &mut Order::new(false),
            Goal::just(fine),
            0,
            (passes, true),
        ) {
            return;
        }
        slopes = descent.slopes_now();
        let is_whole = step(gram, blocks, x, &mut slopes);
        let violation = selection::violation(blocks, x, &slopes);
        idle = if violation < 0.5 * least || !is_whole {
            0
        } else {
            idle + 1
        };
        (least, passes) = (least.min(violation), 3);
        if violation <= fine || idle == 3 {
            return;
        }
    }
}

/// One Newton step with a line search. Says whether it was taken whole, or not at all.
fn step(gram: &Gram, blocks: &[Block], x: &mut [f64], slopes: &mut [f64]) -> bool {
    // For each entry under way: its place, its block, and the length of that.
    let mut moving = Vec::new();
    for block in blocks
        .iter()
        .filter(|block| !block.term.is_at_rest(&x[block.span.clone()]))
    {
        let size = length(&x[block.span.clone()]).max(f64::MIN_POSITIVE);
        moving.extend(block.span.clone().map(|k| (k, block, size)));
    }
    // The Hessian of l1‖x‖ is (l1/‖x‖)(I − uuᵀ), with u the direction of x.
    let entry = |i: usize, j: usize| {
        let ((row, other, _), (k, block, size)) = (moving[i], moving[j]);
        let bend = block.term.l1 / size * (f64::from(i == j) - x[row] / size * (x[k] / size));
        gram.column(k)[row] + if other.id == block.id { bend } else { 0.0 }
    };
    let raise = |j: usize| {
        let (k, block, _) = moving[j];
        (block.term.l2 + gram.noise(k) + 1e-15 * entry(j, j)).max(f64::MIN_POSITIVE)
    };
    let downhill = |&(k, block, size): &(usize, &Block, f64)| {
        -slopes[k] - block.term.l1 * (x[k] / size) - block.term.l2 * x[k]
    };
    let mut direction: Vec<f64> = moving.iter().map(downhill).collect();
    UpdatedCholesky::damped(moving.len(), entry, raise).solve(&mut direction);
    let mut whole = vec![0.0; x.len()];
    moving
        .iter()
        .zip(direction)
        .for_each(|(&(k, ..), step)| whole[k] = step);

    // A group that would pass through zero stops there, so the step that first does so is tried too.
    let to_zero = |block: &Block| {
        let (x, whole) = (&x[block.span.clone()], &whole[block.span.clone()]);
        Some(-vector::norm_squared(x) / vector::dot(x, whole))
            .filter(|&length| length > 0.0 && block.term.l1 > 0.0)
    };
    let first_zero = blocks.iter().filter_map(to_zero).fold(1.0, f64::min);
    let halved = (0..8)
        .map(|k| 0.5_f64.powi(k))
        .filter(|&length| length > first_zero);
    for length in halved.chain((0..30).map(|k| first_zero * 0.5_f64.powi(k))) {
        let (mut to, mut change) = (x.to_vec(), gram.fresh_state());
        vector::add_scaled(&mut to, length, &whole);
        for block in blocks
            .iter()
            .filter(|block| to_zero(block).is_some_and(|zero| zero <= length))
        {
            to[block.span.clone()].fill(0.0);
        }
        let steps: Vec<f64> = to.iter().zip(&*x).map(|(to, x)| to - x).collect();
        gram.add_all(0, &steps, &mut change);
        let rise = vector::dot(&steps, slopes) + 0.5 * vector::dot(&steps, &change);
        if rise + selection::rise(blocks, &to, x) < 0.0 {
            x.copy_from_slice(&to);
            vector::add_scaled(slopes, 1.0, &change);
            return length == 1.0;
        }
    }
    true
}
