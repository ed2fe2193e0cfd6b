//! The minimum of a quadratic plus norms of groups, by Newton's method on their lengths.
//!
//! At the minimum each group is x = η·S(w), where w is minus its gradient and S shrinks the entries
//! by any ℓ1 weight. The multiplier η ≥ 0 is zero unless ‖S(w)‖ is at the threshold. The Jacobian of
//! these equations in w and η has no 1/‖x‖, unlike the Hessian in x, so it changes slowly as groups
//! come and go, and one factor serves for many steps and several ρ. A step eliminates w, and
//! the active-set method finds the lengths.

use std::ops::Range;

use super::active_set::ActiveSet;
use super::anderson::Mixing;
use super::polar::Polar;
use super::resolvent::{Resolvent, Side};
use super::selection::{Block, Selection};
use super::tuning::{
    BLOCK_WORK, FRESH_RATE, IN_LINE, LARGEST_GRAM, LONG_STEP, MOST_FAILURES, MOST_ROUNDS, PATIENCE,
    STALE_RATE,
};
use crate::linalg::{Stall, vector};
use crate::problem::penalty::Norms;

/// What is kept from one solve to the next.
#[derive(Default)]
pub struct Lengths {
    resolvent: Option<Resolvent>,
    active_set: ActiveSet,
    /// The steps that a fresh factor would have saved.
    lost_steps: f64,
    /// How often in a row it has not reached its goal.
    failures: usize,
}

/// How a solve would go. Costs are in multiply-adds at the speed of a dense column.
pub struct Plan {
    norms: Vec<Norms>,
    pub is_over_rows: bool,
    pub step: f64,
    pub factor: f64,
    /// Of [finishing along the rays](super::rays::Rays::finished).
    pub finish: f64,
}

/// Where the iteration stands.
struct Iterate {
    /// That of the move whose gradient is −w.
    state: Vec<f64>,
    lengths: Vec<f64>,
    polar: Polar,
    mixing: Mixing,
}

/// What stays the same throughout a solve.
struct Setting<'a> {
    side: Side<'a>,
    norms: &'a [Norms],
    spans: Vec<Range<usize>>,
    /// The slopes at the start.
    slopes: Vec<f64>,
    of_lengths: Selection,
}

impl Lengths {
    /// `None` unless every term is a norm that charges for its group's length, and a factor is small enough.
    pub fn plan(&self, selection: &Selection, rows: usize, has_classes: bool) -> Option<Plan> {
        let (penalty, size) = (&selection.penalty, selection.chosen.len());
        let (groups, is_over_rows) = (selection.blocks.len(), rows < size && !has_classes);
        let side = if is_over_rows { rows } else { size };
        let fits = side.max(groups) <= LARGEST_GRAM && side * size <= LARGEST_GRAM.pow(2);
        if !fits || self.failures >= MOST_FAILURES {
            return None;
        }
        // Each entry that joins a group spoils the factor, and one over the columns is too dear for that.
        if penalty.terms.has_kinks_within() && !is_over_rows {
            return None;
        }
        let [side, size, groups] = [side, size, groups].map(|count| count as f64);
        let forming = f64::from(is_over_rows) * side * side * size / 2.0;
        let solving = (side + groups).powi(3) / 6.0;
        Some(Plan {
            norms: selection.norms_of_groups()?,
            is_over_rows,
            step: 2.5 * side * size + (side + 2.0 * groups).powi(2) + BLOCK_WORK as f64 * size,
            factor: (forming + solving) / 2.0 + 20.0 * side * size,
            finish: 1.5 * side * size
                + groups * groups * (f64::from(is_over_rows) * side + groups / 2.0) / 4.0,
        })
    }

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
    /// If not, it leaves them at the lowest point that it met.
    pub fn solve(
        &mut self,
        side: Side,
        (selection, plan): (&Selection, &Plan),
        fine: f64,
        x: &mut [f64],
        slopes: &mut [f64],
    ) -> bool {
        (self.resolvent).take_if(|kept| kept.is_over_rows() != plan.is_over_rows);
        let (setting, start) = (
            Setting::new(side, selection, plan, fine, slopes),
            x.to_vec(),
        );
        let mut now = Iterate {
            state: side.state(0, &[]),
            lengths: selection.lengths(x),
            polar: Polar::of(slopes, &setting.spans, &plan.norms),
            mixing: Mixing::default(),
        };
        // The rise and the state of the lowest point so far, and the lengths of the last two steps.
        let (mut lowest, mut strides) = ((0.0, now.state.clone()), [f64::INFINITY; 2]);
        let mut stall = Stall::new(PATIENCE, 0.5);
        for round in 0..MOST_ROUNDS {
            let to = (now.polar).spread(&setting.spans, |k, unit| now.lengths[k] * unit + 0.0);
            let mut moves = to.clone();
            vector::add_scaled(&mut moves, -1.0, &start);
            // The last solve has usually left x in line with its gradient.
            let is_in_line = round == 0 && vector::norm(&moves) <= IN_LINE * vector::norm(&to);
            let moved = side.state(0, if is_in_line { &[] } else { &moves });
            // The violation takes a product, so that of w is looked at first.
            if !is_in_line && now.is_within(2.0 * fine, selection, &plan.norms) {
                side.slopes_at(&moved, &setting.slopes, slopes);
                if selection.violation(&to, slopes) <= fine {
                    x.copy_from_slice(&to);
                    self.failures = 0;
                    return true;
                }
            }
            let of_loss =
                vector::dot(&moves, &setting.slopes) + 0.5 * side.curvature(&moves, &moved);
            let rise = of_loss + selection.rise(&to, &start);
            let is_lowest = rise < lowest.0 && !is_in_line;
            if is_lowest {
                x.copy_from_slice(&to);
                lowest = (rise, moved.clone());
            }
            if !rise.is_finite() || (round > 1 && stall.is_reached(strides[1], is_lowest)) {
                break;
            }
            let rate = Some(strides[1] / strides[0]).filter(|_| strides[0].is_finite());
            let lost = |rate: f64| (1.0 - rate.ln() / FRESH_RATE.ln()).clamp(0.0, 1.0);
            self.lost_steps += rate.map_or(0.0, lost);
            if self.lost_steps * plan.step > plan.factor || (round > 2 && rate > Some(STALE_RATE)) {
                (self.resolvent, strides) = (None, [f64::INFINITY; 2]);
            }
            strides = [strides[1], self.step(&setting, &mut now, moved)];
        }
        side.slopes_at(&lowest.1, &setting.slopes, slopes);
        (self.resolvent, self.failures) = (None, self.failures + 1);
        false
    }

    /// One step with the factor that it has, or else a new one, given the state of x. Gives its length.
    fn step(&mut self, setting: &Setting, now: &mut Iterate, mut miss: Vec<f64>) -> f64 {
        let (side, norms, spans) = (setting.side, setting.norms, &setting.spans);
        let excess = |k: usize| now.polar.sizes[k] - norms[k].length;
        let multiplier = |k: usize| now.lengths[k] / now.polar.sizes[k].max(norms[k].length);
        let resolvent = self.resolvent.get_or_insert_with(|| {
            (self.active_set, self.lost_steps, now.mixing) = Default::default();
            let of_entry = |k: usize, unit: f64| f64::from(unit != 0.0) * multiplier(k);
            Resolvent::new(side, &now.polar.spread(spans, of_entry))
        });
        resolvent.extend(side, spans, &now.polar.units);

        vector::add_scaled(&mut miss, -1.0, &now.state);
        let (mut whitened, mut slacks) = (resolvent.whitened(&miss), vec![0.0; spans.len()]);
        resolvent.along_units(spans, [&miss, &whitened], &mut slacks);
        (slacks.iter_mut().enumerate()).for_each(|(k, slack)| *slack -= excess(k));
        let (mut lengths, products) = (now.lengths.clone(), &resolvent.products);
        (self.active_set).solve_damped(products, &setting.of_lengths, &mut lengths, &mut slacks);
        let steps = Vec::from_iter(lengths.iter().zip(&now.lengths).map(|(new, old)| new - old));
        resolvent.add_units(&steps, &mut whitened);
        // In these terms the square of a step's length is about what it gains.
        let weighed = (0..steps.len()).map(|k| steps[k] * products.diagonal(k).sqrt());
        let step = Vec::from_iter(whitened.iter().copied().chain(weighed));
        let mut next = resolvent.resolve(side, spans, (&miss, whitened), &steps);
        vector::add_scaled(&mut next, 1.0, &now.state);
        // At a fixed η, a length follows ‖S(w)‖ to its threshold.
        let followed =
            |k: usize| f64::from(lengths[k] > 0.0) * (lengths[k] - multiplier(k) * excess(k));
        next.extend((0..lengths.len()).map(followed));

        let has_same_groups =
            (lengths.iter().zip(&now.lengths)).all(|(a, b)| (*a > 0.0) == (*b > 0.0));
        if !has_same_groups {
            now.mixing = Mixing::default();
        }
        if vector::norm(&steps) > LONG_STEP * vector::norm(&lengths) {
            self.lost_steps = f64::INFINITY;
        }
        let stride = vector::norm(&step);
        now.state = now.mixing.mix(step, next);
        now.lengths = now.state.split_off(now.state.len() - lengths.len());
        vector::map(&mut now.lengths, |length| length.max(0.0));
        let mut gradient = vec![0.0; setting.slopes.len()];
        side.slopes_at(&now.state, &setting.slopes, &mut gradient);
        now.polar = Polar::of(&gradient, spans, norms);
        stride
    }
}

impl Iterate {
    /// Whether ‖S(w)‖ is within so many tolerances of where the length of each group wants it.
    fn is_within(&self, multiple: f64, selection: &Selection, norms: &[Norms]) -> bool {
        selection.blocks.iter().enumerate().all(|(k, block)| {
            let (excess, allowed) = (
                self.polar.sizes[k] - norms[k].length,
                multiple * block.tolerance,
            );
            excess <= allowed && (self.lengths[k] == 0.0 || -excess <= allowed)
        })
    }
}

impl<'a> Setting<'a> {
    fn new(
        side: Side<'a>,
        selection: &Selection,
        plan: &'a Plan,
        fine: f64,
        slopes: &[f64],
    ) -> Self {
        let tolerances = selection.blocks.iter().map(|block| fine * block.tolerance);
        Self {
            side,
            norms: &plan.norms,
            spans: selection.spans(),
            slopes: slopes.to_vec(),
            of_lengths: Selection::of_lengths(tolerances),
        }
    }
}
