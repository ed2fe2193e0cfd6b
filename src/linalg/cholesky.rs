//! A Cholesky factor that follows a matrix as it gains and loses a row and column at a time.

use super::vector;

/// The lower factor L of G = LLᵀ, packed row after row.
#[derive(Default)]
pub struct UpdatedCholesky {
    packed: Vec<f64>,
    size: usize,
    rotations: Vec<(f64, f64)>,
}

fn row_start(i: usize) -> usize {
    i * (i + 1) / 2
}

impl UpdatedCholesky {
    pub fn clear(&mut self) {
        self.packed.clear();
        self.size = 0;
    }

    /// The part of row i before the diagonal, and the diagonal.
    fn row(&self, i: usize) -> (&[f64], f64) {
        let row = &self.packed[row_start(i)..row_start(i + 1)];
        (&row[..i], row[i])
    }

    /// v ← L⁻¹v.
    pub fn forward(&self, v: &mut [f64]) {
        for i in 0..self.size {
            let (row, diagonal) = self.row(i);
            v[i] = (v[i] - vector::dot(row, &v[..i])) / diagonal;
        }
    }

    /// v ← L⁻ᵀv.
    pub fn backward(&self, v: &mut [f64]) {
        for i in (0..self.size).rev() {
            let (row, diagonal) = self.row(i);
            v[i] /= diagonal;
            let weight = -v[i];
            vector::add_scaled(&mut v[..i], weight, row);
        }
    }

    /// Appends a row to L: `solved` is L⁻¹ times the new column of G, and `pivot` is the new
    /// diagonal of G less ‖solved‖².
    pub fn push(&mut self, solved: &[f64], pivot: f64) {
        self.packed.extend_from_slice(solved);
        self.packed.push(pivot.sqrt());
        self.size += 1;
    }

    /// Removes row and column `gone` of G, and restores the triangle by Givens rotations.
    pub fn remove(&mut self, gone: usize) {
        self.rotations.clear();
        for i in gone + 1..self.size {
            let row = &mut self.packed[row_start(i)..row_start(i + 1)];
            let mut carried = row[gone];
            for (k, &(cos, sin)) in (gone..).zip(&self.rotations) {
                row[k] = cos * carried + sin * row[k + 1];
                carried = cos * row[k + 1] - sin * carried;
            }
            let diagonal = (carried * carried + row[i] * row[i]).sqrt();
            self.rotations.push((carried / diagonal, row[i] / diagonal));
            row[i - 1] = diagonal;
            self.packed
                .copy_within(row_start(i)..row_start(i) + i, row_start(i - 1));
        }
        self.size -= 1;
        self.packed.truncate(row_start(self.size));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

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
