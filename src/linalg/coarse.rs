//! A dense matrix at one byte an entry, whose products with a vector have a known error.

use super::elementary::ROUNDER;
use super::simd::{self, BytePairs, PANEL, vectorized};
use super::{DenseMatrix, parallel, vector};

/// The largest whole numbers that stand for an entry of A and of the vector.
const LEVELS: [f64; 2] = [127.0, 4095.0];
/// So many pairs of their products have a sum within 32 bits.
const LONGEST_RUN: usize = 2048;
/// The share of its length that rounding is expected to take from the vector, at most.
const ROUNDED_SHARE: f64 = 1e-3;

pub struct Coarse {
    /// Panel after panel, each of `height` pairs of rows.
    entries: Vec<BytePairs>,
    height: usize,
    /// Column j is about `means[j]` plus `units[j]` times its entries.
    means: Vec<f64>,
    units: Vec<f64>,
    /// Entry j of a product errs by no more than this times the product's radius.
    pub errors: Vec<f64>,
}

/// Rounds (values − mean)/unit to whole numbers, with the largest at `level`. Gives the unit, and in
/// that unit the lengths of the whole numbers and of their error. These are NaN if it cannot be done.
#[inline(always)]
fn round<T>(
    values: &[f64],
    (mean, level): (f64, f64),
    work: &mut [f64],
    out: &mut [T],
    narrow: impl Fn(i32) -> T,
) -> [f64; 3] {
    vector::update(work, values, move |_, value| value - mean);
    let unit = vector::norm_inf(work) / level;
    if !(unit.is_normal() && unit.recip().is_normal()) {
        let is_constant = vector::norm_inf(work) == 0.0;
        return [if is_constant { 0.0 } else { f64::NAN }; 3];
    }
    vector::scale(work, unit.recip());
    vectorized(
        #[inline(always)]
        || {
            for (out, value) in out.iter_mut().zip(&*work) {
                *out = narrow((value + ROUNDER).to_bits() as i32);
            }
        },
    );
    let length = vector::norm(work);
    vector::map(work, |value| value + ROUNDER - ROUNDER - value);
    let error = vector::norm(work);
    [unit, length + error, error]
}

impl Coarse {
    pub fn of(a: &DenseMatrix) -> Self {
        let (rows, height) = (a.rows(), a.rows().div_ceil(2));
        let mut entries = vec![[[0; 2]; PANEL]; height * a.cols().div_ceil(PANEL)];
        let mut found = vec![[0.0; 3]; a.cols()];
        let mut panels = Vec::from_iter(entries.chunks_mut(height).zip(found.chunks_mut(PANEL)));
        parallel::fill(&mut panels, 4 * rows * a.cols(), |first, panels| {
            let (mut work, mut bytes) = (vec![0.0; rows], vec![[0; 2]; height]);
            for (first, (panel, found)) in (first..).zip(panels) {
                for (k, found) in found.iter_mut().enumerate() {
                    let column = a.column(PANEL * first + k);
                    let (mean, out) = (vector::sum(column) / rows as f64, bytes.as_flattened_mut());
                    let [unit, length, error] =
                        round(column, (mean, LEVELS[0]), &mut work, out, |own| own as i8);
                    (panel.iter_mut().zip(&bytes)).for_each(|(pairs, &pair)| pairs[k] = pair);
                    // What doubles lose, here and in the product that this one stands for.
                    let blur =
                        1e-15 * rows as f64 * (mean.abs() * (rows as f64).sqrt() + unit * length);
                    *found = [mean, unit, unit * (error + ROUNDED_SHARE * length) + blur];
                }
            }
        });
        let [means, units, errors] = [0, 1, 2].map(|k| found.iter().map(|own| own[k]).collect());
        Self {
            entries,
            height,
            means,
            units,
            errors,
        }
    }

    /// About Aᵀy. Gives the radius.
    pub fn adjoint(&self, y: &[f64], out: &mut [f64]) -> f64 {
        let (mut whole, mut work) = (vec![[0; 2]; self.height], vec![0.0; y.len()]);
        let flat = whole.as_flattened_mut();
        let [unit, length, error] = round(y, (0.0, LEVELS[1]), &mut work, flat, |own| own as i16);
        let (sum, work) = (vector::sum(y), y.len() * out.len() / 4);
        let len = out
            .len()
            .div_ceil(parallel::parts(work, 0))
            .next_multiple_of(PANEL);
        parallel::each(
            (0..).step_by(len).zip(out.chunks_mut(len)),
            work,
            |(first, out)| {
                let panels = self.entries[first / PANEL * self.height..].chunks_exact(self.height);
                out.fill(0.0);
                for (out, panel) in out.chunks_mut(PANEL).zip(panels) {
                    for (panel, whole) in panel.chunks(LONGEST_RUN).zip(whole.chunks(LONGEST_RUN)) {
                        let dots = simd::byte_dots(panel, whole);
                        (out.iter_mut().zip(dots)).for_each(|(out, dot)| *out += f64::from(dot));
                    }
                }
                let inputs = [&self.units, &self.means].map(|all| &all[first..][..out.len()]);
                vector::rewrite(out, inputs, move |dot, [own, mean]| {
                    dot * own * unit + mean * sum
                });
            },
        );
        unit * length.max(error / ROUNDED_SHARE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn a_product_is_within_its_bound_in_any_units_and_that_is_small() {
        let mut random = Random::new(1);
        for rows in [1, 37, 5000] {
            let units = [1.0, 1e-150, 1e150, 0.0, 1e-320];
            let a = DenseMatrix::from_fn(rows, 20, |_, j| {
                units[j % 5] * (random.normal() + 30.0 * (j / 10) as f64)
            });
            let coarse = Coarse::of(&a);
            let (panel, y) = (&coarse.entries[..1], &[[4095, -77]]);
            assert_eq!(simd::byte_dots(panel, y), simd::plain_byte_dots(panel, y));
            // The second has the sign of a column's error, so that the errors add up.
            let miss = |i: usize| {
                a.get(i, 0)
                    - coarse.means[0]
                    - coarse.units[0] * f64::from(coarse.entries[i / 2][0][i % 2])
            };
            for y in [random.normal_vector(rows), (0..rows).map(miss).collect()] {
                let mut found = [0.0; 20];
                let radius = coarse.adjoint(&y, &mut found);
                for (j, found) in found.iter().enumerate() {
                    let (error, bound) = (
                        found - vector::dot(a.column(j), &y),
                        radius * coarse.errors[j],
                    );
                    assert!(
                        error.abs() <= bound || (j % 5 == 4 && bound.is_nan()),
                        "{rows} {j}"
                    );
                }
                let scale = vector::norm(a.column(0)) * vector::norm(&y);
                assert!(radius * coarse.errors[0] <= 0.02 * scale);
            }
        }
    }
}
