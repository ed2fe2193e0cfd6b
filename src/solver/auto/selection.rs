//! The blocks of the working set, laid side by side in short vectors.

use std::ops::Range;

use crate::problem::penalty::Term;

#[derive(Clone)]
pub struct Block {
    /// Its number in the penalty.
    pub id: usize,
    /// Its place in the short vectors.
    pub span: Range<usize>,
    pub term: Term,
    /// The distance from optimality that the wanted gap leaves it, in its own units.
    pub allowed: f64,
}

#[derive(Default)]
pub struct Selection {
    pub blocks: Vec<Block>,
    /// The entry of x at each place.
    pub chosen: Vec<usize>,
}

/// How near to optimal a solve is to come, in multiples of what each block is allowed.
#[derive(Clone, Copy)]
pub struct Goal {
    /// It gets this near in any case.
    pub rough: f64,
    /// It goes on to this, while it has read fewer than `spare` entries of A.
    pub fine: f64,
    pub spare: usize,
}

impl Goal {
    pub fn just(violation: f64) -> Self {
        Self {
            rough: violation,
            fine: violation,
            spare: 0,
        }
    }

    pub fn is_met(&self, violation: f64, read: usize) -> bool {
        violation <= self.fine || (violation <= self.rough && read >= self.spare)
    }
}

impl Selection {
    pub fn gather(&self, whole: &[f64]) -> Vec<f64> {
        self.chosen.iter().map(|&k| whole[k]).collect()
    }

    pub fn scatter(&self, values: &[f64], whole: &mut [f64]) {
        self.chosen
            .iter()
            .zip(values)
            .for_each(|(&k, &value)| whole[k] = value);
    }
}

/// The largest distance of a block from optimality, over what it is allowed.
pub fn violation(blocks: &[Block], x: &[f64], slopes: &[f64]) -> f64 {
    let of = |block: &Block| {
        block
            .term
            .excess(&x[block.span.clone()], &slopes[block.span.clone()])
            / block.allowed
    };
    blocks.iter().map(of).fold(0.0, f64::max)
}

/// The penalty at `to` less that at `from`.
pub fn rise(blocks: &[Block], to: &[f64], from: &[f64]) -> f64 {
    blocks
        .iter()
        .map(|block| {
            block
                .term
                .rise(&to[block.span.clone()], &from[block.span.clone()])
        })
        .sum()
}
