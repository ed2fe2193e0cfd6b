//! Columns in the inner product ⟨a, Hb⟩ that the curvature of a loss gives.

use std::borrow::Cow;

use super::columns::Columns;
use super::coupled::Coupled;
use super::weighing::{ClassMetric, Weighing};
use crate::linalg::by_rows::ByRows;
use crate::linalg::cholesky::DAMPING;
use crate::linalg::{DenseMatrix, Matrix, dense, parallel, vector};

pub struct Weighed<'a> {
    pub columns: Columns<'a>,
    /// d, by lanes.
    weights: Option<Cow<'a, [f64]>>,
    /// Σd, if H is centred.
    total: Option<f64>,
    pub weighing: &'a Weighing,
    /// With classes, only this and `gram_columns` know H. The rest take diag(d), which lies above it.
    pub coupled: Option<Coupled<'a>>,
}

/// What H makes of a column a by itself.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// ⟨d, a⟩, if H is centred.
    pub sum: f64,
    /// That over Σd.
    pub mean: f64,
    /// ⟨a, Ha⟩.
    pub square: f64,
    /// A bound on the round-off of `square`, which may come from a difference.
    pub noise: f64,
}

/// What is kept of the first columns of a Gram matrix, so that it gains others more cheaply.
#[derive(Default)]
pub struct Known {
    /// ⟨d, a⟩ of each, if H is centred.
    sums: Vec<f64>,
    by_rows: ByRows,
}

impl Known {
    pub fn clear(&mut self) {
        self.sums.clear();
        self.by_rows.clear();
    }

    /// Keeps only the columns at these rising places.
    pub fn keep(&mut self, kept: &[usize]) {
        self.sums = (kept.iter().map_while(|&old| self.sums.get(old).copied())).collect();
        self.by_rows.keep(kept);
    }
}

impl<'a> Weighed<'a> {
    pub fn new(columns: Columns<'a>, weighing: &'a Weighing) -> Self {
        let weights = weighing.rows.as_deref().map(|rows| columns.by_lanes(rows));
        // Columns less their means, in the plain inner product, are the stored ones in the centred.
        let is_centred = weighing.is_centred || columns.means().is_some();
        let total = (is_centred && weighing.classes.is_none()).then(|| {
            let total = weights
                .as_deref()
                .map_or(columns.rows() as f64, vector::sum);
            total.max(f64::MIN_POSITIVE)
        });
        Self {
            columns,
            weights,
            total,
            weighing,
            coupled: (ClassMetric::of(weighing).filter(|metric| metric.classes == columns.lanes()))
                .map(|metric| Coupled::new(columns, metric)),
        }
    }

    fn moment(&self, k: usize) -> Moment {
        let (mut sum, mut square) = (0.0, 0.0);
        self.columns.for_each_piece(k, |piece| {
            let values = piece.matrix.stored_column(piece.column);
            let weights = self.weights.as_ref().map(|weights| &weights[piece.rows]);
            let is_centred = self.total.is_some();
            let (first, second) = match (piece.matrix, weights) {
                (_, None) => (
                    if is_centred { vector::sum(values) } else { 0.0 },
                    vector::norm_squared(values),
                ),
                (Matrix::Dense(_), Some(weights)) => (
                    if is_centred {
                        vector::dot(values, weights)
                    } else {
                        0.0
                    },
                    vector::sum_pairs(values, weights, |value, weight| weight * value * value),
                ),
                (Matrix::Sparse(a), Some(weights)) => {
                    let entries = a.column(piece.column).0.iter().zip(values);
                    entries.fold((0.0, 0.0), |(first, second), (&i, value)| {
                        let weighed = weights[i as usize] * value;
                        (first + weighed, second + weighed * value)
                    })
                }
            };
            (sum, square) = (sum + piece.sign * first, square + second);
        });
        let (mean, noise) = (
            self.total.map_or(0.0, |total| sum / total),
            DAMPING * square,
        );
        Moment {
            sum,
            mean,
            square: (square - sum * mean).max(0.0),
            noise,
        }
    }

    pub fn moments(&self, chosen: &[usize]) -> Vec<Moment> {
        let mut moments = vec![Moment::default(); chosen.len()];
        let work = self.columns.work(self.columns.entries_of(chosen));
        parallel::fill(&mut moments, work, |first, out| {
            out.iter_mut()
                .zip(&chosen[first..])
                .for_each(|(out, &k)| *out = self.moment(k));
        });
        moments
    }

    /// r += factor·diag(d)·(column k as stored), for an r that is held by lanes.
    #[inline(always)]
    pub fn add(&self, k: usize, factor: f64, r: &mut [f64]) {
        self.columns.for_each_piece(
            k,
            #[inline(always)]
            |piece| {
                let weights = (self.weights.as_ref()).map(|weights| &weights[piece.rows.clone()]);
                (piece.matrix).add_column(
                    piece.column,
                    piece.sign * factor,
                    weights,
                    &mut r[piece.rows],
                );
            },
        );
    }

    /// `add` for each of `chosen` whose factor is not zero.
    pub fn add_all(&self, chosen: &[usize], factors: &[f64], r: &mut [f64]) {
        match (self.columns.dense_before_centring(), &self.weights) {
            (Some(a), None) => dense::add_up(|k| a.column(chosen[k]), factors, r),
            _ => {
                let moved = chosen
                    .iter()
                    .zip(factors)
                    .filter(|(_, factor)| **factor != 0.0);
                moved.for_each(|(&k, &factor)| self.add(k, factor, r));
            }
        }
    }

    /// The columns of a B for which BᵀB is the Gram matrix of these, unless there are classes.
    pub fn root(&self, chosen: &[usize]) -> Vec<Vec<f64>> {
        let (rows, weights) = (self.columns.rows(), self.weights.as_deref());
        let roots = weights.map(|weights| Vec::from_iter(weights.iter().map(|d| d.sqrt())));
        let mut root = vec![vec![0.0; rows]; chosen.len()];
        for (&k, out) in chosen.iter().zip(&mut root) {
            self.columns.for_each_piece(k, |piece| {
                (piece.matrix).add_column(piece.column, piece.sign, None, &mut out[piece.rows]);
            });
            let mean = self.total.map_or(0.0, |total| {
                weights.map_or_else(|| vector::sum(out), |weights| vector::dot(out, weights))
                    / total
            });
            match &roots {
                Some(roots) => vector::update(out, roots, move |value, root| root * (value - mean)),
                None if mean == 0.0 => {}
                None => vector::map(out, |value| value - mean),
            }
        }
        root
    }

    /// Whether these are the lanes of one stored column, which H keeps apart.
    pub fn are_orthogonal(&self, chosen: &[usize]) -> bool {
        let column = |k: usize| k / self.columns.lanes();
        self.total.is_none() && chosen.iter().all(|&k| column(k) == column(chosen[0]))
    }

    /// The columns that the Gram matrix of `chosen` has beyond its first `known`, and a bound on
    /// the round-off of their diagonal entries. Where row and column are both new, only the upper
    /// triangle is filled.
    pub fn gram_columns(&self, chosen: &[usize], known: usize) -> (DenseMatrix, Vec<f64>) {
        self.gram_columns_with(chosen, known, &mut Known::default())
    }

    /// The same, given what has been kept of some of the first columns. It adds that of the others.
    pub fn gram_columns_with(
        &self,
        chosen: &[usize],
        known: usize,
        Known { sums, by_rows }: &mut Known,
    ) -> (DenseMatrix, Vec<f64>) {
        if let Some(coupled) = &self.coupled {
            return coupled.gram_columns(chosen, known);
        }
        let weights = self.weights.as_deref();
        let mut gram = match (self.columns.lanes(), self.weighing.classes) {
            (1, None) => (self.columns.matrix()).gram_columns_with(weights, chosen, known, by_rows),
            _ => self.gram_columns_in_lanes(chosen, known),
        };
        let noise = (0..gram.cols())
            .map(|k| DAMPING * gram.get(known + k, k))
            .collect();
        if let Some(total) = self.total {
            let ones = if weights.is_none() {
                vec![1.0; self.columns.rows()]
            } else {
                Vec::new()
            };
            let given = sums.len();
            sums.resize(chosen.len(), 0.0);
            (self.columns).shared_dots(
                &chosen[given..],
                weights.unwrap_or(&ones),
                &mut sums[given..],
            );
            for (k, sum) in sums[known..].iter().enumerate() {
                vector::add_scaled(gram.column_mut(k), -sum / total, sums);
            }
        }
        (gram, noise)
    }

    /// Also for columns that reach all classes at once, and so have one lane.
    fn gram_columns_in_lanes(&self, chosen: &[usize], known: usize) -> DenseMatrix {
        let (columns, new) = (self.columns, chosen.len() - known);
        let mut gram = DenseMatrix::zeros(chosen.len(), new);
        let mut outs: Vec<&mut [f64]> = gram.values_mut().chunks_mut(chosen.len().max(1)).collect();
        let work = columns.work(columns.entries_of(chosen)) * new / columns.lanes();
        parallel::fill(&mut outs, work, |first, outs| {
            let mut weighed = vec![0.0; columns.rows()];
            for (place, out) in (known + first..).zip(outs) {
                let k = chosen[place];
                if self.weighing.classes.is_some() {
                    columns.matrix().add_column(k, 1.0, None, &mut weighed);
                    self.weighing.apply(&mut weighed);
                } else {
                    self.add(k, 1.0, &mut weighed);
                }
                for (entry, &other) in out.iter_mut().zip(&chosen[..=place]) {
                    if columns.may_meet(k, other) {
                        *entry = columns.dot(other, &weighed);
                    }
                }
                columns.for_each_piece(k, |piece| weighed[piece.rows].fill(0.0));
            }
        });
        gram
    }
}
