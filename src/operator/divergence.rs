//! The adjoint of an image's discrete gradient.

use super::{Boundary, Operator};

/// ∇ᵀ, which is minus the divergence: a pair for each pixel, to an image.
///
/// ∇ takes forward differences down and across. Those over a mirrored edge are zero.
pub struct GradientAdjoint {
    pub height: usize,
    pub width: usize,
    pub boundary: Boundary,
}

impl Operator for GradientAdjoint {
    fn rows(&self) -> usize {
        self.height * self.width
    }

    fn cols(&self) -> usize {
        2 * self.rows()
    }

    fn apply(&self, field: &[f64], image: &mut [f64]) {
        let (height, width, pairs) = (self.height, self.width, field.as_chunks::<2>().0);
        let wraps = self.boundary == Boundary::Periodic;
        let down = |i: usize, j: usize| {
            if wraps || i + 1 < height {
                pairs[j * height + i][0]
            } else {
                0.0
            }
        };
        let across = |i: usize, j: usize| {
            if wraps || j + 1 < width {
                pairs[j * height + i][1]
            } else {
                0.0
            }
        };
        for j in 0..width {
            let left = j.checked_sub(1).unwrap_or(width - 1);
            for i in 0..height {
                let above = i.checked_sub(1).unwrap_or(height - 1);
                image[j * height + i] =
                    (down(above, j) - down(i, j)) + (across(i, left) - across(i, j));
            }
        }
    }

    fn adjoint(&self, image: &[f64], field: &mut [f64]) {
        let (height, pairs) = (self.height, field.as_chunks_mut::<2>().0);
        let next = |place: usize, len: usize| match self.boundary {
            _ if place + 1 < len => place + 1,
            Boundary::Periodic => 0,
            Boundary::Mirror => place,
        };
        for j in 0..self.width {
            let right = next(j, self.width);
            for i in 0..height {
                let here = image[j * height + i];
                pairs[j * height + i] = [
                    image[j * height + next(i, height)] - here,
                    image[right * height + i] - here,
                ];
            }
        }
    }
}
