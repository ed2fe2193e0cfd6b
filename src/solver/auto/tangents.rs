//! A stationary point of a quadratic plus terms that level off, from its Gram matrix.
//!
//! Each term gives way to its tangent, and the active set solves that Lasso with the factor that it
//! has (Zou and Li). Once no entry changes its kind, Newton steps may be the quicker way to the end.

use super::active_set::ActiveSet;
use super::descent::Hessians;
use super::gram::Gram;
use super::selection::Selection;
use super::space::Space;
use super::tuning::{MOST_STEPS, PATIENCE};
use super::{group_newton, stepwise};
use crate::linalg::vector;

pub struct Tangents<'a> {
    pub gram: &'a Gram,
    pub selection: &'a Selection,
    pub active_set: &'a mut ActiveSet,
    /// The violation to reach.
    pub goal: f64,
}

impl Tangents<'_> {
    /// Moves x, and keeps `slopes` those of the quadratic. If it `is_searched`, it goes on to lower points.
    pub fn solve(&mut self, x: &mut [f64], slopes: &mut [f64], is_searched: bool) {
        self.settle(x, slopes);
        for _ in (0..PATIENCE).filter(|_| is_searched) {
            let Some(lower) = stepwise::improved(self.gram, self.selection, x, slopes) else {
                return;
            };
            self.move_to(&lower, x, slopes);
            self.settle(x, slopes);
        }
    }

    fn move_to(&self, to: &[f64], x: &mut [f64], slopes: &mut [f64]) {
        vector::update(x, to, |from, to| to - from);
        self.gram.add_all(0, x, slopes);
        x.copy_from_slice(to);
    }

    /// For each entry, whether it is zero and whether its term is level.
    fn kinds(&self, x: &[f64]) -> Vec<[bool; 2]> {
        let (terms, each) = (
            &self.selection.penalty.terms,
            self.selection.blocks.iter().zip(x),
        );
        each.map(|(block, &x)| [x == 0.0, terms.tangent_weight(block.id, x) == 0.0])
            .collect()
    }

    fn settle(&mut self, x: &mut [f64], slopes: &mut [f64]) {
        let Self {
            gram,
            selection,
            goal,
            ..
        } = *self;
        // So many rounds cost about what a factorisation does.
        let (worth, mut idle) = (x.len() / 48, 0);
        for _ in 0..MOST_STEPS {
            let kinds = self.kinds(x);
            self.active_set
                .solve(gram, &selection.tangent(x), x, slopes);
            if selection.violation(x, slopes) <= goal {
                return;
            }
            idle = if kinds == self.kinds(x) { idle + 1 } else { 0 };
            if idle > worth {
                break;
            }
        }
        let mut to = x.to_vec();
        group_newton::solve(
            gram,
            selection,
            &mut Hessians::new(),
            goal,
            &mut to,
            slopes.to_vec(),
        );
        self.move_to(&to, x, slopes);
    }
}
