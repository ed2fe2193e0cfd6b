//! A real or complex matrix, applied to every column of a real or complex X.

use super::{Columns, Operator};
use crate::linalg::gemm::{self, View};
use crate::linalg::{Matrix, Scratch, vector};

/// An X with one entry in so many that is not zero is quicker taken entry by entry.
const SPARSE: usize = 4;

/// X ↦ AX. Both are laid out row after row, with `width` numbers in a row.
pub struct Columnwise {
    real: Matrix,
    imag: Option<Matrix>,
    width: usize,
    scratch: Scratch,
}

impl Columnwise {
    /// With an imaginary part, each row of X holds pairs.
    pub fn new(real: Matrix, imag: Option<Matrix>, width: usize) -> Self {
        assert!(imag.is_none() || width.is_multiple_of(2));
        Self {
            real,
            imag,
            width,
            scratch: Scratch::default(),
        }
    }

    fn product(&self, is_adjoint: bool, x: &[f64], out: &mut [f64]) {
        self.real_product(&self.real, is_adjoint, x, out);
        let Some(imag) = &self.imag else { return };
        let sign = if is_adjoint { -1.0 } else { 1.0 };
        self.scratch.with(out.len(), |turned| {
            self.real_product(imag, is_adjoint, x, turned);
            for (out, turned) in out.chunks_exact_mut(2).zip(turned.chunks_exact(2)) {
                out[0] -= sign * turned[1];
                out[1] += sign * turned[0];
            }
        });
    }

    fn real_product(&self, a: &Matrix, is_adjoint: bool, x: &[f64], out: &mut [f64]) {
        let width = self.width;
        match a {
            _ if !is_adjoint && SPARSE * vector::nonzeros(x) < x.len() => {
                let mut lanes = vec![0.0; out.len()];
                for k in vector::support(x) {
                    let lane = &mut lanes[k % width * a.rows()..][..a.rows()];
                    a.add_column(k / width, x[k], None, lane);
                }
                Columns::in_lanes(a, None, width).interleave(&lanes, 0.0, out);
            }
            // Row after row, X is the column-major Xᵀ, and (AX)ᵀ = XᵀAᵀ.
            Matrix::Dense(a) => {
                let right = if is_adjoint {
                    View::of(a)
                } else {
                    View::of(a).t()
                };
                gemm::multiply_into(View::new(x, width, x.len() / width), right, out);
            }
            Matrix::Sparse(a) => {
                out.fill(0.0);
                for j in 0..a.cols() {
                    let (rows, values) = a.column(j);
                    for (&i, value) in rows.iter().zip(values) {
                        let (to, from) = if is_adjoint {
                            (j, i as usize)
                        } else {
                            (i as usize, j)
                        };
                        let row = &x[from * width..][..width];
                        for (out, x) in out[to * width..].iter_mut().zip(row) {
                            *out += value * x;
                        }
                    }
                }
            }
        }
    }
}

impl Operator for Columnwise {
    fn rows(&self) -> usize {
        self.real.rows() * self.width
    }

    fn cols(&self) -> usize {
        self.real.cols() * self.width
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.product(false, x, out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.product(true, y, out);
    }

    fn columns(&self) -> Option<Columns<'_>> {
        Some(Columns::in_lanes(
            &self.real,
            self.imag.as_ref(),
            self.width,
        ))
    }
}
