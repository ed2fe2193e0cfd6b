//! Aᵀu, without reading the columns that provably do not matter.
//!
//! If u is a combination of earlier dual points but for a remainder r, the same combination of their
//! products is within ‖aⱼ‖·‖r‖ of entry j. Where x is zero and stays optimal over that whole range,
//! the estimate serves as well as the entry: the duality gap is the same for both.

use std::sync::Arc;

use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{dense, vector};
use crate::operator::Columns;
use crate::problem::Problem;
use crate::problem::penalty::{Blocks, length};

/// How many whole products are remembered.
const MEMORY: usize = 4;
/// An entry above this share of its threshold is made exact, as a working set will want it.
const NEAR: f64 = 0.8;
/// If more than this share of the other columns is in doubt, a whole product is the better buy.
const MOST_DOUBTED: f64 = 0.25;
/// Only dense matrices of so many rows and entries repay the bookkeeping.
const LEAST_ROWS: usize = 128;
const LEAST_ENTRIES: usize = 1 << 18;

#[derive(Default)]
pub struct Gradient {
    may_screen: bool,
    dual: Vec<f64>,
    /// A solver may hold on to them. They are then copied before they change.
    values: Arc<Vec<f64>>,
    /// ‖r‖; 0 if all values are exact.
    radius: f64,
    is_exact: Vec<bool>,
    /// No less than the length of each column; empty until the second whole product.
    norms: Vec<f64>,
    /// Dual points and their products, the newest last.
    known: Vec<[Vec<f64>; 2]>,
}

impl Gradient {
    pub fn screened() -> Self {
        Self {
            may_screen: true,
            ..Self::default()
        }
    }

    pub fn values(&self) -> &Arc<Vec<f64>> {
        &self.values
    }

    /// Becomes Aᵀu: exactly, or as far as it matters at `x`. Gives the share of A that it read.
    pub fn update(&mut self, problem: &Problem, x: Option<&[f64]>, u: &[f64]) -> f64 {
        let is_known = vector::are_equal(&self.dual, u);
        if is_known && self.radius == 0.0 {
            return 0.0;
        }
        vector::copy(&mut self.dual, u);
        Arc::make_mut(&mut self.values).resize(problem.cols(), 0.0);
        let pays = |columns: &Columns| {
            let is_long = columns
                .dense_before_centring()
                .is_some_and(|a| a.rows() >= LEAST_ROWS);
            self.may_screen && is_long && columns.all_entries() >= LEAST_ENTRIES
        };
        let columns = problem.operator().columns().filter(pays);
        let blocks = problem.blocks().filter(|blocks| blocks.strength > 0.0);
        let Some(((columns, blocks), x)) = columns.zip(blocks).zip(x) else {
            self.radius = 0.0;
            problem.operator().adjoint(u, unshared(&mut self.values));
            return 1.0;
        };
        if !self.norms.is_empty() {
            if !is_known {
                self.estimate();
            }
            if let Some(read) = self.settle(columns, blocks, x) {
                return read;
            }
        }
        self.remember_whole(problem, columns);
        1.0
    }

    fn estimate(&mut self) {
        let point = |k: usize| &self.known[k][0][..];
        let mut weights: Vec<f64> = (0..self.known.len())
            .map(|k| vector::dot(point(k), &self.dual))
            .collect();
        let sizes: Vec<f64> = (0..weights.len()).map(|k| vector::norm(point(k))).collect();
        let raise = |k: usize| 1e-12 * sizes[k] * sizes[k] + f64::MIN_POSITIVE;
        UpdatedCholesky::damped(weights.len(), |i, j| vector::dot(point(i), point(j)), raise)
            .solve(&mut weights);
        let mut combined = vec![0.0; self.dual.len()];
        dense::add_up(point, &weights, &mut combined);
        let round_off =
            1e-13 * vector::sum_pairs(&weights, &sizes, |weight, size| weight.abs() * size);
        self.radius =
            vector::distance_squared(&combined, &self.dual).sqrt() + round_off + f64::MIN_POSITIVE;
        let values = unshared(&mut self.values);
        values.fill(0.0);
        dense::add_up(|k| &self.known[k][1], &weights, values);
        self.is_exact.fill(false);
    }

    /// The entries that are only estimated, of the blocks that may not stay zero.
    fn doubted(&self, blocks: &Blocks, x: &[f64]) -> Vec<usize> {
        let radius = self.radius;
        let is_safe = |[size, slope, norm]: [f64; 3], threshold: f64| {
            (size == 0.0) & (slope < NEAR * threshold) & (slope + radius * norm < threshold)
        };
        let mut doubted = Vec::new();
        if blocks.groups.is_some() {
            let mut gathered = Vec::new();
            for block in 0..blocks.count(x.len()) {
                let members = blocks.members(&block);
                let lengths = [x, &self.values[..], &self.norms].map(|whole| {
                    gathered.clear();
                    gathered.extend(members.iter().map(|&k| whole[k]));
                    length(&gathered)
                });
                if !is_safe(lengths, blocks.threshold(block)) {
                    doubted.extend(members);
                }
            }
        } else {
            let entries = x.iter().zip(&*self.values).zip(&self.norms);
            for (k, ((&x, slope), &norm)) in entries.enumerate() {
                if !is_safe([x, slope.abs(), norm], blocks.threshold(k)) {
                    doubted.push(k);
                }
            }
        }
        doubted.retain(|&k| !self.is_exact[k]);
        doubted
    }

    /// Makes exact every entry that matters, unless they are too many. Gives the share of A that it read.
    fn settle(&mut self, columns: Columns, blocks: &Blocks, x: &[f64]) -> Option<f64> {
        let doubted = self.doubted(blocks, x);
        let entries = |is_zero: bool| -> usize {
            let chosen = doubted
                .iter()
                .filter(|&&k: &&usize| (x[k] == 0.0) == is_zero);
            chosen.map(|&k| columns.entries(k)).sum()
        };
        let (needed, others, all) = (entries(false), entries(true), columns.all_entries());
        if others as f64 > MOST_DOUBTED * (all - needed) as f64 || 4 * needed > 3 * all {
            return None;
        }
        let mut exact = vec![0.0; doubted.len()];
        columns.adjoint_on(&doubted, &self.dual, &mut exact);
        let values = unshared(&mut self.values);
        for (&k, value) in doubted.iter().zip(exact) {
            (values[k], self.is_exact[k]) = (value, true);
        }
        Some((needed + others) as f64 / all as f64)
    }

    fn remember_whole(&mut self, problem: &Problem, columns: Columns) {
        self.radius = 0.0;
        let wants_norms = !self.known.is_empty() && self.norms.is_empty();
        match wants_norms
            .then(|| columns.adjoint_and_norms(&self.dual, unshared(&mut self.values)))
            .flatten()
        {
            Some(norms) => (self.is_exact, self.norms) = (vec![false; norms.len()], norms),
            None => problem
                .operator()
                .adjoint(&self.dual, unshared(&mut self.values)),
        }
        let mut pair = match self.known.len() {
            MEMORY => self.known.remove(0),
            _ => Default::default(),
        };
        pair[0].clone_from(&self.dual);
        pair[1].clone_from(&*self.values);
        self.known.push(pair);
    }
}

fn unshared(values: &mut Arc<Vec<f64>>) -> &mut [f64] {
    Arc::make_mut(values).as_mut_slice()
}
