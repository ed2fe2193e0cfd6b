//! The inner loops of every dense product, in the widest vectors that the processor has.

use pulp::{Arch, Simd, WithSimd};

/// Runs plain loops compiled for the processor's vector instructions.
#[inline(always)]
pub fn vectorized<R>(loops: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(loops)
}

/// The inner products of K columns with y. A column's result does not depend on K.
#[inline]
pub fn dots<const K: usize>(columns: [&[f64]; K], y: &[f64]) -> [f64; K] {
    Arch::new().dispatch(Dots { columns, y })
}

/// out += Σ weights[k]·columns[k], term by term, so the result does not depend on K.
#[inline]
pub fn add_columns<const K: usize>(columns: [&[f64]; K], weights: [f64; K], out: &mut [f64]) {
    Arch::new().dispatch(AddColumns {
        columns,
        weights,
        out,
    });
}

/// The side of the block of inner products that `cross` keeps in registers.
pub const TILE: usize = 4;

/// The inner product of each of `left` with each of `right`. All have one length.
#[inline]
pub fn cross(left: [&[f64]; TILE], right: [&[f64]; TILE]) -> [[f64; TILE]; TILE] {
    Arch::new().dispatch(Cross { left, right })
}

struct Cross<'a> {
    left: [&'a [f64]; TILE],
    right: [&'a [f64]; TILE],
}

impl WithSimd for Cross<'_> {
    type Output = [[f64; TILE]; TILE];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (whole, rest) = S::as_simd_f64s(self.left[0]);
        let (mut left, mut right) = ([whole; TILE], [whole; TILE]);
        for k in 0..TILE {
            left[k] = &S::as_simd_f64s(self.left[k]).0[..whole.len()];
            right[k] = &S::as_simd_f64s(self.right[k]).0[..whole.len()];
        }
        let mut sums = [[simd.splat_f64s(0.0); TILE]; TILE];
        for row in 0..whole.len() {
            for (sums, left) in sums.iter_mut().zip(left) {
                for (sum, right) in sums.iter_mut().zip(right) {
                    *sum = simd.mul_add_e_f64s(left[row], right[row], *sum);
                }
            }
        }
        let mut products = [[0.0; TILE]; TILE];
        for (products, sums) in products.iter_mut().zip(sums) {
            for (product, sum) in products.iter_mut().zip(sums) {
                *product = simd.reduce_sum_f64s(sum);
            }
        }
        for row in self.left[0].len() - rest.len()..self.left[0].len() {
            for (products, left) in products.iter_mut().zip(self.left) {
                for (product, right) in products.iter_mut().zip(self.right) {
                    *product += left[row] * right[row];
                }
            }
        }
        products
    }
}

struct Dots<'a, const K: usize> {
    columns: [&'a [f64]; K],
    y: &'a [f64],
}

impl<const K: usize> WithSimd for Dots<'_, K> {
    type Output = [f64; K];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; K] {
        let (y, y_tail) = S::as_simd_f64s(self.y);
        let (y_pairs, y_odd) = y.as_chunks::<2>();
        let mut pairs = [y_pairs; K];
        for (pairs, column) in pairs.iter_mut().zip(self.columns) {
            *pairs = &S::as_simd_f64s(column).0.as_chunks::<2>().0[..y_pairs.len()];
        }
        let mut sums = [[simd.splat_f64s(0.0); 2]; K];
        for (i, y) in y_pairs.iter().enumerate() {
            for (sum, column) in sums.iter_mut().zip(&pairs) {
                sum[0] = simd.mul_add_e_f64s(column[i][0], y[0], sum[0]);
                sum[1] = simd.mul_add_e_f64s(column[i][1], y[1], sum[1]);
            }
        }
        let mut results = [0.0; K];
        for k in 0..K {
            let (column, tail) = S::as_simd_f64s(&self.columns[k][..self.y.len()]);
            let mut sum = simd.add_f64s(sums[k][0], sums[k][1]);
            if let [y] = y_odd {
                sum = simd.mul_add_e_f64s(column[column.len() - 1], *y, sum);
            }
            if !tail.is_empty() {
                let (a, y) = (simd.partial_load_f64s(tail), simd.partial_load_f64s(y_tail));
                sum = simd.mul_add_e_f64s(a, y, sum);
            }
            results[k] = simd.reduce_sum_f64s(sum);
        }
        results
    }
}

struct AddColumns<'a, const K: usize> {
    columns: [&'a [f64]; K],
    weights: [f64; K],
    out: &'a mut [f64],
}

impl<const K: usize> WithSimd for AddColumns<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let len = self.out.len();
        let (out, out_tail) = S::as_mut_simd_f64s(self.out);
        let mut weights = [simd.splat_f64s(0.0); K];
        let mut columns: [&[S::f64s]; K] = [&[]; K];
        for k in 0..K {
            weights[k] = simd.splat_f64s(self.weights[k]);
            columns[k] = &S::as_simd_f64s(self.columns[k]).0[..out.len()];
        }
        for (i, out) in out.iter_mut().enumerate() {
            let mut sum = *out;
            for (column, weight) in columns.iter().zip(weights) {
                sum = simd.mul_add_e_f64s(column[i], weight, sum);
            }
            *out = sum;
        }
        if !out_tail.is_empty() {
            let mut sum = simd.partial_load_f64s(out_tail);
            for (column, weight) in self.columns.iter().zip(weights) {
                let tail = simd.partial_load_f64s(&column[len - out_tail.len()..len]);
                sum = simd.mul_add_e_f64s(tail, weight, sum);
            }
            simd.partial_store_f64s(out_tail, sum);
        }
    }
}
