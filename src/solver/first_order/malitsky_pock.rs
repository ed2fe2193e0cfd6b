//! Malitsky and Pock's primal-dual method with a line search, here with the dual step first.
//!
//! With σ = rτ, y⁺ = prox_σf*(y + σAx). From τ⁺ = τ√(1 + θ), τ⁺ is halved until
//! x⁺ = prox_τ⁺g(x − τ⁺Aᵀ(y⁺ + θ⁺(y⁺ − y))) has rτ⁺²‖A(x⁺ − x)‖² ≤ 0.95‖x⁺ − x‖², where θ⁺ = τ⁺/τ.

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::parameters::{BETA, Domain, MU0, Parameter, Parameters};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::primal_dual::{NEEDS, PrimalDual, RATIO, stretch};
use crate::solver::{Kept, Oracle, Solver, Step};

const DELTA_SQUARED: f64 = 0.95;

const GROWTH: Parameter = Parameter::new(
    "growth",
    Domain::AboveOne,
    "each search starts from the last step times this (√(1 + θ))",
);

pub const MALITSKY_POCK: Entry = Entry {
    name: "malitsky-pock",
    label: "Malitsky–Pock",
    summary: "the primal-dual method with a line search, which needs no ‖A‖",
    needs: NEEDS,
    parameters: &[MU0, BETA, GROWTH, RATIO],
    start,
};

struct MalitskyPock {
    pair: PrimalDual,
    /// τ.
    length: StepLength,
    theta: f64,
    growth: Option<f64>,
    ratio: f64,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    Ok(Box::new(MalitskyPock {
        pair: PrimalDual::new(oracle),
        length: StepLength::chosen(oracle, parameters)?,
        theta: 1.0,
        growth: parameters.number(&GROWTH),
        ratio: parameters.number(&RATIO).unwrap_or(1.0),
    }))
}

impl Solver for MalitskyPock {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (pair, length) = (&mut self.pair, &mut self.length);
        let last = length.mu;
        pair.advance_y();
        pair.step_y(oracle, self.ratio * last, 0.0)?;
        pair.advance_x();
        length.set(last * self.growth.unwrap_or((1.0 + self.theta).sqrt()));
        loop {
            self.theta = length.mu / last;
            pair.step_x(oracle, length.mu, self.theta);
            if self.ratio * (length.mu * stretch(&pair.x, &pair.last_x)).powi(2) <= DELTA_SQUARED {
                return Ok(length.accept());
            }
            length.back_off()?;
        }
    }

    fn x(&self) -> &[f64] {
        &self.pair.x.x
    }

    fn kept(&self) -> Kept<'_> {
        self.pair.kept()
    }
}
