//! The alternating direction method (ADM in Scheinberg's slides) on f(x) + g(y) with x = y.
//!
//! x = prox_μf(y − μγ),  y⁺ = prox_μg(x + μγ),  γ⁺ = γ + (x − y⁺)/μ. The iterate is y.

use crate::Result;
use crate::linalg::vector;
use crate::problem::Problem;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MU0, Parameters};
use crate::solver::parts::point::Point;
use crate::solver::parts::smooth_prox::SmoothProx;
use crate::solver::{Oracle, Solver, Step};

pub const ADMM: Entry = Entry {
    name: "admm",
    label: "ADMM",
    summary: "alternating direction method with a fixed μ",
    needs: &[Need::ProxOfF],
    parameters: &[MU0, L0],
    start,
};

struct Admm {
    x: Point,
    y: Vec<f64>,
    gamma: Vec<f64>,
    mu: f64,
    smooth_prox: SmoothProx,
    last_x: Point,
    shifted: Vec<f64>,
    gradient: Vec<f64>,
}

/// Boyd and others take μ = 1, for columns of length 1. This is the same in other units.
fn usual_mu(problem: &Problem) -> f64 {
    let mean_square = vector::norm_squared(problem.column_norms()) / problem.cols() as f64;
    Some(mean_square.recip())
        .filter(|mu| mu.is_normal())
        .unwrap_or(1.0)
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let zeros = vec![0.0; oracle.cols()];
    Ok(Box::new(Admm {
        x: Point::zero(oracle),
        y: oracle.start(),
        gamma: zeros.clone(),
        mu: (parameters.first_mu(oracle)?)
            .unwrap_or_else(|| oracle.untimed(|| usual_mu(oracle.problem))),
        smooth_prox: SmoothProx::new(oracle)?,
        last_x: Point::zero(oracle),
        shifted: zeros.clone(),
        gradient: zeros,
    }))
}

impl Solver for Admm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let mu = self.mu;
        std::mem::swap(&mut self.x, &mut self.last_x);
        vector::map_pairs(&mut self.shifted, &self.y, &self.gamma, |y, gamma| {
            y - mu * gamma
        });
        let (x, gradient) = (&mut self.x, &mut self.gradient);
        self.smooth_prox
            .solve(oracle, (&self.shifted, mu), &self.last_x, x, gradient)?;
        vector::map_pairs(&mut self.shifted, &x.x, &self.gamma, |x, gamma| {
            x + mu * gamma
        });
        self.y.copy_from_slice(&self.shifted);
        oracle.prox(&mut self.y, mu);
        vector::map_pairs(&mut self.gamma, &self.shifted, &self.y, |v, y| (v - y) / mu);
        Ok(Step::new(mu, 0))
    }

    fn x(&self) -> &[f64] {
        &self.y
    }
}
