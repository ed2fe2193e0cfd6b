//! Florea and Vorobyov's accelerated composite gradient method, and robust line-search FISTA, which
//! is ACGM without strong convexity. Each step starts its search from L·γ_d, where L = 1/μ.
//!
//! With σ = σ_f + σ_g the strong convexity and T the guarantee so far, the weight a solves
//! (L + σ_g)a² = (T + a)γ with γ = 1 + σa. Then y = (Tγx + az)/(Tγ + a), x⁺ = prox(y − ∇f(y)/L),
//! z⁺ = (z + a(L + σ_g)x⁺ − a(L − σ_f)y)/γ and T⁺ = (T + a)/γ. Dividing by γ at every step keeps
//! the weights, which grow geometrically in the paper, in range.

use std::mem::swap;

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, L0, MU0, Parameter, Parameters, SHRINK};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::parts::secant::first_or_local_step;
use crate::solver::{Kept, Oracle, Solver, Step};

pub const GAMMA_U: Parameter = Parameter::new(
    "gamma_u",
    Domain::AboveOne,
    "L grows by this in a backtrack (2)",
);
pub const GAMMA_D: Parameter = Parameter::new(
    "gamma_d",
    Domain::Fraction,
    "L shrinks by this before each step (0.9)",
);
const SIGMA_F: Parameter = Parameter::new(
    "sigma_f",
    Domain::NotNegative,
    "the strong convexity of f(A·) (0)",
);
const SIGMA_G: Parameter = Parameter::new(
    "sigma_g",
    Domain::NotNegative,
    "the strong convexity of g (the penalty's own)",
);

pub const ROBUST_FISTA: Entry = Entry {
    name: "robust-fista",
    label: "Robust FISTA",
    summary: "FISTA whose Lipschitz estimate falls a little at every step",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, SHRINK, GAMMA_U, GAMMA_D],
    start: |oracle, given| start(oracle, given, 0.0),
};

pub const ACGM: Entry = Entry {
    name: "acgm",
    label: "ACGM",
    summary: "robust FISTA that uses strong convexity",
    needs: &[Need::Gradient, Need::Convex],
    parameters: &[MU0, L0, SHRINK, GAMMA_U, GAMMA_D, SIGMA_F, SIGMA_G],
    start: |oracle, given| start(oracle, given, oracle.problem.penalty().strong_convexity()),
};

/// The step length by γ_u, and γ_d.
pub fn chosen_search(oracle: &Oracle, parameters: &Parameters) -> Result<(StepLength, f64)> {
    let beta = parameters.number(&GAMMA_U).map(f64::recip);
    Ok((
        StepLength::new(first_or_local_step(oracle, parameters, 1.0)?, 0.5)
            .shrinking(parameters, beta),
        parameters.number(&GAMMA_D).unwrap_or(0.9),
    ))
}

struct Acgm {
    x: Point,
    z: Point,
    guarantee: f64,
    prox: ProxStep,
    length: StepLength,
    decrease: f64,
    sigma_f: f64,
    sigma_g: f64,
}

fn start(oracle: &Oracle, parameters: &Parameters, sigma_g: f64) -> Result<Box<dyn Solver>> {
    let (length, decrease) = chosen_search(oracle, parameters)?;
    let x = Point::start(oracle);
    Ok(Box::new(Acgm {
        z: x.clone(),
        x,
        guarantee: 0.0,
        prox: ProxStep::new(oracle),
        length,
        decrease,
        sigma_f: parameters.number(&SIGMA_F).unwrap_or(0.0),
        sigma_g: parameters.number(&SIGMA_G).unwrap_or(sigma_g),
    }))
}

impl Acgm {
    /// Steps from the y that belongs to the present L, and gives a and γ.
    fn try_step(&mut self, oracle: &Oracle) -> (f64, f64) {
        let (sigma, total) = (self.sigma_f + self.sigma_g, self.guarantee);
        let curvature = self.length.mu.recip() - self.sigma_f;
        let linear = 1.0 + total * sigma;
        let a = (linear + (linear * linear + 4.0 * curvature * total).sqrt()) / (2.0 * curvature);
        let gamma = 1.0 + sigma * a;
        if total == 0.0 && self.length.backtracks > 0 {
            self.prox.retake(oracle, self.length.mu);
        } else {
            self.prox
                .base
                .set_between(&self.x, &self.z, a / (total * gamma + a));
            self.prox.take(oracle, self.length.mu);
        }
        (a, gamma)
    }
}

impl Solver for Acgm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        // The weight exists only while L stays above σ_f.
        self.length
            .set((self.length.mu / self.decrease).min(0.99 / self.sigma_f.abs()));
        let (mut a, mut gamma) = self.try_step(oracle);
        while !self.prox.stands(oracle, &mut self.length, 0.0)? {
            (a, gamma) = self.try_step(oracle);
        }
        // z⁺ is x + reach·(x⁺ − x), since the weight of z in y cancels its own.
        let reach = a * (self.length.mu.recip() + self.sigma_g) / gamma;
        self.z.set_between(&self.x, &self.prox.trial, reach);
        swap(&mut self.x, &mut self.prox.trial);
        self.guarantee = (self.guarantee + a) / gamma;
        let t = (self.guarantee / self.length.mu).sqrt();
        Ok(self.length.accept().with_t(t))
    }

    fn x(&self) -> &[f64] {
        &self.x.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.x, &self.prox)
    }
}
