//! The last digits of a solve with groups, from their lengths alone.
//!
//! The gap is of first order in how far a group's gradient is from its threshold, but of second order in
//! its angle with x. So once the angles have half the digits, each group need only move along its
//! [direction](super::polar). That is a Lasso with one entry for each, which is far better conditioned.

use std::cell::RefCell;
use std::ops::Range;

use super::active_set::ActiveSet;
use super::conjugate::{Conjugate, FlatTerms};
use super::polar::{Polar, sums};
use super::resolvent::Side;
use super::selection::{Block, Goal, Selection};
use super::tuning::ENTRY_WORK;
use crate::linalg::parallel;
use crate::operator::{Grams, Normals};

/// The violation at which the angles cost about one tolerance.
pub fn reach(selection: &Selection) -> f64 {
    let share = |block: &Block| selection.penalty.threshold(block.id) / block.tolerance;
    (2.0 * selection.blocks.iter().map(share).fold(1e100, f64::min)).sqrt()
}

pub struct Rays {
    spans: Vec<Range<usize>>,
    polar: Polar,
    lengths: Vec<f64>,
    thresholds: Vec<f64>,
    tolerances: Vec<f64>,
}

impl Rays {
    /// `None` unless each block is a group whose length is charged for, with no ridge.
    pub fn new(selection: &Selection, x: &[f64], slopes: &[f64]) -> Option<Self> {
        let (blocks, norms) = (&selection.blocks, selection.norms_of_groups()?);
        let spans = selection.spans();
        Some(Self {
            polar: Polar::of(slopes, &spans, &norms),
            lengths: selection.lengths(x),
            thresholds: norms.iter().map(|norms| norms.length).collect(),
            tolerances: blocks.iter().map(|block| block.tolerance).collect(),
            spans,
        })
    }

    /// As [`Selection::violation`], of the lengths.
    pub fn violation(&self) -> f64 {
        let of = |k: usize| {
            let excess = self.polar.sizes[k] - self.thresholds[k];
            excess.max(f64::from(self.lengths[k] > 0.0) * -excess) / self.tolerances[k]
        };
        (0..self.spans.len()).map(of).fold(0.0, f64::max)
    }

    /// With this multiple of the Gram matrix as the Hessian.
    pub fn solve(&self, scale: f64, goal: Goal) -> Conjugate {
        let terms = FlatTerms::of_entries(self.thresholds.clone(), &self.tolerances);
        let slopes = Vec::from_iter(self.polar.sizes.iter().map(|size| -size.max(0.0)));
        Conjugate::new(terms, scale, goal, self.lengths.clone(), &slopes)
    }

    /// x with the exact lengths, of the groups that are in use or within `margin` tolerances of it.
    pub fn finished(&self, side: Side, x: &[f64], margin: f64) -> Vec<f64> {
        let (spans, units) = (&self.spans, &self.polar.units);
        let slack = |k: usize| self.thresholds[k] - self.polar.sizes[k];
        let may_move = |&k: &usize| self.lengths[k] > 0.0 || slack(k) < margin * self.tolerances[k];
        let moving = Vec::from_iter((0..spans.len()).filter(may_move));
        let directions = moving
            .iter()
            .map(|&k| (spans[k].start, &units[spans[k].clone()]));
        let gram = side.gram_of(&Vec::from_iter(directions));
        let selection = Selection::of_lengths(moving.iter().map(|&k| self.tolerances[k]));
        let (mut found, mut slacks): (Vec<_>, Vec<_>) =
            moving.iter().map(|&k| (self.lengths[k], slack(k))).unzip();
        ActiveSet::default().solve_damped(&gram, &selection, &mut found, &mut slacks);
        let mut lengths = self.lengths.clone();
        (moving.iter().zip(found)).for_each(|(&k, length)| lengths[k] = length);
        self.moved(x, &lengths)
    }

    /// x with these lengths.
    pub fn moved(&self, x: &[f64], lengths: &[f64]) -> Vec<f64> {
        let mut moved = self
            .polar
            .spread(&self.spans, |k, unit| (lengths[k] - self.lengths[k]) * unit);
        for (span, &length) in self.spans.iter().zip(lengths) {
            let pairs = moved[span.clone()].iter_mut().zip(&x[span.clone()]);
            pairs.for_each(|(moved, x)| *moved = if length > 0.0 { x + *moved } else { 0.0 });
        }
        moved
    }
}

/// UᵀGU for each Gram matrix G, where U has the directions of its own rays.
pub struct AlongRays<'a> {
    normals: &'a Normals<'a>,
    rays: Vec<&'a Rays>,
    /// Room for each U·x and G·U·x.
    room: RefCell<[Vec<Vec<f64>>; 2]>,
}

impl<'a> AlongRays<'a> {
    pub fn new(normals: &'a Normals, rays: Vec<&'a Rays>) -> Self {
        let room = vec![vec![0.0; rays[0].polar.units.len()]; rays.len()];
        let room = RefCell::new([room.clone(), room]);
        Self {
            normals,
            rays,
            room,
        }
    }

    fn summed(&self, k: usize, entries: &[f64], term: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let Rays { spans, polar, .. } = self.rays[k];
        Vec::from_iter(sums(spans, &polar.units, entries, term))
    }
}

impl Grams for AlongRays<'_> {
    fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        let [moves, bent] = &mut *self.room.borrow_mut();
        let work = ENTRY_WORK * moves.len() * moves[0].len() / 4;
        let mut each = Vec::from_iter(self.rays.iter().zip(xs).zip(&mut *moves));
        parallel::for_each(&mut each, work, |((rays, x), moves)| {
            for (span, step) in rays.spans.iter().zip(**x) {
                let pairs = (moves[span.clone()].iter_mut()).zip(&rays.polar.units[span.clone()]);
                pairs.for_each(|(moved, unit)| *moved = step * unit);
            }
        });
        let moves = Vec::from_iter(moves.iter().map(|own| &own[..]));
        let mut products = Vec::from_iter(bent.iter_mut().map(|own| &mut own[..]));
        self.normals.apply(&moves, &mut products);
        let mut each = Vec::from_iter(self.rays.iter().zip(products).zip(outs));
        parallel::for_each(&mut each, work, |((rays, product), out)| {
            let along = sums(&rays.spans, &rays.polar.units, product, |unit, entry| {
                unit * entry
            });
            out.iter_mut().zip(along).for_each(|(out, sum)| *out = sum);
        });
    }

    fn diagonals(&self) -> Vec<Vec<f64>> {
        let of = |(k, own): (usize, &Vec<f64>)| self.summed(k, own, |unit, d| unit * unit * d);
        self.normals
            .diagonals()
            .iter()
            .enumerate()
            .map(of)
            .collect()
    }

    fn common_part(&self, k: usize) -> Option<Vec<f64>> {
        let common = self.normals.common_part(k)?;
        Some(self.summed(k, &common, |unit, entry| unit * entry))
    }

    fn entries(&self) -> usize {
        self.normals.entries()
    }
}
