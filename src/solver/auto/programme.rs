//! An interior-point method for rows and entries that each have two slopes, as in quantile regression
//! (Portnoy and Koenker). The slopes are its bounded unknowns, and x is free.

use super::barrier::Variables;
use super::tuning::{MOST_CORRECTORS, SIDE_PER_CORRECTOR};
use crate::linalg::cholesky::{DAMPING, UpdatedCholesky};
use crate::linalg::{Matrix, vector};
use crate::problem::loss::Kinks;

/// A slope starts at least this share of its range from each end.
const MARGIN: f64 = 0.05;
/// In a polish, the weight of what must hold over that of what should.
const FIRM: f64 = 1e10;

/// min Σ of the rows' terms at Ax, plus Σ thresholdⱼ·|xⱼ| + ridgeⱼ·xⱼ²/2.
pub struct Programme {
    a: Matrix,
    /// Only if A is wide, so that the systems are over its rows.
    transposed: Option<Matrix>,
    corners: Vec<f64>,
    ridges: Vec<f64>,
    /// The entries that have a threshold. Their slopes follow those of the rows.
    kinked: Vec<usize>,
    ranges: Vec<[f64; 2]>,
    now: Variables,
    before: Variables,
}

impl Programme {
    /// `terms` has the threshold and the ridge of each column. `size` is that of the objective.
    pub fn new(a: Matrix, rows: &Kinks, terms: &[[f64; 2]], size: f64) -> Self {
        let kinked = Vec::from_iter((0..terms.len()).filter(|&j| terms[j][0] > 0.0));
        let mut ranges = rows.slopes.clone();
        ranges.extend(kinked.iter().map(|&j| [-terms[j][0], terms[j][0]]));
        let near_zero = |&[low, high]: &[f64; 2]| {
            let slack = (-low).clamp(MARGIN * (high - low), (1.0 - MARGIN) * (high - low));
            [slack, high - low - slack]
        };
        let (slacks, product) = (
            Vec::from_iter(ranges.iter().map(near_zero)),
            size / a.rows() as f64,
        );
        let now = Variables {
            multipliers: slacks
                .iter()
                .map(|pair| pair.map(|slack| product / slack))
                .collect(),
            slacks,
            free: vec![0.0; a.cols()],
        };
        Self {
            transposed: (a.cols() > a.rows()).then(|| a.transposed()),
            a,
            corners: rows.corners.clone(),
            ridges: terms.iter().map(|term| term[1]).collect(),
            kinked,
            ranges,
            before: now.clone(),
            now,
        }
    }

    /// What the duality gap would be, if every equation held.
    pub fn gap(&self) -> f64 {
        self.now.gap()
    }

    /// Each from its nearer end.
    fn slope(&self, k: usize) -> f64 {
        let ([low, high], [below, above]) = (self.ranges[k], self.now.slacks[k]);
        if below < above {
            low + below
        } else {
            high - above
        }
    }

    pub fn dual(&self) -> Vec<f64> {
        (0..self.a.rows()).map(|row| self.slope(row)).collect()
    }

    /// Whether the slope of a row or entry stays within its range, which holds it to its corner.
    fn is_within(&self, k: usize) -> bool {
        !(0..2).any(|side| self.now.has_vanished(&self.before, k, side))
    }

    fn zeros(&self) -> impl Iterator<Item = usize> {
        let each = (self.a.rows()..).zip(&self.kinked);
        each.filter_map(|(k, &j)| self.is_within(k).then_some(j))
    }

    pub fn x(&self) -> Vec<f64> {
        let mut x = self.now.free.clone();
        self.zeros().for_each(|j| x[j] = 0.0);
        x
    }

    /// x, after the least move of its support that puts the rows on their corners to the last digits.
    /// So many `spare` zeros may move too.
    pub fn polished(&self, spare: usize) -> Vec<f64> {
        let (a, mut x) = (&self.a, self.x());
        let weight = |i: usize| {
            if self.is_within(i) {
                FIRM
            } else {
                FIRM.recip()
            }
        };
        let square = |j: usize| vector::norm_squared(a.stored_column(j));
        let (weights, mut squares) = (
            Vec::from_iter((0..a.rows()).map(weight)),
            Vec::from_iter((0..a.cols()).map(square)),
        );
        // The support may lack an entry that is too small to have shown.
        let zeros = vector::ranked(self.zeros(), |j| -self.now.free[j].powi(2) * squares[j]);
        let zeros = &zeros[spare.min(zeros.len())..];
        zeros.iter().for_each(|&j| squares[j] *= FIRM.powi(3));
        let mut misses = self.residuals(&x);
        vector::update(&mut misses, &weights, |miss, weight| {
            miss * f64::from(weight > 1.0)
        });
        let [_, steps] = System::new(self, &weights, squares).solve(misses, vec![0.0; x.len()]);
        vector::add_scaled(&mut x, 1.0, &steps);
        zeros.iter().for_each(|&j| x[j] = 0.0);
        x
    }

    pub fn step(&mut self) {
        let (a, x, theta) = (&self.a, &self.now.free, self.now.theta());
        let (of_rows, of_entries) = theta.split_at(a.rows());
        let residuals = self.residuals(x);
        let (mut imbalance, mut curvatures) = (self.ridges.clone(), self.ridges.clone());
        vector::update(&mut imbalance, x, |ridge, x| ridge * x);
        add_adjoint(a, &self.dual(), &mut imbalance);
        for (k, &j) in self.kinked.iter().enumerate() {
            imbalance[j] += self.slope(a.rows() + k);
            curvatures[j] += of_entries[k];
        }
        let system = System::new(self, of_rows, curvatures);
        let correctors = (a.rows().min(a.cols()) / SIDE_PER_CORRECTOR).min(MOST_CORRECTORS);
        let is_linear = vector::nonzeros(&self.ridges) == 0;
        let next = self.now.next(correctors, is_linear, |push| {
            let (mut t, mut q) = (residuals.clone(), imbalance.clone());
            vector::add_scaled(&mut t, 1.0, &push[..a.rows()]);
            let entries = || self.kinked.iter().zip(of_entries).zip(&push[a.rows()..]);
            entries().for_each(|((&j, theta), push)| q[j] += theta * (push + x[j]));
            let [mut moves, steps] = system.solve(t, q);
            moves.extend(entries().map(|((&j, theta), push)| theta * (push + x[j] + steps[j])));
            [moves, steps]
        });
        self.before = std::mem::replace(&mut self.now, next);
    }

    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        let mut residuals = Vec::from_iter(self.corners.iter().map(|corner| -corner));
        add_image(&self.a, x, &mut residuals);
        residuals
    }
}

/// Newton's equations Δs = Θ(t + AΔx) and DΔx + AᵀΔs = −q, where D is the curvature of the entries'
/// terms, and t has the rows' residuals with their push.
struct System<'a> {
    a: &'a Matrix,
    theta: &'a [f64],
    curvatures: Vec<f64>,
    /// D⁻¹, if the factor is over the rows.
    inverses: Option<Vec<f64>>,
    factor: UpdatedCholesky,
}

impl<'a> System<'a> {
    fn new(of: &'a Programme, theta: &'a [f64], curvatures: Vec<f64>) -> Self {
        let a = &of.a;
        // A free entry gets the curvature of one with a threshold whose part of Ax is as long as b.
        let lent = of.now.complementarity() / vector::norm_squared(&of.corners);
        let inverse = |j: usize| match curvatures[j] {
            0.0 => (lent * vector::norm_squared(a.stored_column(j))).recip(),
            own => own.recip(),
        };
        let finite = |inverse: f64| if inverse.is_finite() { inverse } else { 1.0 };
        let (inverses, factor) = match &of.transposed {
            None => (None, factorised(a, theta, &curvatures)),
            Some(transposed) => {
                let inverses = Vec::from_iter((0..a.cols()).map(inverse).map(finite));
                let rows = Vec::from_iter(theta.iter().map(|one| one.recip()));
                let factor = factorised(transposed, &inverses, &rows);
                (Some(inverses), factor)
            }
        };
        Self {
            a,
            theta,
            curvatures,
            inverses,
            factor,
        }
    }

    /// Δs and Δx.
    fn solve(&self, mut t: Vec<f64>, mut q: Vec<f64>) -> [Vec<f64>; 2] {
        let Some(inverses) = &self.inverses else {
            return self.over_columns(t, q);
        };
        let [mut moves, mut steps] = self.over_rows(inverses, t.clone(), q.clone());
        // Once more on the residuals, which takes back the curvature that was lent.
        add_image(self.a, &steps, &mut t);
        (0..t.len()).for_each(|i| t[i] -= moves[i] / self.theta[i]);
        add_adjoint(self.a, &moves, &mut q);
        (0..q.len()).for_each(|j| q[j] += self.curvatures[j] * steps[j]);
        let [more_moves, more_steps] = self.over_rows(inverses, t, q);
        vector::add_scaled(&mut moves, 1.0, &more_moves);
        vector::add_scaled(&mut steps, 1.0, &more_steps);
        [moves, steps]
    }

    fn over_columns(&self, mut t: Vec<f64>, mut q: Vec<f64>) -> [Vec<f64>; 2] {
        let weighed = Vec::from_iter(t.iter().zip(self.theta).map(|(t, theta)| t * theta));
        add_adjoint(self.a, &weighed, &mut q);
        vector::scale(&mut q, -1.0);
        self.factor.solve(&mut q);
        add_image(self.a, &q, &mut t);
        vector::update(&mut t, self.theta, |t, theta| t * theta);
        [t, q]
    }

    fn over_rows(&self, inverses: &[f64], mut t: Vec<f64>, mut q: Vec<f64>) -> [Vec<f64>; 2] {
        let downhill = |q: &[f64]| Vec::from_iter(q.iter().zip(inverses).map(|(q, d)| -q * d));
        add_image(self.a, &downhill(&q), &mut t);
        self.factor.solve(&mut t);
        add_adjoint(self.a, &t, &mut q);
        [t, downhill(&q)]
    }
}

/// out += Ax.
fn add_image(a: &Matrix, x: &[f64], out: &mut [f64]) {
    (0..x.len()).for_each(|j| a.add_column(j, x[j], None, out));
}

/// out += Aᵀy.
fn add_adjoint(a: &Matrix, y: &[f64], out: &mut [f64]) {
    (0..)
        .zip(out)
        .for_each(|(j, out)| *out += a.dot_column(j, y));
}

/// Of Aᵀ·diag(weights)·A + diag(more).
fn factorised(a: &Matrix, weights: &[f64], more: &[f64]) -> UpdatedCholesky {
    let upper = a.gram_columns(Some(weights), &Vec::from_iter(0..a.cols()), 0);
    let entry = |i: usize, j: usize| upper.get(j, i);
    let raise = |share: f64, j: usize| more[j] + share * entry(j, j) + f64::MIN_POSITIVE;
    let at = |share: f64| UpdatedCholesky::definite(a.cols(), entry, |j| raise(share, j));
    ([0.1 * DAMPING, 100.0 * DAMPING].into_iter().find_map(at))
        .unwrap_or_else(|| UpdatedCholesky::damped(a.cols(), entry, |j| raise(DAMPING, j)))
}
