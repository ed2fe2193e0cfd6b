//! Each part of `auto`, on a quadratic whose minimum is checked by its optimality condition.

use std::cell::RefCell;
use std::sync::Arc;

use proptest::prelude::*;

use super::active_set::ActiveSet;
use super::anderson::History;
use super::candidates::Candidates;
use super::conjugate::{Conjugate, FlatTerms};
use super::descent::{Descent, Hessians, Order};
use super::gram::Gram;
use super::lengths::Lengths;
use super::line_search::LineSearch;
use super::rays::{AlongRays, Rays};
use super::resolvent::Side;
use super::selection::{Goal, Selection};
use super::space::{RowSpace, Space, Task, over_rows};
use super::stages::stalled;
use super::*;
use crate::linalg::Matrix;
use crate::linalg::lines::Precision;
use crate::linalg::{DenseMatrix, Random, vector};
use crate::operator::{
    self, Columnwise, Grams, Operator, Packed, Stored, Weighed, Weighing, image_of,
};
use crate::problem::Penalty;
use crate::problem::loss::{Logistic, Squares};
use crate::problem::penalty::{Entrywise, GroupNorm, Groups, L1};
use crate::solver::{Method, Solve, Status, Step};
use crate::testing::{assert_close, seeded, sparse_copy};
use crate::{Model, PenaltyKind, Regression, Svm};

const COLS: usize = 12;

/// ½‖Ax − b‖² plus a penalty, with all blocks in the working set.
struct Quadratic {
    a: Stored,
    b: Vec<f64>,
    penalty: Box<dyn Penalty>,
    selection: Selection,
}

impl Quadratic {
    fn new(seed: u64, rows: usize, penalty: impl Penalty + 'static) -> Self {
        let (mut random, blocks) = (Random::new(seed), penalty.blocks().unwrap());
        let count = blocks.count(COLS);
        Self {
            a: Stored::dense(random.normal_matrix(rows, COLS)),
            b: random.normal_vector(rows),
            penalty: Box::new(penalty),
            selection: Selection::new(blocks, 0..count, 1e-11),
        }
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let (mut residual, mut gradient) = (operator::image_of(&self.a, x), vec![0.0; COLS]);
        vector::add_scaled(&mut residual, -1.0, &self.b);
        self.a.adjoint(&residual, &mut gradient);
        gradient
    }

    fn gram(&self) -> Gram {
        let mut gram = Gram::default();
        gram.extend(
            &Weighed::new(self.a.view(), &Weighing::default()),
            &self.selection.chosen,
        );
        gram
    }

    /// A minimum is a fixed point of the proximal gradient step.
    #[track_caller]
    fn assert_minimum(&self, x: &[f64]) {
        let mut next = x.to_vec();
        vector::add_scaled(&mut next, -1.0, &self.gradient(x));
        self.penalty.prox(&mut next, 1.0);
        assert_close(&next, x, 1e-8);
    }
}

fn boxed_net(l2: f64) -> Entrywise {
    Entrywise {
        l1: 0.5,
        l2,
        ..Entrywise::between(-0.2, 1.0)
    }
}

fn triples() -> GroupNorm {
    GroupNorm {
        groups: Arc::new(Groups::of_cells(COLS, 3)),
        rho: 1.5,
        l2: 0.0,
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_active_set_finds_the_minimum_even_of_dependent_columns(seed: u64, rows in 3..30usize) {
        let case = Quadratic::new(seed, rows, boxed_net((seed % 2) as f64));
        let mut x = vec![0.0; COLS];
        let mut gradient = case.gradient(&x);
        ActiveSet::default().solve(&case.gram(), &case.selection, &mut x, &mut gradient);
        case.assert_minimum(&x);
        assert_close(&gradient, &case.gradient(&x), 1e-10);
    }

    #[test]
    fn descent_finds_the_minimum_in_either_order(seed: u64, is_shuffled: bool) {
        for case in [Quadratic::new(seed, 40, boxed_net(0.1)), Quadratic::new(seed, 40, triples())] {
            let (mut x, plain, mut hessians) = (vec![0.0; COLS], Weighing::default(), Hessians::new());
            let (weighed, slopes) = (Weighed::new(case.a.view(), &plain), case.gradient(&x));
            let space = RowSpace::new(&weighed, &case.selection.chosen);
            let mut descent = Descent::new(&space, &case.selection, &mut hessians, &slopes);
            prop_assert!(descent.run(&mut x, &mut Order::new(is_shuffled), Goal::just(1.0), 0, (1000, false)));
            case.assert_minimum(&x);
        }
    }

    #[test]
    fn a_wide_ridge_takes_about_a_conjugate_step_for_each_row(seed: u64) {
        let case = Quadratic::new(seed, 4, Entrywise::unbounded(0.0, 0.01));
        let (mut x, gram, mut hessians) = (vec![0.0; COLS], case.gram(), Hessians::new());
        let slopes = case.gradient(&x);
        prop_assert!(Descent::new(&gram, &case.selection, &mut hessians, &slopes).run_conjugate(&mut x, 1.0, 7));
        case.assert_minimum(&x);
    }

    #[test]
    fn newton_steps_on_groups_find_the_minimum(seed: u64, rows in 3..30usize) {
        let (case, mut x) = (Quadratic::new(seed, rows, triples()), vec![0.0; COLS]);
        let slopes = case.gradient(&x);
        group_newton::solve(&case.gram(), &case.selection, &mut Hessians::new(), 1.0, &mut x, slopes);
        case.assert_minimum(&x);
    }

    #[test]
    fn steps_on_the_lengths_of_groups_find_the_minimum_from_either_side(seed: u64, rows in 6..30usize) {
        let (mut case, mut x, mut lengths) = (Quadratic::new(seed, rows, triples()), vec![0.0; COLS], Lengths::default());
        let (gram, plain) = (case.gram(), Weighing::default());
        let root = Weighed::new(case.a.view(), &plain).root(&case.selection.chosen);
        for rho in [3.0, 2.85, 2.7, 2.55] {
            let penalty = GroupNorm { rho, ..triples() };
            (case.selection.penalty, case.penalty) = (penalty.blocks().unwrap(), Box::new(penalty));
            let (plan, mut slopes) = (lengths.plan(&case.selection, rows, false).unwrap(), case.gradient(&x));
            let side = if plan.is_over_rows { Side::Rows(&root) } else { Side::Columns(&gram) };
            let is_done = lengths.solve(side, (&case.selection, &plan), 1.0, &mut x, &mut slopes);
            assert_close(&slopes, &case.gradient(&x), 1e-10);
            // Only from a far start may it need a line search.
            if !is_done && rho == 3.0 {
                group_newton::solve(&gram, &case.selection, &mut Hessians::new(), 1.0, &mut x, slopes);
            }
            case.assert_minimum(&x);
        }
    }

    #[test]
    fn conjugate_gradients_find_several_minima_side_by_side(seed: u64) {
        let cases = [
            Quadratic::new(seed, 40, L1::new(4.0).unwrap()),
            Quadratic::new(seed, 40, Entrywise::unbounded(1.0, 3.0)),
            Quadratic::new(seed, 40, GroupNorm { rho: 8.0, ..triples() }),
        ];
        let a = Stored::sparse(sparse_copy(cases[0].a.view().dense().unwrap()));
        let packed = Packed::new(a.view(), &cases[0].selection.chosen, Precision::Single).unwrap();
        let (normals, mut xs) = (packed.normals(&[&Weighing::default(); 3]), vec![vec![1.0; COLS]; 3]);
        // Each round gains what single precision allows.
        for _ in 0..3 {
            let solve = |(case, x): (&Quadratic, &Vec<f64>)| {
                let terms = FlatTerms::of(&case.selection).unwrap();
                Conjugate::new(terms, 1.0, Goal::just(1.0), x.clone(), &case.gradient(x))
            };
            let mut solves = Vec::from_iter(cases.iter().zip(&xs).map(solve));
            conjugate::run(&mut solves, &normals, 40);
            xs = solves.into_iter().map(|solve| solve.x).collect();
        }
        cases.iter().zip(&xs).for_each(|(case, x)| case.assert_minimum(x));
    }

    #[test]
    fn from_half_the_digits_the_lengths_alone_bring_each_group_to_its_threshold(seed: u64) {
        let (mut case, mut x) = (Quadratic::new(seed, 40, triples()), vec![0.0; COLS]);
        let slopes = case.gradient(&x);
        group_newton::solve(&case.gram(), &case.selection, &mut Hessians::new(), 1.0, &mut x, slopes);
        vector::update(&mut x, &Random::new(seed).normal_vector(COLS), |x, noise| x * (1.0 + 3e-6 * noise));
        case.selection.blocks.iter_mut().for_each(|block| block.tolerance = 1e-8);
        let rays_at = |x: &[f64]| Rays::new(&case.selection, x, &case.gradient(x)).unwrap();
        let (rays, a) = (rays_at(&x), Stored::sparse(sparse_copy(case.a.view().dense().unwrap())));
        let packed = Packed::new(a.view(), &case.selection.chosen, Precision::Single).unwrap();
        let (normals, mut solves) = (packed.normals(&[&Weighing::default()]), [rays.solve(1.0, Goal::just(0.1))]);
        conjugate::run(&mut solves, &AlongRays::new(&normals, vec![&rays]), 6);
        let after = rays_at(&rays.moved(&x, &solves[0].x)).violation();
        prop_assert!(rays.violation() > 100.0 && after < 1.0, "{} {after}", rays.violation());
    }

    #[test]
    fn rows_and_a_gram_matrix_that_lost_and_gained_columns_are_one_hessian(seed: u64, is_centred: bool, lanes in 1..4usize) {
        struct Bend<'a>(&'a [f64]);
        impl Task for Bend<'_> {
            type Outcome = Vec<f64>;

            fn run(self, space: &impl Space) -> Vec<f64> {
                let (mut state, mut slopes) = (space.fresh_state(), vec![0.0; self.0.len()]);
                space.add_all(0, self.0, &mut state);
                space.slopes(0, &state, &mut slopes);
                slopes
            }
        }
        let mut random = Random::new(seed);
        let dense = DenseMatrix::from_fn(20, COLS, |_, _| random.normal().max(0.0));
        let rows = Some((0..20 * lanes).map(|_| random.uniform()).collect());
        let weighing = Weighing { rows, is_centred, classes: (lanes > 1).then_some(lanes) };
        let (chosen, steps) = ([2, 7, 11, 0, 5], random.normal_vector(5));
        for matrix in [Matrix::Sparse(sparse_copy(&dense)), Matrix::Dense(dense.clone())] {
            let (a, mut whole) = (Columnwise::new(matrix, None, lanes), vec![0.0; COLS * lanes]);
            chosen.iter().zip(&steps).for_each(|(&k, &step)| whole[k] = step);
            let mut image = image_of(&a, &whole);
            weighing.apply(&mut image);
            a.adjoint(&image, &mut whole);
            let (mut gram, weighed) = (Gram::default(), Weighed::new(a.columns().unwrap(), &weighing));
            gram.extend(&weighed, &[1, 2, 7, 9, 11]);
            gram.keep(&[1, 2, 4]);
            gram.extend(&weighed, &chosen);
            assert_close(&Bend(&steps).run(&gram), &chosen.map(|k| whole[k]), 1e-11);
            if let Some(packed) = Packed::new(a.columns().unwrap(), &chosen, Precision::Single) {
                let (normals, mut bent) = (packed.normals(&[&weighing]), [0.0; 5]);
                normals.apply(&[&steps], &mut [&mut bent]);
                assert_close(&bent, &chosen.map(|k| whole[k]), 1e-5);
                assert_close(&normals.diagonals()[0], &[0, 1, 2, 3, 4].map(|k| gram.diagonal(k)), 1e-5);
            }
            assert_close(&over_rows(&weighed, &chosen, Bend(&steps)), &chosen.map(|k| whole[k]), 1e-11);
        }
    }
}

#[test]
fn extrapolation_finds_the_fixed_point_of_a_slow_linear_map() {
    let (mut history, mut x) = (History::default(), [0.0; 2]);
    let found = (0..=tuning::ANDERSON_MEMORY).find_map(|_| {
        x = [0.9 * x[0] + 0.1, 0.8 * x[1] - 0.4];
        history.extrapolate(&x, |_| 1.0)
    });
    assert_close(&found.unwrap(), &[1.0, -2.0], 1e-7);
}

#[test]
fn the_candidates_are_the_active_blocks_and_the_worst_violators() {
    let a = Stored::dense(DenseMatrix::from_fn(1, 100, |_, _| 1.0));
    let problem =
        Problem::new(a, Squares::new(vec![1.0]).unwrap(), L1::new(50.0).unwrap()).unwrap();
    let (mut x, gradient) = (vec![0.0; 100], (0..100).map(f64::from).collect::<Vec<_>>());
    x[3] = 1.0;
    let found = Candidates::new(
        &problem,
        problem.blocks().unwrap(),
        &x,
        &gradient,
        Default::default(),
    );
    assert_eq!(
        found.blocks,
        [3].into_iter().chain(68..100).collect::<Vec<_>>()
    );
    assert_eq!((found.entering, found.violators), (32, 49));
    assert_close(&[found.left_out], &[67.0 / 50.0], 1e-15);
}

#[test]
fn a_line_search_shortens_a_step_that_overshoots_and_refuses_one_uphill() {
    let a = Stored::dense(DenseMatrix::from_fn(2, 1, |_, _| 1.0));
    let problem = Problem::new(
        a,
        Logistic::new(vec![1.0, -1.0]).unwrap(),
        L1::new(0.0).unwrap(),
    )
    .unwrap();
    let (referee, loss) = (RefCell::default(), problem.loss().curved().unwrap());
    let oracle = Oracle::new(&problem, &referee, None);
    let mut search = LineSearch::new(&oracle, loss, vec![3.0; 2]);
    let (before, slope) = (search.now.value, vector::sum(&search.now.slopes));
    assert_eq!(
        search.advance(&oracle, loss, vec![1.0; 2], slope, &mut |_| 1.0),
        None
    );
    let length = search
        .advance(&oracle, loss, vec![-100.0; 2], -100.0 * slope, &mut |_| 0.0)
        .unwrap();
    assert!(length < 0.06 && search.now.value < before);
    assert_close(&search.now.image, &[3.0 - 100.0 * length; 2], 1e-14);
}

/// `auto` with these stages in place of its own.
struct Only(fn() -> Vec<Stage>);

impl Method for Only {
    fn name(&self) -> String {
        "stages".to_owned()
    }

    fn start(&self, oracle: &Oracle) -> Result<Box<dyn Solver>> {
        Ok(Box::new(Stages::new(oracle, self.0())?))
    }
}

/// With columns from 1e-4 to 1e6 in size, and b.
fn raw_data(seed: u64, columns_of_b: usize) -> (DenseMatrix, DenseMatrix) {
    let mut random = Random::new(seed);
    let a = DenseMatrix::from_fn(20, 6, |_, j| random.normal() * 100.0_f64.powi(j as i32 - 2));
    (a, random.normal_matrix(20, columns_of_b))
}

#[test]
fn the_root_search_and_the_smoothing_each_reach_the_minimum_in_raw_units() {
    let searched = Solve::new().solver(Only(|| vec![Stage::new(root_search::start, 0)]));
    let smoothed = Solve::new().solver(Only(|| vec![Stage::new(smoothed_newton::start, 0)]));
    for seed in 0..10 {
        let model = |kind: PenaltyKind, columns| {
            let (a, b) = raw_data(seed, columns);
            Regression::new(a, b).penalty(kind).rho(0.3)
        };
        for kind in [PenaltyKind::L1Ball, PenaltyKind::MaxNorm] {
            let [one, other] =
                [&searched, &smoothed].map(|by| model(kind.clone(), 1).solve_with(by).unwrap());
            assert!(one.certified && other.certified, "{one:?} {other:?}");
            assert_close(&[one.objective / other.objective], &[1.0], 2e-8);
        }
        assert!(
            model(PenaltyKind::Nuclear, 3)
                .solve_with(&smoothed)
                .unwrap()
                .certified
        );
    }
}

#[test]
fn the_interior_point_reaches_the_minimum_of_an_svm_in_raw_units() {
    let interior = || {
        vec![Stage::new(
            |oracle, _| interior_point::start(oracle, &oracle.start()),
            0,
        )]
    };
    for seed in 0..10 {
        let (a, b) = raw_data(seed, 1);
        let labels: Vec<f64> = b.values().iter().map(|b| b.signum()).collect();
        let fit = Svm::new(a, labels, 0.01)
            .solve_with(&Solve::new().solver(Only(interior)))
            .unwrap();
        assert!(
            fit.certified && fit.fact("support_vectors") < Some(20.0),
            "{fit:?}"
        );
    }
}

/// Stays at its x.
struct Stuck(Vec<f64>);

impl Solver for Stuck {
    fn step(&mut self, _oracle: &Oracle) -> Result<Step> {
        stalled()
    }

    fn x(&self) -> &[f64] {
        &self.0
    }
}

#[test]
fn a_stage_that_stalls_hands_over_and_the_best_x_is_kept() {
    fn stuck<const AT: u8>() -> Stage {
        Stage::new(|_, _| Ok(Box::new(Stuck(vec![AT.into()]))), usize::MAX)
    }
    let a = Stored::dense(DenseMatrix::from_fn(1, 1, |_, _| 1.0));
    let problem = Problem::new(a, Squares::new(vec![4.0]).unwrap(), L1::new(1.0).unwrap()).unwrap();
    let run = |stages| Solve::new().solver(Only(stages)).run(&problem).unwrap();
    let lost = run(|| vec![stuck::<0>(), stuck::<2>(), stuck::<9>()]);
    assert_eq!((lost.status, lost.x), (Status::Stalled, vec![2.0]));
    let found = run(|| vec![stuck::<0>(), Stage::new(working_set::start, 0)]);
    assert!(found.certified && (found.x[0] - 3.0).abs() < 1e-9);
}
