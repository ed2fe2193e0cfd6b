//! Block coordinate descent on the working set. It beats an exact solve where the support is large
//! and well conditioned.

use std::collections::HashMap;

use super::anderson::History;
use super::block_hessian::BlockHessian;
use super::pieces;
use super::selection::{Block, Goal, Selection};
use super::space::Space;
use super::tuning::{ANDERSON_MEMORY, OVER_RELAXATION, SLOW};
use crate::linalg::{Random, vector};

/// The order of the blocks in a pass. A fixed one can be extrapolated, but crawls where the columns
/// share a direction, as words' counts do. A shuffled one does not mind that, and is over-relaxed.
pub struct Order {
    is_shuffled: bool,
    /// What the last period of each, fixed and shuffled, did to the violation.
    rates: [f64; 2],
    random: Random,
}

impl Order {
    pub fn new(is_shuffled: bool) -> Self {
        Self {
            is_shuffled,
            rates: [SLOW; 2],
            random: Random::new(0),
        }
    }

    fn learn(&mut self, rate: f64) {
        self.rates[usize::from(self.is_shuffled)] = rate;
        self.is_shuffled ^= self.rates[usize::from(!self.is_shuffled)] < rate;
    }
}

/// Those of the groups that have moved, by their numbers. They last as long as G does.
pub type Hessians = HashMap<usize, BlockHessian>;

/// Minimises ⟨slopes, d⟩ + ½⟨d, Gd⟩ plus the blocks' terms, over the move d from the first x.
pub struct Descent<'a, S> {
    space: &'a S,
    selection: &'a Selection,
    hessians: &'a mut Hessians,
    slopes: &'a [f64],
    state: Vec<f64>,
    /// How often it has gone over the working set.
    pub passes: usize,
}

impl<'a, S: Space> Descent<'a, S> {
    pub fn new(
        space: &'a S,
        selection: &'a Selection,
        hessians: &'a mut Hessians,
        slopes: &'a [f64],
    ) -> Self {
        Self {
            space,
            selection,
            hessians,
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
        order: &mut Order,
        goal: Goal,
        pass_reads: usize,
        (most_passes, is_hasty): (usize, bool),
    ) -> bool {
        let mut history = History::default();
        let mut turns = (0..self.selection.blocks.len()).collect::<Vec<_>>();
        // The least violation so far, and what that was at the start of each period.
        let (mut violation, mut least, mut checked) = (f64::INFINITY, f64::INFINITY, Vec::new());
        for pass in 1..=most_passes {
            if order.is_shuffled {
                order.random.shuffle(&mut turns);
            } else if history.is_empty() {
                history.extrapolate(x, |_| 1.0);
            }
            let over = if order.is_shuffled && pass > 1 {
                OVER_RELAXATION
            } else {
                1.0
            };
            violation = self.pass(x, &turns, over);
            if goal.is_met(violation, pass * pass_reads) {
                return true;
            }
            if !order.is_shuffled
                && let Some(candidate) = history.extrapolate(x, |k| self.space.diagonal(k).sqrt())
            {
                self.move_if_lower(candidate, x);
            }
            least = least.min(violation);
            if pass % (2 * ANDERSON_MEMORY) != 1 {
                continue;
            }
            // Terms that level off leave least squares on the support, on which single steps crawl.
            if pass > 1 && !self.selection.penalty.terms.is_convex() {
                if self.run_conjugate(x, goal.fine, most_passes) {
                    return true;
                }
                if self.passes >= most_passes {
                    break;
                }
                history = History::default();
            }
            checked.push(least);
            if let [first, .., last, _] | [first @ last, _] = checked[..] {
                order.learn(least / last);
                let to_come = (most_passes - pass) as f64 / (pass - 1) as f64;
                if is_hasty
                    && 8 * pass > most_passes
                    && least * (least / first).powf(to_come) > goal.rough
                {
                    break;
                }
            }
        }
        violation <= goal.rough
    }

    /// As [`pieces::descend`], within so many passes in all.
    pub fn run_conjugate(&mut self, x: &mut [f64], goal: f64, most_passes: usize) -> bool {
        let (mut slopes, most) = (self.slopes_now(), most_passes.saturating_sub(self.passes));
        let now = [&mut *x, &mut slopes, &mut self.state];
        self.passes += pieces::descend(self.space, self.selection, now, goal, most);
        self.selection.violation(x, &slopes) <= goal
    }

    /// The slopes of the quadratic where it stands.
    pub fn slopes_now(&self) -> Vec<f64> {
        let mut slopes = vec![0.0; self.slopes.len()];
        self.space.slopes(0, &self.state, &mut slopes);
        vector::add_scaled(&mut slopes, 1.0, self.slopes);
        slopes
    }

    /// Minimises over each block in turn, and gives the largest violation that it met. A step of one
    /// entry that meets no kink is stretched by the factor `over`.
    fn pass(&mut self, x: &mut [f64], turns: &[usize], over: f64) -> f64 {
        let (mut largest, mut steps, mut work) = (0.0_f64, Vec::new(), Vec::new());
        let (penalty, blocks) = (&self.selection.penalty, &self.selection.blocks);
        let terms = &*penalty.terms;
        for block in turns.iter().map(|&turn| &blocks[turn]) {
            let (id, span, tolerance) = (&block.id, &block.span, block.tolerance);
            let k = span.start;
            if penalty.groups.is_none() {
                let slope = self.slopes[k] + self.space.slope(k, &self.state);
                let [new, distance] =
                    terms.coordinate_step(*id, x[k], slope, self.space.diagonal(k), over);
                // What is too small to move x is round-off, and no violation.
                if new != x[k] {
                    self.space.add(k, new - x[k], &mut self.state);
                    (x[k], largest) = (new, largest.max(distance / tolerance));
                }
                continue;
            }
            let x = &mut x[span.clone()];
            steps.resize(x.len(), 0.0);
            self.space.slopes(k, &self.state, &mut steps);
            steps
                .iter_mut()
                .zip(&self.slopes[k..])
                .for_each(|(change, first)| *change += first);
            let distance = terms.distance(*id, x, &steps);
            if distance > 0.0 {
                let new_hessian =
                    || BlockHessian::new(self.space, span.clone(), terms.has_kinks_within());
                let hessian = self
                    .hessians
                    .entry(*id)
                    .or_insert_with(new_hessian)
                    .spectrum();
                terms.prox(*id, x, hessian, &mut steps, &mut work);
                x.iter_mut()
                    .zip(&mut steps)
                    .for_each(|(x, new)| (*x, *new) = (*new, *new - *x));
                self.space.add_all(k, &steps, &mut self.state);
                largest = largest.max(distance / tolerance);
            }
        }
        self.passes += 1;
        largest
    }

    /// Inactive blocks stay so.
    fn move_if_lower(&mut self, mut candidate: Vec<f64>, x: &mut [f64]) {
        let terms = &self.selection.penalty.terms;
        for Block { id, span, .. } in &self.selection.blocks {
            let candidate = &mut candidate[span.clone()];
            let x = &x[span.clone()];
            let [lower, upper] = terms.bounds(*id);
            if terms.is_at_kink(*id, x) {
                candidate.copy_from_slice(x);
            }
            if terms.has_kinks_within() {
                vector::update(
                    candidate,
                    x,
                    |new, old| if new * old > 0.0 { new } else { 0.0 },
                );
            }
            candidate
                .iter_mut()
                .for_each(|entry| *entry = entry.clamp(lower, upper));
        }
        let (mut steps, mut change) = (candidate.clone(), self.space.fresh_state());
        vector::add_scaled(&mut steps, -1.0, x);
        self.space.add_all(0, &steps, &mut change);
        // A quadratic rises along a step by its slope half way.
        vector::add_scaled(&mut self.state, 0.5, &change);
        let rise = vector::dot(&self.slopes_now(), &steps) + self.selection.rise(&candidate, x);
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
}
