//! Products of dense matrices.

use super::{DenseMatrix, parallel};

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
    let parts = out.chunks_mut(m * width).enumerate();
    parallel::each(parts, work, |(part, out)| {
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
