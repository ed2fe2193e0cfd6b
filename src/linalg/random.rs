//! Seeded random numbers that are the same on every machine.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::DenseMatrix;

pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// −1 or 1.
    pub fn sign(&mut self) -> f64 {
        if self.uniform() < 0.5 { -1.0 } else { 1.0 }
    }

    /// Puts the items in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, (self.uniform() * (last + 1) as f64) as usize);
        }
    }

    /// A Poisson count, by the arrivals of a unit clock. It takes time in proportion to the mean.
    pub fn count(&mut self, mean: f64) -> f64 {
        let (mut time, mut count) = (0.0, -1.0);
        while time <= mean {
            (time, count) = (time - self.uniform().ln(), count + 1.0);
        }
        count
    }

    pub fn normal_vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.normal()).collect()
    }

    /// Gaussian at `count` places, and else zero.
    pub fn sparse_vector(&mut self, len: usize, count: usize) -> Vec<f64> {
        let mut x = vec![0.0; len];
        for place in self.subset(len, count) {
            x[place] = self.normal();
        }
        x
    }

    pub fn normal_matrix(&mut self, rows: usize, cols: usize) -> DenseMatrix {
        DenseMatrix::from_fn(rows, cols, |_, _| self.normal())
    }

    /// `count` distinct numbers below `len`, in random order.
    pub fn subset(&mut self, len: usize, count: usize) -> Vec<usize> {
        let mut all: Vec<usize> = (0..len).collect();
        for i in 0..count {
            all.swap(i, i + (self.uniform() * (len - i) as f64) as usize);
        }
        all.truncate(count);
        all
    }
}
