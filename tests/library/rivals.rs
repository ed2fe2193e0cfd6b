//! Today's rivals on every kind of regression that offers what they need, and losses with corners.

use proxbench::*;

use crate::support::*;

const CORNERED: [LossKind; 3] = [
    LossKind::Huber(0.0),
    LossKind::Absolute(0.0),
    LossKind::Hinge(0.0),
];

/// Plain, sparse with an intercept, and weighted with one; and complex, if the loss can be.
fn models(loss: LossKind, penalty: &PenaltyKind, draws: &mut Draws) -> Vec<Regression> {
    let a = draws.columns(24, 6);
    let b = draws.rhs(&a, loss);
    let weights = (0..24).map(|_| draws.between(0.5, 2.0)).collect();
    let intercept = loss != LossKind::LogSumExp;
    let mut models = vec![
        Regression::new(dense(&a), b.clone()),
        Regression::new(sparse(&a), b.clone()).intercept(intercept),
        (Regression::new(dense(&a), b.clone()).intercept(intercept)).sample_weights(weights),
    ];
    if matches!(loss, LossKind::Squares | LossKind::Huber(_)) {
        let real = |a: &Columns| DenseMatrix::from_fn(24, 6, |i, j| a[j][i]);
        let a = Array::complex(real(&a), real(&draws.columns(24, 6))).unwrap();
        models.push(Regression::new(a, b));
    }
    let posed = |model: Regression| model.loss(loss).penalty(penalty.clone()).rho(0.4);
    models.into_iter().map(posed).collect()
}

#[test]
fn each_rival_reaches_the_certified_optimum_of_what_it_accepts() {
    let penalties = [
        PenaltyKind::L1,
        PenaltyKind::ElasticNet(0.5),
        PenaltyKind::Group(Grouping::Size(2)),
        PenaltyKind::L1Ball,
    ];
    let (mut draws, mut cases) = (Draws::new(7), Vec::new());
    for loss in LOSSES.into_iter().chain(CORNERED) {
        for penalty in &penalties {
            for (k, model) in models(loss, penalty, &mut draws).into_iter().enumerate() {
                let optimum = converged(model.clone().solve()).objective;
                cases.push((format!("{loss:?}, {penalty:?}, model {k}"), model, optimum));
            }
        }
    }
    // Of 120 cases, 40 have corners, 24 have a loss without a prox, and a quarter are not separable.
    let accepted = [
        ("cd cd:order=random", 60),
        (
            "adprox pogm pogm:restart=none ac-fgm free-fista panoc anderson",
            80,
        ),
        ("fista-bktr:shrink=adaptive", 80),
        ("pdhg malitsky-pock adapdm adapdm:ratio=4", 96),
    ];
    for (names, count) in accepted {
        for name in names.split(' ') {
            let solver: Builtin = name.parse().unwrap();
            let solve = Solve::new().solver(solver).tolerance(1e-6).max_iter(50_000);
            let mut solved = 0;
            for (case, model, optimum) in &cases {
                match model.clone().solve_with(&solve) {
                    Err(Error::Unsupported(_)) => continue,
                    fit => {
                        let excess = fit.unwrap().objective / optimum - 1.0;
                        assert!(excess.abs() < 1.1e-6, "{name} on {case}: {excess:e}");
                    }
                }
                solved += 1;
            }
            assert_eq!(solved, count, "{name}");
        }
    }
}

#[test]
fn a_loss_with_corners_is_certified_in_any_units() {
    let mut draws = Draws::new(8);
    for (loss, (rows, cols)) in CORNERED
        .into_iter()
        .flat_map(|loss| [(loss, (60, 8)), (loss, (12, 30))])
    {
        let a = draws.columns(rows, cols);
        let b = draws.rhs(&a, loss);
        let fit = |of_a: f64, of_b: f64| {
            let of_b = if loss == LossKind::Hinge(0.0) {
                1.0
            } else {
                of_b
            };
            let scaled = |v: &Vec<f64>, by: f64| Vec::from_iter(v.iter().map(|v| v * by));
            let a = a.iter().map(|column| scaled(column, of_a)).collect();
            let model = Regression::new(dense(&a), scaled(&b, of_b)).loss(loss);
            let fit = converged(model.intercept(true).rho(0.3 * of_a).solve());
            assert!(fit.certified && fit.gap.unwrap() <= 1e-8);
            fit.objective / of_b
        };
        let found = [fit(1e-9, 1e7), fit(1e8, 1e-6), fit(1e6, 1e9)];
        assert_close(&found, &[fit(1.0, 1.0); 3], 2e-8);
    }
}

/// With a free column of ones, the means of the other columns do not change the minimum.
#[test]
fn a_tall_problem_with_corners_is_certified_however_far_its_columns_are_from_zero() {
    let (mut draws, rows, cols) = (Draws::new(10), 1000, 20);
    for loss in [CORNERED; 3].concat() {
        let mut a = draws.columns(rows, cols);
        let b = draws.rhs(&a, loss);
        a[cols - 1].fill(1.0);
        let fit = |a: &Columns| {
            let weights = (0..cols).map(|j| f64::from(j != cols - 1)).collect();
            let model = Regression::new(dense(a), b.clone()).loss(loss);
            converged(model.weights(weights).rho(0.05).solve()).objective
        };
        let centred = fit(&a);
        for column in &mut a[..cols - 1] {
            let mean = 10f64.powf(draws.between(0.0, 5.0)).round();
            column.iter_mut().for_each(|entry| *entry += mean);
        }
        assert_close(&[fit(&a)], &[centred], 2e-8);
    }
}

#[test]
fn least_absolute_deviations_of_a_constant_is_the_median() {
    let b = vec![1.0, 2.0, 4.0, 8.0, 100.0];
    let fit = |column: f64, intercept: bool| {
        let model = Regression::new(vec![column; 5], b.clone()).loss(LossKind::Absolute(0.0));
        let model = model.penalty(PenaltyKind::None).intercept(intercept);
        converged(model.solve_with(&Solve::new().tolerance(1e-12)))
    };
    assert_close(&fit(1.0, false).x(), &[4.0], 1e-10);
    let facts: Vec<_> = fit(0.0, true).facts().map(|(_, value)| value).collect();
    assert_close(&facts, &[4.0], 1e-14);
}

#[test]
fn a_path_with_corners_starts_at_zero_and_is_certified_throughout() {
    let mut draws = Draws::new(9);
    let a = draws.columns(40, 8);
    for loss in CORNERED {
        let weights = (0..8).map(|j| f64::from(j != 4)).collect();
        let model = Regression::new(dense(&a), draws.rhs(&a, loss)).loss(loss);
        let path = model
            .weights(weights)
            .intercept(true)
            .rho_ratio(0.01)
            .path(8)
            .unwrap();
        let used = |fit: &Fit| fit.x().iter().filter(|x| x.abs() > 1e-6).count();
        assert!(path.iter().all(|fit| fit.certified), "{loss:?}");
        assert!(used(&path[0]) <= 1 && used(&path[7]) > 4, "{loss:?}");
    }
}
