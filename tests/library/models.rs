//! Sample weights, paths, cross-validation, observers and borrowed memory.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use proxbench::*;

use crate::support::*;

fn select<T: Copy>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&i| values[i]).collect()
}

fn on_rows(a: &Columns, rows: &[usize]) -> Columns {
    a.iter().map(|column| select(column, rows)).collect()
}

#[test]
fn whole_sample_weights_give_the_fit_of_repeated_rows() {
    let (mut draws, exact) = (Draws::new(1), Solve::new().tolerance(1e-12));
    let a = draws.columns(50, 6);
    let weights: Vec<f64> = (0..50).map(|_| draws.between(0.0, 4.0).floor()).collect();
    let rows: Vec<usize> = (0..50).flat_map(|i| vec![i; weights[i] as usize]).collect();
    for (loss, stored) in LOSSES
        .into_iter()
        .flat_map(|loss| [dense, sparse].map(|stored| (loss, stored)))
    {
        let b = draws.rhs(&a, loss);
        let fit = |model: Regression| {
            let model = model
                .loss(loss)
                .intercept(loss != LossKind::LogSumExp)
                .standardize(true);
            converged(
                model
                    .penalty(PenaltyKind::ElasticNet(0.8))
                    .rho_ratio(0.05)
                    .solve_with(&exact),
            )
        };
        let weighted = fit(Regression::new(stored(&a), b.clone()).sample_weights(weights.clone()));
        let repeated = fit(Regression::new(
            stored(&on_rows(&a, &rows)),
            select(&b, &rows),
        ));
        assert_close(&[weighted.objective], &[repeated.objective], 1e-10);
        assert_close(&weighted.x(), &repeated.x(), 1e-5);
        let facts = |fit: &Fit| fit.facts().map(|(_, value)| value).collect::<Vec<_>>();
        assert_close(&facts(&weighted), &facts(&repeated), 1e-5);
    }
}

#[test]
fn each_point_of_a_path_is_the_fit_at_its_rho() {
    let mut draws = Draws::new(2);
    let penalties = [
        PenaltyKind::L1,
        PenaltyKind::ElasticNet(0.5),
        PenaltyKind::Group(Grouping::Size(1)),
    ];
    for (rows, cols) in [(400, 12), (30, 60)] {
        let a = draws.columns(rows, cols);
        for (loss, penalty) in LOSSES[..5]
            .iter()
            .flat_map(|&loss| penalties.clone().map(|penalty| (loss, penalty)))
        {
            let weights = (0..cols).map(|j| f64::from(j != 4)).collect();
            let model = Regression::new(dense(&a), draws.rhs(&a, loss))
                .loss(loss)
                .penalty(penalty);
            let model = model.weights(weights).intercept(true).rho_ratio(0.02);
            let path = model.clone().path(12).unwrap();
            let penalised = |fit: &Fit| {
                fit.x()
                    .iter()
                    .enumerate()
                    .filter(|&(j, x)| j != 4 && x.abs() > 1e-6)
                    .count()
            };
            assert!(
                penalised(&path[0]) == 0 && penalised(&path[1]) > 0,
                "{loss:?}: {:?}",
                &path[..2]
            );
            for point in path {
                let alone = converged(model.clone().rho(point.rho.unwrap()).solve());
                assert_close(&[converged(Ok(point)).objective], &[alone.objective], 2e-8);
            }
        }
    }
}

#[test]
fn a_list_of_rhos_is_answered_in_its_own_order() {
    let ridge = Regression::new(vec![1.0], vec![6.0]).penalty(PenaltyKind::L2);
    let x: Vec<f64> = ridge
        .path(vec![1.0, 5.0, 0.0])
        .unwrap()
        .iter()
        .map(|fit| fit.x()[0])
        .collect();
    assert_close(&x, &[3.0, 1.0, 6.0], 1e-12);
}

#[test]
fn cross_validation_measures_each_fold_on_the_rows_that_it_held_out() {
    let mut draws = Draws::new(3);
    let (a, labels) = (
        draws.columns(45, 20),
        (0..45).map(|i| 10 * (i % 3)).collect::<Vec<_>>(),
    );
    for (loss, factor) in [(LossKind::Squares, 2.0), (LossKind::Logistic, 1.0)] {
        let b = draws.rhs(&a, loss);
        let model = |rows: &[usize]| {
            Regression::new(sparse(&on_rows(&a, rows)), select(&b, rows))
                .loss(loss)
                .intercept(true)
        };
        let all: Vec<usize> = (0..45).collect();
        let validate = |folds: Folds| {
            model(&all)
                .rho_ratio(0.01)
                .cross_validate(15, &folds, &Solve::new())
                .unwrap()
        };
        let tried = validate(Folds::labelled(labels.clone()));
        for fold in 0..3 {
            let (held, fitted): (Vec<usize>, Vec<usize>) = all.iter().partition(|&i| i % 3 == fold);
            for (rho, &error) in tried.rhos.iter().zip(&tried.errors[fold]) {
                let fit = converged(model(&fitted).rho(rho * 30.0 / 45.0).solve());
                let intercept = fit.fact("intercept").unwrap();
                let z: Vec<f64> = times(&on_rows(&a, &held), &fit.x())
                    .iter()
                    .map(|z| z + intercept)
                    .collect();
                assert_close(
                    &[error],
                    &[factor * loss_at(loss, &z, &select(&b, &held)) / 15.0],
                    1e-5,
                );
            }
        }
        assert!(
            tried
                .mean
                .iter()
                .all(|&mean| mean >= tried.mean[tried.chosen])
        );
        assert_eq!(
            (tried.fit.rho, tried.status),
            (Some(tried.rhos[tried.chosen]), Status::Converged)
        );
        let simpler = validate(Folds::labelled(labels.clone()).one_standard_error(true));
        let limit = tried.mean[tried.best] + tried.standard_error[tried.best];
        assert_eq!(
            tried.mean.iter().position(|&mean| mean <= limit),
            Some(simpler.chosen)
        );
    }
}

#[test]
fn folds_share_out_sorted_classes() {
    let a = Draws::new(4).columns(20, 3);
    let labels: Vec<f64> = (0..20).map(|i| f64::from(i >= 16)).collect();
    let model = Regression::new(dense(&a), labels)
        .loss(LossKind::Logistic)
        .intercept(true);
    let errors = |folds: Folds| {
        model
            .clone()
            .cross_validate(5, &folds, &Solve::new())
            .unwrap()
            .errors
    };
    let by_hand = (0..20)
        .map(|i| if i < 16 { i / 4 } else { i - 16 })
        .collect();
    assert_eq!(errors(Folds::new(4)), errors(Folds::labelled(by_hand)));
    assert_ne!(errors(Folds::new(4)), errors(Folds::new(4).shuffled(1)));
}

#[test]
fn an_observer_counts_the_solves_of_a_path_and_can_end_it() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = Arc::clone(&seen);
    let settings = Solve::new().observer(move |progress| {
        record
            .lock()
            .unwrap()
            .push((progress.solved, progress.planned));
        if progress.solved == 3 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let mut draws = Draws::new(5);
    let a = draws.columns(20, 8);
    let model = Regression::new(dense(&a), draws.rhs(&a, LossKind::Squares));
    let statuses: Vec<Status> = model
        .clone()
        .path_with(10, &settings)
        .unwrap()
        .iter()
        .map(|fit| fit.status)
        .collect();
    assert_eq!(
        statuses,
        [
            Status::Converged,
            Status::Converged,
            Status::Converged,
            Status::Cancelled
        ]
    );
    seen.lock().unwrap().dedup();
    assert_eq!(*seen.lock().unwrap(), [(0, 10), (1, 10), (2, 10), (3, 10)]);
    let impatient = Solve::new().observer(|_| ControlFlow::Break(()));
    assert!(matches!(
        model.cross_validate(10, &Folds::new(2), &impatient),
        Err(Error::Cancelled)
    ));
}

#[test]
fn a_borrowed_matrix_is_read_in_place_and_never_changed() {
    let mut draws = Draws::new(6);
    let a: Columns = draws
        .columns(30, 5)
        .iter()
        .map(|column| column.iter().map(|value| value + 2.0).collect())
        .collect();
    let (b, memory) = (
        draws.rhs(&a, LossKind::Squares),
        Arc::<[f64]>::from(a.concat()),
    );
    for standardize in [false, true] {
        let model = |a: Array| {
            Regression::new(a, b.clone())
                .intercept(true)
                .standardize(standardize)
                .rho(1.0)
        };
        let posed = model(
            DenseMatrix::borrowing(30, 5, Arc::clone(&memory))
                .unwrap()
                .into(),
        )
        .pose()
        .unwrap();
        // Only a model that rescales lets go of it, for a copy.
        assert_eq!(Arc::strong_count(&memory), if standardize { 1 } else { 2 });
        let (borrowed, owned) = (
            converged(posed.solve(&Solve::new())),
            converged(model(dense(&a)).solve()),
        );
        assert_close(&borrowed.x(), &owned.x(), 1e-10);
        assert_close(
            &[borrowed.fact("intercept").unwrap()],
            &[owned.fact("intercept").unwrap()],
            1e-10,
        );
    }
    assert_eq!(*memory, a.concat());
}

#[test]
fn a_start_at_the_answer_needs_no_step() {
    let mut draws = Draws::new(7);
    let a = draws.columns(30, 8);
    let model = Regression::new(dense(&a), draws.rhs(&a, LossKind::Squares))
        .standardize(true)
        .rho(1.0);
    let first = converged(model.clone().solve());
    assert!(first.steps > 0 && converged(model.start(first.x().to_vec()).solve()).steps == 0);
}

#[test]
fn complex_data_and_several_columns_agree_with_fista() {
    let mut draws = Draws::new(8);
    let fista = Solve::new().solver("fista-bktr:restart".parse::<Builtin>().unwrap());
    let [real, imag, b_real, b_imag] = [40, 40, 3, 3].map(|cols| draws.columns(25, cols));
    for stored in [dense, sparse] {
        let a = [
            stored(&real),
            Array::complex(stored(&real), stored(&imag)).unwrap(),
        ];
        let b = [
            dense(&b_real),
            Array::complex(dense(&b_real), dense(&b_imag)).unwrap(),
        ];
        for (a, b) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            for penalty in [
                PenaltyKind::L1,
                PenaltyKind::Group(Grouping::Size(1)),
                PenaltyKind::Group(Grouping::Size(4)),
            ] {
                let weights = (0..25).map(|i| f64::from(1 + i % 3)).collect();
                let model = Regression::new(a.clone(), b.clone())
                    .penalty(penalty)
                    .rho_ratio(0.05);
                for model in [model.clone(), model.sample_weights(weights)] {
                    let (auto, slow) = (
                        converged(model.clone().solve()),
                        converged(model.solve_with(&fista)),
                    );
                    assert_close(&[auto.objective], &[slow.objective], 2e-8);
                    assert!(auto.steps < 20);
                }
            }
        }
    }
}

#[test]
fn each_column_of_a_complex_b_has_its_own_intercept() {
    let mut draws = Draws::new(9);
    let [real, imag] = [(); 2].map(|()| draws.columns(12, 1));
    // b = (2 + i)·a + (3 − 4i), and 5 + 6i alone.
    let b_real = vec![
        (0..12)
            .map(|i| 2.0 * real[0][i] - imag[0][i] + 3.0)
            .collect(),
        vec![5.0; 12],
    ];
    let b_imag = vec![
        (0..12)
            .map(|i| real[0][i] + 2.0 * imag[0][i] - 4.0)
            .collect(),
        vec![6.0; 12],
    ];
    let [a, b] = [(real, imag), (b_real, b_imag)]
        .map(|(real, imag)| Array::complex(dense(&real), dense(&imag)).unwrap());
    let fit = converged(
        Regression::new(a, b)
            .penalty(PenaltyKind::None)
            .intercept(true)
            .solve(),
    );
    let (_, intercept) = fit
        .variables()
        .find(|(name, _)| *name == "intercept")
        .unwrap();
    assert_close(
        &[intercept.values(), intercept.imaginary().unwrap()].concat(),
        &[3.0, 5.0, -4.0, 6.0],
        1e-10,
    );
}

#[test]
fn bad_arrays_and_settings_are_errors_that_name_the_cause() {
    let lasso = |a: Vec<f64>| Regression::new(a, vec![1.0, 2.0]);
    let cases = [
        (lasso(vec![1.0, f64::NAN]).rho(1.0).solve(), "NaN"),
        (
            lasso(vec![1.0, f64::INFINITY])
                .rho_ratio(0.5)
                .intercept(true)
                .solve(),
            "Inf",
        ),
        (lasso(vec![1.0]).rho(1.0).solve(), "1 rows"),
        (lasso(vec![1.0, 2.0]).solve(), "needs ρ"),
        (
            lasso(vec![1.0, 2.0])
                .rho(1.0)
                .sample_weights(vec![0.0, 0.0])
                .solve(),
            "not all zero",
        ),
        (
            lasso(vec![1.0, 2.0])
                .rho(1.0)
                .sample_weights(vec![1.0, -1.0])
                .solve(),
            "negative",
        ),
        (
            lasso(vec![1.0, 2.0])
                .rho(1.0)
                .lower(vec![1.0])
                .upper(0.0)
                .solve(),
            "above the upper",
        ),
        (
            lasso(vec![1.0, 2.0]).rho(1.0).start(vec![1.0, 2.0]).solve(),
            "`start` is",
        ),
        (
            lasso(vec![1.0, 2.0])
                .rho(1.0)
                .penalty(PenaltyKind::MaxNorm)
                .lower(0.0)
                .solve(),
            "no meaning",
        ),
        (
            Covariance::new(vec![0.0], 1.0).free_diagonal(true).solve(),
            "no minimum",
        ),
        (Svm::new(vec![1.0, 2.0], vec![1.0], 1.0).solve(), "2 rows"),
    ];
    for (outcome, cause) in cases {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_loss_with_no_conjugate_stops_by_a_measure_that_has_no_units() {
    struct Plain;
    impl Loss for Plain {
        fn size(&self) -> usize {
            2
        }
        fn value(&self, z: &[f64]) -> f64 {
            ((z[0] - 1e5).powi(2) + (z[1] - 1.0).powi(2)) / 2.0
        }
        fn gradient(&self, z: &[f64], out: &mut [f64]) {
            out.copy_from_slice(&[z[0] - 1e5, z[1] - 1.0]);
        }
    }
    for unit in [1.0, 1e5] {
        let a = Stored::dense(DenseMatrix::from_columns(2, 2, vec![unit, 0.0, 0.0, 1.0]).unwrap());
        let problem = Problem::new(a, Plain, L1::new(0.0).unwrap()).unwrap();
        let solution = Solve::new().max_iter(500).run(&problem).unwrap();
        assert_eq!(solution.gap, None);
        assert_eq!(
            solution.status == Status::Converged,
            (solution.x[1] - 1.0).abs() < 1e-6,
            "{solution:?}"
        );
        assert!(unit > 1.0 || solution.status == Status::Converged);
    }
}

/// On so large a matrix a gradient skips columns, and a tall path leaves A for its factor.
#[test]
fn the_shortcuts_on_large_matrices_leave_the_gap_true() {
    let mut draws = Draws::new(10);
    for (rows, cols) in [(200, 1500), (3000, 90)] {
        let a = draws.columns(rows, cols);
        let b = draws.rhs(&a, LossKind::Squares);
        let path = Regression::new(dense(&a), b.clone())
            .rho_ratio(0.02)
            .path(40)
            .unwrap();
        for fit in path {
            let (rho, x) = (fit.rho.unwrap(), fit.x().to_vec());
            let residual: Vec<f64> = times(&a, &x).iter().zip(&b).map(|(z, b)| b - z).collect();
            let with_residual =
                |v: &[f64]| v.iter().zip(&residual).map(|(v, r)| v * r).sum::<f64>();
            let scale = a
                .iter()
                .map(|column| rho / with_residual(column).abs())
                .fold(1.0, f64::min);
            let primal =
                with_residual(&residual) / 2.0 + rho * x.iter().map(|x| x.abs()).sum::<f64>();
            let dual = scale * with_residual(&b) - scale * scale * with_residual(&residual) / 2.0;
            let fit = converged(Ok(fit));
            assert_close(
                &[fit.objective, fit.gap.unwrap()],
                &[primal, 1.0 - dual / primal],
                1e-12,
            );
        }
    }
}

#[test]
fn a_small_ridge_on_a_wide_matrix_is_solved_in_its_row_space() {
    let mut draws = Draws::new(11);
    let a = draws.columns(40, 5000);
    let model = Regression::new(dense(&a), draws.rhs(&a, LossKind::Squares));
    assert!(converged(model.penalty(PenaltyKind::L2).rho(0.01).solve()).mult < 200);
}
