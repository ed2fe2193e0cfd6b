//! Whatever the referee is handed, its bounds hold.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::linalg::{DenseMatrix, Random, vector};
use crate::operator::Stored;
use crate::problem::loss::{Huber, Logistic, Smoothed, Squares, WithIntercept};
use crate::problem::penalty::{Entrywise, GroupNorm, Groups, L1, SquaredL2};
use crate::solver::Solve;
use crate::testing::seeded;
use crate::{LossKind, Model, Regression};

fn lasso(a: DenseMatrix, b: Vec<f64>, rho: f64) -> Problem {
    Problem::new(
        Stored::dense(a),
        Squares::new(b).unwrap(),
        L1::new(rho).unwrap(),
    )
    .unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_hint_and_no_point_lifts_the_bound_above_the_minimum(seed: u64, digits in 0..12i32) {
        let mut random = Random::new(seed);
        let (a, b) = (random.normal_matrix(30, 6), random.normal_vector(30));
        let mut problem = lasso(a.clone(), b.clone(), 1.0);
        if seed % 2 == 1 {
            let labels = Logistic::new(b.iter().map(|b| b.signum()).collect()).unwrap();
            problem = Problem::new(Stored::dense(a), labels, L1::new(1.0).unwrap()).unwrap();
        }
        let problem = match seed / 2 % 4 {
            0 => problem,
            1 => problem.with_penalty(Arc::new(SquaredL2::new(0.1).unwrap())),
            2 => problem.with_penalty(Arc::new(Entrywise::between(0.0, f64::INFINITY))),
            _ => problem.with_penalty(Arc::new(Entrywise::between(-0.1, 0.1))),
        };
        let best = Solve::new().tolerance(1e-13).run(&problem).unwrap();
        let mut near = |v: &[f64]| v.iter().map(|v| v + 0.1_f64.powi(digits) * random.normal()).collect::<Vec<_>>();
        let (x, hint) = (problem.made_feasible(near(&best.x)), near(&best.dual));
        for hint in [&hint[..], &[], &[f64::NAN; 30], &[1e200; 30]] {
            for effort in [Effort::Quick { objective: best.objective, wanted: 1.0 }, Effort::Full] {
                let bound = Referee::default().dual(&problem, &x, Some(hint), effort).bound;
                prop_assert!(bound <= best.objective * (1.0 + 1e-13), "{bound} > {}", best.objective);
            }
        }
        let bound = Referee::default().dual(&problem, &best.x, Some(&[f64::NAN; 30]), Effort::Full).bound;
        prop_assert!(bound >= best.objective * (1.0 - 1e-12));
    }
}

#[test]
fn a_projection_that_leaves_the_domain_of_the_conjugate_still_gives_a_bound() {
    let mut random = Random::new(1);
    let (a, b) = (random.normal_matrix(30, 6), random.normal_vector(30));
    let penalty = Entrywise {
        weights: vec![0.0, 1.0, 1.0, 0.0, 1.0, 1.0].into(),
        ..Entrywise::unbounded(0.1, 0.0)
    };
    let problem = Problem::new(Stored::dense(a), Huber::new(b, 1e-3).unwrap(), penalty).unwrap();
    let best = Solve::new().tolerance(1e-13).run(&problem).unwrap();
    let error = random.normal_vector(6);
    // ‖∇f‖ is 1. The projection lengthens it on one side of the minimum, and shortens it on the other.
    for side in [-1e-7, 1e-7] {
        let mut x = best.x.clone();
        vector::update(&mut x, &error, |x, error| x * (1.0 + side * error));
        let bound = Referee::default()
            .dual(&problem, &x, None, Effort::Full)
            .bound;
        let gap = 1.0 - bound / best.objective;
        assert!((-1e-13..1e-7).contains(&gap), "{gap}");
    }
}

#[test]
fn a_screened_product_gives_the_bound_of_the_whole_one() {
    let mut random = Random::new(1);
    let (a, b) = (random.normal_matrix(200, 2000), random.normal_vector(200));
    let entries = lasso(a, b, 40.0);
    let groups = entries.with_penalty(Arc::new(GroupNorm {
        groups: Groups::of_cells(2000, 4).into(),
        rho: 50.0,
        l2: 0.0,
    }));
    for (problem, gaps) in [(&entries, 0), (&groups, 0), (&entries, 99), (&groups, 99)] {
        let (problem, mut screening, mut least_read) =
            (problem.clone(), Referee::of_gaps(), 1.0_f64);
        screening.expect_gaps(gaps);
        let best = Solve::new().run(&problem).unwrap();
        assert!(vector::nonzeros(&best.x) > 0);
        for digits in 0..8 {
            let u: Vec<f64> = best
                .dual
                .iter()
                .map(|u| u + 0.1_f64.powi(digits) * random.normal())
                .collect();
            least_read = least_read.min(screening.adjoint(&problem, &best.x, &u).1);
            let effort = Effort::Quick {
                objective: best.objective,
                wanted: 0.0,
            };
            let bound =
                |referee: &mut Referee| referee.dual(&problem, &best.x, Some(&u), effort).bound;
            assert!(
                (bound(&mut screening) - bound(&mut Referee::default())).abs()
                    <= 1e-13 * best.objective
            );
        }
        assert!(least_read < 0.25, "{least_read}");
    }
}

#[test]
fn no_expected_constant_changes_the_objective() {
    let mut random = Random::new(1);
    let (a, x) = (
        Stored::dense(random.normal_matrix(30, 6)),
        random.normal_vector(6),
    );
    let labels = (0..30).map(|i| f64::from(i % 4 == 0)).collect();
    let loss = WithIntercept::new(Arc::new(Logistic::new(labels).unwrap()));
    let problem = Problem::new(a, loss, L1::new(1.0).unwrap()).unwrap();
    let mut plain = Referee::default();
    let (objective, best) = (
        plain.objective(&problem, &x),
        plain.constants(&problem, &x)[0],
    );
    let first = plain.image(&problem, &x)[0];
    for constant in [best, best + 1e-10, best + 0.01, 1e17, -1e300, f64::NAN] {
        let mut referee = Referee::default();
        referee.expect_constant(&problem, &x, &[first + constant]);
        assert!(
            (referee.objective(&problem, &x) / objective - 1.0).abs() < 1e-15,
            "{constant}"
        );
    }
}

#[test]
fn a_point_that_is_held_is_still_told_from_others() {
    let problem = lasso(DenseMatrix::from_fn(1, 8, |_, j| j as f64), vec![0.0], 0.0);
    let unit = |k: usize| Vec::from_iter((0..8).map(|j| f64::from(j == k)));
    let (referee, mut x) = (RefCell::<Referee>::default(), unit(1));
    let image = |x: &[f64]| referee.borrow_mut().image(&problem, x)[0];
    let found = Referee::holding(&referee, &x, || {
        [&x, &x, &unit(5), &x, &x].map(|x| image(x))
    });
    assert_eq!(found, [1.0, 1.0, 5.0, 1.0, 1.0]);
    x[3] = 1.0;
    assert_eq!(image(&x), 4.0);
}

#[test]
fn a_residual_is_the_gradient_where_no_bound_is_near() {
    let a = DenseMatrix::from_fn(2, 2, |i, j| f64::from(i == j) * [1e4, 1e-4][i]);
    let boxed = lasso(a, vec![3e3, 1.0], 0.0).with_penalty(Arc::new(Entrywise::between(0.0, 1.0)));
    let norm = |x: &[f64]| {
        Referee::default()
            .residual(&boxed, x, Hints::default())
            .norm
    };
    assert_eq!(norm(&[0.0, 1.0]), 3e7);
    assert!((norm(&[0.3, 0.5]) / 1e-4 - 1.0).abs() < 1e-3);
    assert_eq!(norm(&[0.3, 1.0]), 0.0);
}

#[test]
fn a_step_counts_only_if_it_gives_x() {
    let problem = lasso(DenseMatrix::from_fn(1, 1, |_, _| 1.0), vec![3.0], 1.0);
    let length = |x: f64| Referee::default().step_residual(&problem, &[x], (&[0.0], 0.5));
    assert_eq!(length(1.0), Some([2.0, 3.0]));
    assert_eq!(length(0.0), None);
}

#[test]
fn bounds_that_cross_are_no_proof() {
    let bounds = |lower| Bounds {
        lower,
        upper: 1.0,
        round_off: 1e-15,
        dual_origin: None,
    };
    assert_eq!(bounds(1.0 + 1e-15).relative_gap(), 0.0);
    assert_eq!(bounds(1.5).relative_gap(), 0.5);
    assert_eq!(bounds(f64::NAN).relative_gap(), f64::INFINITY);
}

#[test]
fn rows_far_beyond_a_hinge_do_not_make_a_missed_margin_an_exact_fit() {
    // The terms of the first row cancel nine digits, and the second row is far on the flat side.
    let a = DenseMatrix::from_fn(2, 2, |i, j| [[1.0, -1.0], [1e-4, 0.0]][i][j]);
    let hinge = Smoothed::hinge(vec![1.0; 2], 0.0).unwrap();
    let problem = Problem::new(Stored::dense(a), hinge, L1::new(0.0).unwrap()).unwrap();
    let (x, mut referee) = ([1e9 + 1.0 - 1e-7, 1e9], Referee::default());
    let missed = referee.objective(&problem, &x);
    assert!(missed > 0.0 && referee.round_off(&problem, &x) < 0.1 * missed);
}

#[test]
fn what_all_classes_have_in_common_is_dropped_by_auto_and_excuses_no_gap() {
    let a = Random::new(1).normal_matrix(60, 4);
    let labels = Vec::from_iter((0..60).map(|i| f64::from(i % 3)));
    let model = Regression::new(a, labels).loss(LossKind::Multinomial);
    let model = model.weights(vec![0.0, 1.0, 0.0, 1.0]).rho(0.5);
    let least = model.clone().solve().unwrap();
    let x = &least.variables().next().unwrap().1.real;
    let shifted = DenseMatrix::from_fn(4, 3, |j, class| {
        x.stored_column(class)[j] + [1e13, 0.0][j % 2]
    });
    let posed = model.clone().pose().unwrap();
    let verdict = (posed.check(&shifted.clone().into(), None, &Solve::new())).unwrap();
    assert!(least.certified && !verdict.certified, "{verdict:?}");

    let fit = model.start(shifted).solve().unwrap();
    assert!(fit.certified && (fit.objective / least.objective - 1.0).abs() < 1e-8);
    assert!(vector::norm_inf(fit.variables().next().unwrap().1.real.stored_values()) < 10.0);
}
