use proptest::prelude::*;

use super::*;
use crate::linalg::{Matrix, Random, SparseMatrix, parallel, vector};
use crate::testing::{assert_close, seeded, sparse_copy};

/// A matrix with about a third of its entries set.
fn thinned(rows: usize, cols: usize, seed: u64) -> DenseMatrix {
    let mut random = Random::new(seed);
    DenseMatrix::from_fn(rows, cols, |_, _| {
        if random.uniform() < 0.3 {
            random.normal()
        } else {
            0.0
        }
    })
}

fn both_kinds(a: &DenseMatrix) -> [Stored; 2] {
    [Stored::dense(a.clone()), Stored::sparse(sparse_copy(a))]
}

/// AAᵀy.
fn there_and_back(a: &dyn Operator, y: &[f64]) -> Vec<f64> {
    let mut back = vec![0.0; a.cols()];
    a.adjoint(y, &mut back);
    image_of(a, &back)
}

fn swept(a: &dyn Operator, y: &[f64]) -> [Vec<f64>; 3] {
    let mut outputs = [a.cols(), a.cols(), a.rows()].map(|len| vec![f64::NAN; len]);
    let map = |first: usize, gradient: &[f64], p: &mut [f64]| {
        for (k, (p, &gradient)) in p.iter_mut().zip(gradient).enumerate() {
            *p = vector::shrink(gradient, ((first + k) % 5) as f64);
        }
    };
    a.sweep(y, &map, outputs.each_mut().map(Vec::as_mut_slice));
    outputs
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn stored_products_follow_the_definition(rows in 1..70usize, cols in 1..70usize, seed: u64) {
        let a = thinned(rows, cols, seed);
        let x = thinned(cols, 1, !seed).into_values();
        let row_times_x = |i| (0..cols).map(|j| a.get(i, j) * x[j]).sum();
        let expected: Vec<f64> = (0..rows).map(row_times_x).collect();
        for operator in both_kinds(&a) {
            assert_close(&image_of(&operator, &x), &expected, 1e-13);
            check_adjoint(&operator).unwrap();
        }
    }

    #[test]
    fn matrix_free_operators_have_their_adjoints(blocks in 1..40usize) {
        let len = 8 * blocks;
        let operators: [&dyn Operator; 9] = [
            &Identity(len),
            &InverseDct::new(len),
            &HaarSynthesis::new(len, 3),
            &CumulativeSum::plain(len),
            &CumulativeSum::with_unit_columns(len),
            &SideBySide::new(InverseDct::new(len), Identity(len)),
            &DaubechiesSynthesis::new(len, 3),
            &OnBothParts::new(InverseDct::new(len / 2)),
            &Transposed(PartialFourier::new(len / 2, (0..len / 2).collect())),
        ];
        for a in operators {
            check_adjoint(a).unwrap();
            if let Some(bound) = a.frame_bound() {
                let mut y = Random::new(1).normal_vector(len);
                let found = there_and_back(a, &y);
                vector::scale(&mut y, bound);
                assert_close(&found, &y, 1e-12);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn operators_on_images_and_matrices_have_their_adjoints(
        height in 1..20usize, width in 1..20usize, seed: u64
    ) {
        let (mut random, len) = (Random::new(seed), height * width);
        let kernel = random.normal_matrix(height.min(3), width.min(2));
        let wavelets = || ImageWavelets::new(height, width, 3);
        let [real, imag] = [seed, !seed].map(|seed| thinned(height, width, seed));
        let dense = |part: &DenseMatrix| Matrix::Dense(part.clone());
        let sparse = |part: &DenseMatrix| Matrix::Sparse(sparse_copy(part));
        let even = DenseMatrix::from_fn(1, (width - 1) / 2 * 2 + 1, |_, _| 0.3);
        let operators: [&dyn Operator; 13] = [
            &wavelets(),
            &ImageCosines::new(height, width),
            &Product::new(Blur::new(height, width, &kernel, Boundary::Periodic), wavelets()),
            &Product::new(Blur::new(height, width, &kernel, Boundary::Mirror), wavelets()),
            &Product::new(Blur::new(height, width, &even, Boundary::Mirror), wavelets()),
            &GradientAdjoint { height, width, boundary: Boundary::Mirror },
            &GradientAdjoint { height, width, boundary: Boundary::Periodic },
            &Sampling { places: random.subset(len, height), len },
            &PartialFourier::new(len, random.subset(len, width)),
            &Lifted::new(&real, &imag),
            &Columnwise::new(dense(&real), None, 3),
            &Columnwise::new(dense(&real), Some(dense(&imag)), 4),
            &Columnwise::new(sparse(&real), Some(sparse(&imag)), 4),
        ];
        for a in operators {
            check_adjoint(a).unwrap();
            let y = random.normal_vector(a.rows());
            if let Some(bound) = a.frame_bound() {
                let scaled: Vec<f64> = y.iter().map(|y| bound * y).collect();
                assert_close(&there_and_back(a, &y), &scaled, 1e-12);
            }
            if let Some(solver) = a.row_solver() {
                let mut u = y.clone();
                solver.solve(0.7, &mut u);
                let pulled = there_and_back(a, &u);
                vector::add_scaled(&mut u, 0.7, &pulled);
                assert_close(&u, &y, 1e-12);
            }
        }
        let x = random.normal_vector(4 * width);
        assert_close(&image_of(operators[12], &x), &image_of(operators[11], &x), 1e-13);
    }
}

#[test]
fn a_blur_follows_the_definition_at_both_kinds_of_edge() {
    let (height, width, mut random) = (7, 10, Random::new(3));
    let picture = random.normal_matrix(height, width);
    let bell = DenseMatrix::from_fn(5, 3, |i, j| {
        1.0 / (1 + i.abs_diff(2) + 3 * j.abs_diff(1)) as f64
    });
    for kernel in [
        bell,
        random.normal_matrix(3, 4),
        random.normal_matrix(7, 10),
    ] {
        for boundary in [Boundary::Periodic, Boundary::Mirror] {
            let inside = |place: usize, tap: usize, taps: usize, len: usize| {
                let (at, len) = ((place + taps / 2) as isize - tap as isize, len as isize);
                (match boundary {
                    Boundary::Periodic => at.rem_euclid(len),
                    Boundary::Mirror if at < 0 => -1 - at,
                    Boundary::Mirror => at.min(2 * len - 1 - at),
                }) as usize
            };
            let (rows, cols) = (kernel.rows(), kernel.cols());
            let expected = DenseMatrix::from_fn(height, width, |i, j| {
                let term = |(p, q)| {
                    kernel.get(p, q)
                        * picture.get(inside(i, p, rows, height), inside(j, q, cols, width))
                };
                (0..rows * cols).map(|k| term((k % rows, k / rows))).sum()
            });
            let found = image_of(
                &Blur::new(height, width, &kernel, boundary),
                picture.values(),
            );
            assert_close(&found, expected.values(), 1e-13);
        }
    }
}

#[test]
fn fourier_rows_follow_the_definition() {
    // The signal i at time 1 of 4 has the coefficients i·exp(−2πik/4)/2.
    let x = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    let found = image_of(&PartialFourier::new(4, vec![1, 2]), &x);
    assert_close(&found, &[0.5, 0.0, 0.0, -0.5], 1e-15);
}

#[test]
fn one_sweep_equals_two_products_whatever_the_threads() {
    for (rows, cols) in [
        (3, 5),
        (31, 1001),
        (32, 9),
        (301, 2003),
        (1024, 1),
        (9001, 70),
    ] {
        let y = Random::new(2).normal_vector(rows);
        for a in both_kinds(&thinned(rows, cols, 1)) {
            let with = |threads| {
                let products = || {
                    let [gradient, p, image] = swept(&a, &y);
                    [image_of(&a, &p), gradient, image]
                };
                parallel::with_threads(threads, products).unwrap()
            };
            let [applied, gradient, image] = with(1);
            let mut expected = vec![0.0; cols];
            a.adjoint(&y, &mut expected);
            assert_eq!(gradient, expected);
            assert_close(&image, &applied, 1e-12);
            assert_eq!(with(3), [applied, gradient, image]);
        }
    }
}

#[test]
fn a_sweep_over_many_sparse_columns_equals_the_dense_one_whatever_the_threads() {
    let [dense, sparse] = both_kinds(&thinned(200, 5003, 1));
    let y = Random::new(2).normal_vector(200);
    let with = |threads| parallel::with_threads(threads, || swept(&sparse, &y)).unwrap();
    for (found, expected) in with(1).iter().zip(swept(&dense, &y)) {
        assert_close(found, &expected, 1e-12);
    }
    assert_eq!(with(3), with(1));
}

#[test]
fn aligning_a_matrix_keeps_its_entries() {
    for (rows, cols) in [(3, 5), (513, 700), (1500, 1500)] {
        let original = DenseMatrix::from_fn(rows, cols, |i, j| (j * rows + i) as f64);
        let mut a = original.clone();
        for _ in 0..2 {
            a = a.clone();
            a.align();
            assert!(a == original && a.values().as_ptr().addr().is_multiple_of(64));
        }
    }
}

#[test]
fn a_centred_sparse_matrix_acts_as_the_centred_dense_one() {
    let a = thinned(20, 9, 3);
    let means: Vec<f64> = (0..9).map(|j| vector::sum(a.column(j)) / 20.0).collect();
    let sparse = Stored::centred(Matrix::Sparse(sparse_copy(&a)), means.clone());
    let dense = Stored::dense(DenseMatrix::from_fn(20, 9, |i, j| a.get(i, j) - means[j]));
    check_adjoint(&sparse).unwrap();
    let y = Random::new(4).normal_vector(20);
    assert_close(&swept(&sparse, &y)[2], &swept(&dense, &y)[2], 1e-13);
    let [from_sparse, from_dense] = [&sparse, &dense].map(|a| {
        Weighed::new(a.view(), &Weighing::default())
            .gram_columns(&[7, 2, 4], 2)
            .0
    });
    assert_close(from_sparse.values(), from_dense.values(), 1e-13);
}

#[test]
fn the_norm_is_found_where_a_probe_of_ones_gives_zero() {
    let a = Stored::dense(DenseMatrix::from_columns(1, 2, vec![1.0, -1.0]).unwrap());
    assert_close(&[spectrum::norm_squared(&a).unwrap()], &[2.0], 1e-12);
    let empty = SparseMatrix::from_columns(2, vec![0, 0], vec![], vec![]).unwrap();
    assert_eq!(spectrum::norm_squared(&Stored::sparse(empty)).unwrap(), 0.0);
}

#[test]
fn the_norm_is_the_largest_singular_value() {
    let a = Random::new(5).normal_matrix(120, 200);
    let largest = crate::linalg::decompose::svd(&a).unwrap().values[0];
    let found = spectrum::norm_squared(&Stored::dense(a)).unwrap();
    assert_close(&[found], &[largest * largest], 1e-10);
}

#[test]
fn a_wrong_adjoint_is_reported() {
    struct Shift;
    impl Operator for Shift {
        fn rows(&self) -> usize {
            3
        }
        fn cols(&self) -> usize {
            3
        }
        fn apply(&self, x: &[f64], out: &mut [f64]) {
            out.copy_from_slice(x);
            out.rotate_left(1);
        }
        fn adjoint(&self, y: &[f64], out: &mut [f64]) {
            self.apply(y, out);
        }
    }
    assert!(
        check_adjoint(&Shift)
            .unwrap_err()
            .to_string()
            .contains("not the adjoint")
    );
}
