//! An interior-point method for rows and entries that each have two slopes, as in quantile regression
//! (Portnoy and Koenker). The slopes are its bounded unknowns, and x is free.

use super::barrier::Variables;
use crate::linalg::cholesky::{DAMPING, UpdatedCholesky};
use crate::linalg::{Matrix, vector};
use crate::problem::loss::Kinks;

/// A slope starts at least this share of its range from each end.
const MARGIN: f64 = 0.05;
/// Over the rows, a free entry needs some curvature: this share of what the rows give it.
const LEAST_CURVATURE: f64 = 1e-10;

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
        self.now.complementarity() * (2 * self.ranges.len()) as f64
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

    /// With a zero for each entry whose slope stays within its range.
    pub fn x(&self) -> Vec<f64> {
        let mut x = self.now.free.clone();
        for (k, &j) in (self.a.rows()..).zip(&self.kinked) {
            if !(0..2).any(|side| self.now.has_vanished(&self.before, k, side)) {
                x[j] = 0.0;
            }
        }
        x
    }

    /// out += Ax.
    fn add_image(&self, x: &[f64], out: &mut [f64]) {
        (0..x.len()).for_each(|j| self.a.add_column(j, x[j], None, out));
    }

    /// out += Aᵀy.
    fn add_adjoint(&self, y: &[f64], out: &mut [f64]) {
        (0..)
            .zip(out)
            .for_each(|(j, out)| *out += self.a.dot_column(j, y));
    }

    /// With D the curvature of the entries' terms, and t the rows' residuals with their push, Newton's
    /// equations are Δs = Θ(t + AΔx) and DΔx + AᵀΔs = −q.
    pub fn step(&mut self) {
        let (a, x, theta) = (&self.a, &self.now.free, self.now.theta());
        let (of_rows, of_entries) = theta.split_at(a.rows());
        let mut residuals = Vec::from_iter(self.corners.iter().map(|corner| -corner));
        self.add_image(x, &mut residuals);
        let (mut imbalance, mut curvatures) = (self.ridges.clone(), self.ridges.clone());
        vector::update(&mut imbalance, x, |ridge, x| ridge * x);
        self.add_adjoint(&self.dual(), &mut imbalance);
        for (k, &j) in self.kinked.iter().enumerate() {
            imbalance[j] += self.slope(a.rows() + k);
            curvatures[j] += of_entries[k];
        }
        let factor = match &self.transposed {
            None => factorised(a, of_rows, &curvatures),
            Some(transposed) => {
                for j in (0..x.len())
                    .filter(|&j| curvatures[j] == 0.0)
                    .collect::<Vec<_>>()
                {
                    let own = a.gram_columns(Some(of_rows), &[j], 0).get(0, 0);
                    curvatures[j] = if own > 0.0 {
                        LEAST_CURVATURE * own
                    } else {
                        1.0
                    };
                }
                let [rows, entries] = [of_rows, &curvatures]
                    .map(|all| Vec::from_iter(all.iter().map(|one| one.recip())));
                factorised(transposed, &entries, &rows)
            }
        };
        let next = self.now.next(|push| {
            let (mut t, mut q) = (residuals.clone(), imbalance.clone());
            vector::add_scaled(&mut t, 1.0, &push[..a.rows()]);
            let entries = || self.kinked.iter().zip(of_entries).zip(&push[a.rows()..]);
            entries().for_each(|((&j, theta), push)| q[j] += theta * (push + x[j]));
            let downhill =
                |q: &[f64]| Vec::from_iter(q.iter().zip(&curvatures).map(|(q, d)| -q / d));
            let steps = if self.transposed.is_some() {
                self.add_image(&downhill(&q), &mut t);
                factor.solve(&mut t);
                self.add_adjoint(&t, &mut q);
                downhill(&q)
            } else {
                self.add_adjoint(
                    &Vec::from_iter(t.iter().zip(of_rows).map(|(t, theta)| t * theta)),
                    &mut q,
                );
                vector::scale(&mut q, -1.0);
                factor.solve(&mut q);
                self.add_image(&q, &mut t);
                vector::update(&mut t, of_rows, |t, theta| t * theta);
                q
            };
            t.extend(entries().map(|((&j, theta), push)| theta * (push + x[j] + steps[j])));
            [t, steps]
        });
        self.before = std::mem::replace(&mut self.now, next);
    }
}

/// Of Aᵀ·diag(weights)·A + diag(more).
fn factorised(a: &Matrix, weights: &[f64], more: &[f64]) -> UpdatedCholesky {
    let upper = a.gram_columns(Some(weights), &Vec::from_iter(0..a.cols()), 0);
    let raise = |j: usize| more[j] + 0.1 * DAMPING * upper.get(j, j) + f64::MIN_POSITIVE;
    UpdatedCholesky::damped(a.cols(), |i, j| upper.get(j, i), raise)
}
