//! Matrices, vector kernels and decompositions: the library's only home of SIMD and `unsafe`, and of the
//! threads that share a product.

mod array;
pub mod banded;
pub mod by_rows;
pub mod cholesky;
pub mod coarse;
mod columns;
pub mod conjugate_gradients;
mod crew;
pub mod decompose;
pub mod dense;
pub mod elementary;
pub mod gemm;
pub mod hermitian;
pub mod lines;
mod matrix;
pub mod memory;
pub mod parallel;
mod pipeline;
mod random;
pub mod root;
mod scratch;
mod simd;
pub mod sliced;
pub mod sparse;
mod stall;
pub mod sweep;
pub mod symmetric;
pub mod vector;

pub use array::Array;
pub use matrix::{DenseMatrix, Matrix, SparseMatrix};
pub use random::Random;
pub use scratch::Scratch;
pub use stall::Stall;
