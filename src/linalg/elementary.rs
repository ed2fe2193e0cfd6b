//! exp and log without branches or calls, so that loops over them use vector instructions.
//!
//! Each is within a few units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, TAU};

/// Adding this rounds a double to a whole number, which is then the low bits of the sum.
pub(super) const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts, of which the first has few enough bits to be multiplied exactly.
const LN_2_HEAD: f64 = 0.693_147_180_369_123_8;
const LN_2_TAIL: f64 = 1.908_214_929_270_587_7e-10;

/// Σ coefficient(k)·tᵏ over k < 2·PAIRS, in two chains that the processor can overlap.
#[inline(always)]
fn polynomial<const PAIRS: usize>(t: f64, coefficients: &[[f64; 2]; PAIRS]) -> f64 {
    let (square, [mut even, mut odd]) = (t * t, coefficients[PAIRS - 1]);
    for k in (0..PAIRS - 1).rev() {
        even = even * square + coefficients[k][0];
        odd = odd * square + coefficients[k][1];
    }
    even + t * odd
}

/// eᵗ for t ≤ 709; it goes no lower than e⁻⁷⁰⁰.
#[inline(always)]
pub fn exp(t: f64) -> f64 {
    const TAYLOR: [[f64; 2]; 7] = {
        let (mut all, mut k) = ([[1.0; 2]; 7], 2);
        while k < 14 {
            all[k / 2][k % 2] = all[(k - 1) / 2][(k - 1) % 2] / k as f64;
            k += 1;
        }
        all
    };
    let t = if t < -700.0 { -700.0 } else { t };
    let rounded = t * LOG2_E + ROUNDER;
    let whole = rounded - ROUNDER;
    let rest = t - whole * LN_2_HEAD - whole * LN_2_TAIL;
    polynomial(rest, &TAYLOR) * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// eᵗ − 1 − t, without cancellation.
pub fn exp_over_tangent(t: f64) -> f64 {
    match t.abs() < 1e-4 {
        true => 0.5 * t * t * (1.0 + t / 3.0),
        false => t.exp_m1() - t,
    }
}

/// The z that a Gaussian exceeds with this chance of at most ½. The logarithm of the tail is concave,
/// so Newton's method on it falls to z.
pub fn upper_normal_quantile(chance: f64) -> f64 {
    let mut z = (-2.0 * (2.0 * chance).ln()).sqrt();
    loop {
        let tail = 0.5 * libm::erfc(z * FRAC_1_SQRT_2);
        let density = (-0.5 * z * z).exp() / TAU.sqrt();
        let step = (tail / chance).ln() * tail / density;
        z += step;
        // The next step would be of the order of this one's square.
        if step.abs() <= 1e-8 || step.is_nan() {
            return z;
        }
    }
}

/// ln((1 + s)/(1 − s)), by its series.
#[inline(always)]
fn ln_of_ratio<const PAIRS: usize>(s: f64) -> f64 {
    let series = const {
        let (mut all, mut k) = ([[0.0; 2]; PAIRS], 0);
        while k < 2 * PAIRS {
            all[k / 2][k % 2] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        all
    };
    s * polynomial(s * s, &series)
}

/// ln(1 + t) for t from 0 to 1.
#[inline(always)]
pub fn ln_1p_of_fraction(t: f64) -> f64 {
    ln_of_ratio::<8>(t / (2.0 + t))
}

/// ln x for a positive normal x. It is finite at 0, so that x·ln x is 0 there.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const BIAS: u64 = 1023 << 52;
    // The power of two that leaves a factor between √½ and √2.
    let exponent = (x
        .to_bits()
        .wrapping_add(BIAS)
        .wrapping_sub(FRAC_1_SQRT_2.to_bits())
        >> 52)
        & 0x7ff;
    let factor = f64::from_bits(x.to_bits().wrapping_add(BIAS).wrapping_sub(exponent << 52));
    let power = f64::from_bits(ROUNDER.to_bits() + exponent) - (ROUNDER + 1023.0);
    power * LN_2 + ln_of_ratio::<5>((factor - 1.0) / (factor + 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn they_agree_with_the_standard_library() {
        let mut random = Random::new(1);
        let is_close = |found: f64, known: f64| (found - known).abs() <= 1e-15 * known.abs();
        for k in 0..100_000 {
            let t = -random.uniform() * [1e-9, 1.0, 30.0, 700.0][k % 4];
            let x = t.exp();
            assert!(is_close(exp(t), x), "{t}");
            assert!(
                is_close(ln(x), x.ln()) && is_close(ln(1.0 / x), (1.0 / x).ln()),
                "{x}"
            );
            assert!(is_close(ln_1p_of_fraction(x), x.ln_1p()), "{x}");
        }
        assert_eq!([exp(0.0), ln(1.0), 0.0 * ln(0.0)], [1.0, 0.0, 0.0]);
    }
}
