//! Access to single columns, for the methods that work on a few of them.

use std::borrow::Cow;

use crate::linalg::{DenseMatrix, Matrix, SparseMatrix, dense, parallel, sparse, vector};

/// The columns of a stored operator, one for each number of x.
///
/// Where x has several columns or is complex, each number in its rows is a *lane*. Vectors over the
/// rows of A are then held lane after lane (see `by_lanes`), so that a column meets whole slices.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    real: &'a Matrix,
    imag: Option<&'a Matrix>,
    lanes: usize,
    /// What the operator takes from each column of a real matrix with one lane.
    means: Option<&'a [f64]>,
}

/// A column of a stored matrix, times a sign, in one lane.
pub(super) struct Piece<'a> {
    pub matrix: &'a Matrix,
    pub column: usize,
    pub sign: f64,
    pub rows: std::ops::Range<usize>,
}

impl<'a> Columns<'a> {
    pub(super) fn new(real: &'a Matrix, means: Option<&'a [f64]>) -> Self {
        Self {
            real,
            imag: None,
            lanes: 1,
            means,
        }
    }

    pub(super) fn in_lanes(real: &'a Matrix, imag: Option<&'a Matrix>, lanes: usize) -> Self {
        Self {
            real,
            imag,
            lanes,
            means: None,
        }
    }

    /// The matrix as stored, or its real part, before any centring.
    pub(crate) fn matrix(&self) -> &'a Matrix {
        self.real
    }

    /// The matrix, if it is dense and is the whole operator.
    pub(crate) fn dense(&self) -> Option<&'a DenseMatrix> {
        self.dense_before_centring()
            .filter(|_| self.means.is_none())
    }

    pub(crate) fn dense_before_centring(&self) -> Option<&'a DenseMatrix> {
        match (self.real, self.lanes) {
            (Matrix::Dense(a), 1) => Some(a),
            _ => None,
        }
    }

    pub(crate) fn sparse_before_centring(&self) -> Option<&'a SparseMatrix> {
        match (self.real, self.lanes) {
            (Matrix::Sparse(a), 1) => Some(a),
            _ => None,
        }
    }

    pub(super) fn means(&self) -> Option<&'a [f64]> {
        self.means
    }

    pub(crate) fn lanes(&self) -> usize {
        self.lanes
    }

    /// The length of Ax.
    pub(crate) fn rows(&self) -> usize {
        self.real.rows() * self.lanes
    }

    fn parts(&self) -> impl Iterator<Item = &'a Matrix> + use<'a> {
        std::iter::once(self.real).chain(self.imag)
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.parts()
            .all(|part| vector::norm_inf(part.stored_values()).is_finite())
    }

    /// The largest magnitude that column k stores.
    pub(crate) fn largest_entry(&self, k: usize) -> f64 {
        let of_part = |part: &Matrix| vector::norm_inf(part.stored_column(k / self.lanes));
        self.parts()
            .map(of_part)
            .max_by(f64::total_cmp)
            .unwrap_or(0.0)
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.real, Matrix::Sparse(_))
    }

    /// The number of stored entries in column k.
    #[inline]
    pub(crate) fn entries(&self, k: usize) -> usize {
        let mut count = 0;
        self.for_each_piece(k, |piece| {
            count += piece.matrix.stored_column(piece.column).len()
        });
        count
    }

    pub(crate) fn entries_of(&self, chosen: &[usize]) -> usize {
        match self.dense_before_centring() {
            Some(a) => chosen.len() * a.rows(),
            None => chosen.iter().map(|&k| self.entries(k)).sum(),
        }
    }

    pub(crate) fn all_entries(&self) -> usize {
        self.lanes
            * self
                .parts()
                .map(|part| part.stored_values().len())
                .sum::<usize>()
    }

    /// What it costs to read so many entries, in dense multiply-adds.
    pub(crate) fn work(&self, entries: usize) -> usize {
        if self.is_sparse() {
            sparse::ENTRY_COST * entries
        } else {
            entries
        }
    }

    /// What a pass of coordinate descent over `chosen` costs in dense multiply-adds, and what the
    /// last `new` columns of their Gram matrix do. The factors are those of the kernels, as timed.
    pub(crate) fn costs(&self, chosen: &[usize], new: usize) -> [usize; 2] {
        let (size, entries) = (chosen.len(), self.entries_of(chosen));
        match (self.is_sparse(), self.lanes) {
            (true, 1) => {
                let meetings = 6 * (entries / self.rows()) * new / size.max(1);
                let sorting = usize::from(new > 0)
                    * (2 * entries + 16 * entries * new / size.max(1) + 60 * self.rows());
                [12 * entries, 4 * size * new + sorting + entries * meetings]
            }
            (false, 1) => [2 * entries, self.rows() * new * (2 * size - new) / 6],
            (_, lanes) => [2 * self.work(entries), self.work(entries) * new / lanes],
        }
    }

    /// Whether two columns can share a row.
    pub(super) fn may_meet(&self, k: usize, other: usize) -> bool {
        (k % self.lanes) ^ (other % self.lanes) <= usize::from(self.imag.is_some())
    }

    /// (R + iI)(p + iq) = (Rp − Iq) + i(Ip + Rq), with p in an even lane and q in the next.
    #[inline(always)]
    pub(super) fn for_each_piece(&self, k: usize, mut visit: impl FnMut(Piece<'a>)) {
        let height = self.real.rows();
        let (column, lane) = if self.lanes == 1 {
            (k, 0)
        } else {
            (k / self.lanes, k % self.lanes)
        };
        let piece = |matrix, sign, lane: usize| Piece {
            matrix,
            column,
            sign,
            rows: lane * height..(lane + 1) * height,
        };
        visit(piece(self.real, 1.0, lane));
        if let Some(imag) = self.imag {
            visit(piece(
                imag,
                if lane % 2 == 0 { 1.0 } else { -1.0 },
                lane ^ 1,
            ));
        }
    }

    /// A vector over the rows of Ax, lane after lane.
    pub(crate) fn by_lanes<'v>(&self, values: &'v [f64]) -> Cow<'v, [f64]> {
        let lane = |lane: usize| values[lane..].iter().step_by(self.lanes).copied();
        match self.lanes {
            1 => values.into(),
            lanes => (0..lanes).flat_map(lane).collect(),
        }
    }

    /// The inverse of `by_lanes`, less a constant.
    pub(crate) fn interleave(&self, by_lanes: &[f64], constant: f64, out: &mut [f64]) {
        if self.lanes == 1 {
            return vector::update(out, by_lanes, |_, value| value - constant);
        }
        for (lane, values) in by_lanes.chunks(self.real.rows()).enumerate() {
            let places = out[lane..].iter_mut().step_by(self.lanes);
            (places.zip(values)).for_each(|(out, value)| *out = value - constant);
        }
    }

    /// The rows of Ax that entry k of x reaches, if they are listed.
    pub(crate) fn rows_of(&self, k: usize) -> Option<&'a [u32]> {
        match (self.real, self.lanes, self.means) {
            (Matrix::Sparse(a), 1, None) => Some(a.column(k).0),
            _ => None,
        }
    }

    pub(crate) fn norm_squared(&self, k: usize) -> f64 {
        let (mean, mut sum) = (self.means.map_or(0.0, |means| means[k]), 0.0);
        self.for_each_piece(k, |piece| {
            let values = piece.matrix.stored_column(piece.column);
            sum += match (piece.matrix, mean) {
                (Matrix::Dense(_), _) => {
                    vector::sum_over([values], |[value]| (value - mean).powi(2))
                }
                _ => {
                    let stored: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
                    stored + (piece.rows.len() - values.len()) as f64 * mean * mean
                }
            };
        });
        sum
    }

    /// Whether most of what these columns store has one sign, which gives them a common direction.
    pub(crate) fn lean_one_way(&self, chosen: &[usize]) -> bool {
        let total = |of: fn(&[f64]) -> f64| -> f64 {
            let column = |&k: &usize| self.real.stored_column(k / self.lanes);
            let share = |values: &[f64]| of(values) / vector::norm(values).max(f64::MIN_POSITIVE);
            chosen.iter().map(column).map(share).sum()
        };
        total(vector::sum).abs() > 0.8 * total(vector::norm_1)
    }

    /// ⟨column k as stored, r⟩, for an r that is held by lanes.
    #[inline(always)]
    pub(crate) fn dot(&self, k: usize, r: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.for_each_piece(
            k,
            #[inline(always)]
            |piece| {
                sum += piece.sign * piece.matrix.dot_column(piece.column, &r[piece.rows]);
            },
        );
        sum
    }

    /// `dot` for each of `chosen`.
    pub(crate) fn dots(&self, chosen: &[usize], r: &[f64], out: &mut [f64]) {
        match self.dense_before_centring() {
            Some(a) => {
                let column = a.columns_from(0);
                dense::dots_of(|k| column(chosen[k]), r, out);
            }
            None => out
                .iter_mut()
                .zip(chosen)
                .for_each(|(out, &k)| *out = self.dot(k, r)),
        }
    }

    /// `dots`, shared among threads.
    pub(super) fn shared_dots(&self, chosen: &[usize], r: &[f64], out: &mut [f64]) {
        parallel::fill(out, self.work(self.entries_of(chosen)), |first, out| {
            self.dots(&chosen[first..], r, out);
        });
    }

    /// out += A·x, for an x with one lane that is zero but on `support`.
    pub(crate) fn add_on(&self, support: &[usize], x: &[f64], out: &mut [f64]) {
        let weights = Vec::from_iter(support.iter().map(|&k| x[k]));
        parallel::add_up(
            out,
            support.len(),
            self.work(self.entries_of(support)),
            |run, sum| {
                let (support, weights) = (&support[run.clone()], &weights[run]);
                match self.real {
                    Matrix::Dense(a) => {
                        let column = a.columns_from(0);
                        dense::add_up(|k| column(support[k]), weights, sum);
                    }
                    Matrix::Sparse(a) => (support.iter().zip(weights))
                        .for_each(|(&k, &weight)| sparse::add_column(a, k, weight, sum)),
                }
            },
        );
        if let Some(means) = self.means {
            let shift: f64 = support.iter().map(|&k| means[k] * x[k]).sum();
            vector::map(out, move |value| value - shift);
        }
    }

    /// The entries `chosen` of Aᵀy.
    pub(crate) fn adjoint_on(&self, chosen: &[usize], y: &[f64], out: &mut [f64]) {
        self.shared_dots(chosen, &self.by_lanes(y), out);
        if let Some(means) = self.means {
            let sum = vector::sum(y);
            (out.iter_mut().zip(chosen)).for_each(|(out, &k)| *out -= sum * means[k]);
        }
    }

    /// Aᵀy for each y, from one reading of A. `None` unless that is sparse and real, with one lane.
    pub(crate) fn adjoint_abreast(&self, ys: &[&[f64]]) -> Option<Vec<Vec<f64>>> {
        let a = self.sparse_before_centring()?;
        let mut all = parallel::each_of(ys, ys.len() * a.cols(), |_| [0.0].repeat(a.cols()));
        sparse::adjoint_abreast(
            a,
            ys,
            &mut Vec::from_iter(all.iter_mut().map(|out| &mut out[..])),
        );
        let mut pairs = Vec::from_iter(all.iter_mut().zip(ys));
        parallel::for_each(&mut pairs, ys.len() * a.cols(), |(out, y)| {
            self.take_all_means(y, out)
        });
        Some(all)
    }

    /// Makes the product of y with the columns as stored that with the operator.
    pub(crate) fn take_all_means(&self, y: &[f64], out: &mut [f64]) {
        if let Some(means) = self.means {
            vector::add_scaled(out, -vector::sum(y), means);
        }
    }

    /// Aᵀy, and from the same pass the length of each column as stored, which is no less than that
    /// of the centred one. `None` unless A is dense and real, with one lane.
    pub(crate) fn adjoint_and_norms(&self, y: &[f64], out: &mut [f64]) -> Option<Vec<f64>> {
        let (a, mut pairs) = (self.dense_before_centring()?, vec![[0.0; 2]; out.len()]);
        parallel::fill(&mut pairs, self.all_entries(), |first, pairs| {
            (first..)
                .zip(pairs)
                .for_each(|(k, pair)| *pair = dense::dot_and_square(a.column(k), y));
        });
        out.iter_mut()
            .zip(&pairs)
            .for_each(|(out, pair)| *out = pair[0]);
        self.take_all_means(y, out);
        Some(pairs.iter().map(|pair| pair[1].sqrt()).collect())
    }
}
