//! S(w) as the length and the direction of each group, where w is minus the gradient and S shrinks
//! the entries by any ℓ1 weight. At the minimum each group of x is a multiple of its direction.

use std::ops::Range;

use crate::linalg::vector;
use crate::problem::penalty::{Norms, length};

pub struct Polar {
    pub sizes: Vec<f64>,
    pub units: Vec<f64>,
}

impl Polar {
    /// A group that is shrunk to nothing points along its largest entry, with a negative size.
    pub fn of(gradient: &[f64], spans: &[Range<usize>], norms: &[Norms]) -> Self {
        let mut units = vec![0.0; gradient.len()];
        let size = |(span, norms): (&Range<usize>, &Norms)| {
            let (slopes, unit) = (&gradient[span.clone()], &mut units[span.clone()]);
            (unit.iter_mut().zip(slopes))
                .for_each(|(unit, g)| *unit = vector::shrink(-g, norms.l1));
            let size = length(unit);
            if size > 0.0 {
                let inverse = size.recip();
                unit.iter_mut().for_each(|unit| *unit *= inverse);
                return size;
            }
            let by_size = |&a: &usize, &b: &usize| slopes[a].abs().total_cmp(&slopes[b].abs());
            (0..unit.len()).max_by(by_size).map_or(0.0, |top| {
                unit[top] = -slopes[top].signum();
                slopes[top].abs() - norms.l1
            })
        };
        let sizes = spans.iter().zip(norms).map(size).collect();
        Self { sizes, units }
    }

    /// `of(block, unit)` for each entry.
    pub fn spread(&self, spans: &[Range<usize>], of: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut entries = self.units.clone();
        for (block, span) in spans.iter().enumerate() {
            (entries[span.clone()].iter_mut()).for_each(|entry| *entry = of(block, *entry));
        }
        entries
    }
}

/// Σ term(unit, entry) over each span.
#[inline(always)]
pub fn sums(
    spans: &[Range<usize>],
    units: &[f64],
    entries: &[f64],
    term: impl Fn(f64, f64) -> f64,
) -> impl Iterator<Item = f64> {
    spans.iter().map(move |span| {
        let pairs = units[span.clone()].iter().zip(&entries[span.clone()]);
        pairs.map(|(&unit, &entry)| term(unit, entry)).sum()
    })
}
