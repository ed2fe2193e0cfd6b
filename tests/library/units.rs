//! `auto` does not care about the scale or the offset of a column, and `converged` is true.
//!
//! The optimum that it is held against is FISTA's on well-scaled dense data, stopped by its residual
//! with no help from a gap, and valued by the formulas of `support`.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use proxbench::{
    Builtin, Covariance, DenseMatrix, Grouping, LossKind, Model, PenaltyKind, Regression, Solve,
    Status,
};

use crate::support::*;

const ROWS: usize = 60;
const COLS: usize = 9;

/// A penalty, whose weights and bounds can follow the units of the columns.
#[derive(Clone, Debug)]
struct Terms {
    kind: PenaltyKind,
    rho: f64,
    weights: Vec<f64>,
    bounds: Option<[f64; 2]>,
}

impl Terms {
    fn all(rho: f64) -> Vec<Self> {
        let of = |kind, weights: &[f64], bounds| Self {
            kind,
            rho,
            weights: weights.iter().cycle().take(COLS).copied().collect(),
            bounds,
        };
        let (groups, open) = (PenaltyKind::Group(Grouping::Size(3)), f64::INFINITY);
        vec![
            of(PenaltyKind::L1, &[1.0], None),
            of(PenaltyKind::L1, &[0.0, 2.0, 0.5], None),
            of(PenaltyKind::L1, &[1.0, 0.0], Some([0.0, open])),
            of(PenaltyKind::L1, &[1.0], Some([-0.25, 0.5])),
            of(PenaltyKind::None, &[0.0], None),
            of(PenaltyKind::None, &[0.0], Some([0.0, open])),
            of(PenaltyKind::None, &[0.0], Some([-open, -0.125])),
            of(groups.clone(), &[1.0], None),
            of(groups, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 3.0, 3.0, 3.0], None),
            of(PenaltyKind::L2, &[0.0], None),
            of(PenaltyKind::ElasticNet(0.5), &[1.0], Some([-open, 0.5])),
        ]
    }

    /// The share of ρ in the ridge, which has no weights: only a common scale can be undone in it.
    fn ridge(&self) -> f64 {
        match self.kind {
            PenaltyKind::L2 => 1.0,
            PenaltyKind::ElasticNet(share) => 1.0 - share,
            _ => 0.0,
        }
    }

    fn block(&self) -> usize {
        match self.kind {
            PenaltyKind::Group(_) => 3,
            _ => 1,
        }
    }

    /// The same problem for columns that were multiplied by `scales`.
    fn onto(&self, model: Regression, scales: &[f64]) -> Regression {
        let common = if self.ridge() > 0.0 {
            scales[0] * scales[0]
        } else {
            1.0
        };
        let mut model = model.penalty(self.kind.clone()).rho(self.rho * common);
        if !matches!(self.kind, PenaltyKind::None | PenaltyKind::L2) {
            let weights = self
                .weights
                .iter()
                .zip(scales)
                .map(|(weight, scale)| weight * scale / common);
            model = model.weights(weights.step_by(self.block()).collect());
        }
        let each = |bound: f64| scales.iter().map(|scale| bound / scale).collect::<Vec<_>>();
        match self.bounds {
            Some([lower, upper]) => model.lower(each(lower)).upper(each(upper)),
            None => model,
        }
    }

    fn at(&self, x: &[f64]) -> f64 {
        let [lower, upper] = self.bounds.unwrap_or([f64::MIN, f64::MAX]);
        assert!(
            x.iter()
                .all(|x| (lower - 1e-12..=upper + 1e-12).contains(x)),
            "{x:?}"
        );
        let squares = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
        let blocks = x
            .chunks(self.block())
            .zip(self.weights.iter().step_by(self.block()));
        let norms: f64 = blocks.map(|(x, weight)| weight * squares(x).sqrt()).sum();
        self.rho * ((1.0 - self.ridge()) * norms + self.ridge() * squares(x) / 2.0)
    }
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

fn check(seed: u64, loss: LossKind, terms: &Terms, has_intercept: bool) {
    let mut draws = Draws::new(seed);
    let a = draws.columns(ROWS, COLS);
    let b = draws.rhs(&a, loss);
    let objective = |x: &[f64], intercept: f64| {
        let z: Vec<f64> = times(&a, x).iter().map(|z| z + intercept).collect();
        loss_at(loss, &z, &b) + terms.at(x)
    };
    let model = |a, b: &[f64], scales: &[f64]| {
        terms.onto(
            Regression::new(a, b.to_vec())
                .loss(loss)
                .intercept(has_intercept),
            scales,
        )
    };
    let fista = Solve::new().solver("fista-bktr:restart".parse::<Builtin>().unwrap());
    let plain = model(dense(&a), &b, &[1.0; COLS])
        .solve_with(&fista.tolerance(0.0).max_iter(1500))
        .unwrap();
    let optimum = objective(&plain.x(), plain.fact("intercept").unwrap_or(0.0));

    let mut scales: Vec<f64> = (0..COLS)
        .map(|_| 10_f64.powf(draws.between(-6.0, 6.0)))
        .collect();
    let run = if terms.ridge() > 0.0 {
        COLS
    } else {
        terms.block()
    };
    scales = (0..COLS).map(|j| scales[j / run * run]).collect();
    let mut offset = |is_wanted: bool| {
        if is_wanted {
            10_f64.powf(draws.between(-3.0, 9.0)).floor()
        } else {
            0.0
        }
    };
    let offsets: Vec<f64> = (0..COLS).map(|_| offset(has_intercept)).collect();
    // A column is stored exactly if its scale is a power of two, as it has to be under an offset.
    if has_intercept {
        scales
            .iter_mut()
            .for_each(|scale| *scale = scale.log2().round().exp2());
    }
    let b_offset =
        offset(has_intercept && !matches!(loss, LossKind::Logistic | LossKind::Hinge(_)));
    let raw: Columns = (0..COLS)
        .map(|j| {
            a[j].iter()
                .map(|value| (value + offsets[j]) * scales[j])
                .collect()
        })
        .collect();
    let raw_b: Vec<f64> = b.iter().map(|b| b + b_offset).collect();
    for stored in [dense(&raw), sparse(&raw)] {
        let fit = model(stored, &raw_b, &scales).solve().unwrap();
        let story =
            format!("{loss:?}, {terms:?}, intercept {has_intercept}: {fit:?}\nagainst {plain:?}");
        assert!(
            fit.status == Status::Converged && fit.gap.is_some(),
            "{story}"
        );
        let x: Vec<f64> = fit
            .x()
            .iter()
            .zip(&scales)
            .map(|(x, scale)| x * scale)
            .collect();
        let moved: f64 = x.iter().zip(&offsets).map(|(x, offset)| x * offset).sum();
        let intercept = fit
            .fact("intercept")
            .map_or(0.0, |intercept| intercept - b_offset + moved);
        // An intercept of 1e9 is known to 1e-7, which adds its square to the objective.
        let (found, allowed) = (objective(&x, intercept), 1e-8 * optimum.abs());
        assert!(
            (found - fit.objective).abs() <= allowed,
            "F is {found}; {story}"
        );
        assert!(found <= optimum + allowed, "F is {found}; {story}");
        // FISTA is close enough for that test to mean something.
        assert!(optimum <= found + 10.0 * allowed, "F is {found}; {story}");
        let (z, plain_z) = (times(&a, &x), times(&a, &plain.x()));
        if !matches!(loss, LossKind::Absolute(_) | LossKind::Hinge(_)) {
            assert_close(&z, &plain_z, 2e-3);
        }
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn every_loss_and_penalty_has_one_fit_in_all_units(seed: u64, digits in -1.0..0.7f64) {
        for loss in LOSSES {
            // These two losses have gradients of length 1 at most.
            let size = if matches!(loss, LossKind::Huber(_) | LossKind::LogSumExp) { 0.1 } else { 1.0 };
            for terms in Terms::all(size * 10_f64.powf(digits)) {
                check(seed, loss, &terms, false);
                if loss != LossKind::LogSumExp {
                    check(seed, loss, &terms, true);
                }
            }
        }
    }

    #[test]
    fn the_units_of_b_do_not_matter(seed: u64) {
        let mut draws = Draws::new(seed);
        let a = draws.columns(ROWS, COLS);
        let b = draws.rhs(&a, LossKind::Squares);
        for terms in Terms::all(2.0).iter().filter(|terms| terms.ridge() == 0.0 && terms.bounds.is_none()) {
            let fit_in = |unit: f64| {
                let model = Regression::new(dense(&a), b.iter().map(|b| b * unit).collect::<Vec<_>>());
                let fit = converged(terms.onto(model, &[1.0; COLS]).rho(2.0 * unit).solve());
                fit.x().iter().map(|x| x / unit).collect::<Vec<_>>()
            };
            [1e-12, 1e12].iter().for_each(|&unit| assert_close(&fit_in(unit), &fit_in(1.0), 1e-6));
        }
    }

    #[test]
    fn an_inverse_covariance_follows_the_units_of_its_variables(seed: u64, rows in 5..40usize, is_diagonal_free: bool) {
        let mut draws = Draws::new(seed);
        let table = draws.columns(rows, COLS);
        let scales: Vec<f64> = (0..COLS).map(|_| 10_f64.powf(draws.between(-6.0, 6.0))).collect();
        let raw: Columns = table.iter().zip(&scales).map(|(column, scale)| column.iter().map(|value| (value + 1e3) * scale).collect()).collect();
        let weights = DenseMatrix::from_fn(COLS, COLS, |i, j| scales[i] * scales[j]);
        let exact = Solve::new().tolerance(1e-12);
        let model = Covariance::of_observations(dense(&raw), 0.1).weights(weights).free_diagonal(is_diagonal_free);
        let fit = converged(model.solve_with(&exact));
        let x: Vec<f64> = fit.x().iter().zip(0..).map(|(x, k)| x * scales[k % COLS] * scales[k / COLS]).collect();

        // X is optimal if X⁻¹ − S is ρ·sign X where X is not zero, and within ±ρ elsewhere.
        let inverse = inverted(&x);
        let centred = |j: usize, i: usize| table[j][i] - table[j].iter().sum::<f64>() / rows as f64;
        for (k, (&x, w)) in x.iter().zip(inverse).enumerate() {
            let s = (0..rows).map(|i| centred(k % COLS, i) * centred(k / COLS, i)).sum::<f64>() / rows as f64;
            let limit = if is_diagonal_free && k % COLS == k / COLS { 0.0 } else { 0.1 };
            let nearest = if x == 0.0 { (w - s).clamp(-limit, limit) } else { limit * x.signum() };
            assert_close(&[w - s], &[nearest], 1e-4);
        }
    }
}

/// By Gauss and Jordan, whose pivots show that the matrix is positive definite.
fn inverted(x: &[f64]) -> Vec<f64> {
    let with_unit = |(j, row): (usize, &[f64])| {
        row.iter()
            .copied()
            .chain((0..COLS).map(|i| f64::from(i == j)))
            .collect()
    };
    let mut rows: Columns = x.chunks(COLS).enumerate().map(with_unit).collect();
    for j in 0..COLS {
        assert!(rows[j][j] > 0.0);
        let pivot: Vec<f64> = rows[j].iter().map(|entry| entry / rows[j][j]).collect();
        for row in &mut rows {
            let factor = row[j];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[j] = pivot;
    }
    rows.iter().flat_map(|row| row[COLS..].to_vec()).collect()
}
