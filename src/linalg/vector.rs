//! Operations on vectors.

use super::parallel;
use super::simd::{self, vectorized};

/// Partial sums kept side by side, so that the compiler may use vectors without reordering.
const LANES: usize = 16;
const BLOCK: usize = 8;

/// As `array::map`, which a loop over four inputs or more would call, and so use no vectors.
#[inline(always)]
fn each<T: Copy, U: Copy, const K: usize>(inputs: [T; K], of: impl Fn(T) -> U) -> [U; K] {
    let Some(&first) = inputs.first() else {
        return inputs.map(of);
    };
    let mut all = [of(first); K];
    for k in 1..K {
        all[k] = of(inputs[k]);
    }
    all
}

/// Σ term(entry i of each input).
#[inline(always)]
pub fn sum_over<const K: usize>(inputs: [&[f64]; K], term: impl Fn([f64; K]) -> f64) -> f64 {
    let len = inputs[0].len();
    assert!(inputs.iter().all(|input| input.len() == len));
    let count = len / LANES;
    let of_blocks = match count {
        0 => 0.0,
        _ => vectorized(
            #[inline(always)]
            || {
                let blocks = each(inputs, |input| &input.as_chunks::<LANES>().0[..count]);
                let mut sums = [0.0; LANES];
                for i in 0..count {
                    for (lane, sum) in sums.iter_mut().enumerate() {
                        *sum += term(each(blocks, |input| input[i][lane]));
                    }
                }
                sums.into_iter().fold(0.0, |sum, x| sum + x)
            },
        ),
    };
    let rest = (count * LANES..len).map(|i| term(inputs.map(|input| input[i])));
    rest.fold(of_blocks, |sum, x| sum + x)
}

/// Σ term(aᵢ, bᵢ).
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    sum_over(
        [a, b],
        #[inline(always)]
        |[a, b]| term(a, b),
    )
}

/// outᵢ = entry(outᵢ, entry i of each input).
#[inline(always)]
pub fn rewrite<const K: usize>(
    out: &mut [f64],
    inputs: [&[f64]; K],
    entry: impl Fn(f64, [f64; K]) -> f64,
) {
    let len = out.len();
    assert!(inputs.iter().all(|input| input.len() == len));
    let (blocks, rest) = out.as_chunks_mut::<BLOCK>();
    for (i, out) in (len - rest.len()..).zip(rest) {
        *out = entry(*out, inputs.map(|input| input[i]));
    }
    if blocks.is_empty() {
        return;
    }
    vectorized(
        #[inline(always)]
        || {
            let inputs = each(inputs, |input| {
                &input.as_chunks::<BLOCK>().0[..blocks.len()]
            });
            for (i, out) in blocks.iter_mut().enumerate() {
                // All reads come before the write, which for all that the compiler knows might
                // change what `entry` has borrowed. Entry by entry, it would use no vectors.
                let mut block = *out;
                for (lane, out) in block.iter_mut().enumerate() {
                    *out = entry(*out, each(inputs, |input| input[i][lane]));
                }
                *out = block;
            }
        },
    );
}

/// outᵢ = entry(aᵢ, bᵢ).
#[inline(always)]
pub fn map_pairs(out: &mut [f64], a: &[f64], b: &[f64], entry: impl Fn(f64, f64) -> f64) {
    rewrite(out, [a, b], |_, [a, b]| entry(a, b));
}

/// outᵢ = entry(outᵢ, aᵢ).
#[inline(always)]
pub fn update(out: &mut [f64], a: &[f64], entry: impl Fn(f64, f64) -> f64) {
    rewrite(out, [a], |out, [a]| entry(out, a));
}

/// Makes `out` a copy, with no negative zero. Adding 0 keeps this from becoming `memcpy`, which in
/// glibc on AMD's Zen is ten times slower between buffers at nearly the same place in their pages.
pub fn copy(out: &mut Vec<f64>, from: &[f64]) {
    out.resize(from.len(), 0.0);
    update(out, from, |_, entry| entry + 0.0);
}

/// xᵢ = entry(xᵢ).
#[inline(always)]
pub fn map(x: &mut [f64], entry: impl Fn(f64) -> f64) {
    rewrite(x, [], |x, []| entry(x));
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    simd::dots([a], b)[0]
}

/// out += weight·x.
#[inline]
pub fn add_scaled(out: &mut [f64], weight: f64, x: &[f64]) {
    assert_eq!(out.len(), x.len());
    simd::add_columns([x], [weight], out);
}

pub fn scale(x: &mut [f64], factor: f64) {
    map(x, |x| x * factor);
}

pub fn sum(x: &[f64]) -> f64 {
    sum_pairs(x, x, |x, _| x)
}

pub fn norm_squared(x: &[f64]) -> f64 {
    dot(x, x)
}

pub fn norm(x: &[f64]) -> f64 {
    norm_squared(x).sqrt()
}

pub fn norm_1(x: &[f64]) -> f64 {
    sum_pairs(x, x, |x, _| x.abs())
}

/// The largest magnitude; NaN if there is one.
pub fn norm_inf(x: &[f64]) -> f64 {
    // Magnitudes are ordered as their bits are, with NaN on top.
    let of = |run| {
        vectorized(
            #[inline(always)]
            || {
                let run: &[f64] = &x[run];
                run.iter()
                    .fold(0, |largest, x| x.abs().to_bits().max(largest))
            },
        )
    };
    let largest = parallel::scan(x.len(), of, u64::max);
    f64::from_bits(largest)
}

pub fn distance_squared(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| (a - b) * (a - b))
}

/// ⟨to − from, slope⟩: the rise of a linear function along a step.
pub fn rise(to: &[f64], from: &[f64], slope: &[f64]) -> f64 {
    let steps = to.iter().zip(from).map(|(to, from)| to - from);
    steps.zip(slope).map(|(step, slope)| step * slope).sum()
}

/// ⟨a − b, c − d⟩.
pub fn dot_differences(a: &[f64], b: &[f64], c: &[f64], d: &[f64]) -> f64 {
    let left = a.iter().zip(b).map(|(a, b)| a - b);
    let right = c.iter().zip(d).map(|(c, d)| c - d);
    left.zip(right).map(|(left, right)| left * right).sum()
}

/// A sum of products, as if in twice the precision (Ogita, Rump and Oishi).
#[derive(Clone, Copy, Default)]
pub struct ExactSum {
    sum: f64,
    errors: f64,
}

impl ExactSum {
    #[inline]
    pub fn plus(self, a: f64, b: f64) -> Self {
        let (product, sum) = (a * b, self.sum + a * b);
        let added = sum - self.sum;
        let errors =
            self.errors + a.mul_add(b, -product) + (self.sum - (sum - added)) + (product - added);
        Self { sum, errors }
    }

    pub fn rounded(self) -> f64 {
        self.sum + self.errors
    }
}

/// `a == b`, several times as fast on long vectors.
pub fn are_equal(a: &[f64], b: &[f64]) -> bool {
    if a.len() < LANES {
        return a == b;
    }
    let agree = |(a, b): (&[f64], &[f64])| {
        vectorized(
            #[inline(always)]
            || a.iter().zip(b).map(|(a, b)| u64::from(a != b)).sum::<u64>() == 0,
        )
    };
    a.len() == b.len() && a.chunks(512).zip(b.chunks(512)).all(agree)
}

/// The places where `holds` of the inputs' entries. It is quick where they are few.
#[inline(always)]
pub fn places<const K: usize, const J: usize>(
    inputs: [&[f64]; K],
    more: [&[f64]; J],
    holds: impl Fn([f64; K], [f64; J]) -> bool + Copy + Sync,
) -> Vec<usize> {
    let len = inputs[0].len();
    assert!(inputs.iter().chain(&more).all(|input| input.len() == len));
    let of = |run: std::ops::Range<usize>| {
        let own = |input| -> &[f64] { &<[f64]>::split_at(input, run.end).0[run.start..] };
        places_from(run.start, inputs.map(own), more.map(own), holds)
    };
    parallel::scan(len, of, |mut all, more| {
        all.extend(more);
        all
    })
}

#[inline(always)]
fn places_from<const K: usize, const J: usize>(
    first: usize,
    inputs: [&[f64]; K],
    more: [&[f64]; J],
    holds: impl Fn([f64; K], [f64; J]) -> bool,
) -> Vec<usize> {
    let len = inputs[0].len();
    let (mut places, count) = (Vec::with_capacity(len.min(4 * LANES)), len / LANES);
    vectorized(
        #[inline(always)]
        || {
            let blocks = each(inputs, |input| &input.as_chunks::<LANES>().0[..count]);
            let powers: [u64; LANES] =
                std::hint::black_box(std::array::from_fn(|k| (1023 + k as u64) << 52));
            let others = each(more, |input| &input.as_chunks::<LANES>().0[..count]);
            for i in 0..count {
                // As a sum of doubles, which stays in the vector registers.
                let mut sums = [0.0; 4];
                for quarter in 0..LANES / 4 {
                    for (k, sum) in sums.iter_mut().enumerate() {
                        let lane = 4 * quarter + k;
                        let own = each(blocks, |input| input[i][lane]);
                        let does_hold = holds(own, each(others, |input| input[i][lane]));
                        *sum += f64::from_bits(u64::from(does_hold).wrapping_neg() & powers[lane]);
                    }
                }
                let mut bits =
                    ((sums[0] + sums[2]) + (sums[1] + sums[3]) + 2.0_f64.powi(52)).to_bits() as u32;
                while bits != 0 {
                    places.push(first + i * LANES + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            }
        },
    );
    let holds_at = |&k: &usize| holds(inputs.map(|input| input[k]), more.map(|input| input[k]));
    places.extend((count * LANES..len).filter(holds_at).map(|k| first + k));
    places
}

/// The places of the entries that are not zero.
pub fn support(x: &[f64]) -> Vec<usize> {
    places([x], [], |[x], []| x != 0.0)
}

/// The sum of the squares of each run of `width` entries.
pub fn squares_of_runs(x: &[f64], width: usize, out: &mut [f64]) {
    // Four runs side by side hide the latency of each sum.
    let (fours, rest) = out.as_chunks_mut::<4>();
    for (out, runs) in fours.iter_mut().zip(x.chunks_exact(4 * width)) {
        let (runs, mut sums) = (
            each([0, 1, 2, 3], |k| &runs[k * width..][..width]),
            [0.0; 4],
        );
        let [first, second, third, fourth] = runs;
        for (((a, b), c), d) in first.iter().zip(second).zip(third).zip(fourth) {
            sums = [
                sums[0] + a * a,
                sums[1] + b * b,
                sums[2] + c * c,
                sums[3] + d * d,
            ];
        }
        *out = sums;
    }
    for (out, run) in rest.iter_mut().rev().zip(x.rchunks_exact(width)) {
        *out = run.iter().fold(0.0, |sum, x| sum + x * x);
    }
}

/// `places` by rising `key`; ties keep their order.
pub fn ranked(places: impl Iterator<Item = usize>, key: impl Fn(usize) -> f64) -> Vec<usize> {
    // Not generic, since each copy of a sort is slow to compile.
    fn by_key(keyed: Vec<(f64, usize)>) -> Vec<usize> {
        // Integers in the order of `total_cmp`, and then of their turn, sort twice as fast.
        let packed = |(turn, &(key, _)): (u64, &(f64, usize))| {
            let bits = key.to_bits();
            let ordered = if key.is_sign_negative() {
                !bits
            } else {
                bits | 1 << 63
            };
            u128::from(ordered) << 64 | u128::from(turn)
        };
        let mut order = Vec::from_iter((0..).zip(&keyed).map(packed));
        order.sort_unstable();
        order
            .iter()
            .map(|&packed| keyed[packed as u64 as usize].1)
            .collect()
    }
    by_key(places.map(|place| (key(place), place)).collect())
}

/// The place of the first of the largest entries.
#[inline]
pub fn place_of_largest(x: &[f64]) -> usize {
    (1..x.len()).fold(0, |top, k| if x[k] > x[top] { k } else { top })
}

pub fn nonzeros(x: &[f64]) -> usize {
    let of = |run| {
        vectorized(
            #[inline(always)]
            || {
                let run: &[f64] = &x[run];
                run.iter().filter(|&&x| x != 0.0).count()
            },
        )
    };
    parallel::scan(x.len(), of, |a, b| a + b)
}

/// Soft thresholding: x moved towards 0 by `threshold`. NaN stays NaN.
#[inline(always)]
pub fn shrink(x: f64, threshold: f64) -> f64 {
    let above = if x < -threshold { -threshold } else { x };
    x - if above > threshold { threshold } else { above }
}
