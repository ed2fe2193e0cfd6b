//! One look at the whole gradient: which blocks are active, and which should be.

use super::tuning::{LEAST_BLOCKS, LEAST_COLUMNS, NEAR, NEAR_FOR_SEARCH};
use crate::problem::Problem;
use crate::problem::penalty::{Blocks, length};

pub struct Candidates {
    /// The active blocks, and then the inactive ones that are furthest from optimal.
    pub blocks: Vec<usize>,
    /// How many blocks there are in all.
    pub of: usize,
    /// How many candidates are inactive.
    pub entering: usize,
    /// How many blocks are inactive and should not be.
    pub violators: usize,
    /// The largest gradient of a block that is left out, over its threshold.
    pub left_out: f64,
    /// The same of all that are inactive.
    pub strongest: f64,
}

/// What the next step is likely to do.
#[derive(Default)]
pub struct Outlook {
    /// Whether a stepwise search follows, which may want more blocks.
    pub is_broad: bool,
    /// After a short step on a path: the factor by which the gradient will shrink.
    pub fading: Option<f64>,
}

/// Inactive blocks, each with a score that does not depend on the units of a column.
#[derive(Default)]
struct Queue {
    scores: Vec<(f64, usize)>,
    violators: usize,
}

impl Queue {
    fn push(&mut self, score: f64, block: usize, distance: f64) {
        self.scores.push((score, block));
        self.violators += usize::from(distance > 0.0);
    }

    /// Keeps the highest scores, and gives the highest of the others.
    fn cut(&mut self, room: usize) -> f64 {
        if self.scores.len() <= room {
            return 0.0;
        }
        let highest_first = |a: &(f64, _), b: &(f64, _)| b.0.total_cmp(&a.0);
        let (_, &mut (left_out, _), _) = self.scores.select_nth_unstable_by(room, highest_first);
        self.scores.truncate(room);
        left_out
    }
}

impl Candidates {
    pub fn new(
        problem: &Problem,
        blocks: &Blocks,
        x: &[f64],
        gradient: &[f64],
        Outlook { is_broad, fading }: Outlook,
    ) -> Self {
        let near = match fading {
            _ if is_broad => NEAR_FOR_SEARCH,
            Some(fading) => (NEAR[1] / fading).min(1.0),
            None => NEAR[0],
        };
        let (mut active, mut in_use) = (Vec::with_capacity(64), 0);
        let (mut at_zero, mut at_a_bound) = (Queue::default(), Queue::default());
        let (terms, is_norm) = (&*blocks.terms, blocks.terms.is_norm_at_zero());
        let mut consider = |block: usize, values: &[f64], slopes: &[f64]| {
            let (size, threshold) = (length(values), blocks.threshold(block));
            in_use += usize::from(size > 0.0);
            // Most blocks of a norm need no call.
            let distance = match is_norm && size == 0.0 && threshold > 0.0 {
                true => length(slopes) - threshold,
                false if terms.is_at_kink(block, values) => terms.distance(block, values, slopes),
                false => return active.push(block),
            };
            match distance {
                distance if threshold > 0.0 && distance > (near - 1.0) * threshold => {
                    at_zero.push(1.0 + distance / threshold, block, distance);
                }
                distance if distance > 0.0 => {
                    at_a_bound.push(distance / problem.column_norm(block), block, distance)
                }
                _ => {}
            }
        };
        let count = blocks.count(x.len());
        let (mut values, mut slopes) = (Vec::new(), Vec::new());
        for block in blocks.in_use_or_near(&blocks.lengths(x), gradient, near) {
            match blocks.members(&block) {
                &[k] => consider(block, &[x[k]], &[gradient[k]]),
                members => {
                    values.splice(.., members.iter().map(|&k| x[k]));
                    slopes.splice(.., members.iter().map(|&k| gradient[k]));
                    consider(block, &values, &slopes);
                }
            }
        }
        // The Gram matrix of this many columns costs about what a gradient does.
        let cheap = (x.len().isqrt().max(LEAST_COLUMNS) * count / x.len()).max(LEAST_BLOCKS);
        // A few that are nearly violators come too, as they would cost a whole step later.
        let room = |queue: &Queue| in_use.max(cheap).min(queue.violators + in_use / 4 + 8);
        let strongest = at_zero
            .scores
            .iter()
            .map(|score| score.0)
            .fold(0.0, f64::max);
        let left_out =
            at_zero.cut(room(&at_zero).max(usize::from(is_broad) * (in_use + LEAST_COLUMNS)));
        at_a_bound.cut(room(&at_a_bound));
        let scores = at_zero.scores.iter().chain(&at_a_bound.scores);
        let mut entering: Vec<usize> = scores.map(|&(_, block)| block).collect();
        entering.sort_unstable();
        active.extend(&entering);
        Self {
            blocks: active,
            of: count,
            entering: entering.len(),
            violators: at_zero.violators + at_a_bound.violators,
            left_out,
            strongest,
        }
    }
}
