//! One look at the whole gradient: which blocks are under way, and which want to be.

use crate::problem::Problem;
use crate::problem::penalty::{Blocks, length};

/// A block is a candidate if the loss pulls at it with this share of the force that holds it.
pub const NEAR: f64 = 0.8;
/// The fewest columns, and the fewest blocks, for which there is room in a step.
const LEAST_COLUMNS: usize = 32;
const LEAST_BLOCKS: usize = 8;

pub struct Survey {
    /// The blocks that are not at rest, and then those that most want to leave it.
    pub blocks: Vec<usize>,
    /// How many of them are at rest.
    pub entering: usize,
    /// How many blocks are at rest and should not be.
    pub violators: usize,
    /// The strongest pull on a block that is left out, over the weight of its norm.
    pub left_out: f64,
}

/// Blocks at rest, each with the strength of its claim to enter. No strength depends on the units
/// of a column.
#[derive(Default)]
struct Queue {
    claims: Vec<(f64, usize)>,
    violators: usize,
}

impl Queue {
    fn push(&mut self, claim: f64, block: usize, excess: f64) {
        self.claims.push((claim, block));
        self.violators += usize::from(excess > 0.0);
    }

    /// Keeps the strongest claims, and gives the strongest of the others.
    fn cut(&mut self, room: usize) -> f64 {
        if self.claims.len() <= room {
            return 0.0;
        }
        let left_out = self
            .claims
            .select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0))
            .1
            .0;
        self.claims.truncate(room);
        left_out
    }
}

impl Survey {
    pub fn new(problem: &Problem, blocks: &Blocks, x: &[f64], gradient: &[f64]) -> Self {
        let (mut moving, mut in_use) = (Vec::new(), 0);
        let (mut held_by_norm, mut held_by_bound) = (Queue::default(), Queue::default());
        let mut consider = |block: usize, values: &[f64], slopes: &[f64]| {
            let term = blocks.term(block);
            in_use += usize::from(length(values) > 0.0);
            if !term.is_at_rest(values) {
                return moving.push(block);
            }
            match term.excess(values, slopes) {
                excess if term.l1 > 0.0 && excess > (NEAR - 1.0) * term.l1 => {
                    held_by_norm.push(1.0 + excess / term.l1, block, excess);
                }
                excess if excess > 0.0 => {
                    held_by_bound.push(excess / problem.column_norm(block), block, excess)
                }
                _ => {}
            }
        };
        let count = blocks.count(x.len());
        if blocks.groups.is_some() {
            let (mut values, mut slopes) = (Vec::new(), Vec::new());
            for block in 0..count {
                values.clear();
                slopes.clear();
                for &k in blocks.members(&block) {
                    values.push(x[k]);
                    slopes.push(gradient[k]);
                }
                consider(block, &values, &slopes);
            }
        } else {
            let near = NEAR * blocks.l1;
            for (k, (&x, &slope)) in x.iter().zip(gradient).enumerate() {
                if (x != 0.0) | (slope.abs() >= near * blocks.weights.at(k)) {
                    consider(k, &[x], &[slope]);
                }
            }
        }
        // The Gram matrix of this many columns costs about what a gradient does.
        let cheap = (x.len().isqrt().max(LEAST_COLUMNS) * count / x.len()).max(LEAST_BLOCKS);
        // A few that nearly want to enter come too, as they would cost a whole step later.
        let room = |queue: &Queue| in_use.max(cheap).min(queue.violators + in_use / 4 + 8);
        let left_out = held_by_norm.cut(room(&held_by_norm));
        held_by_bound.cut(room(&held_by_bound));
        let claims = held_by_norm.claims.iter().chain(&held_by_bound.claims);
        let mut entering: Vec<usize> = claims.map(|&(_, block)| block).collect();
        entering.sort_unstable();
        moving.extend(&entering);
        Self {
            blocks: moving,
            entering: entering.len(),
            violators: held_by_norm.violators + held_by_bound.violators,
            left_out,
        }
    }
}
