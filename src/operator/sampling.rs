//! Some of the entries of x.

use super::Operator;

/// The entries at these distinct places, of a vector of length `len`.
pub struct Sampling {
    pub places: Vec<usize>,
    pub len: usize,
}

impl Operator for Sampling {
    fn rows(&self) -> usize {
        self.places.len()
    }

    fn cols(&self) -> usize {
        self.len
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        for (out, &place) in out.iter_mut().zip(&self.places) {
            *out = x[place];
        }
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (&y, &place) in y.iter().zip(&self.places) {
            out[place] = y;
        }
    }

    fn frame_bound(&self) -> Option<f64> {
        Some(1.0)
    }
}
