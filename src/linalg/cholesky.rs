//! A Cholesky factor that follows a matrix as it gains and loses a row and column at a time.

use super::simd::{self, vectorized};
use super::{DenseMatrix, decompose, parallel, vector};

/// Columns of the factor that a solve reads side by side.
const BLOCK: usize = 4;

/// The share of its diagonal by which a Gram matrix is raised, so that dependent columns have a
/// factor too. It is just above the round-off of its entries.
pub const DAMPING: f64 = 1e-13;
/// From this side on, factorising by blocks is quicker than row by row.
const BY_BLOCKS: usize = 48;

/// The lower factor L of G = LLᵀ. Each column is held from its diagonal down.
#[derive(Default)]
pub struct UpdatedCholesky {
    columns: Vec<Vec<f64>>,
}

impl UpdatedCholesky {
    /// The factor of a positive semidefinite G, whose `entry(i, j)` is asked for i ≥ j, with its
    /// diagonal raised by the positive `raise(j)`.
    pub fn damped(
        side: usize,
        entry: impl Fn(usize, usize) -> f64,
        raise: impl Fn(usize) -> f64,
    ) -> Self {
        if let Some(factor) = (side >= BY_BLOCKS)
            .then(|| Self::definite(side, &entry, &raise))
            .flatten()
        {
            return factor;
        }
        let mut factor = Self::default();
        let row = |i: usize| Vec::from_iter((0..=i).map(|j| entry(i, j)));
        factor.extend((0..side).map(row).collect(), raise);
        factor
    }

    /// The same of any symmetric G, unless a pivot is not positive.
    pub fn definite(
        side: usize,
        entry: impl Fn(usize, usize) -> f64,
        raise: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let mut lower = DenseMatrix::zeros(side, side);
        let values = lower.values_mut();
        // Bands of columns keep the reads in the cache, if they are of an upper triangle.
        for first in (0..side).step_by(8) {
            for i in first..side {
                (first..(first + 8).min(i + 1)).for_each(|j| values[j * side + i] = entry(i, j));
            }
        }
        (0..side).for_each(|j| values[j * side + j] += raise(j));
        let factor = decompose::cholesky(lower)?;
        let columns = (0..side).map(|j| factor.column(j)[j..].to_vec()).collect();
        Some(Self { columns })
    }

    /// Gives G these last rows, with few readings of L. Row k ends with its diagonal, which is raised
    /// by `raise(k)`. Round-off cannot take the pivot below that.
    pub fn extend(&mut self, mut rows: Vec<Vec<f64>>, raise: impl Fn(usize) -> f64) {
        let known = self.columns.len();
        let tails = Vec::from_iter(rows.iter_mut().map(|row| row.split_off(known)));
        self.forward_each(&mut rows);
        for (k, tail) in tails.iter().enumerate() {
            let (earlier, own) = rows.split_at_mut(k);
            let row = &mut own[0];
            for (other, entry) in earlier.iter().zip(tail) {
                let (solved, pivot) = other.split_at(row.len());
                row.push((entry - vector::dot(solved, row)) / pivot[0]);
            }
            let pivot = (tail[k] + raise(k) - vector::norm_squared(row)).max(raise(k));
            row.push(pivot.sqrt());
        }
        (self.columns).resize_with(known + rows.len(), || Vec::with_capacity(64));
        for (j, column) in self.columns.iter_mut().enumerate() {
            column.extend(rows[j.saturating_sub(known)..].iter().map(|row| row[j]));
        }
    }

    /// v ← G⁻¹v.
    pub fn solve(&self, v: &mut [f64]) {
        self.forward(v);
        self.backward(v);
    }

    pub fn clear(&mut self) {
        self.columns.clear();
    }

    /// v ← L⁻¹v.
    pub fn forward(&self, v: &mut [f64]) {
        let zeros = v.iter().take_while(|&&entry| entry == 0.0).count();
        for (k, block) in self.columns.chunks(BLOCK).enumerate().skip(zeros / BLOCK) {
            eliminate(block, &mut v[k * BLOCK..]);
        }
    }

    /// `forward` for each, with few readings of L.
    pub fn forward_each(&self, vectors: &mut [Vec<f64>]) {
        let work = vectors.len() * self.columns.len().pow(2) / 4;
        parallel::fill(vectors, work, |_, vectors| {
            for (k, block) in self.columns.chunks(BLOCK).enumerate() {
                (vectors.iter_mut()).for_each(|v| eliminate(block, &mut v[k * BLOCK..]));
            }
        });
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

    /// Removes row and column `gone` of G. Givens rotations fold its column of L into the later ones.
    pub fn remove(&mut self, gone: usize) {
        self.remove_with(gone, &mut vec![0.0; self.columns.len()]);
    }

    /// The same, while `solved` stays L⁻¹ times a vector that loses this entry.
    pub fn remove_with(&mut self, gone: usize, solved: &mut Vec<f64>) {
        let mut left_over = solved.remove(gone);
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
                    let own = &mut solved[gone + k];
                    (*own, left_over) =
                        (cos * *own + sin * left_over, cos * left_over - sin * *own);
                    for (kept, spare) in column.iter_mut().zip(spare) {
                        (*kept, *spare) = (cos * *kept + sin * *spare, cos * *spare - sin * *kept);
                    }
                }
            },
        );
    }
}

/// The weights with a sum of 1 that make a combination of `count` vectors shortest, as Anderson
/// extrapolation needs. They are given by their inner products, whose diagonal is raised.
pub fn least_combination(
    count: usize,
    product: impl Fn(usize, usize) -> f64,
    raise: impl Fn(usize) -> f64,
) -> Option<Vec<f64>> {
    let mut weights = vec![1.0; count];
    UpdatedCholesky::damped(count, product, raise).solve(&mut weights);
    let sum = Some(weights.iter().sum::<f64>()).filter(|sum| sum.is_normal())?;
    vector::map(&mut weights, |weight| weight / sum);
    Some(weights)
}

/// A step of forward substitution, on v from the first row of this block of columns on.
#[inline]
fn eliminate(block: &[Vec<f64>], v: &mut [f64]) {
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
}

/// What a full block of columns has below its own triangle.
fn below(block: &[Vec<f64>]) -> [&[f64]; BLOCK] {
    std::array::from_fn(|j| &block[j][BLOCK - j..])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn solves_with_the_columns_that_remain() {
        let a = Random::new(1).normal_matrix(30, 12);
        let gram = |i: usize, j: usize| vector::dot(a.column(i), a.column(j));
        let (mut factor, mut kept) = (UpdatedCholesky::default(), Vec::from_iter(0..12));
        let row = |j: usize| Vec::from_iter((0..=j).map(|i| gram(i, j)));
        factor.extend((0..5).map(row).collect(), |_| 0.0);
        factor.extend(vec![row(5)], |_| 0.0);
        factor.extend((6..12).map(row).collect(), |_| 0.0);
        let mut right = Random::new(2).normal_vector(12);
        right[..5].fill(0.0);
        let mut half_solved = right.clone();
        factor.forward(&mut half_solved);
        for gone in [11, 0, 6, 4] {
            factor.remove_with(gone, &mut half_solved);
            kept.remove(gone);
            let mut x = half_solved.clone();
            factor.backward(&mut x);
            for &i in &kept {
                let product: f64 = kept.iter().zip(&x).map(|(&j, x)| gram(i, j) * x).sum();
                assert!((product - right[i]).abs() < 1e-13);
            }
        }
    }
}
