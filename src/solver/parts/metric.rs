//! The diagonal preconditioner Γ of Goldstein, Studer and Baraniuk, section 4.2.

use crate::linalg::vector;
use crate::solver::Oracle;

/// Γ, by which gradients are scaled; steps are measured in the norm of Γ⁻¹.
pub enum Metric {
    Identity,
    Diagonal(Vec<f64>),
}

impl Metric {
    /// Γⱼⱼ = 1/‖aⱼ‖². Reading the columns counts as one product.
    pub fn of_columns(oracle: &Oracle) -> Self {
        let Some(columns) = oracle.problem.operator().columns() else {
            return Self::Identity;
        };
        oracle.operator.add(1.0);
        let weight = |j| Some(columns.norm_squared(j).recip()).filter(|w| w.is_finite());
        Self::Diagonal(
            (0..oracle.cols())
                .map(|j| weight(j).unwrap_or(1.0))
                .collect(),
        )
    }

    /// ⟨a − b, Γ⁻¹(c − d)⟩.
    pub fn steps_product(&self, [a, b, c, d]: [&[f64]; 4]) -> f64 {
        match self {
            Self::Identity => vector::dot_differences(a, b, c, d),
            Self::Diagonal(w) => (0..w.len())
                .map(|j| (a[j] - b[j]) * (c[j] - d[j]) / w[j])
                .sum(),
        }
    }

    /// ‖a − b‖² in the norm of steps.
    pub fn step_squared(&self, a: &[f64], b: &[f64]) -> f64 {
        match self {
            Self::Identity => vector::distance_squared(a, b),
            Self::Diagonal(_) => self.steps_product([a, b, a, b]),
        }
    }

    /// ‖x‖ in the norm of steps.
    pub fn length(&self, x: &[f64]) -> f64 {
        match self {
            Self::Identity => vector::norm(x),
            Self::Diagonal(w) => vector::sum_pairs(x, w, |x, w| x * x / w).sqrt(),
        }
    }

    /// ‖a − b‖² in the norm of gradients.
    pub fn gradient_change_squared(&self, a: &[f64], b: &[f64]) -> f64 {
        match self {
            Self::Identity => vector::distance_squared(a, b),
            Self::Diagonal(w) => (0..w.len()).map(|j| (a[j] - b[j]).powi(2) * w[j]).sum(),
        }
    }
}
