//! Sparse columns of the working set, for products with several vectors at once.

use super::columns::Columns;
use super::weighing::Weighing;
use crate::linalg::rowwise::{RowWeights, Rowwise};
use crate::linalg::{parallel, vector};

pub struct Packed {
    rowwise: Rowwise,
    rows: usize,
    /// What the operator takes from each column.
    means: Option<Vec<f64>>,
    /// Of each column as stored.
    sums: Vec<f64>,
    pub chosen: Vec<usize>,
}

/// The Gram matrices of the packed columns in several weighings, none of which is formed.
pub struct Normals<'a> {
    rowwise: &'a Rowwise,
    weights: Option<RowWeights>,
    /// Aᵀd/√Σd of each, which is what centring takes away, and √Σd.
    sums: Vec<(Vec<f64>, f64)>,
    is_centred: bool,
    means: Option<&'a [f64]>,
}

fn all_of(vectors: &mut [Vec<f64>]) -> Vec<&mut [f64]> {
    vectors.iter_mut().map(|vector| &mut vector[..]).collect()
}

impl Packed {
    /// `None` unless A is real and sparse, with one lane.
    pub fn new(columns: Columns, chosen: &[usize]) -> Option<Self> {
        let of_chosen = |means: &[f64]| chosen.iter().map(|&k| means[k]).collect();
        let a = columns.sparse_before_centring()?;
        Some(Self {
            rowwise: Rowwise::new(a, chosen)?,
            sums: chosen.iter().map(|&k| vector::sum(a.column(k).1)).collect(),
            rows: columns.rows(),
            means: columns.means().map(of_chosen),
            chosen: chosen.to_vec(),
        })
    }

    pub fn entries(&self) -> usize {
        self.rowwise.entries()
    }

    /// A·x for each x.
    pub fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.rowwise.apply(xs, outs);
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
        let mut outs = vec![vec![0.0; self.chosen.len()]; ys.len()];
        self.rowwise.adjoint(ys, &mut all_of(&mut outs));
        if let Some(means) = &self.means {
            for (y, out) in ys.iter().zip(&mut outs) {
                vector::add_scaled(out, -vector::sum(y), means);
            }
        }
        outs
    }

    /// The weighings come from one loss, and have no classes.
    pub fn normals(&self, weighings: &[&Weighing]) -> Normals<'_> {
        let rows: Option<Vec<&[f64]>> = weighings.iter().map(|own| own.rows.as_deref()).collect();
        let mut sums = vec![vec![0.0; self.chosen.len()]; weighings.len()];
        match &rows {
            Some(rows) => self.rowwise.adjoint(rows, &mut all_of(&mut sums)),
            None => sums.iter_mut().for_each(|sums| sums.clone_from(&self.sums)),
        }
        let scaled = |(k, mut sums): (usize, Vec<f64>)| {
            let total = (rows.as_ref()).map_or(self.rows as f64, |rows| vector::sum(rows[k]));
            let root = total.max(f64::MIN_POSITIVE).sqrt();
            vector::scale(&mut sums, root.recip());
            (sums, root)
        };
        Normals {
            rowwise: &self.rowwise,
            sums: sums.into_iter().enumerate().map(scaled).collect(),
            weights: rows.map(|rows| self.rowwise.weights(&rows)),
            is_centred: weighings[0].is_centred || self.means.is_some(),
            means: self.means.as_deref(),
        }
    }
}

impl Normals<'_> {
    /// Each Gram matrix times its own vector, to about seven digits.
    pub fn apply(&self, xs: &[&[f64]], outs: &mut [&mut [f64]]) {
        self.rowwise.normal(xs, self.weights.as_ref(), outs);
        for (((sums, _), x), out) in self.sums.iter().zip(xs).zip(outs).filter(|_| self.is_centred) {
            vector::add_scaled(out, -vector::dot(sums, x), sums);
        }
    }

    /// The s for which Gram matrix k is ssᵀ more than a centred one, unless it is centred.
    pub fn common_part(&self, k: usize) -> Option<&[f64]> {
        (!self.is_centred).then_some(&self.sums[k].0)
    }

    /// That of Ax, in weighing k.
    pub fn mean(&self, k: usize, x: &[f64]) -> f64 {
        let (sums, root) = &self.sums[k];
        vector::dot(sums, x) / root - self.means.map_or(0.0, |means| vector::dot(means, x))
    }

    /// Of A, in a product.
    pub fn entries(&self) -> usize {
        2 * self.rowwise.entries()
    }
}
