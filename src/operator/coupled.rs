//! Columns in a weighing with classes. Entry (j, k) of x is column j of A in the lane of class k, and
//! every two lanes meet.

use super::columns::Columns;
use super::weighing::ClassMetric;
use crate::linalg::cholesky::DAMPING;
use crate::linalg::{DenseMatrix, Matrix, SparseMatrix, dense, vector};

pub struct Coupled<'a> {
    columns: Columns<'a>,
    metric: ClassMetric<'a>,
    /// Those of the metric, with a column for each class.
    roots: DenseMatrix,
    diagonals: DenseMatrix,
}

/// What H makes of one entry's column by itself.
pub struct Loading {
    /// Its pull on the constants, whitened; empty without them.
    pub pull: Vec<f64>,
    pub square: f64,
    /// A bound on the round-off of `square`.
    pub noise: f64,
}

impl<'a> Coupled<'a> {
    /// The columns must have a lane for each class.
    pub(super) fn new(columns: Columns<'a>, metric: ClassMetric<'a>) -> Self {
        let (rows, classes) = (columns.matrix().rows(), metric.classes);
        let by_class =
            |all: Vec<f64>| DenseMatrix::from_fn(rows, classes, |i, k| all[i * classes + k]);
        Self {
            columns,
            roots: by_class(metric.roots()),
            diagonals: by_class(metric.diagonals()),
            metric,
        }
    }

    pub fn classes(&self) -> usize {
        self.metric.classes
    }

    /// The column of A and the class of an entry of x.
    #[inline]
    fn place(&self, k: usize) -> (usize, usize) {
        (k / self.classes(), k % self.classes())
    }

    /// Σ term(aᵢ, entry i of each input), over the entries a that column j stores.
    #[inline(always)]
    fn sum_along(&self, j: usize, inputs: [&[f64]; 4], term: impl Fn(f64, [f64; 4]) -> f64) -> f64 {
        let [p, q, r, s] = inputs;
        match self.columns.matrix() {
            Matrix::Dense(a) => vector::sum_over([a.column(j), p, q, r, s], |[a, p, q, r, s]| {
                term(a, [p, q, r, s])
            }),
            Matrix::Sparse(a) => {
                let (rows, values) = a.column(j);
                let of = |(&i, &a): (&u32, &f64)| term(a, inputs.map(|input| input[i as usize]));
                rows.iter().zip(values).map(of).sum()
            }
        }
    }

    pub fn loading(&self, k: usize) -> Loading {
        let (j, class) = self.place(k);
        let (root, diagonal) = (self.roots.column(class), self.diagonals.column(class));
        let whole = self.sum_along(j, [diagonal; 4], |a, [h, ..]| a * a * h);
        let on = |other: usize| match other == class {
            true => self.sum_along(j, [diagonal; 4], |a, [h, ..]| a * h),
            false => {
                let inputs = [root, self.roots.column(other), root, root];
                -self.sum_along(j, inputs, |a, [own, other, ..]| a * own * other)
            }
        };
        let constants = 0..self.classes() * usize::from(self.metric.is_centred());
        let mut pull: Vec<f64> = constants.map(on).collect();
        self.metric.whiten(&mut pull);
        Loading {
            square: (whole - vector::norm_squared(&pull)).max(0.0),
            noise: DAMPING * whole,
            pull,
        }
    }

    /// The length of a move of Ax as `add` keeps it: lane after lane, and then Σₖ rootₖ·laneₖ.
    pub fn len_of_move(&self) -> usize {
        self.columns.rows() + self.roots.rows()
    }

    /// Adds entry k's column, times a factor, to such a move.
    #[inline]
    pub fn add(&self, k: usize, factor: f64, moved: &mut [f64]) {
        let ((j, class), height) = (self.place(k), self.roots.rows());
        let (lanes, mixed) = moved.split_at_mut(self.columns.rows());
        let a = self.columns.matrix();
        a.add_column(j, factor, None, &mut lanes[class * height..][..height]);
        a.add_column(j, factor, Some(self.roots.column(class)), mixed);
    }

    /// ⟨entry k's column, Hᵢ·move⟩, summed over the rows: without the constants.
    #[inline]
    pub fn dot(&self, k: usize, moved: &[f64]) -> f64 {
        let ((j, class), height) = (self.place(k), self.roots.rows());
        let (lanes, mixed) = moved.split_at(self.columns.rows());
        let (root, diagonal) = (self.roots.column(class), self.diagonals.column(class));
        let inputs = [diagonal, root, &lanes[class * height..][..height], mixed];
        self.sum_along(j, inputs, |a, [h, root, own, mixed]| {
            a * (h * own - root * (mixed - root * own))
        })
    }

    /// As [`Weighed::gram_columns`](super::Weighed::gram_columns).
    pub(super) fn gram_columns(&self, chosen: &[usize], known: usize) -> (DenseMatrix, Vec<f64>) {
        let (size, a) = (chosen.len(), self.columns.matrix());
        // The constants are further columns, which are eliminated at the end.
        let constants = self.classes() * usize::from(self.metric.is_centred());
        let all: Vec<usize> = (0..size + constants).collect();
        let mut across = self
            .rooted(chosen, constants)
            .gram_columns(None, &all, known);
        vector::scale(across.values_mut(), -1.0);
        for class in 0..self.classes() {
            let places = Vec::from_iter((0..size).filter(|&i| self.place(chosen[i]).1 == class));
            let columns = Vec::from_iter(places.iter().map(|&i| self.place(chosen[i]).0));
            let (old, diagonal) = (
                places.partition_point(|&i| i < known),
                self.diagonals.column(class),
            );
            let within = a.gram_columns(Some(diagonal), &columns, old);
            for (new, &place) in places[old..].iter().enumerate() {
                let column = across.column_mut(place - known);
                (places.iter().zip(within.column(new))).for_each(|(&i, &entry)| column[i] = entry);
            }
            for (&i, &j) in places.iter().zip(&columns).filter(|_| constants > 0) {
                across.column_mut(size - known + class)[i] = a.dot_column(j, diagonal);
            }
        }
        let mut gram = DenseMatrix::from_fn(size, size - known, |i, k| across.get(i, k));
        let noise = Vec::from_iter((known..size).map(|k| DAMPING * gram.get(k, k - known)));
        let mut pulls =
            DenseMatrix::from_fn(constants, size, |c, i| across.get(i, size - known + c));
        (0..size).for_each(|i| self.metric.whiten(pulls.column_mut(i)));
        let by_class = pulls.transposed();
        for k in known..size {
            let factors = Vec::from_iter(pulls.column(k).iter().map(|pull| -pull));
            dense::add_up(|c| by_class.column(c), &factors, gram.column_mut(k - known));
        }
        (gram, noise)
    }

    /// The column of each chosen entry times the roots of its class; and then so many roots alone.
    fn rooted(&self, chosen: &[usize], constants: usize) -> Matrix {
        let (rows, cols) = (self.roots.rows(), chosen.len() + constants);
        let parts = |place: usize| match chosen.get(place).map(|&k| self.place(k)) {
            Some((j, class)) => (Some(j), self.roots.column(class)),
            None => (None, self.roots.column(place - chosen.len())),
        };
        match self.columns.matrix() {
            Matrix::Dense(a) => {
                let mut rooted = DenseMatrix::zeros(rows, cols);
                for (place, out) in rooted.values_mut().chunks_mut(rows).enumerate() {
                    match parts(place) {
                        (Some(j), root) => vector::map_pairs(out, a.column(j), root, |a, r| a * r),
                        (None, root) => out.copy_from_slice(root),
                    }
                }
                Matrix::Dense(rooted)
            }
            Matrix::Sparse(a) => {
                let (every_row, ones) = (Vec::from_iter(0..rows as u32), vec![1.0; rows]);
                Matrix::Sparse(SparseMatrix::of_columns(rows, cols, |place| {
                    let (j, root) = parts(place);
                    let (rows, values) = j.map_or((&every_row[..], &ones[..]), |j| a.column(j));
                    (rows.iter().zip(values)).map(move |(&i, value)| (i, value * root[i as usize]))
                }))
            }
        }
    }
}
