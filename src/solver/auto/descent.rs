//! Block coordinate descent on the working set. It beats an exact solve where the support is large
//! and well conditioned.

use std::collections::HashMap;

use super::anderson::{History, MEMORY};
use super::block_shape::BlockShape;
use super::selection::{self, Block, Goal};
use super::space::Space;
use crate::linalg::{Random, vector};

/// Passes between two looks at the rate.
const PERIOD: usize = 2 * MEMORY;
/// A period that lowers the violation by less than this factor gives the other order a try.
const SLOW: f64 = 0.03;
const OVER_RELAXATION: f64 = 1.25;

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
        order: &mut Order,
        goal: Goal,
        pass_reads: usize,
        (most_passes, is_hasty): (usize, bool),
    ) -> bool {
        let (mut history, mut turns) = (
            History::default(),
            (0..self.blocks.len()).collect::<Vec<_>>(),
        );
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
            if pass % PERIOD != 1 {
                continue;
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

    /// Conjugate gradients, for blocks that have only a ridge. Unlike single steps they stay in the
    /// row space of A, outside which a small ridge alone would have to bring x back.
    pub fn run_conjugate(&mut self, x: &mut [f64], goal: f64, most_passes: usize) -> bool {
        let ridge = self.blocks.first().map_or(0.0, |block| block.term.l2);
        let (mut slopes, mut direction, mut last_size) =
            (self.slopes_now(), vec![0.0; x.len()], f64::INFINITY);
        let mut bent = vec![0.0; x.len()];
        for _ in 0..most_passes {
            if selection::violation(self.blocks, x, &slopes) <= goal {
                return true;
            }
            let size = vector::sum_pairs(&slopes, x, |slope, x| (slope + ridge * x).powi(2));
            let turn = size / std::mem::replace(&mut last_size, size);
            vector::rewrite(&mut direction, [&slopes, x], |last, [slope, x]| {
                turn * last - slope - ridge * x
            });
            let mut change = self.space.fresh_state();
            self.space.add_all(0, &direction, &mut change);
            self.space.slopes(0, &change, &mut bent);
            let length =
                size / (vector::dot(&direction, &bent) + ridge * vector::norm_squared(&direction));
            if !length.is_normal() {
                break;
            }
            vector::add_scaled(x, length, &direction);
            vector::add_scaled(&mut slopes, length, &bent);
            vector::add_scaled(&mut self.state, length, &change);
            self.passes += 1;
        }
        false
    }

    /// The slopes of the quadratic where it stands.
    pub fn slopes_now(&self) -> Vec<f64> {
        let mut slopes = vec![0.0; self.slopes.len()];
        self.space.slopes(0, &self.state, &mut slopes);
        vector::add_scaled(&mut slopes, 1.0, self.slopes);
        slopes
    }

    /// Minimises over each block in turn, and gives the largest violation that it met. A step of one
    /// entry that meets no corner is stretched by the factor `over`.
    fn pass(&mut self, x: &mut [f64], turns: &[usize], over: f64) -> f64 {
        let (mut largest, mut work, mut pulls) = (0.0_f64, Vec::new(), Vec::new());
        for Block {
            id,
            span,
            term,
            allowed,
        } in turns.iter().map(|&turn| &self.blocks[turn])
        {
            let k = span.start;
            if span.len() == 1 {
                let slope = self.slopes[k] + self.space.slope(k, &self.state);
                let excess = term.excess(&[x[k]], &[slope]);
                if excess > 0.0 {
                    let best = term.minimum(x[k], slope, self.space.diagonal(k));
                    let far = x[k] + over * (best - x[k]);
                    let is_clear =
                        far * x[k] > 0.0 && best != 0.0 && term.lower < far && far < term.upper;
                    let new = if is_clear { far } else { best };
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

    /// Blocks at rest stay so.
    fn move_if_lower(&mut self, mut candidate: Vec<f64>, x: &mut [f64]) {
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
}
