//! Paths that are large enough for estimated gradients, kept factors and points that go abreast.

use crate::linalg::{Array, DenseMatrix, Random, dense, parallel, vector};
use crate::testing::sparse_copy;
use crate::{Fit, Grouping, LossKind, Model, PenaltyKind, Regression, Solve};

const POINTS: usize = 24;

/// Neighbouring columns are alike, and with `are_raw` their units differ widely. Some are empty or repeat.
fn design(
    random: &mut Random,
    [rows, cols]: [usize; 2],
    filled: f64,
    are_raw: bool,
) -> DenseMatrix {
    let (mut last, mut unit) = (vec![0.0; rows], 1.0);
    DenseMatrix::from_fn(rows, cols, |i, j| {
        if i == 0 && are_raw {
            unit = 10.0_f64.powf(3.0 * random.uniform());
        }
        if j % 50 != 7 && random.uniform() < 0.6 {
            last[i] = f64::from(random.uniform() < filled) * (1.0 + random.normal());
        }
        f64::from(j % 97 != 3) * unit * last[i]
    })
}

/// Each seed has another loss, penalty and set of options.
fn model(seed: usize, shape: [usize; 2], filled: f64) -> Regression {
    let (mut random, [rows, cols]) = (Random::new(seed as u64), shape);
    let a = design(&mut random, shape, filled, seed % 7 < 2);
    let mut b = dense::times(&a, &random.sparse_vector(cols, cols / 10));
    let size = vector::norm(&b) / (rows as f64).sqrt();
    let loss = [LossKind::Squares, LossKind::Logistic, LossKind::Poisson][seed % 3];
    for b in &mut b {
        let score = *b / size + 0.5 * random.normal();
        *b = [score, score.signum(), score.min(3.0).exp().round()][seed % 3];
    }
    let ragged = Grouping::Labels((0..cols).map(|j| j * j % (cols / 3)).collect());
    let penalty = match seed / 3 % 5 {
        0 => PenaltyKind::L1,
        1 => PenaltyKind::ElasticNet(0.5),
        2 => PenaltyKind::Group(Grouping::Size(5)),
        3 => PenaltyKind::Group(ragged),
        _ => PenaltyKind::SparseGroup(Grouping::Size(5), 0.5),
    };
    let a: Array = if filled < 1.0 {
        sparse_copy(&a).into()
    } else {
        a.into()
    };
    let model = Regression::new(a, b).loss(loss).penalty(penalty);
    let weights = (0..rows).map(|_| [1.0, 0.2 + random.uniform()][usize::from(seed % 4 == 1)]);
    (model.sample_weights(weights.collect()))
        .intercept(seed % 8 < 5)
        .rho_ratio(0.05)
}

/// Every point is certified, with the F that a fresh referee finds and that a solve from zero reaches.
fn assert_sound(model: &Regression, seed: usize) -> Vec<Fit> {
    let fits = model.clone().path(POINTS).unwrap();
    assert!(fits.iter().all(|fit| fit.certified), "{seed}");
    for fit in fits.iter().rev().step_by(9) {
        let alone = model.clone().rho(fit.rho.unwrap()).pose().unwrap();
        let x = fit.variables().next().unwrap().1;
        let verdict = alone.check(x, None, &Solve::new()).unwrap();
        let least = alone.solve(&Solve::new()).unwrap();
        assert!(verdict.certified && least.certified, "{seed}: {verdict:?}");
        assert!(
            (verdict.objective / fit.objective - 1.0).abs() < 1e-12,
            "{seed}"
        );
        assert!(
            (least.objective / fit.objective - 1.0).abs() < 2e-8,
            "{seed}"
        );
    }
    fits
}

#[test]
fn on_a_sparse_matrix_nearly_every_point_takes_one_step() {
    for seed in 0..30 {
        let fits = assert_sound(&model(seed, [600, 500], 0.04), seed);
        let steps: usize = fits.iter().map(|fit| fit.steps).sum();
        assert!(steps <= 3 * POINTS / 2, "{seed}: {steps}");
    }
}

#[test]
fn a_lasso_goes_from_its_factor_to_points_side_by_side_as_its_support_grows() {
    let fits = assert_sound(&model(30, [3000, 1500], 0.004).rho_ratio(0.02), 30);
    let (first, last) = fits.split_at(POINTS / 3);
    assert!(first.iter().all(|fit| fit.mult <= 5));
    assert!(last.iter().any(|fit| fit.mult > 30));
}

#[test]
fn a_lasso_on_overlapping_bumps_returns_to_its_factor() {
    let bump = |i: usize, j: usize| (1.0 - ((i as f64 - 3.0 * j as f64) / 12.0).powi(2)).max(0.0);
    let a = DenseMatrix::from_fn(1200, 400, bump);
    let b = dense::times(&a, &Random::new(1).normal_vector(400));
    let fits = assert_sound(&Regression::new(sparse_copy(&a), b).rho_ratio(0.01), 1);
    // Side by side to the end, it takes some thousands.
    let mult = fits.iter().map(|fit| fit.mult).sum::<u64>();
    assert!(mult < 1000, "{mult}");
}

#[test]
fn with_squares_a_point_reads_a_wide_dense_matrix_less_than_once() {
    for seed in 0..15 {
        let fits = assert_sound(&model(seed, [70, 4000], 1.0), seed);
        // A point's count is rounded up, and with another loss each Newton step adds to it.
        let cheap = fits.iter().filter(|fit| fit.mult <= 1).count();
        assert!(seed % 3 > 0 || cheap >= POINTS - 2, "{seed}: {cheap}");
    }
}

#[test]
fn on_a_tall_dense_matrix_groups_reach_their_minimum() {
    for seed in 6..15 {
        assert_sound(&model(seed, [300, 150], 1.0), seed);
    }
}

#[test]
fn a_tiny_ridge_on_a_wide_sparse_matrix_takes_few_products() {
    let ridge = model(0, [300, 6000], 0.01).penalty(PenaltyKind::L2);
    let fit = ridge.rho(1e-4).solve().unwrap();
    assert!(
        fit.certified && fit.mult < 1500,
        "{} {}",
        fit.status,
        fit.mult
    );
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for (seed, shape, filled) in [
        (1, [20_000, 600], 0.05),
        (6, [4000, 2000], 0.04),
        (6, [40, 90_000], 1.0),
    ] {
        let model = model(seed, shape, filled);
        let [one, three] = [1, 3].map(|threads| {
            let fits = parallel::with_threads(threads, || model.clone().path(POINTS));
            Vec::from_iter(
                fits.unwrap()
                    .unwrap()
                    .iter()
                    .map(|fit| (fit.x().to_vec(), fit.gap)),
            )
        });
        assert!(one == three, "{seed}");
    }
}
