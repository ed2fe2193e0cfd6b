//! A quadratic form that need not be convex.

use std::sync::Arc;

use super::Loss;
use crate::linalg::{Scratch, vector};
use crate::operator::Operator;

/// f(z) = ⟨z, Wz⟩, for a symmetric W.
pub struct QuadraticForm {
    w: Arc<dyn Operator>,
    scratch: Scratch,
}

impl QuadraticForm {
    pub fn new(w: Arc<dyn Operator>) -> Self {
        let scratch = Scratch::default();
        Self { w, scratch }
    }

    fn form(&self, z: &[f64], image: &mut [f64]) -> f64 {
        self.w.apply(z, image);
        vector::dot(z, image)
    }
}

impl Loss for QuadraticForm {
    fn size(&self) -> usize {
        self.w.cols()
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.scratch.with(z.len(), |image| self.form(z, image))
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.w.apply(z, out);
        vector::scale(out, 2.0);
    }

    fn bregman(&self, to: &[f64], from: &[f64], _gradient: &[f64]) -> f64 {
        self.scratch.with(2 * to.len(), |both| {
            let (step, image) = both.split_at_mut(to.len());
            vector::map_pairs(step, to, from, |to, from| to - from);
            self.form(step, image)
        })
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn is_convex(&self) -> bool {
        false
    }
}
