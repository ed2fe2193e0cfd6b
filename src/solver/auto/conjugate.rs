//! Conjugate gradients on a quadratic plus norms, with one product a step.
//!
//! The residual is the least subgradient. A direction is bent so that, at the length of the last step,
//! nothing passes through zero; so many entries can leave at once, and every step goes downhill. Once the
//! support has settled, these are plain conjugate gradients. Unlike coordinate descent they need only
//! whole products, which threads can share and several solves can make together.

use std::ops::Range;

use super::selection::{Block, Goal, Selection};
use super::tuning::{ENTRY_WORK, LINE_ROUNDS, LINE_SLOPE, MOST_FALL};
use crate::linalg::{parallel, vector};
use crate::operator::Grams;
use crate::problem::penalty::Norms;

/// The terms of a working set, as flat vectors.
pub struct FlatTerms {
    /// The weight of each entry's magnitude.
    l1: Vec<f64>,
    /// The places and the weight of each group's length. Without groups it is empty.
    groups: Vec<(Range<usize>, f64)>,
    ridge: f64,
    has_l1: bool,
    /// The reciprocal of each block's tolerance.
    precisions: Vec<f64>,
    /// Of every group, if they have one.
    width: Option<usize>,
}

impl FlatTerms {
    /// `None` unless all are norms, without bounds.
    pub fn of(selection: &Selection) -> Option<Self> {
        let penalty = &selection.penalty;
        let (mut l1, mut groups) = (Vec::with_capacity(selection.chosen.len()), Vec::new());
        for Block { id, span, .. } in &selection.blocks {
            let Norms { l1: own, length } = penalty.terms.norms(*id)?;
            l1.resize(span.end, own);
            groups.extend(penalty.groups.as_ref().map(|_| (span.clone(), length)));
        }
        let ridge = penalty.ridge;
        let has_l1 = groups.is_empty() || vector::nonzeros(&l1) > 0;
        let is_of_all = |&width: &usize| groups.iter().all(|group| group.0.len() == width);
        let width = groups.first().map(|group| group.0.len()).filter(is_of_all);
        Some(Self {
            l1,
            groups,
            ridge,
            has_l1,
            precisions: Vec::from_iter(selection.blocks.iter().map(|own| own.tolerance.recip())),
            width,
        })
    }

    /// Those of a Lasso with these weights.
    pub fn of_entries(l1: Vec<f64>, tolerances: &[f64]) -> Self {
        Self {
            l1,
            groups: Vec::new(),
            ridge: 0.0,
            has_l1: true,
            precisions: tolerances.iter().map(|own| own.recip()).collect(),
            width: None,
        }
    }
}

/// One solve under way.
pub struct Conjugate {
    terms: FlatTerms,
    /// The Hessian is this multiple of the Gram matrix.
    scale: f64,
    diagonal: Vec<f64>,
    /// As [`Grams::common_part`], or empty.
    common: Vec<f64>,
    goal: Goal,
    pub x: Vec<f64>,
    /// Of the quadratic and the ridge.
    gradient: Vec<f64>,
    residual: Vec<f64>,
    /// The residual over the preconditioner, now and a step before; and their product with it then.
    solved: Vec<f64>,
    last_solved: Vec<f64>,
    last_size: f64,
    direction: Vec<f64>,
    bent: Vec<f64>,
    /// The length for which the direction is bent.
    expected: f64,
    /// For each group that moves: its weight, ⟨x, x⟩, ⟨x, p⟩ and ⟨p, p⟩.
    along: [Vec<f64>; 4],
    is_group_leaving: bool,
    violation: f64,
    is_over: bool,
}

/// The entry of the least subgradient of l1·|x|, added to `slope`.
#[inline(always)]
fn least(x: f64, slope: f64, l1: f64) -> f64 {
    let (low, high) = (
        if x > 0.0 { l1 } else { -l1 },
        if x < 0.0 { -l1 } else { l1 },
    );
    let raised = if -slope < low { low } else { -slope };
    slope + if raised > high { high } else { raised }
}

impl Conjugate {
    /// The quadratic has `slopes` at x.
    pub fn new(terms: FlatTerms, scale: f64, goal: Goal, x: Vec<f64>, slopes: &[f64]) -> Self {
        let zeros = || vec![0.0; x.len()];
        let mut gradient = slopes.to_vec();
        vector::add_scaled(&mut gradient, terms.ridge, &x);
        Self {
            terms,
            scale,
            diagonal: Vec::new(),
            common: Vec::new(),
            goal,
            gradient,
            residual: zeros(),
            solved: zeros(),
            last_solved: zeros(),
            last_size: f64::INFINITY,
            direction: zeros(),
            bent: zeros(),
            expected: 1.0,
            along: Default::default(),
            is_group_leaving: false,
            violation: f64::INFINITY,
            is_over: false,
            x,
        }
    }

    /// Takes the Gram matrix's diagonal and [common part](Grams::common_part).
    fn precondition_by(&mut self, mut diagonal: Vec<f64>, common: Option<Vec<f64>>) {
        let (scale, ridge) = (self.scale, self.terms.ridge);
        vector::rewrite(
            &mut diagonal,
            [&self.x, &self.terms.l1],
            move |entry, [x, l1]| {
                // Only its term moves an entry whose column is zero, and that goes straight to zero.
                let of_empty = if x * l1 != 0.0 {
                    0.1 * l1 / x.abs()
                } else {
                    1.0
                };
                Some(scale * entry + ridge)
                    .filter(|&own| own > 0.0)
                    .unwrap_or(of_empty)
            },
        );
        self.diagonal = diagonal;
        self.common = common.unwrap_or_default();
        vector::scale(&mut self.common, scale.sqrt());
    }

    pub fn has_arrived(&self) -> bool {
        self.violation <= self.goal.rough
    }

    /// Those of the quadratic, where it stands.
    pub fn slopes(&self) -> Vec<f64> {
        let mut slopes = self.gradient.clone();
        vector::add_scaled(&mut slopes, -self.terms.ridge, &self.x);
        slopes
    }

    /// Finds the residual, its solve and the violation.
    fn measure(&mut self) {
        std::mem::swap(&mut self.solved, &mut self.last_solved);
        let (x, l1) = (&self.x[..], &self.terms.l1[..]);
        let inputs = [x, &self.gradient, l1];
        match self.terms.has_l1 {
            true => vector::rewrite(&mut self.residual, inputs, |_, [x, g, l1]| least(x, g, l1)),
            false => vector::copy(&mut self.residual, &self.gradient),
        }
        if self.terms.groups.is_empty() {
            vector::map_pairs(
                &mut self.solved,
                &self.residual,
                &self.terms.precisions,
                |r, p| r * p,
            );
            self.violation = vector::norm_inf(&self.solved);
            vector::map_pairs(&mut self.solved, &self.residual, &self.diagonal, |r, d| {
                r / d
            });
            // What the columns have in common is far the largest part of their Gram matrix.
            if !self.common.is_empty() {
                let inputs = [x, &self.common, &self.diagonal];
                vector::rewrite(
                    &mut self.bent,
                    inputs,
                    |_, [x, s, d]| if x == 0.0 { 0.0 } else { s } / d,
                );
                let share = vector::dot(&self.bent, &self.residual)
                    / (1.0 + vector::dot(&self.bent, &self.common));
                vector::add_scaled(&mut self.solved, -share, &self.bent);
            }
            return;
        }
        // A width that is known to the compiler lets it unroll a group.
        self.violation = match self.terms.width {
            Some(2) => self.solve_groups::<2>(),
            Some(3) => self.solve_groups::<3>(),
            Some(4) => self.solve_groups::<4>(),
            Some(5) => self.solve_groups::<5>(),
            Some(6) => self.solve_groups::<6>(),
            _ => self.solve_groups::<0>(),
        };
    }

    /// [`solve_group`] for each, which has this width unless it is 0. Gives the violation.
    fn solve_groups<const WIDTH: usize>(&mut self) -> f64 {
        let mut largest = 0.0_f64;
        for ((span, weight), precision) in self.terms.groups.iter().zip(&self.terms.precisions) {
            let (first, len) = (span.start, if WIDTH > 0 { WIDTH } else { span.len() });
            let vectors = [
                &mut self.residual[first..][..len],
                &mut self.solved[first..][..len],
            ];
            let inputs = [&self.x[first..][..len], &self.diagonal[first..][..len]];
            let squares = solve_group(*weight, inputs, vectors) * precision * precision;
            largest = if squares > largest { squares } else { largest };
        }
        largest.sqrt()
    }

    /// Polak and Ribière's direction, or else the steepest. Says whether it goes downhill.
    fn turn(&mut self) -> bool {
        let size = vector::dot(&self.residual, &self.solved);
        let turn = (size - vector::dot(&self.residual, &self.last_solved)) / self.last_size;
        self.last_size = size;
        [turn.max(0.0), 0.0].into_iter().any(|turn| {
            self.bend(turn);
            vector::dot(&self.residual, &self.direction) < -1e-3 * size * f64::from(turn > 0.0)
        })
    }

    fn bend(&mut self, turn: f64) {
        let (expected, inverse) = (self.expected, self.expected.recip());
        let inputs = [&self.x[..], &self.solved, &self.terms.l1];
        if !self.terms.has_l1 {
            vector::rewrite(
                &mut self.direction,
                [&self.x, &self.solved],
                move |last, [x, solved]| (if x == 0.0 { 0.0 } else { turn }) * last - solved,
            );
        } else {
            vector::rewrite(
                &mut self.direction,
                inputs,
                #[inline(always)]
                move |last, [x, solved, l1]| {
                    let (kept, to_zero) = (turn * last, -x * inverse);
                    let new = if x == 0.0 { 0.0 } else { kept } - solved;
                    let crosses = (l1 > 0.0) & (x * (x + expected * new) < 0.0);
                    if crosses { to_zero } else { new }
                },
            );
        }
        self.is_group_leaving = false;
        self.along.iter_mut().for_each(Vec::clear);
        for (span, weight) in self.terms.groups.iter().filter(|group| group.1 > 0.0) {
            let (x, direction) = (&self.x[span.clone()], &mut self.direction[span.clone()]);
            let (mut xx, mut xp, mut pp) = (0.0, 0.0, 0.0);
            for (x, p) in x.iter().zip(&*direction) {
                (xx, xp, pp) = (xx + x * x, xp + x * p, pp + p * p);
            }
            if xx + expected * xp > 0.0 {
                (self.along.iter_mut().zip([*weight, xx, xp, pp]))
                    .for_each(|(all, own)| all.push(own));
            } else if xx > 0.0 {
                (direction.iter_mut().zip(x)).for_each(|(p, x)| *p = -x * inverse);
                self.is_group_leaving = true;
            }
        }
    }

    /// The length at which the first entry or group comes to zero.
    fn room(&mut self) -> f64 {
        let of_groups = if self.is_group_leaving {
            self.expected
        } else {
            f64::INFINITY
        };
        if !self.terms.has_l1 {
            return of_groups;
        }
        let (inputs, speeds) = (
            [&self.x[..], &self.direction, &self.terms.l1],
            &mut self.last_solved,
        );
        vector::rewrite(speeds, inputs, |_, [x, p, l1]| {
            let speed = -p / x;
            if (l1 > 0.0) & (x * p < 0.0) {
                speed
            } else {
                0.0
            }
        });
        vector::norm_inf(speeds).recip().min(of_groups)
    }

    /// The lowest point along the direction, up to `room`, where the quadratic has this curvature.
    /// Gives also the length that it would have without that limit, or a guess.
    fn search(&self, curvature: f64, room: f64) -> [f64; 2] {
        let first = vector::dot(&self.residual, &self.direction);
        let along = self.along.each_ref().map(Vec::as_slice);
        let of_groups = vector::sum_over(along, |[weight, xx, xp, pp]| {
            weight * (pp - xp * xp / xx) / xx.sqrt()
        });
        let free = -first / (curvature + of_groups.max(0.0)).max(f64::MIN_POSITIVE);
        let slope = |t: f64| {
            let turned = vector::sum_over(along, |[weight, xx, xp, pp]| {
                let size = (xx + t * (2.0 * xp + t * pp)).max(1e-20 * xx).sqrt();
                weight * ((xp + t * pp) / size - xp / xx.sqrt())
            });
            first + t * curvature + turned
        };
        // Going on to the zero is still downhill, and spares the steps that would creep up to it.
        let is_bent = room <= self.expected * (1.0 + 1e-9);
        let mut length = if is_bent && free > 0.6 * room {
            room
        } else {
            free.min(room)
        };
        let allowed = if length > free { 0.7 } else { LINE_SLOPE };
        for _ in 0..LINE_ROUNDS * usize::from(!along[0].is_empty()) {
            let found = slope(length);
            if found <= -allowed * first {
                break;
            }
            length *= (first / (first - found)).clamp(0.1, 0.9);
        }
        [length, free]
    }

    /// With the Gram matrix times the direction in `bent`.
    fn advance(&mut self) {
        let (scale, ridge) = (self.scale, self.terms.ridge);
        if (scale, ridge) != (1.0, 0.0) {
            vector::update(&mut self.bent, &self.direction, move |bent, p| {
                scale * bent + ridge * p
            });
        }
        let (curvature, room) = (vector::dot(&self.direction, &self.bent), self.room());
        let [length, free] = self.search(curvature.max(0.0), room);
        if !length.is_normal() || free > 1e100 && length > 1e100 {
            return self.is_over = true;
        }
        vector::update(&mut self.x, &self.direction, move |x, p| {
            let new = x + length * p;
            if new.abs() <= 1e-12 * x.abs() {
                0.0
            } else {
                new
            }
        });
        vector::add_scaled(&mut self.gradient, length, &self.bent);
        self.expected = free.clamp(0.1 * self.expected, 10.0 * self.expected);
    }
}

/// Adds the slope of a group's length to its residual, and solves with the diagonal plus that term's
/// Hessian, by Sherman and Morrison's formula. Gives the residual's squared length.
#[inline(always)]
fn solve_group(
    weight: f64,
    [x, diagonal]: [&[f64]; 2],
    [residual, solved]: [&mut [f64]; 2],
) -> f64 {
    let xx: f64 = x.iter().map(|x| x * x).sum();
    if xx == 0.0 {
        let rr: f64 = residual.iter().map(|r| r * r).sum();
        if rr <= weight * weight {
            (residual.iter_mut().zip(solved)).for_each(|(r, solved)| (*r, *solved) = (0.0, 0.0));
            return 0.0;
        }
        let share = 1.0 - weight / rr.sqrt();
        let bend: f64 = residual.iter().zip(diagonal).map(|(r, d)| r * r * d).sum();
        for (r, solved) in residual.iter_mut().zip(solved) {
            (*r, *solved) = (share * *r, share * *r * rr / bend);
        }
        return share * share * rr;
    }
    let (across, mut rr, mut pull, mut radial) = (weight / xx.sqrt(), 0.0, 0.0, 0.0);
    for (((r, solved), x), d) in residual.iter_mut().zip(&mut *solved).zip(x).zip(diagonal) {
        (*r, *solved) = (*r + across * x, (d + across).recip());
        let weighed = x * *solved;
        (rr, pull, radial) = (rr + *r * *r, pull + weighed * *r, radial + weighed * x * d);
    }
    let factor = across * pull / radial;
    for ((solved, r), x) in solved.iter_mut().zip(&*residual).zip(x) {
        *solved *= r + factor * x;
    }
    rr
}

/// Steps all solves together until each has met its goal, or `most_steps` are taken. Gives the steps
/// that they took in all.
pub fn run(solves: &mut [Conjugate], normals: &dyn Grams, most_steps: usize) -> usize {
    let (mut steps, work) = (0, ENTRY_WORK * solves.len() * solves[0].x.len());
    for (k, (solve, diagonal)) in solves.iter_mut().zip(normals.diagonals()).enumerate() {
        solve.precondition_by(diagonal, normals.common_part(k));
    }
    let entries = normals.entries();
    for step in 0..=most_steps {
        parallel::for_each(solves, work, |solve| {
            if step > 0 && !solve.is_over {
                solve.advance();
            }
            if !solve.is_over {
                solve.measure();
                if step == 0 {
                    solve.goal = solve.goal.at_least(MOST_FALL * solve.violation);
                }
                let is_met = solve.goal.is_met(solve.violation, step * entries);
                solve.is_over = is_met || step == most_steps || !solve.turn();
            }
        });
        match solves.iter().filter(|solve| !solve.is_over).count() {
            0 => break,
            busy => steps += busy,
        }
        let (directions, mut outs): (Vec<_>, Vec<_>) = (solves.iter_mut())
            .map(|solve| (&solve.direction[..], &mut solve.bent[..]))
            .unzip();
        normals.apply(&directions, &mut outs);
    }
    steps
}
