//! The whole gradient Aᵀu, without reading the columns that provably do not matter.
//!
//! If u is a combination of earlier dual points but for a remainder r, the same combination of their
//! gradients is within ‖aⱼ‖·‖r‖ of entry j. Where x is zero and stays optimal over that whole range,
//! the estimate serves as well as the entry: the duality gap is the same for both.

use super::survey::NEAR;
use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::{dense, vector};
use crate::operator::Columns;
use crate::problem::penalty::{Blocks, length};
use crate::solver::Oracle;

/// How many whole gradients are remembered.
const MEMORY: usize = 4;
/// If more than this share of the other columns is in doubt, a whole gradient is the better buy.
const MOST_DOUBTED: f64 = 0.25;

pub struct Gradient {
    pub values: Vec<f64>,
    /// ‖r‖; 0 if all values are exact.
    radius: f64,
    is_exact: Vec<bool>,
    /// No less than the length of each column; empty until the second whole gradient.
    norms: Vec<f64>,
    /// Dual points and their gradients, the newest last.
    known: Vec<[Vec<f64>; 2]>,
}

/// Where the gradient is wanted.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub columns: Columns<'a>,
    pub blocks: &'a Blocks,
    pub x: &'a [f64],
    pub dual: &'a [f64],
}

impl Gradient {
    pub fn new(len: usize) -> Self {
        Self {
            values: vec![0.0; len],
            radius: 0.0,
            is_exact: Vec::new(),
            norms: Vec::new(),
            known: Vec::new(),
        }
    }

    /// The gradient at a new dual point.
    pub fn renew(&mut self, oracle: &Oracle, place: Place) {
        if self.norms.is_empty() {
            return self.find_whole(oracle, place);
        }
        let point = |k: usize| &self.known[k][0][..];
        let mut weights: Vec<f64> = (0..self.known.len())
            .map(|k| vector::dot(point(k), place.dual))
            .collect();
        let sizes: Vec<f64> = (0..weights.len()).map(|k| vector::norm(point(k))).collect();
        let raise = |k: usize| 1e-12 * sizes[k] * sizes[k] + f64::MIN_POSITIVE;
        UpdatedCholesky::damped(weights.len(), |i, j| vector::dot(point(i), point(j)), raise)
            .solve(&mut weights);
        let mut combined = vec![0.0; place.dual.len()];
        dense::add_up(point, &weights, &mut combined);
        let round_off =
            1e-13 * vector::sum_pairs(&weights, &sizes, |weight, size| weight.abs() * size);
        self.radius =
            vector::distance_squared(&combined, place.dual).sqrt() + round_off + f64::MIN_POSITIVE;
        self.values.fill(0.0);
        dense::add_up(|k| &self.known[k][1], &weights, &mut self.values);
        self.is_exact.fill(false);
        self.settle(oracle, place);
    }

    /// Makes exact every entry that matters under the penalty of `place`, at the same dual point.
    pub fn settle(&mut self, oracle: &Oracle, place: Place) {
        if self.radius == 0.0 {
            return;
        }
        let Place {
            columns,
            blocks,
            x,
            dual,
        } = place;
        let (mut doubted, mut values, mut slopes) = (Vec::new(), Vec::new(), Vec::new());
        for block in 0..blocks.count(x.len()) {
            let (members, l1) = (blocks.members(&block), blocks.l1 * blocks.weights.at(block));
            let gather = |into: &mut Vec<f64>, from: &[f64]| {
                into.clear();
                into.extend(members.iter().map(|&k| from[k]));
                length(into)
            };
            let (size, pull, norm) = match *members {
                [k] => (x[k].abs(), self.values[k].abs(), self.norms[k]),
                _ => (
                    gather(&mut values, x),
                    gather(&mut slopes, &self.values),
                    gather(&mut values, &self.norms),
                ),
            };
            let is_safe = (size == 0.0) & (pull < NEAR * l1) & (pull + self.radius * norm < l1);
            if !is_safe && !self.is_exact[members[0]] {
                doubted.extend(members);
            }
        }
        let entries = |is_zero: bool| {
            doubted
                .iter()
                .filter(move |&&k| (x[k] == 0.0) == is_zero)
                .map(|&k| columns.entries(k))
        };
        let (needed, others, all) = (
            entries(false).sum::<usize>(),
            entries(true).sum::<usize>(),
            columns.all_entries(),
        );
        if others as f64 > MOST_DOUBTED * (all - needed) as f64 || 4 * needed > 3 * all {
            return self.find_whole(oracle, place);
        }
        let mut exact = vec![0.0; doubted.len()];
        columns.adjoint_on(&doubted, dual, &mut exact);
        doubted
            .iter()
            .zip(exact)
            .for_each(|(&k, value)| (self.values[k], self.is_exact[k]) = (value, true));
        oracle.operator.add((needed + others) as f64 / all as f64);
    }

    fn find_whole(
        &mut self,
        oracle: &Oracle,
        Place {
            columns,
            blocks,
            dual,
            ..
        }: Place,
    ) {
        // Only a gap is indifferent to the entries that are estimated, and only long columns pay.
        let pays = (columns.dense_before_centring())
            .is_some_and(|a| a.rows() >= 128 && columns.all_entries() >= 1 << 18);
        let may_estimate = oracle.aim.is_some() && blocks.l1 > 0.0 && pays;
        self.radius = 0.0;
        let wants_norms = may_estimate && !self.known.is_empty() && self.norms.is_empty();
        match wants_norms
            .then(|| columns.adjoint_and_norms(dual, &mut self.values))
            .flatten()
        {
            Some(norms) => {
                oracle.operator.add(1.0);
                (self.is_exact, self.norms) = (vec![false; norms.len()], norms);
            }
            None => oracle.adjoint(dual, &mut self.values),
        }
        if may_estimate {
            let mut pair = if self.known.len() == MEMORY {
                self.known.remove(0)
            } else {
                Default::default()
            };
            dual.clone_into(&mut pair[0]);
            pair[1].clone_from(&self.values);
            self.known.push(pair);
        }
    }
}
