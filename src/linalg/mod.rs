//! Matrices, vector kernels and decompositions: the only home of SIMD and threads.

pub mod decompose;
mod matrix;

pub use matrix::{DenseMatrix, Matrix, SparseMatrix};
