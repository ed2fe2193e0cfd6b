//! The sweep over a dense matrix: each few columns are added, from cache, in the loop that reads
//! the next few from memory.

use pulp::{Arch, Simd, WithSimd};

use super::DenseMatrix;
use super::simd::{self, dots_and_add};
use super::sweep::{BlockMap, ColumnKernels};

/// [`ColumnKernels::sweep`], K columns at a time. The result does not depend on K.
pub fn sweep<const K: usize>(
    a: &DenseMatrix,
    first: usize,
    y: &[f64],
    map: &BlockMap,
    outputs: [&mut [f64]; 3],
) {
    Arch::new().dispatch(Pipeline::<K> {
        a,
        first,
        y,
        map,
        outputs,
    });
}

struct Pipeline<'a, const K: usize> {
    a: &'a DenseMatrix,
    first: usize,
    y: &'a [f64],
    map: &'a BlockMap<'a>,
    outputs: [&'a mut [f64]; 3],
}

impl<const K: usize> WithSimd for Pipeline<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            a,
            mut first,
            y,
            map,
            outputs: [gradient, p, image],
        } = self;
        // Lengths that the compiler sees to be equal need no checks in the loop.
        let rows = a.rows();
        let (y, image) = (&y[..rows], &mut image[..rows]);
        let mut unread = &a.values()[first * rows..];
        let (gradients, last_gradient) = gradient.as_chunks_mut::<K>();
        let (steps, last_p) = p.as_chunks_mut::<K>();
        let (mut read, mut weights) = ([y; K], [0.0; K]);
        for (gradient, p) in gradients.iter_mut().zip(steps) {
            let mut next = read;
            for column in &mut next {
                (*column, unread) = unread.split_at(rows);
            }
            let (mut nonzeros, mut only) = (0, ([y], [0.0]));
            for k in 0..K {
                if weights[k] != 0.0 {
                    (nonzeros, only) = (nonzeros + 1, ([read[k]], [weights[k]]));
                }
            }
            *gradient = match nonzeros {
                0 => dots_and_add(simd, next, y, ([], []), image),
                1 => dots_and_add(simd, next, y, only, image),
                _ => dots_and_add(simd, next, y, (read, weights), image),
            };
            map(first, gradient, p);
            (read, weights) = (next, *p);
            first += K;
        }
        if weights != [0.0; K] {
            simd::add_columns(read, weights, image);
        }
        a.sweep_blocks(K, first, y, map, [last_gradient, last_p, image]);
    }
}
