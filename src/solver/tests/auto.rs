//! `auto` on Lassos that are hard for an active-set method. Each is checked by a gap computed here.

use proptest::prelude::*;

use super::*;
use crate::linalg::Matrix;
use crate::operator::{self, CumulativeSum, Operator};
use crate::solver::Status;
use crate::testing::{seeded, sparse_copy};

fn largest_rho(a: &dyn Operator, b: &[f64]) -> f64 {
    let mut back = vec![0.0; a.cols()];
    a.adjoint(b, &mut back);
    vector::norm_inf(&back)
}

/// The relative gap of the Lasso, from its textbook formula.
fn gap(a: &dyn Operator, b: &[f64], rho: f64, x: &[f64]) -> f64 {
    let residual: Vec<f64> = operator::image_of(a, x)
        .iter()
        .zip(b)
        .map(|(z, b)| b - z)
        .collect();
    let scale = (rho / largest_rho(a, &residual)).min(1.0);
    let size = vector::norm_squared(&residual);
    let primal = 0.5 * size + rho * vector::norm_1(x);
    1.0 - (scale * vector::dot(b, &residual) - 0.5 * scale * scale * size) / primal
}

fn at_ratio(a: impl Operator + 'static, b: &[f64], ratio: f64) -> Problem {
    let rho = ratio * largest_rho(&a, b);
    Problem::new(a, Squares::new(b.to_vec()).unwrap(), L1::new(rho).unwrap()).unwrap()
}

#[track_caller]
fn assert_solved(a: impl Operator + 'static, b: &[f64], ratio: f64) -> Solution {
    let problem = at_ratio(a, b, ratio);
    let (solution, rho) = (
        Solve::new().run(&problem).unwrap(),
        problem.as_lasso().unwrap().1,
    );
    // What one unit in the last place of x can do to the gradient, and so to the gap.
    let round_off = f64::EPSILON * problem.lipschitz().unwrap() * vector::norm(&solution.x) / rho;
    let (found, told) = (
        gap(problem.operator(), b, rho, &solution.x),
        solution.gap.unwrap(),
    );
    let story = format!(
        "{:?} after {} steps; gaps {found:e}, {told:e}",
        solution.status, solution.steps
    );
    assert!(
        found <= 1.001e-8 + round_off,
        "{story}; round-off {round_off:e}"
    );
    assert!(told <= found.max(0.0) + 1e-13 + round_off, "{story}");
    assert!(told >= found - 1e-13 - round_off, "{story}");
    assert_eq!(
        solution.status,
        if told <= 1e-8 {
            Status::Converged
        } else {
            Status::Stalled
        }
    );
    solution
}

/// Gaussian, with copies, negated copies, means of two, near copies and zeros among its columns.
fn degenerate(rows: usize, cols: usize, random: &mut Random) -> DenseMatrix {
    let mut a = random.normal_matrix(rows, cols);
    for j in 2..cols {
        let [p, q] = [(); 2].map(|()| (random.uniform() * j as f64) as usize);
        let (own, first, second) = match (8.0 * random.uniform()) as u32 {
            0 => (0.0, 1.0, 0.0),
            1 => (0.0, -1.0, 0.0),
            2 => (0.0, 0.5, 0.5),
            3 => (0.0, 1.0, -1.0),
            4 => (0.1_f64.powf(2.0 + 10.0 * random.uniform()), 1.0, 0.0),
            5 if j % 3 == 0 => (0.0, 0.0, 0.0),
            _ => continue,
        };
        for i in 0..rows {
            a.column_mut(j)[i] = own * a.get(i, j) + first * a.get(i, p) + second * a.get(i, q);
        }
    }
    a
}

fn thin(rows: usize, cols: usize, share: f64, random: &mut Random) -> DenseMatrix {
    DenseMatrix::from_fn(rows, cols, |_, _| {
        if random.uniform() < share {
            random.sign()
        } else {
            0.0
        }
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn dependent_columns_at_every_rho(seed: u64, rows in 1..60usize, cols in 2..120usize, digits in 0.0..7.0f64) {
        let mut random = Random::new(seed);
        let a = degenerate(rows, cols, &mut random);
        assert_solved(Stored::dense(a), &random.normal_vector(rows), 0.1_f64.powf(digits));
    }

    #[test]
    fn sparse_signs_full_of_ties(seed: u64, rows in 5..80usize, cols in 20..200usize, digits in 0.0..7.0f64) {
        let mut random = Random::new(seed);
        let a = thin(rows, cols, 0.1, &mut random);
        let b: Vec<f64> = (0..rows).map(|_| (3.0 * random.normal()).round() + 0.5).collect();
        assert_solved(Stored::sparse(sparse_copy(&a)), &b, 0.1_f64.powf(digits));
    }

    #[test]
    fn a_warm_start_on_dependent_columns(seed: u64, digits in 0.0..5.0f64) {
        let mut random = Random::new(seed);
        let (a, b) = (degenerate(10, 40, &mut random), random.normal_vector(10));
        let problem = lasso(a, &b, 0.1_f64.powf(digits));
        let warm = Solve::new().run(&problem.clone().starting_at(&random.normal_vector(40)).unwrap()).unwrap();
        prop_assert_eq!(warm.status, Status::Converged);
        prop_assert!((warm.objective / Solve::new().run(&problem).unwrap().objective - 1.0).abs() < 2e-8);
    }
}

#[test]
fn large_supports_dense_sparse_and_centred() {
    let mut random = Random::new(1);
    let (a, b) = (
        thin(700, 1500, 0.02, &mut random),
        random.normal_vector(700),
    );
    let means: Vec<f64> = (0..1500)
        .map(|j| vector::sum(a.column(j)) / 700.0)
        .collect();
    for ratio in [0.2, 1e-2] {
        let dense = assert_solved(Stored::dense(a.clone()), &b, ratio);
        assert!(vector::nonzeros(&dense.x) > 300);
        assert_solved(Stored::sparse(sparse_copy(&a)), &b, ratio);
        assert_solved(
            Stored::centred(Matrix::Sparse(sparse_copy(&a)), means.clone()),
            &b,
            ratio,
        );
    }
}

#[test]
fn a_support_too_large_for_a_gram_matrix() {
    let (size, mut random) = (12_000, Random::new(2));
    let starts = (0..=size).map(|j| 2 * j).collect();
    let rows = (0..size as u32).flat_map(|j| [j, j + 1]).collect();
    let values = (0..size).flat_map(|_| [1.0, 0.9 * random.sign()]).collect();
    let a = crate::SparseMatrix::from_columns(size + 1, starts, rows, values).unwrap();
    let solution = assert_solved(Stored::sparse(a), &random.normal_vector(size + 1), 0.01);
    assert!(vector::nonzeros(&solution.x) > 8000);
}

#[test]
fn a_small_matrix_free_operator_is_solved_exactly_in_the_end() {
    let solution = assert_solved(
        CumulativeSum::plain(200),
        &Random::new(3).normal_vector(200),
        1e-4,
    );
    assert!(solution.mult < 2000);
}

#[test]
fn a_projected_dual_point_certifies_where_round_off_spoils_a_scaled_one() {
    let mut random = Random::new(4);
    let (a, b) = (random.normal_matrix(50, 20), random.normal_vector(50));
    let problem = at_ratio(Stored::dense(a), &b, 1e-15);
    let solution = Solve::new().run(&problem).unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert!(
        gap(
            problem.operator(),
            &b,
            problem.as_lasso().unwrap().1,
            &solution.x
        ) > 1e-8
    );
}

#[test]
fn a_gap_that_round_off_forbids_ends_as_stalled_with_the_gap_that_there_is() {
    let stalled = (0..10).filter(|&seed| {
        let mut random = Random::new(seed);
        let (a, b) = (random.normal_matrix(50, 20), random.normal_vector(50));
        let solution = Solve::new()
            .tolerance(0.0)
            .run(&at_ratio(Stored::dense(a), &b, 1e-6))
            .unwrap();
        assert!(
            solution.steps < 30 && solution.gap.unwrap() < 1e-13,
            "{solution:?}"
        );
        assert_eq!(
            solution.status == Status::Stalled,
            solution.gap.unwrap() > 0.0
        );
        solution.status == Status::Stalled
    });
    assert!(stalled.count() > 0);
}
