use std::sync::Arc;

use proptest::prelude::*;

use super::log_sum_exp::LogSumExp;
use super::multinomial::Multinomial;
use super::poisson::Poisson;
use super::*;
use crate::linalg::{DenseMatrix, Matrix, Random, symmetric, vector};
use crate::operator::Columnwise;
use crate::testing::{assert_close, seeded};

const SIZE: usize = 12;

fn losses(random: &mut Random) -> Vec<Box<dyn Loss>> {
    let labels = || (0..SIZE).map(|i| f64::from(i % 3 == 0)).collect();
    let mut symmetric = || symmetric::part_of(&random.normal_vector(16), 4);
    let (s, w) = (symmetric(), Matrix::Dense(symmetric()));
    let logistic = || Logistic::new(labels()).unwrap();
    let hinge = || Smoothed::hinge(labels(), 0.5).unwrap();
    let weights: Vec<f64> = (0..SIZE).map(|i| 0.5 + i as f64 / 4.0).collect();
    let weighted_squares =
        || Rescaled::new(Arc::new(Squares::new(labels()).unwrap()), weights.clone());
    let counts = || (0..SIZE).map(|i| (i % 4) as f64).collect();
    let poisson = || Poisson::new(counts(), Some(&weights)).unwrap();
    let of_rows = Vec::from_iter((0..SIZE).map(|k| weights[k / 3]));
    let indicators = [1., 0., 0., 0., 0., 1., 0., 1., 0., 0., 0., 1.];
    let multinomial = || Multinomial::new(&indicators, 3, Some(&of_rows));
    let shifted = |loss: Arc<dyn Loss>| Shifted {
        loss,
        offset: weights.iter().map(|weight| weight.sin()).collect(),
    };
    vec![
        Box::new(poisson()),
        Box::new(WithIntercept::new(Arc::new(shifted(Arc::new(poisson()))))),
        Box::new(multinomial()),
        Box::new(WithIntercept::new(Arc::new(shifted(Arc::new(
            multinomial(),
        ))))),
        Box::new(shifted(Arc::new(hinge()))),
        Box::new(
            Smoothed::absolute(counts(), 0.5)
                .unwrap()
                .tilted([-0.2, 0.8]),
        ),
        Box::new(Squares::new(random.normal_vector(SIZE)).unwrap()),
        Box::new(Huber::new(random.normal_vector(SIZE), 0.1).unwrap()),
        Box::new(Huber::new(random.normal_vector(SIZE), 5.0).unwrap()),
        Box::new(logistic()),
        Box::new(hinge()),
        Box::new(WithIntercept::new(Arc::new(logistic()))),
        Box::new(WithIntercept::new(Arc::new(hinge()))),
        Box::new(Smoothed::absolute(random.normal_vector(SIZE), 0.5).unwrap()),
        Box::new(LogSumExp::new(random.normal_vector(SIZE)).unwrap()),
        Box::new(logistic().weighted(Some(&weights))),
        Box::new(hinge().weighted(Some(&weights))),
        Box::new(WithIntercept::new(Arc::new(weighted_squares()))),
        Box::new(weighted_squares()),
        Box::new(SvmDual { features: SIZE }),
        Box::new(LogDet::new(&s)),
        Box::new(Factorization::new(random.normal_matrix(4, 3), 2)),
        Box::new(QuadraticForm::new(Arc::new(Columnwise::new(w, None, 3)))),
    ]
}

fn cornered_losses(random: &mut Random) -> Vec<Arc<dyn Loss>> {
    let weights: Vec<f64> = (0..SIZE).map(|i| 0.5 + i as f64 / 4.0).collect();
    let labels = (0..SIZE).map(|i| f64::from(i % 3 == 0)).collect();
    let norm = Arc::new(Huber::new(random.normal_vector(SIZE), 0.0).unwrap());
    let plain: [Arc<dyn Loss>; 6] = [
        Arc::new(Shifted {
            loss: Arc::new(Smoothed::hinge([1.0, -1.0, 1.0].repeat(SIZE / 3), 0.0).unwrap()),
            offset: (0..SIZE).map(|i| (i % 3) as f64).collect(),
        }),
        LossKind::Quantile(0.8, 0.0)
            .build(random.normal_vector(SIZE), 1, Some(&weights))
            .unwrap(),
        norm.clone(),
        Arc::new(Rescaled::new(norm, weights.clone())),
        Arc::new(Smoothed::absolute(random.normal_vector(SIZE), 0.0).unwrap()),
        Arc::new(
            Smoothed::hinge(labels, 0.0)
                .unwrap()
                .weighted(Some(&weights)),
        ),
    ];
    let with_intercept = plain
        .clone()
        .map(|loss| Arc::new(WithIntercept::new(loss)) as _);
    [plain, with_intercept].concat()
}

/// A random point well inside the domain of the loss.
fn point(loss: &dyn Loss, random: &mut Random) -> Vec<f64> {
    let mut z = random.normal_vector(loss.size());
    if let Some(s) = loss.barrier().map(|barrier| barrier.linear_term()) {
        z.iter_mut()
            .step_by(s.rows() + 1)
            .for_each(|diagonal| *diagonal += 60.0);
    }
    z
}

fn gradient_of(loss: &dyn Loss, z: &[f64]) -> Vec<f64> {
    let mut gradient = vec![f64::NAN; z.len()];
    loss.gradient(z, &mut gradient);
    gradient
}

fn moved(z: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    z.iter()
        .zip(direction)
        .map(|(z, d)| z + length * d)
        .collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn gradients_match_differences(seed: u64) {
        let mut random = Random::new(seed);
        for loss in losses(&mut random) {
            let (z, d) = (point(&*loss, &mut random), random.normal_vector(loss.size()));
            let rise = loss.value(&moved(&z, 1e-6, &d)) - loss.value(&moved(&z, -1e-6, &d));
            assert_close(&[rise / 2e-6], &[vector::dot(&gradient_of(&*loss, &z), &d)], 1e-6);
        }
    }

    #[test]
    fn bregman_distances_follow_their_definition(seed: u64, digits in -1.0..5.0f64) {
        let mut random = Random::new(seed);
        for loss in losses(&mut random) {
            let (z, d) = (point(&*loss, &mut random), random.normal_vector(loss.size()));
            let length = 0.1f64.powf(digits);
            let (to, gradient) = (moved(&z, length, &d), gradient_of(&*loss, &z));
            let defined = loss.value(&to) - loss.value(&z) - length * vector::dot(&gradient, &d);
            let found = loss.bregman(&to, &z, &gradient);
            assert_close(&[found], &[defined], 1e-12 * (1.0 + loss.value(&z).abs() / 100.0));
            if let Some(smoothness) = loss.smoothness() {
                let bound = 0.5 * smoothness * vector::distance_squared(&to, &z);
                prop_assert!(found <= bound * (1.0 + 1e-9));
            }
        }
    }

    #[test]
    fn conjugates_meet_fenchel_young_at_the_gradient(seed: u64) {
        let mut random = Random::new(seed);
        for loss in losses(&mut random) {
            let z = point(&*loss, &mut random);
            let u = gradient_of(&*loss, &z);
            if let Some(conjugate) = loss.conjugate(&u) {
                assert_close(&[loss.value(&z) + conjugate], &[vector::dot(&u, &z)], 1e-12);
            }
        }
    }

    #[test]
    fn a_quadratic_model_has_the_value_the_gradient_and_the_curvature(seed: u64) {
        let mut random = Random::new(seed);
        for loss in losses(&mut random) {
            let Some(curved) = loss.curved() else { continue };
            let (z, d) = (point(&*loss, &mut random), random.normal_vector(loss.size()));
            let (mut slopes, mut curvature) = (vec![0.0; z.len()], Curvature::default());
            let value = curved.expand(&z, &mut slopes, &mut curvature);
            assert_close(&[value], &[loss.value(&z)], 1e-13);
            assert_close(&slopes, &gradient_of(&*loss, &z), 1e-12);
            let mut bent = d.clone();
            curvature.weighing.apply(&mut bent);
            let modelled = curvature.scale * vector::dot(&d, &bent);
            let rise = vector::rise(&gradient_of(&*loss, &moved(&z, 1e-7, &d)), &slopes, &d) / 1e-7;
            let mut rows = curvature.weighing.rows.iter().flatten().zip(&slopes);
            let is_floored = rows.any(|(&row, slope)| 0.0 < row && row < -1.02 * curved::LEAST_CURVATURE * slope);
            match is_floored || curved.fidelity() == Fidelity::Above {
                true => prop_assert!(modelled >= rise * (1.0 - 1e-5)),
                false => assert_close(&[modelled], &[rise], 1e-5),
            }
        }
    }

    #[test]
    fn a_prox_is_a_backward_gradient_step(seed: u64, mu in 0.01..10.0f64) {
        let mut random = Random::new(seed);
        for loss in losses(&mut random) {
            let Some(proximal) = loss.proximal() else { continue };
            let z = random.normal_vector(loss.size());
            let mut p = z.clone();
            proximal.prox(&mut p, mu);
            assert_close(&moved(&p, mu, &gradient_of(&*loss, &p)), &z, 1e-12);
        }
    }

    #[test]
    fn the_two_proxes_split_a_point_into_a_pair_that_meets_fenchel_young(seed: u64, mu in 0.01..10.0f64) {
        let mut random = Random::new(seed);
        let smooth = losses(&mut random).into_iter().map(Arc::from);
        for loss in cornered_losses(&mut random).into_iter().chain(smooth) {
            let Some(proximal) = loss.proximal() else { continue };
            let z = random.normal_vector(loss.size());
            let (mut p, mut u) = (z.clone(), Vec::from_iter(z.iter().map(|z| z / mu)));
            proximal.prox(&mut p, mu);
            proximal.conjugate_prox(&mut u, mu.recip());
            assert_close(&moved(&p, mu, &u), &z, 1e-12);
            assert_close(&[loss.value(&p) + loss.conjugate(&u).unwrap()], &[vector::dot(&u, &p)], 1e-11);
        }
    }

    /// Whole numbers put many rows on their corners at once.
    #[test]
    fn a_loss_with_corners_gives_a_subgradient_and_is_rounded_about_it(seed: u64, cost in 0.01..1.0f64) {
        let mut random = Random::new(seed);
        for loss in cornered_losses(&mut random) {
            let z = Vec::from_iter(random.normal_vector(SIZE).into_iter().map(f64::round));
            let (u, corners) = (gradient_of(&*loss, &z), loss.cornered().unwrap());
            assert_close(&[loss.value(&z) + loss.conjugate(&u).unwrap()], &[vector::dot(&u, &z)], 1e-12);
            let lost = loss.value(&z) - corners.rounded(cost, &[0.0; SIZE]).value(&z);
            prop_assert!((-1e-9..=cost + 1e-9).contains(&lost));
            assert_close(&gradient_of(&*corners.rounded(cost, &u), &z), &u, 1e-6);
        }
    }
}

#[test]
fn logistic_loss_does_not_overflow() {
    let loss = Logistic::new(vec![1.0]).unwrap();
    assert_eq!(loss.value(&[-1000.0]), 1000.0);
    assert_eq!(gradient_of(&loss, &[-1000.0]), [-1.0]);
    assert_eq!(loss.value(&[1000.0]), 0.0);
    assert_eq!(loss.bregman(&[1000.0], &[-1000.0], &[-1.0]), 1000.0);
}

#[test]
fn a_step_that_overflows_the_poisson_loss_fails_its_test() {
    let loss = Poisson::new(vec![3.0, 0.0], None).unwrap();
    let gradient = gradient_of(&loss, &[0.0; 2]);
    for far in [710.0, 1e300] {
        assert_eq!(loss.value(&[far, 0.0]), f64::INFINITY);
        assert_eq!(
            loss.bregman(&[far, 0.0], &[0.0; 2], &gradient),
            f64::INFINITY
        );
    }
    let with_intercept = WithIntercept::new(Arc::new(loss));
    assert_close(
        &[with_intercept.value(&[1e4, 0.0])],
        &[3.0 - 3.0 * 3_f64.ln()],
        1e-11,
    );
}

#[test]
fn a_sure_class_keeps_the_digits_of_its_loss_and_its_slope() {
    let (loss, z) = (Multinomial::new(&[0.0, 1.0], 2, None), [1000.0, 1050.0]);
    let found = [loss.value(&z), -gradient_of(&loss, &z)[1]];
    assert_close(&found.map(|value| value * 50_f64.exp()), &[1.0; 2], 1e-14);
}

#[test]
fn log_sum_exp_does_not_overflow() {
    let loss = LogSumExp::new(vec![0.0; 2]).unwrap();
    assert_eq!(loss.value(&[1000.0, -1000.0]), 1000.0);
    assert_eq!(gradient_of(&loss, &[1000.0, -1000.0]), [1.0, 0.0]);
    assert_eq!(
        loss.bregman(&[0.0, 5.0], &[0.0, -1000.0], &[1.0, 0.0]),
        loss.value(&[0.0, 5.0])
    );
}

#[test]
fn log_det_is_infinite_outside_its_domain() {
    let loss = LogDet::new(&DenseMatrix::zeros(2, 2));
    let inside = [1.0, 0.0, 0.0, 1.0];
    // The second has a positive determinant.
    for outside in [[1.0, 2.0, 2.0, 1.0], [-1.0, 0.0, 0.0, -1.0], [f64::NAN; 4]] {
        assert_eq!(loss.value(&outside), f64::INFINITY);
        let rise = loss.bregman(&outside, &inside, &gradient_of(&loss, &inside));
        assert!(!rise.is_finite());
    }
}

#[test]
fn the_intercept_of_constant_scores_is_the_log_odds() {
    let loss = Logistic::new(vec![1.0, 1.0, 1.0, -1.0]).unwrap();
    let loss = WithIntercept::new(Arc::new(loss));
    for score in [0.0, -2.0, 1e6] {
        let mut z = [score; 4];
        loss.shift_and_expand(&mut z, &mut [0.0; 4], &mut Curvature::default());
        assert_close(&[z[0] - score], &[3_f64.ln() - score], 1e-14);
    }
}

#[test]
fn a_dual_point_just_outside_the_domain_does_not_raise_the_bound() {
    let mut random = Random::new(0);
    let smooth = losses(&mut random).into_iter().map(Arc::from);
    for (index, loss) in smooth.chain(cornered_losses(&mut random)).enumerate() {
        let zero = vec![0.0; loss.size()];
        let value = loss.value(&zero);
        if !value.is_finite() {
            continue;
        }
        let mut u = gradient_of(&*loss, &zero);
        vector::map(&mut u, |u| u * (1.0 + 4e-13));
        let bound = loss.conjugate(&u).map_or(f64::NEG_INFINITY, |own| -own);
        assert!(
            bound <= value + 1e-14 * value.abs(),
            "loss {index}: {bound} > {value}"
        );
    }
}

#[test]
fn the_intercept_is_found_however_far_the_scores_are_spread() {
    let weights: Vec<f64> = (0..SIZE).map(|i| 0.1 + (i * i) as f64 / 7.0).collect();
    let labels = || (0..SIZE).map(|i| f64::from(i % 3 == 0)).collect();
    let hinge = Smoothed::hinge(labels(), 0.5).unwrap();
    let losses: [Arc<dyn Loss>; 5] = [
        Arc::new(Logistic::new(labels()).unwrap()),
        Arc::new(Logistic::new(labels()).unwrap().weighted(Some(&weights))),
        Arc::new(hinge.weighted(Some(&weights))),
        Arc::new(Smoothed::absolute(labels(), 0.5).unwrap()),
        Arc::new(Huber::new(labels(), 0.1).unwrap()),
    ];
    let mut random = Random::new(0);
    for (index, inner) in losses.iter().enumerate() {
        let loss = WithIntercept::new(inner.clone());
        for digits in (0..=100).flat_map(|digits| [digits; 4]) {
            let mut z = random.normal_vector(SIZE);
            vector::map(&mut z, |z| z * 10_f64.powi(digits));
            let through = |score: &f64| inner.value(&moved(&z, -score, &[1.0; SIZE]));
            let rival = z.iter().map(through).fold(f64::INFINITY, f64::min);
            let value = loss.value(&z);
            assert!(
                value <= rival * (1.0 + 1e-12),
                "loss {index}, 1e{digits}: {value} > {rival}"
            );
        }
    }
}

#[test]
fn two_classes_become_signs_and_three_are_refused() {
    for labels in [[0.0, 1.0], [1.0, 2.0], [-1.0, 1.0]] {
        assert_eq!(
            logistic::signed_labels(labels.to_vec()).unwrap(),
            [-1.0, 1.0]
        );
    }
    assert!(Logistic::new(vec![0.0, 1.0, 2.0]).is_err());
    assert!(Logistic::new(vec![2.0, 2.0]).is_err());
}
