//! Products of dense matrices.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::{DenseMatrix, parallel, vector};

/// A column-major slice seen as a matrix, or as its transpose.
#[derive(Clone, Copy)]
pub struct View<'a> {
    values: &'a [f64],
    rows: usize,
    cols: usize,
    transposed: bool,
}

impl<'a> View<'a> {
    pub fn new(values: &'a [f64], rows: usize, cols: usize) -> Self {
        assert_eq!(Some(values.len()), rows.checked_mul(cols));
        Self {
            values,
            rows,
            cols,
            transposed: false,
        }
    }

    pub fn of(matrix: &'a DenseMatrix) -> Self {
        Self::new(matrix.values(), matrix.rows(), matrix.cols())
    }

    pub fn t(self) -> Self {
        Self {
            rows: self.cols,
            cols: self.rows,
            transposed: !self.transposed,
            ..self
        }
    }

    fn strides(&self) -> (isize, isize) {
        match self.transposed {
            false => (1, self.rows as isize),
            true => (self.cols as isize, 1),
        }
    }
}

/// out = left·right, column-major.
#[allow(unsafe_code)]
pub fn multiply_into(left: View, right: View, out: &mut [f64]) {
    let (m, k, n) = (left.rows, left.cols, right.cols);
    assert!(k == right.rows && Some(out.len()) == m.checked_mul(n));
    if out.is_empty() || k == 0 {
        return out.fill(0.0);
    }
    let work = m * k * n / 8;
    let width = n.div_ceil(parallel::parts(work, m * k / 4));
    let ((left_down, left_across), (right_down, right_across)) = (left.strides(), right.strides());
    out.par_chunks_mut(m * width)
        .enumerate()
        .with_min_len(parallel::grain(work))
        .for_each(|(part, out)| {
            let right_part = &right.values[part * width * right_across as usize..];
            // SAFETY: each view was checked to span rows·cols values, the strides address exactly
            // those, `right_part` starts at this part's first column, and `out` is m × its columns.
            unsafe {
                matrixmultiply::dgemm(
                    m,
                    k,
                    out.len() / m,
                    1.0,
                    left.values.as_ptr(),
                    left_down,
                    left_across,
                    right_part.as_ptr(),
                    right_down,
                    right_across,
                    0.0,
                    out.as_mut_ptr(),
                    1,
                    m as isize,
                );
            }
        });
}

pub fn multiply(left: View, right: View) -> DenseMatrix {
    let mut product = DenseMatrix::zeros(left.rows, right.cols);
    multiply_into(left, right, product.values_mut());
    product
}

/// Rows of the chosen columns that are copied side by side for one pass of the product kernel.
const BAND: usize = 256;

/// The inner products of the columns `chosen` with those among them from position `known` on:
/// the columns that their Gram matrix gains. Where both are new, only the lower triangle is filled.
pub fn gram_columns(a: &DenseMatrix, chosen: &[usize], known: usize) -> DenseMatrix {
    let (all, new) = (chosen.len(), chosen.len() - known);
    let work = a.rows() * all * new / 8;
    let parts = parallel::parts(work, all * new);
    let height = a.rows().div_ceil(parts);
    let sum_over = |part: usize| {
        let mut sum = DenseMatrix::zeros(all, new);
        let mut packed = Vec::with_capacity(BAND.min(height) * all);
        let end = a.rows().min((part + 1) * height);
        for top in (part * height..end).step_by(BAND) {
            let band = top..end.min(top + BAND);
            packed.clear();
            for &j in chosen {
                packed.extend_from_slice(&a.column(j)[band.clone()]);
            }
            add_gram(
                MatRef::from_column_major_slice(&packed, band.len(), all),
                &mut sum,
            );
        }
        sum
    };
    let mut sums: Vec<DenseMatrix> = (0..parts)
        .into_par_iter()
        .with_min_len(parallel::grain(work))
        .map(sum_over)
        .collect();
    let mut total = sums.remove(0);
    for sum in &sums {
        vector::add_scaled(total.values_mut(), 1.0, sum.values());
    }
    total
}

fn add_gram(band: MatRef<'_, f64>, sum: &mut DenseMatrix) {
    let (all, new) = (sum.rows(), sum.cols());
    let (old_columns, new_columns) = band.split_at_col(all - new);
    let sum = MatMut::from_column_major_slice_mut(sum.values_mut(), all, new);
    let (with_old, with_new) = sum.split_at_row_mut(all - new);
    matmul(
        with_old,
        Accum::Add,
        old_columns.transpose(),
        new_columns,
        1.0,
        Par::Seq,
    );
    triangular::matmul(
        with_new,
        BlockStructure::TriangularLower,
        Accum::Add,
        new_columns.transpose(),
        BlockStructure::Rectangular,
        new_columns,
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
}
