//! The inequalities that are proved of iterates, and not of F alone: each at every step.

use std::cell::RefCell;
use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::operator;
use crate::referee::Referee;
use crate::solver::{Method, Oracle, Step};
use crate::testing::seeded;

const STEPS: usize = 200;

/// What a solver shows after a step.
#[derive(Default)]
struct Iterate {
    x: Vec<f64>,
    step: Step,
    /// Its dual point, or where its proximal gradient step began.
    y: Vec<f64>,
}

impl Iterate {
    fn mu(&self) -> f64 {
        self.step.mu.unwrap()
    }
}

/// From the start, which is 0, on.
fn iterates(problem: &Problem, solver: &str) -> Vec<Iterate> {
    let referee = RefCell::default();
    let oracle = Oracle::new(problem, &referee, None);
    let (mut solver, mut step) = (builtin(solver).start(&oracle).unwrap(), Step::default());
    let mut next = |k: usize| {
        if k > 0 {
            step = solver.step(&oracle).unwrap();
        }
        let kept = solver.kept();
        let y = kept.hints.dual.or(kept.origin.map(|(y, _)| y));
        let (x, y) = (solver.x().to_vec(), y.unwrap_or_default().to_vec());
        Iterate { x, step, y }
    };
    (0..=STEPS).map(&mut next).collect()
}

/// Q(p, y) for the proximal gradient step from y, and ‖p − y‖².
fn envelope(problem: &Problem, y: &[f64], mu: f64) -> [f64; 2] {
    let (gradient, mut p) = (Referee::default().exact_gradient(problem, y), y.to_vec());
    vector::add_scaled(&mut p, -mu, &gradient);
    problem.penalty().prox(&mut p, mu);
    let at_y = problem
        .loss()
        .value(&operator::image_of(problem.operator(), y));
    let length = vector::distance_squared(&p, y);
    let model = at_y + vector::rise(&p, y, &gradient) + length / (2.0 * mu);
    [model + problem.penalty().value(&p), length]
}

/// A square-root Lasso, with its saddle point.
struct Saddle {
    problem: Problem,
    solution: Solution,
}

impl Saddle {
    fn new(seed: u64) -> Self {
        let problem = random_problem_with(seed / 3 * 3 + 1, 0.3, 0.0);
        let solution = certified(&problem);
        Self { problem, solution }
    }

    /// The Lagrangian at (x, y*), less its value at the saddle point.
    fn primal_excess(&self, x: &[f64]) -> f64 {
        let (problem, y) = (&self.problem, &self.solution.dual);
        let coupling = vector::dot(&operator::image_of(problem.operator(), x), y);
        let lagrangian =
            coupling + problem.penalty().value(x) - problem.loss().conjugate(y).unwrap();
        lagrangian - self.solution.objective
    }

    /// That value, less the Lagrangian at (x*, y).
    fn dual_excess(&self, y: &[f64]) -> f64 {
        let (loss, image) = (self.problem.loss(), &self.solution.image);
        loss.value(image) + loss.conjugate(y).unwrap() - vector::dot(image, y)
    }

    fn distance_squared(&self, x: &[f64], y: &[f64]) -> f64 {
        vector::distance_squared(x, &self.solution.x)
            + vector::distance_squared(y, &self.solution.dual)
    }
}

proptest! {
    #![proptest_config(seeded(36))]

    /// Beck and Tetruashvili, Lemma 3.3.
    #[test]
    fn a_pass_of_coordinate_descent_lowers_f_by_its_moves(seed: u64) {
        let problem = random_problem(seed).with_penalty(Arc::new(L1::new(0.3).unwrap()));
        let smoothness = problem.loss().smoothness().unwrap();
        for pair in iterates(&problem, "cd").windows(2) {
            let moves = vector::sum_over([&pair[0].x, &pair[1].x, problem.column_norms()], |[old, new, norm]| {
                smoothness * (norm * (new - old)).powi(2)
            });
            let [before, after] = [0, 1].map(|k| problem.objective(&pair[k].x));
            prop_assert!(after + 0.5 * moves <= before * (1.0 + 1e-13));
        }
    }

    #[test]
    fn anderson_descends_as_far_as_a_plain_step_must(seed: u64) {
        let problem = random_problem(seed);
        for pair in iterates(&problem, "anderson").windows(2) {
            let [promised, _] = envelope(&problem, &pair[0].x, pair[1].mu());
            prop_assert!(problem.objective(&pair[1].x) <= promised * (1.0 + 1e-13));
        }
    }

    #[test]
    fn the_envelope_of_panoc_falls_by_a_share_of_its_residual(seed: u64) {
        let problem = random_problem(seed);
        for pair in iterates(&problem, "panoc")[1..].windows(2) {
            let [before, after] = [0, 1].map(|k| envelope(&problem, &pair[k].y, pair[k].mu()));
            let sigma = 0.95 * (1.0 - 0.95) / (2.0 * pair[0].mu());
            prop_assert!(after[0] + sigma * before[1] <= before[0] * (1.0 + 1e-13));
        }
    }

    /// Each run starts with t = 1, so the bound holds the excess that it starts with too.
    #[test]
    fn each_run_of_free_fista_obeys_the_rate_of_full_backtracking(seed: u64) {
        let problem = random_problem(seed);
        let (solution, all) = (certified(&problem), iterates(&problem, "free-fista:l0=1"));
        let excess = |x: &[f64]| problem.objective(x) - solution.objective;
        let (mut weight, mut merit, mut runs) = (f64::INFINITY, 0.0, 0);
        for pair in all.windows(2) {
            let before = std::mem::replace(&mut weight, pair[1].mu() * pair[1].step.t.unwrap().powi(2));
            if weight < before {
                let distance = vector::distance_squared(&pair[0].x, &solution.x).sqrt() + 1e-5;
                let mu = pair[0].step.mu.unwrap_or(problem.lipschitz().unwrap().recip());
                (merit, runs) = (mu * excess(&pair[0].x).max(0.0) + 0.5 * distance * distance, runs + 1);
            }
            prop_assert!(excess(&pair[1].x) <= merit / weight + 1e-11 * solution.objective);
        }
        prop_assert!(runs > 2);
    }

    /// Chambolle and Pock, Theorem 1, over the dual ball of radius 1.
    #[test]
    fn the_mean_of_pdhg_obeys_one_over_k(seed: u64) {
        let Saddle { problem, solution } = Saddle::new(seed);
        let mut mean = vec![0.0; problem.cols()];
        for (k, iterate) in iterates(&problem, "pdhg").iter().enumerate().skip(1) {
            vector::update(&mut mean, &iterate.x, |mean, x| mean + (x - mean) / k as f64);
            let bound = (vector::norm_squared(&solution.x) + 1.0) / (2.0 * iterate.mu() * k as f64);
            prop_assert!(problem.objective(&mean) - solution.objective <= bound);
        }
    }

    /// The sum behind their ergodic rate, with x and y exchanged.
    #[test]
    fn the_excesses_of_malitsky_pock_have_a_bounded_sum(seed: u64) {
        let saddle = Saddle::new(seed);
        let all = iterates(&saddle.problem, "malitsky-pock");
        let mut room = 0.5 * saddle.distance_squared(&all[0].x, &all[1].y)
            + all[1].mu().powi(2) * saddle.dual_excess(&all[0].y);
        for pair in all[1..].windows(2) {
            room -= pair[0].mu() * saddle.primal_excess(&pair[0].x);
            prop_assert!(0.5 * saddle.distance_squared(&pair[0].x, &pair[1].y) <= room + 1e-6);
        }
    }

    /// The merit function of Latafat, Themelis, Stella and Patrinos.
    #[test]
    fn the_merit_of_adapdm_never_rises(seed: u64) {
        let saddle = Saddle::new(seed);
        let merit = |pair: &[Iterate]| {
            let ([old, new], mut back) = ([&pair[0], &pair[1]], vec![0.0; saddle.problem.cols()]);
            let moved = Vec::from_iter(new.y.iter().zip(&old.y).map(|(new, old)| new - old));
            saddle.problem.operator().adjoint(&moved, &mut back);
            let xi = new.mu().powi(2) * vector::norm_squared(&back) / vector::norm_squared(&moved).max(1e-300);
            0.5 * saddle.distance_squared(&new.x, &new.y)
                + (0.25 - xi) * vector::distance_squared(&new.x, &old.x)
                + new.mu() * (1.0 + new.mu() / old.mu()) * saddle.primal_excess(&old.x)
        };
        let merits = Vec::from_iter(iterates(&saddle.problem, "adapdm")[1..].windows(2).map(merit));
        prop_assert!(merits.is_sorted_by(|before, after| *after <= before + 1e-6), "{merits:?}");
    }
}
