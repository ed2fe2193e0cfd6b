//! The chosen back end satisfies each definition, and agrees with the default one.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const SHAPES: [(usize, usize); 6] = [(1, 1), (5, 1), (1, 5), (7, 7), (40, 9), (9, 40)];

fn random(rows: usize, cols: usize) -> DenseMatrix {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    DenseMatrix::from_fn(rows, cols, |_, _| rng.random_range(-1.0..1.0))
}

/// U·diag(scales)·Vᵀ
fn product(u: &DenseMatrix, scales: &[f64], v: &DenseMatrix) -> DenseMatrix {
    DenseMatrix::from_fn(u.rows(), v.rows(), |i, j| {
        let terms = scales.iter().enumerate();
        terms.map(|(k, s)| u.get(i, k) * s * v.get(j, k)).sum()
    })
}

fn gram(matrix: &DenseMatrix) -> DenseMatrix {
    let transposed = matrix.transposed();
    product(&transposed, &vec![1.0; matrix.rows()], &transposed)
}

/// The same lower triangle, under an upper one that must not be read.
fn spoiled(matrix: &DenseMatrix) -> DenseMatrix {
    let entry = |i, j| if i >= j { matrix.get(i, j) } else { 99.0 };
    DenseMatrix::from_fn(matrix.rows(), matrix.cols(), entry)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() < 1e-11,
            "{found} is not {expected}"
        );
    }
}

#[track_caller]
fn assert_orthonormal(matrix: &DenseMatrix) {
    let identity = DenseMatrix::from_fn(matrix.cols(), matrix.cols(), |i, j| f64::from(i == j));
    assert_close(gram(matrix).values(), identity.values());
}

#[test]
fn eigenvectors_rebuild_the_matrix() {
    for (rows, cols) in SHAPES {
        let matrix = gram(&random(rows, cols));
        let Eigen { values, vectors } = symmetric_eigen(&spoiled(&matrix)).unwrap();
        assert!(values.is_sorted());
        assert_orthonormal(&vectors);
        assert_close(
            product(&vectors, &values, &vectors).values(),
            matrix.values(),
        );
        assert_close(&values, &builtin::symmetric_eigen(&matrix).unwrap().values);
    }
}

#[test]
fn singular_vectors_rebuild_the_matrix() {
    for (rows, cols) in SHAPES {
        let matrix = random(rows, cols);
        let Svd { u, values, v } = svd(&matrix).unwrap();
        assert_orthonormal(&u);
        assert_orthonormal(&v);
        assert_close(product(&u, &values, &v).values(), matrix.values());
        assert_close(&values, &builtin::svd(&matrix).unwrap().values);
    }
}

#[test]
fn the_cholesky_factor_squares_to_the_matrix() {
    for size in [1, 2, 9] {
        let matrix = gram(&random(40, size));
        let factor = cholesky(spoiled(&matrix)).unwrap();
        assert_close(gram(&factor.transposed()).values(), matrix.values());
        assert_close(
            factor.values(),
            builtin::cholesky(matrix.clone()).unwrap().values(),
        );
    }
    for off_diagonal in [2.0, f64::NAN] {
        let entry = |i, j| if i == j { 1.0 } else { off_diagonal };
        assert_eq!(cholesky(DenseMatrix::from_fn(2, 2, entry)), None);
    }
}

#[test]
fn the_orthonormal_basis_is_unique() {
    for (rows, cols) in SHAPES.into_iter().filter(|(rows, cols)| rows >= cols) {
        let matrix = random(rows, cols);
        let basis = orthonormal_basis(&matrix);
        assert_orthonormal(&basis);
        let r = product(&basis.transposed(), &vec![1.0; rows], &matrix.transposed());
        for j in 0..cols {
            assert!(r.get(j, j) > 0.0);
            assert_close(&r.column(j)[j + 1..], &vec![0.0; cols - j - 1]);
        }
        assert_close(basis.values(), builtin::orthonormal_basis(&matrix).values());
    }
}
