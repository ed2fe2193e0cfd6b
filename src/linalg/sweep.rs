//! Passes over the columns of a stored matrix, dense or sparse, shared among threads.

use super::parallel::{self, MOST_PARTS};
use super::{Scratch, simd, vector};

/// Turns a block of Aᵀ·y into the same block of p: `(first column, Aᵀ·y block, p block)`.
pub type BlockMap<'a> = dyn Fn(usize, &[f64], &mut [f64]) + Sync + 'a;

/// Sparse columns that a sweep reads before it goes back to them.
const BLOCK: usize = 256;

/// Products with a run of neighbouring columns.
pub trait ColumnKernels: Sync {
    /// A run starts at a multiple of this column.
    const RUN: usize = 8;

    /// The cost of a product with the columns before this one, in dense multiply-adds.
    fn work_before(&self, column: usize) -> usize;
    /// out[k] = ⟨column `first + k`, y⟩.
    fn dots(&self, first: usize, y: &[f64], out: &mut [f64]);
    /// out += Σ x[k]·(column `first + k`). Columns where x is zero may be skipped.
    fn add(&self, first: usize, x: &[f64], out: &mut [f64]);
    /// gradient = those dots, p = map(gradient), and image += Σ p[k]·(column `first + k`).
    fn sweep(&self, first: usize, y: &[f64], map: &BlockMap, outputs: [&mut [f64]; 3]) {
        self.sweep_blocks(BLOCK.next_multiple_of(Self::RUN), first, y, map, outputs);
    }

    /// A sweep that reads `block` columns, maps them, and adds them while they are in cache.
    fn sweep_blocks(
        &self,
        block: usize,
        first: usize,
        y: &[f64],
        map: &BlockMap,
        [gradient, p, image]: [&mut [f64]; 3],
    ) {
        let blocks = gradient.chunks_mut(block).zip(p.chunks_mut(block));
        for (first, (gradient, p)) in (first..).step_by(block).zip(blocks) {
            self.dots(first, y, gradient);
            map(first, gradient, p);
            self.add(first, p, image);
        }
    }
}

/// The columns, cut into runs of about equal work.
struct Cut {
    starts: [usize; MOST_PARTS + 1],
    parts: usize,
    work: usize,
}

impl Cut {
    /// Each part is to have a sum of `rows` entries of its own.
    fn new<A: ColumnKernels>(a: &A, rows: usize, cols: usize) -> Self {
        let work = a.work_before(cols);
        let (parts, mut starts) = (parallel::parts(work, rows), [cols; MOST_PARTS + 1]);
        for (part, start) in starts[..parts].iter_mut().enumerate() {
            let (mut low, mut high) = (0, cols);
            while low < high {
                let middle = low.midpoint(high);
                if a.work_before(middle) < work / parts * part {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            *start = low / A::RUN * A::RUN;
        }
        Self {
            starts,
            parts,
            work,
        }
    }

    /// The first column of each part, and its share of a vector over the columns.
    fn shares<'v>(
        &self,
        mut values: &'v mut [f64],
    ) -> impl Iterator<Item = (usize, &'v mut [f64])> {
        self.runs().map(move |run| {
            (
                run.start,
                values.split_off_mut(..run.len()).unwrap_or_default(),
            )
        })
    }

    fn runs(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.starts[..=self.parts]
            .windows(2)
            .map(|ends| ends[0]..ends[1])
    }

    /// Has `add` fill a zeroed vector for each part, and sums those in order.
    fn sum_into<T: Send>(
        &self,
        out: &mut [f64],
        scratch: &Scratch,
        parts: impl Iterator<Item = T>,
        add: impl Fn(T, &mut [f64]) + Sync,
    ) {
        let (rows, stride) = (out.len(), out.len().max(1).next_multiple_of(8));
        scratch.with(self.parts * stride, |sums| {
            parallel::each(
                parts.zip(sums.chunks_mut(stride)),
                self.work,
                |(part, sum)| {
                    sum.fill(0.0);
                    add(part, &mut sum[..rows]);
                },
            );
            let sum = |part: usize| &sums[part * stride..][..rows];
            out.fill(0.0);
            if self.parts < 4 {
                (0..self.parts).for_each(|part| vector::add_scaled(out, 1.0, sum(part)));
            } else {
                for first in (0..self.parts).step_by(4) {
                    simd::add_columns([0, 1, 2, 3].map(|k| sum(first + k)), [1.0; 4], out);
                }
            }
        });
    }
}

/// out = A·x.
pub fn apply(a: &impl ColumnKernels, x: &[f64], out: &mut [f64], scratch: &Scratch) {
    let mut cut = Cut::new(a, out.len(), x.len());
    // The zeros of x are skipped, which may leave too little for a second thread.
    cut.work = cut.work / x.len().max(1) * vector::nonzeros(x);
    cut.sum_into(out, scratch, cut.runs(), |run, sum| {
        a.add(run.start, &x[run], sum)
    });
}

/// out = Aᵀ·y.
pub fn adjoint(a: &impl ColumnKernels, y: &[f64], out: &mut [f64]) {
    let cut = Cut::new(a, 0, out.len());
    parallel::each(cut.shares(out), cut.work, |(first, out)| {
        a.dots(first, y, out)
    });
}

/// gradient = Aᵀ·y, p = map(gradient) and image = A·p, reading A once.
pub fn fused(
    a: &impl ColumnKernels,
    y: &[f64],
    map: &BlockMap,
    [gradient, p, image]: [&mut [f64]; 3],
    scratch: &Scratch,
) {
    let cut = Cut::new(a, image.len(), p.len());
    let parts = cut.shares(gradient).zip(cut.shares(p));
    cut.sum_into(image, scratch, parts, |((first, gradient), (_, p)), sum| {
        a.sweep(first, y, map, [gradient, p, sum])
    });
}
