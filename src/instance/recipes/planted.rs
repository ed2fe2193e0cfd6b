//! The random pieces that recipes share.

use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, Matrix, Random, dense, vector};
use crate::model::regression::Regression;

pub fn gaussian(rows: usize, cols: usize, deviation: f64, random: &mut Random) -> DenseMatrix {
    DenseMatrix::from_fn(rows, cols, |_, _| deviation * random.normal())
}

/// ±1 at `count` random places.
pub fn spikes(len: usize, count: usize, random: &mut Random) -> Vec<f64> {
    let mut x = vec![0.0; len];
    for place in random.subset(len, count) {
        x[place] = random.sign();
    }
    x
}

/// `count` of the blocks of `width` neighbours are Gaussian, and the rest zero.
pub fn blocks(blocks: usize, width: usize, count: usize, random: &mut Random) -> Vec<f64> {
    let mut x = vec![0.0; blocks * width];
    for block in random.subset(blocks, count) {
        x[block * width..][..width].copy_from_slice(&random.normal_vector(width));
    }
    x
}

/// The product of two factors of `rank` columns, with entries from `draw`.
pub fn low_rank(
    rows: usize,
    cols: usize,
    rank: usize,
    mut draw: impl FnMut() -> f64,
) -> DenseMatrix {
    let [left, right] = [rows, cols].map(|len| DenseMatrix::from_fn(len, rank, |_, _| draw()));
    gemm::multiply(View::of(&left), View::of(&right).t())
}

pub fn add_noise(values: &mut [f64], deviation: f64, random: &mut Random) {
    values
        .iter_mut()
        .for_each(|value| *value += deviation * random.normal());
}

/// Adds Gaussian noise with exactly this signal-to-noise ratio.
pub fn add_noise_at(values: &mut [f64], decibels: f64, random: &mut Random) {
    let noise = random.normal_vector(values.len());
    let share = 10_f64.powf(-decibels / 20.0);
    vector::add_scaled(
        values,
        share * vector::norm(values) / vector::norm(&noise),
        &noise,
    );
}

/// Turns each score z into +1 with probability 1/(1 + e⁻ᶻ), or else −1.
pub fn draw_labels(scores: &mut [f64], random: &mut Random) {
    for score in scores {
        *score = if random.uniform() * (1.0 + (-*score).exp()) < 1.0 {
            1.0
        } else {
            -1.0
        };
    }
}

/// The Lasso with b = Ax for this x.
pub fn measured(a: DenseMatrix, x: Vec<f64>, rho: f64) -> Regression {
    let b = dense::times(&a, &x);
    Regression::new(a, b).truth(x).rho(rho)
}

/// Points and their labels, which alternate. Feature j has unit variance and the mean ±`mean(j)`.
pub fn two_classes(
    count: usize,
    features: usize,
    mean: impl Fn(usize) -> f64,
    random: &mut Random,
) -> (Matrix, Vec<f64>) {
    let labels: Vec<f64> = (0..count)
        .map(|i| if i % 2 == 0 { 1.0 } else { -1.0 })
        .collect();
    let points = DenseMatrix::from_fn(count, features, |i, j| {
        labels[i] * mean(j) + random.normal()
    });
    (Matrix::Dense(points), labels)
}
