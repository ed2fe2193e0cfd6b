//! Passes over the columns of a stored matrix, dense or sparse, shared among threads.

use rayon::prelude::*;

use super::{Scratch, parallel, vector};

/// Turns a block of Aᵀ·y into the same block of p: `(first column, Aᵀ·y block, p block)`.
pub type BlockMap<'a> = dyn Fn(usize, &[f64], &mut [f64]) + Sync + 'a;

/// Products with a run of neighbouring columns.
pub trait ColumnKernels: Sync {
    /// The cost of one whole product, in dense multiply-adds.
    fn entries(&self) -> usize;
    /// How many columns to read before going back to them, while they are still in cache.
    fn block(&self) -> usize;
    /// out[k] = ⟨column `first + k`, y⟩.
    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]);
    /// out += Σ x[k]·(column `first + k`).
    fn add(&self, first: usize, x: &[f64], out: &mut [f64]);
}

/// The number of parts and the columns in each.
pub(super) fn cut(a: &impl ColumnKernels, rows: usize, cols: usize) -> (usize, usize) {
    let parts = parallel::parts(a.entries(), rows);
    (parts, cols.div_ceil(parts).max(1).next_multiple_of(8))
}

/// out = Aᵀ·y.
pub fn adjoint(a: &impl ColumnKernels, y: &[f64], out: &mut [f64]) {
    let (_, width) = cut(a, 0, out.len());
    out.par_chunks_mut(width)
        .enumerate()
        .with_min_len(parallel::grain(a.entries()))
        .for_each(|(part, out)| a.dots(part * width, y, out));
}

/// gradient = Aᵀ·y, p = map(gradient) and image = A·p, reading A once.
pub fn fused(
    a: &impl ColumnKernels,
    y: &[f64],
    map: &BlockMap,
    [gradient, p, image]: [&mut [f64]; 3],
    scratch: &Scratch,
) {
    let (parts, width) = cut(a, image.len(), p.len());
    let block = a.block();
    sum_of_parts(image, parts, scratch, |partials, rows| {
        partials
            .par_chunks_mut(rows)
            .zip(gradient.par_chunks_mut(width).zip(p.par_chunks_mut(width)))
            .enumerate()
            .with_min_len(parallel::grain(a.entries()))
            .for_each(|(part, (partial, (gradient, p)))| {
                let mut first = part * width;
                for (gradient, p) in gradient.chunks_mut(block).zip(p.chunks_mut(block)) {
                    a.dots(first, y, gradient);
                    map(first, gradient, p);
                    a.add(first, p, partial);
                    first += block;
                }
            });
    });
}

/// Hands `fill` a zeroed vector for each part, end to end, with their length; adds them in order.
pub(super) fn sum_of_parts(
    out: &mut [f64],
    parts: usize,
    scratch: &Scratch,
    fill: impl FnOnce(&mut [f64], usize),
) {
    let rows = out.len();
    if parts == 1 {
        out.fill(0.0);
        return fill(out, rows.max(1));
    }
    scratch.with(parts * rows, |partials| {
        partials.fill(0.0);
        fill(partials, rows);
        out.copy_from_slice(&partials[..rows]);
        for partial in partials[rows..].chunks(rows) {
            vector::add_scaled(out, 1.0, partial);
        }
    });
}
