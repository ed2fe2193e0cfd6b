//! Aᵀu, without reading the columns that provably do not matter.
//!
//! Where x is zero and stays optimal over the whole range of an entry's estimate, that serves as well
//! as the entry: the duality gap is the same for both.

use std::sync::Arc;

use super::estimates::Estimates;
use crate::linalg::{parallel, vector};
use crate::operator::Columns;
use crate::problem::Problem;
use crate::problem::penalty::blocks::{Blocks, Terms};

/// A rough estimate above this share of its threshold is made exact, as a working set will want it.
const NEAR: f64 = 0.8;
/// If more than this share of the other columns is in doubt, a whole product is the better buy.
const MOST_DOUBTED: f64 = 0.25;
/// Only dense matrices of so many rows and entries repay the bookkeeping.
const LEAST_ROWS: usize = 32;
const LEAST_ENTRIES: usize = 1 << 18;

#[derive(Default)]
pub struct Gradient {
    may_screen: bool,
    dual: Vec<f64>,
    /// A solver may hold on to them. They are then copied before they change.
    values: Arc<Vec<f64>>,
    pub estimates: Estimates,
    /// That of the estimates; 0 if all values are exact.
    radius: f64,
    is_exact: Vec<bool>,
    /// The penalty and the number of the point for which the values are known to be good enough.
    settled: Option<(Arc<dyn Terms>, u64)>,
    /// Dual points that it has been told to expect, and their products.
    foreseen: Vec<[Vec<f64>; 2]>,
}

impl Gradient {
    pub fn screened() -> Self {
        Self {
            may_screen: true,
            ..Self::default()
        }
    }

    pub fn is_of(&self, u: &[f64]) -> bool {
        vector::are_equal(&self.dual, u)
    }

    pub fn values(&self) -> &Arc<Vec<f64>> {
        &self.values
    }

    pub fn foresee(&mut self, problem: &Problem, duals: &[&[f64]]) {
        self.foreseen.clear();
        let products = (problem.operator().columns()).and_then(|own| own.adjoint_abreast(duals));
        let pairs = duals.iter().zip(products.into_iter().flatten());
        (self.foreseen).extend(pairs.map(|(dual, product)| [parallel::copy_of(dual), product]));
    }

    /// Becomes Aᵀu: exactly, or as far as it matters at `x`, which may have a number. Gives the share of A
    /// that it read.
    pub fn update(
        &mut self,
        problem: &Problem,
        x: Option<(&[f64], Option<u64>)>,
        u: &[f64],
    ) -> f64 {
        let is_known = self.is_of(u);
        if is_known && self.radius == 0.0 {
            return 0.0;
        }
        if let Some(k) = (self.foreseen.iter()).position(|[own, _]| vector::are_equal(own, u)) {
            let [dual, values] = self.foreseen.remove(k);
            (self.dual, self.values, self.radius) = (dual, Arc::new(values), 0.0);
            return 1.0;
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
        let Some(((columns, blocks), (x, number))) = columns.zip(blocks).zip(x) else {
            self.radius = 0.0;
            problem.operator().adjoint(u, unshared(&mut self.values));
            return 1.0;
        };
        let is_settled = |(terms, at): (_, u64)| {
            is_known && Arc::ptr_eq(&terms, &blocks.terms) && number == Some(at)
        };
        let settled = number.map(|number| (blocks.terms.clone(), number));
        if std::mem::replace(&mut self.settled, settled).is_some_and(is_settled) {
            return 0.0;
        }
        let mut read = 0.0;
        if self.estimates.are_offered() {
            if !is_known {
                let values = unshared(&mut self.values);
                [self.radius, read] = self.estimates.write(columns, blocks, u, values);
                self.is_exact.clear();
                self.is_exact.resize(x.len(), false);
            }
            if let Some(more) = self.settle(columns, blocks, x) {
                return read + more;
            }
        }
        self.radius = 0.0;
        (self.estimates).write_whole(problem, columns, u, unshared(&mut self.values));
        read + 1.0
    }

    /// Makes these entries exact, and gives the share of A that it read.
    pub fn make_exact(&mut self, columns: Columns, entries: &[usize]) -> f64 {
        let is_estimated = |&k: &usize| self.radius != 0.0 && !self.is_exact[k];
        let entries = Vec::from_iter(entries.iter().copied().filter(is_estimated));
        if entries.is_empty() {
            return 0.0;
        }
        let mut exact = vec![0.0; entries.len()];
        columns.adjoint_on(&entries, &self.dual, &mut exact);
        let values = unshared(&mut self.values);
        for (&k, value) in entries.iter().zip(exact) {
            (values[k], self.is_exact[k]) = (value, true);
        }
        entries.len() as f64 / values.len() as f64
    }

    /// The entries that are only estimated, of the blocks that may not stay zero.
    fn doubted(&self, blocks: &Blocks, x: &[f64]) -> Vec<usize> {
        let (radius, near) = (
            self.radius,
            if self.estimates.are_close() {
                1.0
            } else {
                NEAR
            },
        );
        let [sizes, slopes] = [x, &self.values].map(|own| blocks.lengths(own));
        let errors = self.estimates.errors(blocks);
        let is_doubted = move |threshold: f64, [size, slope, error]: [f64; 3]| {
            let slope = slope.abs();
            !((size == 0.0) & (slope < near * threshold) & (slope + radius * error < threshold))
        };
        let mut doubted = blocks.places([&sizes, &slopes, &errors], is_doubted);
        if blocks.groups.is_some() {
            let (mut entries, mut zeros, mut own) = (Vec::new(), Vec::new(), Vec::new());
            for block in &doubted {
                let members = blocks.members(block);
                // Kinks within a group let its gradient be longer than the threshold.
                let is_safe = blocks.terms.has_kinks_within() && sizes[*block] == 0.0 && {
                    zeros.resize(members.len(), 0.0);
                    own.splice(.., members.iter().map(|&k| self.values[k]));
                    blocks.terms.distance(*block, &zeros, &own) + radius * errors[*block] < 0.0
                };
                entries.extend_from_slice(if is_safe { &[] } else { members });
            }
            doubted = entries;
        }
        doubted.retain(|&k| !self.is_exact[k]);
        doubted
    }

    /// Makes exact every entry that matters, unless they are too many. Gives the share of A that it read.
    fn settle(&mut self, columns: Columns, blocks: &Blocks, x: &[f64]) -> Option<f64> {
        let (doubted, all) = (self.doubted(blocks, x), x.len());
        let needed = doubted.iter().filter(|&&k| x[k] != 0.0).count();
        let others = doubted.len() - needed;
        if others as f64 > MOST_DOUBTED * (all - needed) as f64 || 4 * needed > 3 * all {
            self.estimates.count(f64::from(2 * needed < all));
            self.estimates.drop_copy();
            return None;
        }
        self.estimates.count(others as f64 / all as f64);
        Some(self.make_exact(columns, &doubted))
    }
}

fn unshared(values: &mut Arc<Vec<f64>>) -> &mut [f64] {
    Arc::make_mut(values).as_mut_slice()
}
