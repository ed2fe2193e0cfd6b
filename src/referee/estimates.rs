//! Estimates of Aᵀu for a dense A, each entry with a bound on its error.
//!
//! If u is a combination of earlier dual points but for a remainder r, the same combination of their
//! products is within ‖aⱼ‖·‖r‖ of entry j. Once many columns have been read all the same, a copy of
//! A at one byte an entry gives closer ones.

use std::borrow::Cow;
use std::sync::Arc;

use crate::linalg::cholesky::UpdatedCholesky;
use crate::linalg::coarse::Coarse;
use crate::linalg::{dense, vector};
use crate::operator::Columns;
use crate::problem::Problem;
use crate::problem::penalty::{Blocks, Groups};

/// How many whole products are remembered.
const MEMORY: usize = 4;
/// The copy is made after so many readings of A for entries that are zero, and counts as this share of it.
const READINGS_BEFORE_COPY: f64 = 12.0;
const SHARE_OF_COPY: f64 = 0.125;

#[derive(Default)]
pub struct Estimates {
    /// No less than the length of each column; empty until the second whole product.
    norms: Vec<f64>,
    /// Dual points and their products, the newest last.
    known: Vec<[Vec<f64>; 2]>,
    readings: f64,
    coarse: Option<Coarse>,
    /// Its errors, for each of these groups.
    errors_of_groups: Option<(Arc<Groups>, Vec<f64>)>,
}

impl Estimates {
    pub fn are_offered(&self) -> bool {
        !self.norms.is_empty() || self.are_close() || self.readings > READINGS_BEFORE_COPY
    }

    /// Whether they come from the copy.
    pub fn are_close(&self) -> bool {
        self.coarse.is_some()
    }

    /// Notes a share of A that has been read, or will be, for entries that are zero.
    pub fn count(&mut self, share: f64) {
        self.readings += share;
    }

    /// The copy, once it has left too much in doubt, is not made again.
    pub fn drop_copy(&mut self) {
        (self.coarse, self.errors_of_groups) = (None, None);
    }

    /// Writes about Aᵀu. Gives its radius, which is not 0, and the share of A that it read.
    pub fn write(
        &mut self,
        columns: Columns,
        blocks: &Blocks,
        u: &[f64],
        out: &mut [f64],
    ) -> [f64; 2] {
        let mut read = SHARE_OF_COPY;
        if self.readings > READINGS_BEFORE_COPY {
            self.coarse = columns.dense_before_centring().map(Coarse::of);
            let of_groups = |coarse: &Coarse| blocks.lengths(&coarse.errors).into_owned();
            self.errors_of_groups = (blocks.groups.clone())
                .and_then(|own| Some((own, of_groups(self.coarse.as_ref()?))));
            (self.readings, read) = (f64::NEG_INFINITY, 1.0 + read);
        }
        let Some(coarse) = &self.coarse else {
            return [self.combine(u, out) + f64::MIN_POSITIVE, 0.0];
        };
        let radius = coarse.adjoint(u, out);
        columns.take_all_means(u, out);
        [radius + f64::MIN_POSITIVE, read]
    }

    /// Each block of the last estimate errs by no more than this times the radius.
    pub fn errors(&self, blocks: &Blocks) -> Cow<'_, [f64]> {
        match (&blocks.groups, &self.errors_of_groups) {
            (Some(groups), Some((known, own))) if Arc::ptr_eq(groups, known) => own.into(),
            _ => blocks.lengths(self.coarse.as_ref().map_or(&self.norms, |own| &own.errors)),
        }
    }

    fn combine(&self, u: &[f64], out: &mut [f64]) -> f64 {
        let point = |k: usize| &self.known[k][0][..];
        let mut weights = Vec::from_iter((0..self.known.len()).map(|k| vector::dot(point(k), u)));
        let sizes: Vec<f64> = (0..weights.len()).map(|k| vector::norm(point(k))).collect();
        let raise = |k: usize| 1e-12 * sizes[k] * sizes[k] + f64::MIN_POSITIVE;
        UpdatedCholesky::damped(weights.len(), |i, j| vector::dot(point(i), point(j)), raise)
            .solve(&mut weights);
        let mut combined = vec![0.0; u.len()];
        dense::add_up(point, &weights, &mut combined);
        out.fill(0.0);
        dense::add_up(|k| &self.known[k][1], &weights, out);
        let round_off =
            1e-13 * vector::sum_pairs(&weights, &sizes, |weight, size| weight.abs() * size);
        vector::distance_squared(&combined, u).sqrt() + round_off
    }

    /// Writes Aᵀu itself, and remembers it.
    pub fn write_whole(&mut self, problem: &Problem, columns: Columns, u: &[f64], out: &mut [f64]) {
        let wants_norms = !self.known.is_empty() && self.norms.is_empty();
        match wants_norms
            .then(|| columns.adjoint_and_norms(u, out))
            .flatten()
        {
            Some(norms) => self.norms = norms,
            None => problem.operator().adjoint(u, out),
        }
        let mut pair = match self.known.len() {
            MEMORY => self.known.remove(0),
            _ => Default::default(),
        };
        u.clone_into(&mut pair[0]);
        out.clone_into(&mut pair[1]);
        self.known.push(pair);
    }
}
