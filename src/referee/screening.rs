//! Aᵀu, without reading the columns that provably do not matter.
//!
//! If u is a combination of earlier dual points but for a remainder r, the same combination of their
//! products is within ‖aⱼ‖·‖r‖ of entry j. Where x is zero and stays optimal over that whole range,
//! the estimate serves as well as the entry: the duality gap is the same for both. Once many
//! columns have been read all the same, a copy of A at one byte an entry gives closer estimates.

use std::sync::Arc;

use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::coarse::Coarse;
use crate::linalg::{dense, parallel, vector};
use crate::operator::Columns;
use crate::problem::Problem;
use crate::problem::penalty::{Blocks, Groups, Terms};

/// How many whole products are remembered.
const MEMORY: usize = 4;
/// An entry above this share of its threshold is made exact, as a working set will want it.
const NEAR: f64 = 0.8;
/// If more than this share of the other columns is in doubt, a whole product is the better buy.
const MOST_DOUBTED: f64 = 0.25;
/// The copy is made after so many readings of A for entries that are zero, and counts as this share of it.
const READINGS_BEFORE_COPY: f64 = 4.0;
const SHARE_OF_COPY: f64 = 0.125;
/// Only dense matrices of so many rows and entries repay the bookkeeping.
const LEAST_ROWS: usize = 32;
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
    coarse: Option<Coarse>,
    /// Its errors, for each of these groups.
    errors_of_groups: Option<(Arc<Groups>, Vec<f64>)>,
    readings: f64,
    /// The penalty and the number of the point for which the values are known to be good enough.
    settled: Option<(Arc<dyn Terms>, u64)>,
    /// Those that it has been told to expect.
    foreseen: Vec<[Vec<f64>; 2]>,
}

impl Gradient {
    pub fn screened() -> Self {
        Self {
            may_screen: true,
            ..Self::default()
        }
    }

    pub fn may_estimate(&self) -> bool {
        !self.norms.is_empty() || self.coarse.is_some() || self.readings > READINGS_BEFORE_COPY
    }

    pub fn is_of(&self, u: &[f64]) -> bool {
        vector::are_equal(&self.dual, u)
    }

    /// Has the copy made at the first chance.
    pub fn expect_many(&mut self) {
        self.readings += 2.0 * READINGS_BEFORE_COPY;
    }

    pub fn values(&self) -> &Arc<Vec<f64>> {
        &self.values
    }

    pub fn foresee(&mut self, problem: &Problem, duals: &[&[f64]]) {
        let products = (problem.operator().columns()).and_then(|own| own.adjoint_abreast(duals));
        let pair = |(dual, product): (&&[f64], _)| [parallel::copy_of(dual), product];
        self.foreseen = duals
            .iter()
            .zip(products.into_iter().flatten())
            .map(pair)
            .collect();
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
        if self.may_estimate() {
            let read = if is_known {
                0.0
            } else {
                self.estimate(columns, blocks)
            };
            if let Some(more) = self.settle(columns, blocks, x) {
                return read + more;
            }
        }
        self.remember_whole(problem, columns);
        1.0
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

    /// Gives the share of A that it read.
    fn estimate(&mut self, columns: Columns, blocks: &Blocks) -> f64 {
        self.is_exact.clear();
        self.is_exact.resize(self.values.len(), false);
        let mut read = SHARE_OF_COPY;
        if self.readings > READINGS_BEFORE_COPY {
            self.coarse = columns.dense_before_centring().map(Coarse::of);
            let of_groups = |coarse: &Coarse| blocks.lengths(&coarse.errors).into_owned();
            self.errors_of_groups = blocks
                .groups
                .clone()
                .zip(self.coarse.as_ref().map(of_groups));
            // It is made only once.
            (self.readings, read) = (f64::NEG_INFINITY, 1.0 + read);
        }
        let Some(coarse) = &self.coarse else {
            self.combine();
            return 0.0;
        };
        let values = unshared(&mut self.values);
        self.radius = coarse.adjoint(&self.dual, values) + f64::MIN_POSITIVE;
        columns.take_all_means(&self.dual, values);
        read
    }

    fn combine(&mut self) {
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
    }

    /// The entries that are only estimated, of the blocks that may not stay zero.
    fn doubted(&self, blocks: &Blocks, x: &[f64]) -> Vec<usize> {
        let (errors, near) =
            (self.coarse.as_ref()).map_or((&self.norms, NEAR), |own| (&own.errors, 1.0));
        let [sizes, slopes] = [x, &self.values].map(|own| blocks.lengths(own));
        let errors = match (&blocks.groups, &self.errors_of_groups) {
            (Some(groups), Some((known, own))) if Arc::ptr_eq(groups, known) => own.into(),
            _ => blocks.lengths(errors),
        };
        let radius = self.radius;
        let mut doubted = blocks.places(
            [&sizes, &slopes, &errors],
            move |threshold, [size, slope, error]| {
                let slope = slope.abs();
                !((size == 0.0) & (slope < near * threshold) & (slope + radius * error < threshold))
            },
        );
        if blocks.groups.is_some() {
            let (mut entries, mut own) = (Vec::new(), [Vec::new(), Vec::new()]);
            for block in &doubted {
                let members = blocks.members(block);
                // Kinks within a group let its gradient be longer than the threshold.
                let is_safe = blocks.terms.has_kinks_within() && sizes[*block] == 0.0 && {
                    own[0].resize(members.len(), 0.0);
                    own[1].splice(.., members.iter().map(|&k| self.values[k]));
                    blocks.terms.distance(*block, &own[0], &own[1]) + radius * errors[*block] < 0.0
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
            self.readings += f64::from(2 * needed < all);
            (self.coarse, self.errors_of_groups) = (None, None);
            return None;
        }
        self.readings += others as f64 / all as f64;
        Some(self.make_exact(columns, &doubted))
    }

    fn remember_whole(&mut self, problem: &Problem, columns: Columns) {
        self.radius = 0.0;
        let wants_norms = !self.known.is_empty() && self.norms.is_empty();
        match wants_norms
            .then(|| columns.adjoint_and_norms(&self.dual, unshared(&mut self.values)))
            .flatten()
        {
            Some(norms) => self.norms = norms,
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
