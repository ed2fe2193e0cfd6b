//! A Cholesky factor that follows a matrix as it gains and loses a row and column at a time.

use super::simd::{self, vectorized};

/// Columns of the factor that a solve reads side by side.
const BLOCK: usize = 4;

/// The lower factor L of G = LLᵀ. Each column is held from its diagonal down.
#[derive(Default)]
pub struct UpdatedCholesky {
    columns: Vec<Vec<f64>>,
}

impl UpdatedCholesky {
    pub fn clear(&mut self) {
        self.columns.clear();
    }

    /// v ← L⁻¹v.
    pub fn forward(&self, mut v: &mut [f64]) {
        for block in self.columns.chunks(BLOCK) {
            let (head, tail) = v.split_at_mut(block.len());
            for (j, column) in block.iter().enumerate() {
                head[j] /= column[0];
                for i in j + 1..block.len() {
                    head[i] -= head[j] * column[i - j];
                }
            }
            if !tail.is_empty() {
                simd::add_columns(below(block), std::array::from_fn(|j| -head[j]), tail);
            }
            v = tail;
        }
    }

    /// v ← L⁻ᵀv.
    pub fn backward(&self, v: &mut [f64]) {
        for (k, block) in self.columns.chunks(BLOCK).enumerate().rev() {
            let (head, tail) = v[k * BLOCK..].split_at_mut(block.len());
            let known = if tail.is_empty() {
                [0.0; BLOCK]
            } else {
                simd::dots(below(block), tail)
            };
            for (j, column) in block.iter().enumerate().rev() {
                let within: f64 = (j + 1..block.len()).map(|i| head[i] * column[i - j]).sum();
                head[j] = (head[j] - known[j] - within) / column[0];
            }
        }
    }

    /// Appends a row to L: `solved` is L⁻¹ times the new column of G, and `pivot` is the new
    /// diagonal of G less ‖solved‖².
    pub fn push(&mut self, solved: &[f64], pivot: f64) {
        for (column, &entry) in self.columns.iter_mut().zip(solved) {
            column.push(entry);
        }
        let mut column = Vec::with_capacity(64);
        column.push(pivot.sqrt());
        self.columns.push(column);
    }

    /// Removes row and column `gone` of G. Givens rotations fold its column of L into the later ones.
    pub fn remove(&mut self, gone: usize) {
        let mut spare = self.columns.remove(gone);
        for (j, column) in self.columns[..gone].iter_mut().enumerate() {
            column.remove(gone - j);
        }
        vectorized(
            #[inline(always)]
            || {
                for (k, column) in self.columns[gone..].iter_mut().enumerate() {
                    let spare = &mut spare[k + 1..];
                    let length = (column[0] * column[0] + spare[0] * spare[0]).sqrt();
                    let (cos, sin) = (column[0] / length, spare[0] / length);
                    for (kept, spare) in column.iter_mut().zip(spare) {
                        (*kept, *spare) = (cos * *kept + sin * *spare, cos * *spare - sin * *kept);
                    }
                }
            },
        );
    }
}

/// What a full block of columns has below its own triangle.
fn below(block: &[Vec<f64>]) -> [&[f64]; BLOCK] {
    std::array::from_fn(|j| &block[j][BLOCK - j..])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, vector};

    #[test]
    fn solves_with_the_columns_that_remain() {
        let a = Random::new(1).normal_matrix(30, 12);
        let gram = |i: usize, j: usize| vector::dot(a.column(i), a.column(j));
        let mut factor = UpdatedCholesky::default();
        let mut kept: Vec<usize> = Vec::new();
        for j in 0..12 {
            let mut column: Vec<f64> = kept.iter().map(|&i| gram(i, j)).collect();
            factor.forward(&mut column);
            factor.push(&column, gram(j, j) - vector::norm_squared(&column));
            kept.push(j);
        }
        for gone in [11, 0, 4, 4] {
            factor.remove(gone);
            kept.remove(gone);
            let x = Random::new(2).normal_vector(kept.len());
            let row_times_x = |&i: &usize| kept.iter().zip(&x).map(|(&j, x)| gram(i, j) * x).sum();
            let mut solved: Vec<f64> = kept.iter().map(row_times_x).collect();
            factor.forward(&mut solved);
            factor.backward(&mut solved);
            assert!(vector::distance_squared(&solved, &x) < 1e-24);
        }
    }
}
