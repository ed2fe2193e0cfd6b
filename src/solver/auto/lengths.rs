//! The minimum of a quadratic plus norms of groups, by Newton's method on their lengths.
//!
//! At the minimum each group is x = η·S(w), where w is minus its gradient and S shrinks the entries
//! by any ℓ1 weight. The multiplier η ≥ 0 is zero unless ‖S(w)‖ is at the threshold. The Jacobian of
//! these equations in w and η has no 1/‖x‖, unlike the Hessian in x, so it changes slowly as groups
//! come and go, and one factor serves for many steps and several ρ. A step eliminates w, and
//! the active-set method finds the lengths.

use std::ops::Range;

use super::active_set::ActiveSet;
use super::resolvent::{Resolvent, Side};
use super::selection::{Block, Selection};
use super::tuning::{FRESH_RATE, IN_LINE, MIXED_STEPS, MOST_ROUNDS, PATIENCE, STALE_RATE};
use crate::linalg::cholesky::least_combination;
use crate::linalg::{Stall, vector};
use crate::problem::penalty::{Entrywise, Norms, length};

/// What is kept from one solve to the next.
#[derive(Default)]
pub struct Lengths {
    resolvent: Option<Resolvent>,
    active_set: ActiveSet,
    /// The steps that a fresh factor would have saved.
    lost_steps: f64,
}

/// S(w), as the length and the direction of each group.
struct Polar {
    sizes: Vec<f64>,
    units: Vec<f64>,
}

impl Polar {
    /// A group that is shrunk to nothing points along its largest entry, with a negative size.
    fn of(gradient: &[f64], spans: &[Range<usize>], norms: &[Norms]) -> Self {
        let mut units = vec![0.0; gradient.len()];
        let size = |(span, norms): (&Range<usize>, &Norms)| {
            let (slopes, unit) = (&gradient[span.clone()], &mut units[span.clone()]);
            (unit.iter_mut().zip(slopes))
                .for_each(|(unit, g)| *unit = vector::shrink(-g, norms.l1));
            let size = length(unit);
            if size > 0.0 {
                let inverse = size.recip();
                unit.iter_mut().for_each(|unit| *unit *= inverse);
                return size;
            }
            let by_size = |&a: &usize, &b: &usize| slopes[a].abs().total_cmp(&slopes[b].abs());
            (0..unit.len()).max_by(by_size).map_or(0.0, |top| {
                unit[top] = -slopes[top].signum();
                slopes[top].abs() - norms.l1
            })
        };
        let sizes = spans.iter().zip(norms).map(size).collect();
        Self { sizes, units }
    }

    /// `of(block, unit)` for each entry.
    fn spread(&self, spans: &[Range<usize>], of: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut entries = self.units.clone();
        for (block, span) in spans.iter().enumerate() {
            (entries[span.clone()].iter_mut()).for_each(|entry| *entry = of(block, *entry));
        }
        entries
    }
}

/// Anderson's mixing of the last steps, which makes up for an old factor.
#[derive(Default)]
struct Mixing {
    /// Each step, and the state and the lengths that it led to.
    steps: Vec<[Vec<f64>; 3]>,
}

impl Mixing {
    fn mix(&mut self, step: Vec<f64>, state: &mut [f64], lengths: &mut [f64]) {
        let has_same_groups = |[.., own]: &[Vec<f64>; 3]| {
            own.iter()
                .zip(&*lengths)
                .all(|(a, b)| (*a > 0.0) == (*b > 0.0))
        };
        if !self.steps.last().is_none_or(has_same_groups) {
            self.steps.clear();
        }
        self.steps
            .drain(..self.steps.len().saturating_sub(MIXED_STEPS - 1));
        self.steps.push([step, state.to_vec(), lengths.to_vec()]);
        let product = |i: usize, j: usize| vector::dot(&self.steps[i][0], &self.steps[j][0]);
        let Some(shares) = least_combination(self.steps.len(), product, |k| 1e-10 * product(k, k))
        else {
            return;
        };
        let newest = &self.steps[self.steps.len() - 1];
        for (&share, earlier) in shares.iter().zip(&self.steps[..self.steps.len() - 1]) {
            for (k, out) in [(1, &mut *state), (2, &mut *lengths)] {
                vector::rewrite(out, [&earlier[k], &newest[k]], move |sum, [old, new]| {
                    sum + share * (old - new)
                });
            }
        }
        vector::map(lengths, |length| length.max(0.0));
    }
}

/// The two weights of each block, if all are norms that charge for a group's length.
pub fn norms(selection: &Selection) -> Option<Vec<Norms>> {
    let penalty = &selection.penalty;
    let of = |block: &Block| (penalty.terms.norms(block.id)).filter(|norms| norms.length > 0.0);
    (penalty.groups.is_some() && penalty.ridge == 0.0)
        .then(|| selection.blocks.iter().map(of).collect())?
}

impl Lengths {
    /// Forgets a factor that came from the Gram matrix.
    pub fn forget_gram(&mut self) {
        self.resolvent.take_if(|kept| !kept.is_over_rows());
    }

    /// As [`Resolvent::holds`].
    pub fn holds(&self, block: &Block) -> bool {
        (self.resolvent.as_ref()).is_some_and(|kept| kept.holds(&block.span))
    }

    /// As [`Resolvent::keep`].
    pub fn keep(&mut self, kept: &[(usize, Range<usize>)]) {
        if let Some(resolvent) = &mut self.resolvent {
            self.active_set.keep(&resolvent.keep(kept));
        }
    }

    /// Moves `x` and its `slopes` until no violation exceeds `fine`, and says whether it got there.
    /// If not, it leaves them at the lowest point that it met. A factor costs `factor_steps` steps.
    pub fn solve(
        &mut self,
        side: Side,
        (selection, norms): (&Selection, &[Norms]),
        (fine, factor_steps): (f64, f64),
        x: &mut [f64],
        slopes: &mut [f64],
    ) -> bool {
        let is_over_rows = matches!(side, Side::Rows(_));
        (self.resolvent).take_if(|kept| kept.is_over_rows() != is_over_rows);
        let spans = Vec::from_iter(selection.blocks.iter().map(|block| block.span.clone()));
        let of_lengths = of_lengths(selection, fine);
        let (start, first) = (x.to_vec(), slopes.to_vec());
        let mut lengths = Vec::from_iter(selection.blocks.iter().map(|block| length(block.of(x))));
        // −w, and the state of the move that would give it.
        let (mut dual, mut state) = (first.clone(), side.state(0, &[]));
        let mut polar = Polar::of(&dual, &spans, norms);
        let mut mixing = Mixing::default();
        // The lowest point so far: its rise and its state. And the last two lengths of a step.
        let (mut lowest, mut strides) = ((0.0, state.clone()), [f64::INFINITY; 2]);
        let mut stall = Stall::new(PATIENCE, 0.5);
        for round in 0..MOST_ROUNDS {
            let to = polar.spread(&spans, |block, unit| lengths[block] * unit + 0.0);
            let mut moves = to.clone();
            vector::add_scaled(&mut moves, -1.0, &start);
            // The last solve has usually left x in line with its gradient.
            let is_in_line = round == 0 && vector::norm(&moves) <= IN_LINE * vector::norm(&to);
            let mut miss = side.state(0, if is_in_line { &[] } else { &moves });
            let of_loss = vector::dot(&moves, &first) + 0.5 * side.curvature(&moves, &miss);
            let rise = of_loss + selection.rise(&to, &start);
            let is_lowest = rise < lowest.0 && !is_in_line;
            if is_lowest {
                x.copy_from_slice(&to);
                lowest = (rise, miss.clone());
            }
            // The violation takes a product, and is no smaller than that of w.
            let is_near = |(k, block): (usize, &Block)| {
                let excess = polar.sizes[k] - norms[k].length;
                (if lengths[k] > 0.0 {
                    excess.abs()
                } else {
                    excess
                }) <= 2.0 * fine * block.tolerance
            };
            if !is_in_line && selection.blocks.iter().enumerate().all(is_near) {
                side.slopes_at(&miss, &first, slopes);
                if selection.violation(&to, slopes) <= fine {
                    x.copy_from_slice(&to);
                    return true;
                }
            }
            let rate = strides[1] / strides[0];
            let is_slow = strides[0].is_finite() && rate > STALE_RATE;
            if strides[0].is_finite() {
                self.lost_steps += (1.0 - rate.ln() / FRESH_RATE.ln()).clamp(0.0, 1.0);
            }
            if !rise.is_finite() || (round > 1 && stall.is_reached(strides[1], is_lowest)) {
                break;
            }
            if self.lost_steps > factor_steps || (is_slow && round > 2) {
                (self.resolvent, strides) = (None, [f64::INFINITY; 2]);
            }
            let multiplier = |k: usize| lengths[k] / polar.sizes[k].max(norms[k].length);
            let multipliers = Vec::from_iter((0..spans.len()).map(multiplier));
            let resolvent = self.resolvent.get_or_insert_with(|| {
                (self.active_set, self.lost_steps, mixing) = Default::default();
                let multiplier = |block: usize, unit| f64::from(unit != 0.0) * multipliers[block];
                Resolvent::new(side, &polar.spread(&spans, multiplier))
            });
            resolvent.extend(side, &spans, &polar.units);

            vector::add_scaled(&mut miss, -1.0, &state);
            let (mut whitened, mut slacks) = (resolvent.whitened(&miss), vec![0.0; spans.len()]);
            resolvent.along_units(&spans, [&miss, &whitened], &mut slacks);
            for ((slack, size), norms) in slacks.iter_mut().zip(&polar.sizes).zip(norms) {
                *slack += norms.length - size;
            }
            let mut steps = lengths.clone();
            (self.active_set).solve(&resolvent.products, &of_lengths, &mut lengths, &mut slacks);
            vector::update(&mut steps, &lengths, |old, new| new - old);
            resolvent.add_units(&steps, &mut whitened);
            // In these terms a step's length is that of the fall of the quadratic.
            let weighed =
                (0..steps.len()).map(|k| steps[k] * resolvent.products.diagonal(k).sqrt());
            let step = Vec::from_iter(whitened.iter().copied().chain(weighed));
            strides = [strides[1], vector::norm(&step)];
            let change = resolvent.resolve(side, &spans, (&miss, whitened), &steps);
            vector::add_scaled(&mut state, 1.0, &change);
            for (k, length) in lengths
                .iter_mut()
                .enumerate()
                .filter(|(_, own)| **own > 0.0)
            {
                *length = (*length + multipliers[k] * (norms[k].length - polar.sizes[k])).max(0.0);
            }
            mixing.mix(step, &mut state, &mut lengths);
            side.slopes_at(&state, &first, &mut dual);
            polar = Polar::of(&dual, &spans, norms);
        }
        side.slopes_at(&lowest.1, &first, slopes);
        self.resolvent = None;
        false
    }
}

/// An entry for the length of each block, which is not negative.
fn of_lengths(selection: &Selection, fine: f64) -> Selection {
    let positive = Entrywise::between(0.0, f64::INFINITY).into_blocks();
    let mut of_lengths = Selection::new(positive, 0..selection.blocks.len(), 0.0);
    for (own, block) in of_lengths.blocks.iter_mut().zip(&selection.blocks) {
        own.tolerance = fine * block.tolerance;
    }
    of_lengths
}
