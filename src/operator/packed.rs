//! Sparse columns of the working set, for products with several vectors at once.

use super::columns::Columns;
use super::weighing::Weighing;
use crate::linalg::banded::{Banded, RowWeights};
use crate::linalg::lines::Precision;
use crate::linalg::{parallel, vector};

/// The round-off of a sum in single precision, as a share of it.
const BLUR: f64 = 1e-6;

pub struct Packed {
    banded: Banded,
    rows: usize,
    /// What the operator takes from each column.
    means: Option<Vec<f64>>,
    pub chosen: Vec<usize>,
}

/// The Gram matrices of the packed columns in several weighings, to about seven digits. None is formed.
pub struct Normals<'a> {
    packed: &'a Packed,
    weights: RowWeights,
    /// Aᵀd/√Σd of each, which is what centring takes away, and √Σd.
    sums: Vec<Vec<f64>>,
    roots: Vec<f64>,
    is_centred: bool,
}

fn all_of(vectors: &mut [Vec<f64>]) -> Vec<&mut [f64]> {
    vectors.iter_mut().map(|vector| &mut vector[..]).collect()
}

impl Packed {
    /// `None` unless A is real and sparse, with one lane. `apply` and `adjoint` need both precisions.
    pub fn new(columns: Columns, chosen: &[usize], precision: Precision) -> Option<Self> {
        let of_chosen = |means: &[f64]| chosen.iter().map(|&k| means[k]).collect();
        Some(Self {
            banded: Banded::new(columns.sparse_before_centring()?, chosen, precision)?,
            rows: columns.rows(),
            means: columns.means().map(of_chosen),
            chosen: chosen.to_vec(),
        })
    }

    pub fn entries(&self) -> usize {
        self.banded.entries()
    }

    fn zeros(&self, count: usize) -> Vec<Vec<f64>> {
        vec![vec![0.0; self.chosen.len()]; count]
    }

    /// A·x for each x.
    pub fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.banded.apply(xs, outs);
        if let Some(means) = &self.means {
            let mut pairs = Vec::from_iter(xs.iter().zip(outs));
            parallel::for_each(&mut pairs, xs.len() * self.rows, |(x, out)| {
                let shift = vector::dot(means, x);
                vector::map(out, move |value| value - shift);
            });
        }
    }

    /// Aᵀ·y for each y.
    pub fn adjoint(&self, ys: &[&[f64]]) -> Vec<Vec<f64>> {
        let mut outs = self.zeros(ys.len());
        self.banded.adjoint(ys, &mut all_of(&mut outs));
        if let Some(means) = &self.means {
            let mut pairs = Vec::from_iter(ys.iter().zip(&mut outs));
            parallel::for_each(&mut pairs, ys.len() * self.rows, |(y, out)| {
                vector::add_scaled(out, -vector::sum(y), means);
            });
        }
        outs
    }

    /// The weighings come from one loss, and have no classes.
    pub fn normals(&self, weighings: &[&Weighing]) -> Normals<'_> {
        let ones = vec![
            1.0;
            if weighings[0].rows.is_some() {
                0
            } else {
                self.rows
            }
        ];
        let rows = Vec::from_iter(
            weighings
                .iter()
                .map(|own| own.rows.as_deref().unwrap_or(&ones)),
        );
        let (weights, mut sums) = (self.banded.weights(&rows), self.zeros(rows.len()));
        self.banded.sums(&weights, false, &mut all_of(&mut sums));
        let root = |rows: &&[f64]| vector::sum(rows).max(f64::MIN_POSITIVE).sqrt();
        let roots = Vec::from_iter(rows.iter().map(root));
        (sums.iter_mut().zip(&roots)).for_each(|(sums, root)| vector::scale(sums, root.recip()));
        Normals {
            packed: self,
            weights,
            sums,
            roots,
            is_centred: weighings[0].is_centred || self.means.is_some(),
        }
    }
}

/// Several Gram matrices of one size, known by their products.
pub trait Grams {
    /// Each times its own vector.
    fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]);
    /// That of each, or about that.
    fn diagonals(&self) -> Vec<Vec<f64>>;
    /// The s for which matrix k is ssᵀ more than a centred one, unless it is centred.
    fn common_part(&self, k: usize) -> Option<Vec<f64>>;
    /// Those of A that a product reads.
    fn entries(&self) -> usize;
}

impl Normals<'_> {
    /// That of Ax, in weighing k.
    pub fn mean(&self, k: usize, x: &[f64]) -> f64 {
        let taken = (self.packed.means.as_ref()).map_or(0.0, |means| vector::dot(means, x));
        vector::dot(&self.sums[k], x) / self.roots[k] - taken
    }
}

impl Grams for Normals<'_> {
    fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.packed.banded.normal(xs, &self.weights, outs);
        for ((sums, x), out) in self
            .sums
            .iter()
            .zip(xs)
            .zip(outs)
            .filter(|_| self.is_centred)
        {
            vector::add_scaled(out, -vector::dot(sums, x), sums);
        }
    }

    fn diagonals(&self) -> Vec<Vec<f64>> {
        let mut diagonals = self.packed.zeros(self.sums.len());
        (self.packed.banded).sums(&self.weights, true, &mut all_of(&mut diagonals));
        for (diagonal, sums) in diagonals
            .iter_mut()
            .zip(&self.sums)
            .filter(|_| self.is_centred)
        {
            vector::update(diagonal, sums, |square, sum| {
                (square - sum * sum).max(BLUR * square)
            });
        }
        diagonals
    }

    fn common_part(&self, k: usize) -> Option<Vec<f64>> {
        (!self.is_centred).then(|| self.sums[k].clone())
    }

    fn entries(&self) -> usize {
        2 * self.packed.entries()
    }
}
