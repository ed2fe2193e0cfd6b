//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::linalg::{DenseMatrix, SparseMatrix, vector};

/// Property tests that draw the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

/// Entry by entry, relative to the largest expected magnitude or 1.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let allowed = tolerance * vector::norm_inf(expected).max(1.0);
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= allowed,
            "entry {i}: {found:e}, expected {expected:e}"
        );
    }
}

pub fn sparse_copy(a: &DenseMatrix) -> SparseMatrix {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for j in 0..a.cols() {
        for (i, &value) in a
            .column(j)
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0)
        {
            rows.push(i as u32);
            values.push(value);
        }
        starts.push(rows.len());
    }
    SparseMatrix::from_columns(a.rows(), starts, rows, values).unwrap()
}
