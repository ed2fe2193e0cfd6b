//! Step functions: the lower triangle of ones.

use super::Operator;

/// (Ax)ᵢ = Σ_{j ≤ i} wⱼxⱼ.
pub struct CumulativeSum {
    weights: Vec<f64>,
}

impl CumulativeSum {
    pub fn plain(len: usize) -> Self {
        let weights = vec![1.0; len];
        Self { weights }
    }

    pub fn with_unit_columns(len: usize) -> Self {
        let weights = (0..len)
            .map(|j| ((len - j) as f64).sqrt().recip())
            .collect();
        Self { weights }
    }
}

impl Operator for CumulativeSum {
    fn rows(&self) -> usize {
        self.weights.len()
    }

    fn cols(&self) -> usize {
        self.weights.len()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let mut sum = 0.0;
        for ((out, x), weight) in out.iter_mut().zip(x).zip(&self.weights) {
            sum += weight * x;
            *out = sum;
        }
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        let mut sum = 0.0;
        for ((out, y), weight) in out.iter_mut().zip(y).zip(&self.weights).rev() {
            sum += y;
            *out = weight * sum;
        }
    }
}
