//! From a stationary point of a quadratic plus terms that level off, to a lower point.
//!
//! An entry on the level part of its term is fitted as if it had no penalty. Such an entry may be added,
//! dropped or exchanged, as in stepwise regression, with all the others of its kind fitted anew. No term
//! is above its level, so each move lowers F by at least what it promises. Descent cannot see these moves.
//! Where none gains, the least bad are tried for a while, as in Glover's tabu search.

use super::gram::Gram;
use super::selection::Selection;
use super::tuning::{
    LEAST_COLUMNS, LEAST_GAIN, LEAST_SEARCH, MOST_STEPS, MOST_UPHILL, REST, SEARCH_GRADIENTS,
    UPHILL_WORK,
};
use crate::linalg::{DenseMatrix, vector};
use crate::operator::Columns;

/// The Gram matrix, swept on the entries that are fitted (Goodnight).
struct Tableau {
    entries: DenseMatrix,
    is_fitted: Vec<bool>,
    x: Vec<f64>,
    /// Of the quadratic; 0 where an entry is fitted.
    slopes: Vec<f64>,
}

impl Tableau {
    /// For an entry that is not fitted, its curvature as the fitted ones follow; else minus the inverse of that.
    fn pivot(&self, k: usize) -> f64 {
        self.entries.get(k, k)
    }

    fn sweep(&mut self, k: usize) {
        let (column, pivot) = (self.entries.column(k).to_vec(), self.pivot(k));
        let side = if self.is_fitted[k] { -1.0 } else { 1.0 };
        for j in (0..column.len()).filter(|&j| j != k) {
            let other = self.entries.column_mut(j);
            vector::add_scaled(other, -column[j] / pivot, &column);
            other[k] = side * column[j] / pivot;
        }
        vector::update(self.entries.column_mut(k), &column, |_, entry| {
            side * entry / pivot
        });
        self.entries.column_mut(k)[k] = -pivot.recip();
        self.is_fitted[k] ^= true;
    }

    /// Moves an entry that is not fitted, and the fitted ones with it.
    fn shift(&mut self, k: usize, step: f64) {
        for (i, entry) in self.entries.column(k).iter().enumerate() {
            match self.is_fitted[i] {
                true => self.x[i] -= step * entry,
                false => self.slopes[i] += step * entry,
            }
        }
        self.x[k] += step;
    }

    fn fit(&mut self, k: usize) {
        self.shift(k, -self.slopes[k] / self.pivot(k));
        self.sweep(k);
    }

    fn zero(&mut self, k: usize) {
        if self.is_fitted[k] {
            self.sweep(k);
            self.slopes[k] = 0.0;
        }
        self.shift(k, -self.x[k]);
    }
}

/// Whether the sweeps cost little beside the rest of a step, for so many entries that are not zero.
pub fn is_affordable(columns: Columns, in_use: usize) -> bool {
    let allowed = (SEARCH_GRADIENTS * columns.work(columns.all_entries())).max(LEAST_SEARCH);
    in_use.saturating_mul((2 * in_use + LEAST_COLUMNS).pow(2)) <= allowed
}

/// Where the best moves lead, if there is any. `slopes` are those at x.
pub fn improved(gram: &Gram, selection: &Selection, x: &[f64], slopes: &[f64]) -> Option<Vec<f64>> {
    let (terms, size) = (&selection.penalty.terms, x.len());
    let wander = (UPHILL_WORK / (size * size + 1)).min(MOST_UPHILL);
    let term = |k: usize, x: f64| terms.rise(selection.blocks[k].id, &[x], &[0.0]);
    let levels = Vec::from_iter((0..size).map(|k| term(k, f64::INFINITY)));
    let mut now = Tableau {
        entries: DenseMatrix::from_fn(size, size, |i, j| gram.column(j)[i]),
        is_fitted: vec![false; size],
        x: x.to_vec(),
        slopes: slopes.to_vec(),
    };
    // An entry with a bound stays as it is, and so does one whose column the fitted ones all but span.
    let is_open = Vec::from_iter(
        (selection.blocks.iter())
            .map(|block| terms.bounds(block.id).iter().all(|end| end.is_infinite())),
    );
    let may_join = |now: &Tableau, k: usize| is_open[k] && now.pivot(k) > 1e6 * gram.noise(k);
    for k in 0..size {
        if terms.tangent_weight(selection.blocks[k].id, now.x[k]) == 0.0 && may_join(&now, k) {
            now.fit(k);
        }
    }
    // What the moves so far have raised F by; the least of that, and where; and when each entry last moved.
    let (mut risen, mut lowest, mut moved_at) = (0.0, (0.0, None), vec![None; size]);
    let (mut round, mut last) = (0, wander);
    while round <= last.min(MOST_STEPS) {
        let (fitted, others): (Vec<usize>, Vec<usize>) = (0..size)
            .filter(|&k| is_open[k])
            .partition(|&k| now.is_fitted[k]);
        let dropping = Vec::from_iter(
            fitted
                .iter()
                .map(|&i| -0.5 * now.x[i].powi(2) / now.pivot(i) - levels[i]),
        );
        let inverses = Vec::from_iter(fitted.iter().map(|&i| now.pivot(i).recip()));
        // The rise of F, the entry to set to zero, and the one to fit.
        let mut best = (f64::INFINITY, None, None, false);
        let mut consider = |rise: f64, price: f64, out: Option<usize>, into: Option<usize>| {
            if rise < best.0 {
                let is_record = risen + rise < lowest.0 - LEAST_GAIN * price;
                let is_rested = |k: usize| moved_at[k].is_none_or(|at| round > at + REST);
                if is_record || (round < last && out.into_iter().chain(into).all(is_rested)) {
                    best = (rise, out, into, is_record);
                }
            }
        };
        (fitted.iter().zip(&dropping))
            .for_each(|(&i, &rise)| consider(rise, levels[i], Some(i), None));
        for j in others {
            let (own, slope, curvature, column) =
                (now.x[j], now.slopes[j], now.pivot(j), now.entries.column(j));
            let (price, mut spent) = (levels[j], 0.0);
            if own != 0.0 {
                spent = term(j, own);
                consider(
                    own * (0.5 * curvature * own - slope) - spent,
                    price,
                    Some(j),
                    None,
                );
            }
            if !may_join(&now, j) {
                continue;
            }
            let joining =
                |slope: f64, curvature: f64| price - spent - 0.5 * slope * slope / curvature;
            consider(joining(slope, curvature), price, None, Some(j));
            for ((&i, rise), inverse) in fitted.iter().zip(&dropping).zip(&inverses) {
                let share = column[i] * inverse;
                let then = joining(slope + share * now.x[i], curvature - share * column[i]);
                consider(rise + then, price, Some(i), Some(j));
            }
        }
        let (rise, out, into, is_record) = best;
        if !rise.is_finite() {
            break;
        }
        out.into_iter().for_each(|k| now.zero(k));
        into.into_iter().for_each(|k| now.fit(k));
        (out.into_iter().chain(into)).for_each(|k| moved_at[k] = Some(round));
        (risen, round) = (risen + rise, round + 1);
        if is_record {
            (lowest, last) = ((risen, Some(now.x.clone())), round + wander);
        }
    }
    lowest.1
}
