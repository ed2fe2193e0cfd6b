//! The simplex: shares of a whole, as of a portfolio or a mixture.

use std::sync::Arc;

use super::entry::{Example, PenaltyEntry};
use super::face::{Border, Direction, Face, Polyhedral};
use super::{FORGIVEN, Penalty};
use crate::linalg::vector;

pub const SIMPLEX: PenaltyEntry = PenaltyEntry {
    is_constraint: true,
    takes_complex: false,
    example: Some(Example {
        summary: "a mixture of a tenth of the columns",
        planted: |len, random| {
            let shares = random.sparse_vector(len, len / 10);
            let total = vector::norm_1(&shares);
            shares.iter().map(|share| share.abs() / total).collect()
        },
        rho: 1.0,
    }),
    ..PenaltyEntry::new(
        "simplex",
        "x ≥ 0 and Σ xᵢ = ρ",
        &["rho"],
        |_, total| Ok(Arc::new(Simplex { total })),
    )
};

/// The constraint x ≥ 0 with Σ xᵢ = total.
struct Simplex {
    total: f64,
}

impl Penalty for Simplex {
    fn value(&self, x: &[f64]) -> f64 {
        let slack = FORGIVEN * self.total;
        match (vector::sum(x) - self.total).abs() <= slack && x.iter().all(|&x| x >= -slack) {
            true => 0.0,
            false => f64::INFINITY,
        }
    }

    /// Michelot's method: each pass drops the entries under its level, which can only rise. They are
    /// measured from the largest, so that a small total keeps its digits.
    fn prox(&self, x: &mut [f64], _mu: f64) {
        if !vector::norm_inf(x).is_finite() {
            return x.fill(f64::NAN);
        }
        let largest = x[vector::place_of_largest(x)];
        vector::map(x, |x| x - largest);
        let (mut kept, mut level) = (x.to_vec(), -self.total);
        loop {
            let before = kept.len();
            kept.retain(|&x| x >= level);
            level = level.max((vector::sum(&kept) - self.total) / kept.len() as f64);
            if kept.len() == before && kept.iter().all(|&x| x >= level) {
                break;
            }
        }
        vector::map(x, |x| (x - level).max(0.0));
        self.tidy(x);
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        Some((1.0, self.total * v[vector::place_of_largest(v)]))
    }

    fn polyhedral(&self) -> Option<&dyn Polyhedral> {
        Some(self)
    }
}

impl Polyhedral for Simplex {
    /// Each entry moves at the cost of one of them.
    fn face(&self, x: &[f64], descent: &[f64], lengths: &dyn Fn(usize) -> f64) -> Face {
        let held = (0..x.len()).filter(|&k| x[k] > 0.0);
        let Some(pivot) = held.min_by(|&a, &b| lengths(a).total_cmp(&lengths(b))) else {
            return Face::default();
        };
        let moving = || (0..x.len()).filter(|&k| x[k] > 0.0 || descent[k] > 0.0);
        let exchange = |k: usize| Direction::new(vec![(k, 1), (pivot, -1)], 0.0);
        Face {
            directions: moving().filter(|&k| k != pivot).map(exchange).collect(),
            borders: moving().map(|k| Border::at_zero(k, 1)).collect(),
        }
    }

    fn descent(&self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let largest = vector::place_of_largest(x);
        let gain = |k: usize| {
            f64::from(x[k] <= 0.0 && x[largest] > 0.0) * (gradient[largest] - gradient[k]).max(0.0)
        };
        let mut descent: Vec<f64> = (0..x.len()).map(gain).collect();
        descent[largest] = -vector::sum(&descent);
        descent
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn tidy(&self, x: &mut [f64]) {
        vector::map(x, |x| x.max(0.0));
        let sum = vector::sum(x);
        if (sum - self.total).abs() > 16.0 * f64::EPSILON * self.total {
            vector::scale(x, self.total / sum);
        }
    }
}
