//! Seeded data, and objectives written out from their formulas.

use proxbench::{Array, DenseMatrix, Fit, LossKind, SparseMatrix};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Draws(ChaCha8Rng);

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Of 1/1024ths, so that adding a large whole number rounds nothing.
    pub fn entry(&mut self) -> f64 {
        (self.between(-2.0, 2.0) * 1024.0).round() / 1024.0
    }

    /// Columns with a third of their entries zero, each leaning on the one before.
    pub fn columns(&mut self, rows: usize, cols: usize) -> Columns {
        let mut columns: Columns = Vec::new();
        for j in 0..cols {
            let entry = |i: usize| match self.between(0.0, 3.0) < 1.0 {
                true => 0.0,
                false => self.entry() + if j % 3 > 0 { columns[j - 1][i] } else { 0.0 },
            };
            let column = (0..rows).map(entry).collect();
            columns.push(column);
        }
        columns
    }

    /// A noisy response to the first three columns, or its signs for a loss of labels.
    pub fn rhs(&mut self, a: &Columns, loss: LossKind) -> Vec<f64> {
        let response = |i: usize| a[0][i] - a[1][i] + 0.5 * a[2][i] + 2.0 * self.entry();
        let b = (0..a[0].len()).map(response);
        match loss {
            LossKind::Logistic | LossKind::Hinge(_) => {
                b.map(|b| if b > 0.0 { 1.0 } else { -1.0 }).collect()
            }
            _ => b.collect(),
        }
    }
}

pub type Columns = Vec<Vec<f64>>;

pub const LOSSES: [LossKind; 6] = [
    LossKind::Squares,
    LossKind::Huber(0.1),
    LossKind::Absolute(0.1),
    LossKind::Logistic,
    LossKind::Hinge(0.1),
    LossKind::LogSumExp,
];

pub fn dense(a: &Columns) -> Array {
    DenseMatrix::from_fn(a[0].len(), a.len(), |i, j| a[j][i]).into()
}

pub fn sparse(a: &Columns) -> Array {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for column in a {
        for (i, &value) in column
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0)
        {
            rows.push(i as u32);
            values.push(value);
        }
        starts.push(rows.len());
    }
    SparseMatrix::from_columns(a[0].len(), starts, rows, values)
        .unwrap()
        .into()
}

pub fn times(a: &Columns, x: &[f64]) -> Vec<f64> {
    (0..a[0].len())
        .map(|i| a.iter().zip(x).map(|(column, x)| column[i] * x).sum())
        .collect()
}

pub fn loss_at(loss: LossKind, z: &[f64], b: &[f64]) -> f64 {
    let rounded = |r: f64, nu: f64| {
        if r <= nu {
            r * r / (2.0 * nu)
        } else {
            r - nu / 2.0
        }
    };
    let sum =
        |term: &dyn Fn(f64, f64) -> f64| z.iter().zip(b).map(|(&z, &b)| term(z, b)).sum::<f64>();
    match loss {
        LossKind::Squares => sum(&|z, b| (z - b).powi(2) / 2.0),
        LossKind::Huber(nu) => rounded(sum(&|z, b| (z - b).powi(2)).sqrt(), nu),
        LossKind::Absolute(nu) => sum(&|z, b| rounded((z - b).abs(), nu)),
        LossKind::Logistic => sum(&|z, b| (-b * z).exp().ln_1p()),
        LossKind::Hinge(nu) => sum(&|z, b| rounded((1.0 - b * z).max(0.0), nu)),
        _ => sum(&|z, b| (z + b).exp()).ln(),
    }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let is_close = |(found, expected): (&f64, &f64)| {
        (found - expected).abs() <= tolerance * expected.abs().max(1.0)
    };
    assert!(
        found.iter().zip(expected).all(is_close),
        "{found:?}, expected {expected:?}"
    );
}

#[track_caller]
pub fn converged(fit: proxbench::Result<Fit>) -> Fit {
    let fit = fit.unwrap();
    assert!(
        fit.status == proxbench::Status::Converged && fit.gap.is_some(),
        "{fit:?}"
    );
    fit
}
