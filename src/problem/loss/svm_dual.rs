//! The smooth part of the dual support vector machine, (23) of the field guide.

use super::Loss;
use super::curved::{Curvature, Curved, Fidelity};
use crate::linalg::vector;

/// f(w, s) = ½‖w‖² − s, for a w of this many features.
pub struct SvmDual {
    pub features: usize,
}

impl Loss for SvmDual {
    fn size(&self) -> usize {
        self.features + 1
    }

    fn value(&self, z: &[f64]) -> f64 {
        0.5 * vector::norm_squared(&z[..self.features]) - z[self.features]
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        out.copy_from_slice(z);
        out[self.features] = -1.0;
    }

    fn bregman(&self, to: &[f64], from: &[f64], _gradient: &[f64]) -> f64 {
        0.5 * vector::distance_squared(&to[..self.features], &from[..self.features])
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        Some(match u[self.features] {
            -1.0 => 0.5 * vector::norm_squared(&u[..self.features]),
            _ => f64::INFINITY,
        })
    }

    fn curved(&self) -> Option<&dyn Curved> {
        Some(self)
    }

    fn smoothness(&self) -> Option<f64> {
        Some(1.0)
    }

    fn is_quadratic(&self) -> bool {
        true
    }
}

impl Curved for SvmDual {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.gradient(z, slopes);
        curvature.weighing.rows_mut(z.len())[self.features] = 0.0;
        self.value(z)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Exact
    }
}
