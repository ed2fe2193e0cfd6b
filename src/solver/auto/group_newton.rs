//! The minimum of a quadratic plus terms that are curved, from its Gram matrix.
//!
//! Descent finds which blocks move. Where it is slow, Newton steps on those blocks, whose terms are
//! smooth away from zero, do the rest.

use std::ops::Range;

use super::descent::{Descent, Hessians, Order};
use super::gram::Gram;
use super::selection::{Block, Goal, Selection};
use super::space::Space;
use super::tuning::{MOST_ROUNDS, MOST_TRIALS, PATIENCE};
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{Stall, vector};

/// Moves `x` until no violation exceeds `fine`, or round-off stops it.
pub fn solve(
    gram: &Gram,
    selection: &Selection,
    hessians: &mut Hessians,
    fine: f64,
    x: &mut [f64],
    mut slopes: Vec<f64>,
) {
    // So many passes cost about what a factorisation does.
    let (mut passes, mut stall) = (24 + x.len() / 24, Stall::new(PATIENCE, 0.5));
    for _ in 0..MOST_ROUNDS {
        let mut descent = Descent::new(gram, selection, hessians, &slopes);
        if descent.run(
            x,
            &mut Order::new(false),
            Goal::just(fine),
            0,
            (passes, true),
        ) {
            return;
        }
        (slopes, passes) = (descent.slopes_now(), 3);
        let is_whole = step(gram, selection, x, &mut slopes);
        let violation = selection.violation(x, &slopes);
        if violation <= fine || stall.is_reached(violation, !is_whole) {
            return;
        }
    }
}

/// One Newton step with a line search. Says whether it was taken whole, or not at all.
fn step(gram: &Gram, selection: &Selection, x: &mut [f64], slopes: &mut [f64]) -> bool {
    let Selection {
        penalty, blocks, ..
    } = selection;
    let (terms, mut moving, mut balanced) = (&penalty.terms, Vec::new(), slopes.to_vec());
    for block @ Block { id, span, .. } in blocks {
        if !terms.is_at_kink(*id, &x[span.clone()]) {
            terms.balance(*id, &x[span.clone()], &mut balanced[span.clone()]);
            let is_free = |&k: &usize| x[k] != 0.0 || !terms.has_kinks_within();
            moving.extend(span.clone().filter(is_free).map(|k| (k, block)));
        }
    }
    let entry = |i: usize, j: usize, least_curvature: f64| {
        let ((row, other), (k, Block { id, span, .. })) = (moving[i], moving[j]);
        let own = || terms.curvature(*id, &x[span.clone()], row - span.start, k - span.start);
        gram.column(k)[row]
            + if other.id == *id {
                own().max(least_curvature)
            } else {
                0.0
            }
    };
    let raise = |j: usize| {
        (penalty.ridge + gram.noise(moving[j].0) + 1e-15 * entry(j, j, 0.0)).max(f64::MIN_POSITIVE)
    };
    let whole = |i: usize, j: usize| entry(i, j, f64::NEG_INFINITY);
    let factor = match terms.is_convex() {
        true => UpdatedCholesky::damped(moving.len(), whole, raise),
        // Where concave terms outweigh the quadratic, their tangents stand in for them.
        false => UpdatedCholesky::definite(moving.len(), whole, raise).unwrap_or_else(|| {
            UpdatedCholesky::damped(moving.len(), |i, j| entry(i, j, 0.0), raise)
        }),
    };
    let mut direction = Vec::from_iter(moving.iter().map(|&(k, _)| balanced[k] - slopes[k]));
    factor.solve(&mut direction);
    let mut whole = vec![0.0; x.len()];
    moving
        .iter()
        .zip(direction)
        .for_each(|(&(k, _), step)| whole[k] = step);

    // What would pass through a kink at zero stops there, so the step that first does so is tried too.
    let mut zeros: Vec<(f64, Range<usize>)> = Vec::new();
    for block in blocks
        .iter()
        .filter(|block| penalty.threshold(block.id) > 0.0)
    {
        let width = if terms.has_kinks_within() {
            1
        } else {
            block.span.len()
        };
        for span in block
            .span
            .clone()
            .step_by(width)
            .map(|first| first..first + width)
        {
            let (x, whole) = (&x[span.clone()], &whole[span.clone()]);
            let length = -vector::norm_squared(x) / vector::dot(x, whole);
            zeros.extend((length > 0.0).then_some((length, span)));
        }
    }
    let first_zero = zeros.iter().map(|zero| zero.0).fold(1.0, f64::min);
    let halved = (0..8)
        .map(|k| 0.5_f64.powi(k))
        .filter(|&length| length > first_zero);
    for length in halved.chain((0..MOST_TRIALS as i32 / 2).map(|k| first_zero * 0.5_f64.powi(k))) {
        let (mut to, mut change) = (x.to_vec(), gram.fresh_state());
        vector::add_scaled(&mut to, length, &whole);
        for (_, span) in zeros.iter().filter(|zero| zero.0 <= length) {
            to[span.clone()].fill(0.0);
        }
        for &(k, block) in &moving {
            let [lower, upper] = terms.bounds(block.id);
            to[k] = to[k].clamp(lower, upper);
        }
        let steps: Vec<f64> = to.iter().zip(&*x).map(|(to, x)| to - x).collect();
        gram.add_all(0, &steps, &mut change);
        let rise = vector::dot(&steps, slopes) + 0.5 * vector::dot(&steps, &change);
        if rise + selection.rise(&to, x) < 0.0 {
            x.copy_from_slice(&to);
            vector::add_scaled(slopes, 1.0, &change);
            return length == 1.0;
        }
    }
    true
}
