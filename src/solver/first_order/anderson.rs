//! Guarded Anderson acceleration of proximal gradient steps (Mai and Johansson).
//!
//! It extrapolates before the prox, so every iterate is feasible. With x = prox(y) and v = x − μ∇f(x),
//! y⁺ = Σ αᵢvᵢ, for the weights of sum 1 that make Σ αᵢ(vᵢ − yᵢ) shortest over this step and the last
//! few. If F at prox(y⁺) is above the value Q(p, x) that the plain step is sure of, y⁺ = v.

use std::collections::VecDeque;
use std::mem::swap;

use crate::Result;
use crate::linalg::cholesky::least_combination;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MEMORY, MU0, Parameters};
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::{Kept, Oracle, Solver, Step};

/// The authors' ridge on the weights, as a share of the norm of the residuals' Gram matrix.
const RIDGE: f64 = 1e-10;

pub const ANDERSON: Entry = Entry {
    name: "anderson",
    label: "Anderson",
    summary: "proximal gradient with μ = 1/L and guarded Anderson extrapolation",
    needs: &[Need::Gradient, Need::Lipschitz],
    parameters: &[MU0, L0, MEMORY],
    start,
};

/// One step of the history.
#[derive(Default)]
struct Remembered {
    v: Vec<f64>,
    residual: Vec<f64>,
    /// Those of its residual with its own, and then with ever older ones.
    products: Vec<f64>,
}

struct Anderson {
    /// Its trial point is x.
    prox: ProxStep,
    y: Vec<f64>,
    candidate: Point,
    /// The newest first.
    history: VecDeque<Remembered>,
    memory: usize,
    mu: f64,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let mut prox = ProxStep::new(oracle);
    prox.trial = Point::start(oracle);
    Ok(Box::new(Anderson {
        prox,
        y: oracle.start(),
        candidate: Point::zero(oracle),
        history: VecDeque::new(),
        memory: parameters.count(&MEMORY).unwrap_or(5),
        mu: parameters.fixed_mu(oracle)?,
    }))
}

impl Anderson {
    fn remember(&mut self) {
        let is_full = self.history.len() > self.memory;
        let oldest = self.history.pop_back_if(|_| is_full);
        let mut new = oldest.unwrap_or_default();
        new.v.clone_from(&self.prox.base.x);
        vector::add_scaled(&mut new.v, -self.mu, &self.prox.gradient);
        new.residual.clone_from(&new.v);
        vector::add_scaled(&mut new.residual, -1.0, &self.y);
        let all = [&new].into_iter().chain(&self.history);
        new.products = all
            .map(|other| vector::dot(&new.residual, &other.residual))
            .collect();
        self.history.push_front(new);
    }

    /// Sets y and the candidate, and says whether that passes the guard: one product.
    fn extrapolate(&mut self, oracle: &Oracle) -> Option<bool> {
        let (history, count) = (&self.history, self.history.len());
        let product = |older: usize, newer: usize| history[newer].products[older - newer];
        let trace: f64 = (0..count).map(|k| product(k, k)).sum();
        let weights = least_combination(count, product, |_| RIDGE * trace).filter(|_| count > 1)?;
        self.y.copy_from_slice(&history[0].v);
        for (weight, step) in weights.iter().zip(history).skip(1) {
            vector::rewrite(&mut self.y, [&step.v, &history[0].v], |y, [v, newest]| {
                y + weight * (v - newest)
            });
        }
        let Point { x, image } = &mut self.candidate;
        x.copy_from_slice(&self.y);
        oracle.prox(x, self.mu);
        oracle.apply(x, image);
        let rise = oracle.penalty(x) + self.prox.rise_to(oracle, &self.candidate);
        Some(rise <= self.prox.envelope(oracle))
    }
}

impl Solver for Anderson {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        swap(&mut self.prox.base, &mut self.prox.trial);
        self.prox.linearize(oracle);
        self.prox.aim(oracle, None, self.mu);
        self.remember();
        let passes = self.extrapolate(oracle);
        let trial = &mut self.prox.trial;
        if passes == Some(true) {
            swap(trial, &mut self.candidate);
        } else {
            self.y.copy_from_slice(&self.history[0].v);
            oracle.apply(&trial.x, &mut trial.image);
        }
        Ok(Step::new(self.mu, u32::from(passes == Some(false))))
    }

    fn x(&self) -> &[f64] {
        &self.prox.trial.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::image(&self.prox.trial)
    }
}
