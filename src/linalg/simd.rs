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
    Arch::new().dispatch(DotsAndAdd(columns, y, ([], []), &mut []))
}

/// out += Σ weights[k]·columns[k], term by term, so the result does not depend on K.
#[inline]
pub fn add_columns<const K: usize>(columns: [&[f64]; K], weights: [f64; K], out: &mut [f64]) {
    Arch::new().dispatch(DotsAndAdd([], &[], (columns, weights), out));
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
        // With sixteen registers, all the sums would leave none for the columns.
        let width = if S::REGISTER_COUNT > TILE * TILE {
            TILE
        } else {
            TILE / 2
        };
        for first in (0..TILE).step_by(width) {
            let (mut own, left) = (
                [[simd.splat_f64s(0.0); TILE]; TILE],
                &left[first..][..width],
            );
            for row in 0..whole.len() {
                for (sums, left) in own.iter_mut().zip(left) {
                    for (sum, right) in sums.iter_mut().zip(right) {
                        *sum = simd.mul_add_e_f64s(left[row], right[row], *sum);
                    }
                }
            }
            sums[first..][..width].copy_from_slice(&own[..width]);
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

/// Columns, and the factor of each.
type Weighted<'a, const J: usize> = ([&'a [f64]; J], [f64; J]);

struct DotsAndAdd<'a, const K: usize, const J: usize>(
    [&'a [f64]; K],
    &'a [f64],
    Weighted<'a, J>,
    &'a mut [f64],
);

impl<const K: usize, const J: usize> WithSimd for DotsAndAdd<'_, K, J> {
    type Output = [f64; K];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; K] {
        dots_and_add(simd, self.0, self.1, self.2, self.3)
    }
}

/// `dots` and `add_columns` in one loop, so that columns in cache are added while others arrive.
#[inline(always)]
pub fn dots_and_add<S: Simd, const K: usize, const J: usize>(
    simd: S,
    read: [&[f64]; K],
    y: &[f64],
    (added, factors): Weighted<J>,
    out: &mut [f64],
) -> [f64; K] {
    let len = if K > 0 { y.len() } else { out.len() };
    let count = len / (2 * S::F64_LANES);
    // Two vectors at a time, each with its own sums, hide the latency of a multiply-add.
    let (mut read_pairs, mut added_pairs) = ([&[][..]; K], [&[][..]; J]);
    let mut weights = [simd.splat_f64s(0.0); J];
    for k in 0..K {
        read_pairs[k] = pairs::<S>(read[k], count);
    }
    for j in 0..J {
        added_pairs[j] = pairs::<S>(added[j], count);
        weights[j] = simd.splat_f64s(factors[j]);
    }
    let y_pairs = pairs::<S>(y, if K > 0 { count } else { 0 });
    let out_pairs =
        &mut S::as_mut_simd_f64s(out).0.as_chunks_mut::<2>().0[..if J > 0 { count } else { 0 }];
    let mut sums = [[simd.splat_f64s(0.0); 2]; K];
    for i in 0..count {
        for half in 0..2 {
            for (sums, column) in sums.iter_mut().zip(read_pairs) {
                sums[half] = simd.mul_add_e_f64s(column[i][half], y_pairs[i][half], sums[half]);
            }
            if J > 0 {
                let mut sum = out_pairs[i][half];
                for (column, weight) in added_pairs.into_iter().zip(weights) {
                    sum = simd.mul_add_e_f64s(column[i][half], weight, sum);
                }
                out_pairs[i][half] = sum;
            }
        }
    }
    for first in (2 * S::F64_LANES * count..len).step_by(S::F64_LANES) {
        for (sums, column) in sums.iter_mut().zip(read) {
            let (a, y) = (
                simd.partial_load_f64s(&column[first..len]),
                simd.partial_load_f64s(&y[first..]),
            );
            sums[0] = simd.mul_add_e_f64s(a, y, sums[0]);
        }
        if J > 0 {
            let mut sum = simd.partial_load_f64s(&out[first..]);
            for (column, weight) in added.into_iter().zip(weights) {
                sum = simd.mul_add_e_f64s(simd.partial_load_f64s(&column[first..len]), weight, sum);
            }
            simd.partial_store_f64s(&mut out[first..], sum);
        }
    }
    let mut results = [0.0; K];
    for (result, [even, odd]) in results.iter_mut().zip(sums) {
        *result = simd.reduce_sum_f64s(simd.add_f64s(even, odd));
    }
    results
}

/// The first `count` pairs of vectors of a slice.
#[inline(always)]
fn pairs<S: Simd>(values: &[f64], count: usize) -> &[[S::f64s; 2]] {
    &S::as_simd_f64s(values).0.as_chunks().0[..count]
}

/// The columns in a panel of bytes.
pub const PANEL: usize = 16;
/// Two rows of such a panel, column after column.
pub type BytePairs = [[i8; 2]; PANEL];

/// The inner product of each column of a panel with y. The sums must be within 32 bits.
#[inline]
pub fn byte_dots(panel: &[BytePairs], y: &[[i16; 2]]) -> [i32; PANEL] {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        let avx2 = simd.avx2;
        return simd.vectorize(
            #[inline(always)]
            || {
                let mut sums = [simd.avx._mm256_setzero_si256(); 2];
                for (&pairs, &y) in panel.iter().zip(y) {
                    let y = simd.avx._mm256_set1_epi32(pulp::cast(y));
                    let halves: [std::arch::x86_64::__m128i; 2] = pulp::cast(pairs);
                    for (sum, half) in sums.iter_mut().zip(halves) {
                        let products = avx2._mm256_madd_epi16(avx2._mm256_cvtepi8_epi16(half), y);
                        *sum = avx2._mm256_add_epi32(*sum, products);
                    }
                }
                pulp::cast(sums)
            },
        );
    }
    plain_byte_dots(panel, y)
}

pub fn plain_byte_dots(panel: &[BytePairs], y: &[[i16; 2]]) -> [i32; PANEL] {
    let mut sums = [0; PANEL];
    for (pairs, y) in panel.iter().zip(y) {
        for (sum, pair) in sums.iter_mut().zip(pairs) {
            *sum += i32::from(pair[0]) * i32::from(y[0]) + i32::from(pair[1]) * i32::from(y[1]);
        }
    }
    sums
}
