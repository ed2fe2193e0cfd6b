//! The fused Lasso (Tibshirani, Saunders, Rosset, Zhu and Knight): x is level over runs of neighbours.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::entry::{Example, PenaltyEntry, Structure};
use super::face::{Border, Direction, Face, Polyhedral, sign};
use super::{L1, Penalty, norm_conjugate};
use crate::Result;
use crate::linalg::vector;

pub const FUSED: PenaltyEntry = PenaltyEntry {
    takes_complex: false,
    spares_some: |of| of.l1_ratio == 0.0,
    largest_rho: |of, gradient| Fused::on(of, 1.0).dual_norm(gradient),
    fact: Some(("segments", |of, x| {
        Face::at(&Fused::on(of, 1.0), x, &|_| 1.0).directions.len() as f64
    })),
    example: Some(Example {
        summary: "an x with 10 Gaussian jumps",
        planted: |len, random| {
            let mut x = random.sparse_vector(len, 10);
            (1..len).for_each(|k| x[k] += x[k - 1]);
            x
        },
        rho: 300.0,
    }),
    ..PenaltyEntry::new(
        "fused",
        "ρ(α‖x‖₁ + (1 − α) Σ |xᵢ₊₁ − xᵢ|)",
        &["rho", "rho_ratio", "l1_ratio"],
        build,
    )
};

fn build(of: &Structure, rho: f64) -> Result<Arc<dyn Penalty>> {
    let fused = Fused::on(of, rho);
    Ok(match fused.jump == 0.0 || fused.height == 1 {
        true => Arc::new(L1::new(fused.l1)?),
        false => Arc::new(fused),
    })
}

/// g(x) = l1‖x‖₁ + jump·Σ |xᵢ₊₁ − xᵢ|, down each column of x.
struct Fused {
    l1: f64,
    jump: f64,
    height: usize,
    columns: usize,
}

/// Neighbours in a column of x that are equal.
struct Run {
    column: usize,
    rows: Range<usize>,
    /// The sign of its value less that of the neighbour before it, and after it; 0 without one.
    steps: [i8; 2],
}

impl Fused {
    fn on(of: &Structure, rho: f64) -> Self {
        let rho = rho * of.weights.at(0);
        Self {
            l1: rho * of.l1_ratio,
            jump: rho * (1.0 - of.l1_ratio),
            height: of.len / of.columns,
            columns: of.columns,
        }
    }

    fn place(&self, row: usize, column: usize) -> usize {
        row * self.columns + column
    }

    fn column(&self, x: &[f64], column: usize) -> Vec<f64> {
        x[column..].iter().step_by(self.columns).copied().collect()
    }

    /// For the sign of each entry less the one above it.
    fn runs(&self, step: impl Fn(usize, usize) -> i8) -> Vec<Run> {
        let mut runs = Vec::new();
        for column in 0..self.columns {
            let (mut first, mut before) = (0, 0);
            for end in 1..=self.height {
                let is_last = end == self.height;
                let next = if is_last {
                    0
                } else {
                    step(self.place(end, column), self.place(end - 1, column))
                };
                if is_last || next != 0 {
                    let (rows, steps) = (first..end, [before, -next]);
                    runs.push(Run {
                        column,
                        rows,
                        steps,
                    });
                    (first, before) = (end, next);
                }
            }
        }
        runs
    }

    /// The largest ratio of the sum of v over some neighbours to what lifting them costs, by
    /// Dinkelbach's method. Without ℓ1, lifting a whole column is free, and is left out.
    fn dual_norm(&self, v: &[f64]) -> f64 {
        let mut largest = 0.0 * vector::norm_inf(v);
        for v in (0..self.columns).map(|column| self.column(v, column)) {
            if self.l1 == 0.0 {
                let sums = v[..v.len() - 1]
                    .iter()
                    .scan(0.0, |sum, v| Some(*sum + v).inspect(|new| *sum = *new));
                largest = sums.fold(largest, |largest, sum| largest.max(sum.abs() / self.jump));
                continue;
            }
            for side in [1.0, -1.0] {
                while let Some((_, rows)) = best_stretch(
                    v.iter().map(|v| side * v - largest * self.l1),
                    largest * self.jump,
                    [0.0; 2],
                ) {
                    let cuts = f64::from(rows.start > 0) + f64::from(rows.end < v.len());
                    let cost = self.l1 * rows.len() as f64 + self.jump * cuts;
                    match side * vector::sum(&v[rows]) / cost {
                        ratio if ratio > largest => largest = ratio,
                        _ => break,
                    }
                }
            }
        }
        largest
    }
}

/// The stretch with the largest sum of `gains`, less a price for each of its ends: `cut` inside, and
/// `ends` at the first and the last. `None` unless that is positive. This is Kadane's method.
fn best_stretch(
    gains: impl ExactSizeIterator<Item = f64>,
    cut: f64,
    ends: [f64; 2],
) -> Option<(f64, Range<usize>)> {
    let (len, mut best) = (gains.len(), (0.0, 0..0));
    let (mut open, mut first) = (-ends[0], 0);
    for (k, gain) in gains.enumerate() {
        if k > 0 && open < -cut {
            (open, first) = (-cut, k);
        }
        open += gain;
        let closed = open - if k + 1 == len { ends[1] } else { cut };
        if closed > best.0 {
            best = (closed, first..k + 1);
        }
    }
    (best.0 > 0.0).then_some(best)
}

/// y ← argmin ½‖u − y‖² + price·Σ |uᵢ₊₁ − uᵢ|, by Johnson's dynamic programme.
///
/// The least cost of the entries so far has a rising, piecewise linear derivative in the last one.
/// It is kept as its knots, each with what it adds to the slope and the level of that line.
fn level_off(y: &mut [f64], price: f64) {
    let mean = vector::sum(y) / y.len() as f64;
    vector::map(y, |y| y - mean);
    // No larger price changes the result, and it would only cost digits.
    let price = price.min(vector::norm_1(y));
    let (mut knots, mut ranges) = (VecDeque::<[f64; 3]>::new(), Vec::with_capacity(y.len()));
    for (k, &own) in y.iter().enumerate() {
        let outside = if k == 0 { 0.0 } else { price };
        let goal = if k + 1 == y.len() { 0.0 } else { price };
        let [mut slope, mut level] = [1.0, -own - outside];
        while let Some(knot) = knots.pop_front_if(|knot| slope * knot[0] + level < -goal) {
            (slope, level) = (slope + knot[1], level + knot[2]);
        }
        let low = [(-goal - level) / slope, slope, level + goal];
        [slope, level] = [1.0, -own + outside];
        while let Some(knot) = knots.pop_back_if(|knot| slope * knot[0] + level > goal) {
            (slope, level) = (slope - knot[1], level - knot[2]);
        }
        let high = [(goal - level) / slope, -slope, goal - level];
        knots.push_front(low);
        knots.push_back(high);
        ranges.push([low[0], high[0]]);
    }
    let mut next = 0.0_f64;
    for (y, [low, high]) in y.iter_mut().zip(ranges).rev() {
        next = next.max(low).min(high);
        *y = next + mean;
    }
}

impl Penalty for Fused {
    fn value(&self, x: &[f64]) -> f64 {
        let (later, earlier) = (&x[self.columns..], &x[..x.len() - self.columns]);
        let jumps = vector::sum_pairs(later, earlier, |a, b| (a - b).abs());
        self.l1 * vector::norm_1(x) + self.jump * jumps
    }

    /// That of the jumps, and then that of ℓ1 (Friedman, Hastie, Höfling and Tibshirani).
    fn prox(&self, x: &mut [f64], mu: f64) {
        for column in 0..self.columns {
            let mut values = self.column(x, column);
            level_off(&mut values, mu * self.jump);
            for (row, value) in values.into_iter().enumerate() {
                x[self.place(row, column)] = vector::shrink(value, mu * self.l1);
            }
        }
    }

    fn size(&self) -> Option<usize> {
        Some(self.height * self.columns)
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let is_balanced = |column: usize| {
            let v = self.column(v, column);
            vector::sum(&v).abs() <= 8.0 * f64::EPSILON * vector::norm_1(&v)
        };
        let is_bounded = self.l1 > 0.0 || (0..self.columns).all(is_balanced);
        is_bounded.then(|| norm_conjugate(1.0, self.dual_norm(v)))?
    }

    fn polyhedral(&self) -> Option<&dyn Polyhedral> {
        Some(self)
    }
}

impl Polyhedral for Fused {
    fn face(&self, x: &[f64], descent: &[f64], _lengths: &dyn Fn(usize) -> f64) -> Face {
        let first_sign =
            |of_x: f64, of_descent: f64| sign(if of_x == 0.0 { of_descent } else { of_x });
        let mut face = Face::default();
        for run in self.runs(|k, above| first_sign(x[k] - x[above], descent[k] - descent[above])) {
            let own = self.place(run.rows.start, run.column);
            let (side, [before, after]) = (first_sign(x[own], descent[own]), run.steps);
            if before != 0 {
                (face.borders).push(Border([(own, before), (own - self.columns, -before)]));
            }
            match side {
                _ if self.l1 == 0.0 => {}
                0 => continue,
                _ => face.borders.push(Border::at_zero(own, side)),
            }
            let slope = self.l1 * f64::from(side) * run.rows.len() as f64
                + self.jump * f64::from(before + after);
            let entries = run.rows.map(|row| (self.place(row, run.column), 1));
            face.directions
                .push(Direction::new(entries.collect(), slope));
        }
        face
    }

    /// In each run, the stretch that gains most by rising or by sinking.
    fn descent(&self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let mut descent = vec![0.0; x.len()];
        for run in self.runs(|k, above| sign(x[k] - x[above])) {
            let place = |row: usize| self.place(row, run.column);
            let best = |way: f64| {
                let rate = match sign(x[place(run.rows.start)]) {
                    0 => self.l1,
                    side => self.l1 * way * f64::from(side),
                };
                let gains = (run.rows.clone()).map(|row| -way * gradient[place(row)] - rate);
                let ends = run.steps.map(|step| self.jump * way * f64::from(step));
                best_stretch(gains, self.jump, ends).map(|(gain, rows)| (gain, rows, way))
            };
            let found = [1.0, -1.0].into_iter().filter_map(best);
            if let Some((_, rows, way)) = found.max_by(|a, b| a.0.total_cmp(&b.0)) {
                rows.for_each(|row| descent[place(run.rows.start + row)] = way);
            }
        }
        descent
    }

    fn is_symmetric(&self) -> bool {
        false
    }
}
