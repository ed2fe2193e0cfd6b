//! Each proven rate, at every step.

use proptest::prelude::*;

use super::*;
use crate::referee::Referee;
use crate::solver::driver::Record;
use crate::testing::seeded;

const STEPS: usize = 300;

struct Case {
    problem: Problem,
    optimum: f64,
    /// ‖x₀ − x*‖².
    distance: f64,
    lipschitz: f64,
}

impl Case {
    fn new(seed: u64) -> Self {
        let problem = random_problem(seed);
        let solution = certified(&problem);
        Self {
            optimum: solution.objective,
            distance: vector::norm_squared(&solution.x),
            lipschitz: problem.lipschitz().unwrap(),
            problem,
        }
    }

    /// Checks F − F* ≤ ‖x₀ − x*‖²·rate(the steps so far) after each step.
    #[track_caller]
    fn obeys(&self, solver: &str, rate: impl Fn(&[Record]) -> f64) {
        let trace = steps(&self.problem, solver, STEPS).trace;
        assert_eq!(trace.len(), STEPS + 1);
        for k in 1..=STEPS {
            let (excess, bound) = (
                trace[k].objective - self.optimum,
                self.distance * rate(&trace[1..=k]),
            );
            assert!(
                excess <= bound + 1e-11 * self.optimum,
                "{solver}, step {k}: {excess:e} > {bound:e}"
            );
        }
    }
}

fn mu(record: &Record) -> f64 {
    record.step.mu.unwrap()
}

/// The paper's μ of a step of FALM: the mean of its two.
fn mean_mu(record: &Record) -> f64 {
    (mu(record) + record.step.mu_g.unwrap()) / 2.0
}

/// μt² of the last step.
fn weight(steps: &[Record], mu: fn(&Record) -> f64) -> f64 {
    let last = steps.last().unwrap();
    mu(last) * last.step.t.unwrap().powi(2)
}

fn sum_of_roots(steps: &[Record], mu: fn(&Record) -> f64) -> f64 {
    steps.iter().map(|record| mu(record).sqrt()).sum()
}

fn count(steps: &[Record]) -> f64 {
    steps.len() as f64
}

proptest! {
    #![proptest_config(seeded(36))]

    #[test]
    fn fista_bktr_obeys_theorem_3_4_and_lemma_3_7(seed: u64) {
        let case = Case::new(seed);
        for solver in ["fista-bktr", "fista-bktr:every=1", "fista-bktr:mu0=1e-5", "fista-bktr:beta=0.8", "fista-bktr:shrink=adaptive"] {
            case.obeys(solver, |steps| {
                let least = (sum_of_roots(steps, mu) / 2.0).powi(2);
                assert!(weight(steps, mu) >= least * (1.0 - 1e-12), "Lemma 3.7 at step {}", steps.len());
                0.5 / weight(steps, mu)
            });
        }
        // Theorem 3.8, with β = ½.
        case.obeys("fista-bktr:l0=0.1", |steps| 4.0 * case.lipschitz / count(steps).powi(2));
    }

    #[test]
    fn falm_obeys_theorem_4_6_and_the_tighter_4_10(seed: u64) {
        let case = Case::new(seed / 3 * 3);
        for solver in ["falm-bktr", "falm-bktr:mu_g=100:every=1", "falm-s1", "falm-s2", "falm-s3", "falm"] {
            case.obeys(solver, |steps| 2.0 / sum_of_roots(steps, mean_mu).powi(2));
            case.obeys(solver, |steps| 0.25 / weight(steps, mean_mu));
        }
    }

    #[test]
    fn alternating_linearization_obeys_its_rates(seed: u64) {
        let case = Case::new(seed / 3 * 3);
        case.obeys("alm-s", |steps| 0.25 / steps.iter().map(mean_mu).sum::<f64>());
        // ALM has no test, so its proof needs a smooth g; and there FALM skips no step.
        if case.problem.penalty().strong_convexity() > 0.0 {
            case.obeys("alm", |steps| case.lipschitz / (4.0 * count(steps)));
            case.obeys("falm", |steps| case.lipschitz / (count(steps) + 1.0).powi(2));
        }
    }

    #[test]
    fn proximal_gradient_obeys_one_over_the_sum_of_its_steps(seed: u64) {
        let case = Case::new(seed);
        for solver in ["ista", "ista:every=1", "ista:shrink=adaptive", "fbs:window=1"] {
            case.obeys(solver, |steps| 0.5 / steps.iter().map(mu).sum::<f64>());
        }
    }

    #[test]
    fn the_accelerated_methods_obey_one_over_k_squared(seed: u64) {
        let case = Case::new(seed);
        let worst_case = |factor: f64| move |steps: &[Record]| factor / (count(steps) + 1.0).powi(2);
        for solver in ["fista-fixed", "fista-descent:search=fixed", "nesterov2:search=fixed"] {
            case.obeys(solver, worst_case(2.0 * case.lipschitz));
        }
        for solver in [
            "fista",
            "fista-method1",
            "fista-method2",
            "fista-descent",
            "fista-descent:search=2",
            "nesterov2",
            "nesterov2:search=2",
            "robust-fista",
            "amgs",
        ] {
            case.obeys(solver, |steps| 0.5 / weight(steps, mu));
            case.obeys(&format!("{solver}:l0=0.3"), worst_case(4.0 * case.lipschitz));
        }
    }

    #[test]
    fn acgm_converges_linearly_under_strong_convexity(seed: u64) {
        let case = Case::new(seed / 12 * 12 + 3 + seed % 3);
        let (sigma, highest) = (case.problem.penalty().strong_convexity(), 2.0 * case.lipschitz);
        prop_assert!(sigma > 0.0);
        let factor = 1.0 - (sigma / (highest + sigma)).sqrt();
        case.obeys("acgm:l0=0.3", |steps| 0.5 * highest * factor.powf(count(steps) - 1.0));
    }

    #[test]
    fn the_best_iterate_of_adapgm_obeys_one_over_the_sum_of_its_steps(seed: u64) {
        let case = Case::new(seed);
        let first = steps(&case.problem, "adapgm:l0=1", 1);
        let trace = steps(&case.problem, "adapgm:l0=1", STEPS).trace;
        // The merit function of the proof, after the first step; μ/μ′ is 1 there.
        let to_optimum = vector::distance_squared(&first.x, &certified(&case.problem).x);
        let merit = 0.5 * (to_optimum + vector::norm_squared(&first.x))
            + 2.0 * mu(&trace[1]) * (trace[0].objective - case.optimum);
        for k in 1..=STEPS {
            let best = trace[..=k].iter().map(|record| record.objective).fold(f64::INFINITY, f64::min);
            prop_assert!(best - case.optimum <= merit / trace[1..=k].iter().map(mu).sum::<f64>());
        }
    }

    #[test]
    fn the_best_iterate_of_adprox_obeys_its_theorem_2(seed: u64) {
        let case = Case::new(seed);
        let trace = steps(&case.problem, "adprox", STEPS).trace;
        let gradient = Referee::default().exact_gradient(&case.problem, &case.problem.start());
        let radius = case.distance
            + 2.0 * mu(&trace[1]).powi(2) * vector::norm_squared(&gradient)
            + mu(&trace[1]) * (trace[0].objective - case.optimum);
        for k in 1..STEPS {
            let best = trace[1..=k].iter().map(|record| record.objective).fold(f64::INFINITY, f64::min);
            let bound = 0.5 * radius / trace[2..=k + 1].iter().map(mu).sum::<f64>();
            prop_assert!(best - case.optimum <= bound + 1e-11 * case.optimum);
        }
    }

    #[test]
    fn ac_fgm_obeys_its_corollary_2(seed: u64) {
        let (case, beta) = (Case::new(seed), 1.0 - 6_f64.sqrt() / 3.0);
        for alpha in [0.1, 0.9] {
            case.obeys(&format!("ac-fgm:alpha={alpha}"), |steps| {
                let largest = case.lipschitz.max(0.25 / ((1.0 - beta) * mu(&steps[0])));
                let factor = 3.0 + alpha * (count(steps) - 2.0);
                assert!(mu(steps.last().unwrap()) >= (factor - alpha) / (12.0 * largest) * (1.0 - 1e-12));
                12.0 * largest / (beta * factor * (factor + 1.0))
            });
        }
    }

    #[test]
    fn the_descent_version_never_rises(seed: u64) {
        let trace = steps(&random_problem(seed), "fista-descent", STEPS).trace;
        let [own @ .., last] = &trace[..] else { unreachable!() };
        prop_assert!(own.is_sorted_by(|before, after| after.objective <= before.objective));
        // The last is the referee's, which rounds differently.
        prop_assert!(last.objective <= own[STEPS - 1].objective * (1.0 + 1e-14));
    }
}
