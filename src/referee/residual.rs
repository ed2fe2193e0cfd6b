//! How far x is from stationary: ∇f(x) + γ, for the subgradient γ of one proximal gradient step.
//!
//! The step is the referee's own, and short enough to be safe. A longer one would cross the whole
//! domain of g, and so make any x look stationary.

use super::Referee;
use crate::linalg::vector;
use crate::operator::{self, normal_equations::ROUND_OFF};
use crate::problem::Problem;
use crate::problem::penalty::Blocks;

/// Where L is not known, the first trial step has this share of the length of x.
const FIRST_TRIAL: f64 = 1e-2;
const MOST_TRIALS: usize = 60;

pub struct Residual {
    /// ‖∇f(x) + γ‖; 0 if it is all round-off.
    pub norm: f64,
    /// The longer of ∇f(x) and γ.
    pub scale: f64,
    /// Its largest entry over the length of that column of A. Neither this nor the length of
    /// ∇f(Ax), which comes second, depends on the units of the columns.
    pub by_columns: [f64; 2],
    /// The most that the step moves an entry of x; +∞ if none is taken.
    pub largest_move: f64,
}

/// What a solver knows beside x. Nothing is taken on trust: a bad hint only gives a poor verdict.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// A dual point. While it is empty, no bound is worth seeking.
    pub dual: Option<&'a [f64]>,
    /// The argument and the length of the prox of g that gave x, and of that of f* that gave its partner.
    pub steps: Option<[(&'a [f64], f64); 2]>,
}

/// A proximal step, and the subgradient that it gives.
pub(super) struct Trial {
    pub point: Vec<f64>,
    pub gamma: Vec<f64>,
}

impl Trial {
    pub fn new(problem: &Problem, from: &[f64], gradient: &[f64], mu: f64) -> Self {
        let mut argument = from.to_vec();
        vector::add_scaled(&mut argument, -mu, gradient);
        Self::of_prox(argument, mu, |point| problem.penalty().prox(point, mu))
    }

    pub fn of_prox(mut gamma: Vec<f64>, mu: f64, prox: impl FnOnce(&mut [f64])) -> Self {
        let mut point = gamma.clone();
        prox(&mut point);
        vector::update(&mut gamma, &point, |before, after| (before - after) / mu);
        Self { point, gamma }
    }

    pub fn largest_move(&self, x: &[f64]) -> f64 {
        (x.iter().zip(&self.point)).fold(0.0, |most, (x, p)| most.max((x - p).abs()))
    }
}

/// An entry over the length of its column, which must not have overflowed.
fn by_norm(entry: f64, norm: f64) -> f64 {
    match entry {
        0.0 => 0.0,
        _ if norm.is_finite() => entry / norm.max(f64::MIN_POSITIVE),
        _ => f64::NAN,
    }
}

/// The largest of the `entries`, each over the length of its column of A.
pub(super) fn largest_by_columns(problem: &Problem, mut entries: Vec<f64>) -> f64 {
    vector::update(&mut entries, problem.column_norms(), by_norm);
    vector::norm_inf(&entries)
}

impl Referee {
    pub fn exact_gradient(&mut self, problem: &Problem, x: &[f64]) -> Vec<f64> {
        let dual = self.slopes(problem, x).to_vec();
        self.gradient.update(problem, None, &dual);
        self.gradient.values().to_vec()
    }

    /// A step of length 1/L, or else one along which f bends no more than its length allows.
    fn safe_step(&mut self, problem: &Problem, x: &[f64], gradient: &[f64]) -> Trial {
        if let Some(lipschitz) = problem
            .lipschitz()
            .ok()
            .filter(|lipschitz| lipschitz.is_normal())
        {
            return Trial::new(problem, x, gradient, lipschitz.recip());
        }
        let point = self.at(problem, x);
        let (dual, image) = (point.slopes(problem).dual.clone(), &point.image);
        let first = FIRST_TRIAL * vector::norm(x) / vector::norm(gradient);
        let mut mu = if first.is_normal() {
            first
        } else {
            f64::EPSILON.sqrt()
        };
        for _ in 0..MOST_TRIALS {
            let trial = Trial::new(problem, x, gradient, mu);
            let after = operator::image_of(problem.operator(), &trial.point);
            let bend = problem.loss().bregman(&after, image, &dual).abs();
            let allowed = 0.5 * vector::distance_squared(&trial.point, x) / bend;
            if mu <= allowed || trial.point == x {
                return trial;
            }
            mu = if allowed > 0.0 {
                allowed.min(0.5 * mu)
            } else {
                0.1 * mu
            };
        }
        Trial::new(problem, x, gradient, mu)
    }

    pub fn residual(&mut self, problem: &Problem, x: &[f64], hints: Hints) -> Residual {
        if let Some(loss) = (problem.loss().cornered()).and(problem.loss().proximal()) {
            let tangent = problem.tangent(x);
            return self.saddle_residual(tangent.as_ref().unwrap_or(problem), loss, x, hints);
        }
        if let Some(blocks) = problem.concave_blocks() {
            return self.stationarity(problem, blocks, x);
        }
        let (gradient, penalty) = (self.exact_gradient(problem, x), problem.penalty());
        let trial = self.safe_step(problem, x, &gradient);
        let (largest_move, Trial { point, mut gamma }) = (trial.largest_move(x), trial);
        // Known subgradients take away the round-off of so short a step.
        let mut exact = gamma.clone();
        vector::rewrite(
            &mut exact,
            [x, &point, &gradient],
            |gamma, [x, p, slope]| if x == p { -slope } else { gamma },
        );
        if penalty.nearest_subgradient(&point, &mut exact) {
            gamma = exact;
        }
        // A ridge's part is known at x itself.
        let ridge = penalty.strong_convexity();
        vector::rewrite(&mut gamma, [x, &point], |gamma, [x, p]| {
            gamma + ridge * (x - p)
        });
        let [force, blur] = self.force_and_blur(problem, x);
        let scale = safe_norm(&gradient).max(safe_norm(&gamma));
        let mut entries = gamma;
        vector::add_scaled(&mut entries, 1.0, &gradient);
        let norm = safe_norm(&entries);
        let largest = largest_by_columns(problem, entries);
        Residual {
            norm: if largest <= blur && blur.is_finite() {
                0.0
            } else {
                norm
            },
            scale,
            by_columns: [largest, force],
            largest_move,
        }
    }

    /// ‖∇f(Ax)‖, and the round-off of an entry of the gradient over the length of its column.
    fn force_and_blur(&mut self, problem: &Problem, x: &[f64]) -> [f64; 2] {
        let here = self.at(problem, x);
        let force = vector::norm(&here.slopes(problem).dual);
        let bend = here.sum_by_curvature(problem, |h, z| (h * z).powi(2));
        [force, ROUND_OFF * (force + bend.sqrt())]
    }

    /// The distance from the subdifferential. A prox that is not convex may jump from a stationary x.
    fn stationarity(&mut self, problem: &Problem, blocks: &Blocks, x: &[f64]) -> Residual {
        let dual = self.slopes(problem, x).to_vec();
        let gradient = self.adjoint(problem, x, &dual).0;
        let mut entries = gradient.to_vec();
        blocks.balance(x, &mut entries);
        let scale = safe_norm(&gradient).max(safe_norm(&entries));
        vector::add_scaled(&mut entries, -1.0, &gradient);
        let cosine = |k: usize| by_norm(entries[k], problem.column_norm(k));
        let largest = vector::norm_inf(&Vec::from_iter(
            vector::support(&entries).into_iter().map(cosine),
        ));
        let [force, blur] = self.force_and_blur(problem, x);
        let is_round_off =
            largest <= blur && problem.objective_at(x, self.image(problem, x)).is_finite();
        let share = f64::from(!is_round_off);
        Residual {
            norm: share * safe_norm(&entries),
            scale,
            by_columns: [share * largest, force],
            largest_move: f64::INFINITY,
        }
    }

    /// ‖x − y‖/μ and the longer of ∇f(y) and γ, if a proximal gradient step of length μ from y does give x.
    pub fn step_residual(
        &mut self,
        problem: &Problem,
        x: &[f64],
        (y, mu): (&[f64], f64),
    ) -> Option<[f64; 2]> {
        if y.len() != x.len() || mu <= 0.0 {
            return None;
        }
        let gradient = self.exact_gradient(problem, y);
        let trial = Trial::new(problem, y, &gradient, mu);
        let length = vector::distance_squared(x, y).sqrt();
        let miss = vector::distance_squared(&trial.point, x).sqrt();
        (miss <= 1e-6 * length + 1e-12 * vector::norm(x)).then(|| {
            [
                length / mu,
                safe_norm(&gradient).max(safe_norm(&trial.gamma)),
            ]
        })
    }
}

/// A length that neither overflows nor vanishes before it must.
fn safe_norm(v: &[f64]) -> f64 {
    match vector::norm_inf(v) {
        0.0 => 0.0,
        size => size * vector::sum_over([v], |[entry]| (entry / size).powi(2)).sqrt(),
    }
}
