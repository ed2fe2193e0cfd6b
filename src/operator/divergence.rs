//! The adjoint of an image's discrete gradient.

use super::Operator;

/// ∇ᵀ, which is minus the divergence: a pair for each pixel, to an image.
///
/// ∇ takes forward differences down and across, and is zero beyond the last row and column.
pub struct GradientAdjoint {
    pub height: usize,
    pub width: usize,
}

impl Operator for GradientAdjoint {
    fn rows(&self) -> usize {
        self.height * self.width
    }

    fn cols(&self) -> usize {
        2 * self.rows()
    }

    fn apply(&self, field: &[f64], image: &mut [f64]) {
        let (height, pairs) = (self.height, field.as_chunks::<2>().0);
        for j in 0..self.width {
            for i in 0..height {
                let k = j * height + i;
                let above = if i > 0 { pairs[k - 1][0] } else { 0.0 };
                let left = if j > 0 { pairs[k - height][1] } else { 0.0 };
                let down = if i + 1 < height { pairs[k][0] } else { 0.0 };
                let across = if j + 1 < self.width { pairs[k][1] } else { 0.0 };
                image[k] = (above - down) + (left - across);
            }
        }
    }

    fn adjoint(&self, image: &[f64], field: &mut [f64]) {
        let (height, pairs) = (self.height, field.as_chunks_mut::<2>().0);
        for j in 0..self.width {
            for i in 0..height {
                let k = j * height + i;
                let below = if i + 1 < height { k + 1 } else { k };
                let right = if j + 1 < self.width { k + height } else { k };
                pairs[k] = [image[below] - image[k], image[right] - image[k]];
            }
        }
    }
}
