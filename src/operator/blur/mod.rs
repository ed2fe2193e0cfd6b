//! The convolution of a picture with a kernel.

mod mirrored;
mod periodic;

use serde::{Deserialize, Serialize};

use super::{Operator, RowSolver};
use crate::linalg::DenseMatrix;
use mirrored::CosineBlur;
use periodic::PeriodicBlur;

/// What a blur takes to lie beyond the edges of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Boundary {
    /// The opposite edge.
    #[default]
    Periodic,
    /// The picture's mirror image, which repeats the last pixel.
    Mirror,
}

/// Pictures are held column after column. The kernel's centre is its entry (rows/2, cols/2),
/// counted from 0 and rounded down.
pub struct Blur(Box<dyn Operator>);

impl Blur {
    pub fn new(height: usize, width: usize, kernel: &DenseMatrix, boundary: Boundary) -> Self {
        assert!(kernel.rows() <= height && kernel.cols() <= width);
        Self(match boundary {
            Boundary::Periodic => Box::new(PeriodicBlur::new(height, width, kernel)),
            Boundary::Mirror => match CosineBlur::new(height, width, kernel) {
                Some(blur) => Box::new(blur),
                None => Box::new(mirrored::padded(height, width, kernel)),
            },
        })
    }
}

impl Operator for Blur {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn cols(&self) -> usize {
        self.0.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.0.apply(x, out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.0.adjoint(y, out);
    }

    fn row_solver(&self) -> Option<&dyn RowSolver> {
        self.0.row_solver()
    }
}
