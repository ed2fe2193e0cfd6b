//! Nesterov's accelerated multistep gradient scheme ("Gradient methods for minimizing composite
//! objective function", 2007).
//!
//! With T the weight so far, a² = 2μ(T + a), y = (Tx + av)/(T + a) and x⁺ = prox(y − μ∇f(y)). The
//! step stands if ⟨Δ∇f, Δx⟩ ≥ μ‖Δ∇f‖² between y and x⁺. Then v = prox_T(x₀ − Σ aᵢ∇f(xᵢ)).

use std::mem::swap;

use super::acgm::{GAMMA_D, GAMMA_U, chosen_search};
use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MU0, Parameters};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::{ProxStep, ROUND_OFF};
use crate::solver::{Kept, Oracle, Solver, Step};

pub const AMGS: Entry = Entry {
    name: "amgs",
    label: "AMGS",
    summary: "Nesterov's accelerated method with two gradients and two prox steps a step",
    needs: &[Need::Gradient, Need::Convex],
    parameters: &[MU0, L0, GAMMA_U, GAMMA_D],
    start,
};

struct Amgs {
    x: Point,
    v: Point,
    /// x₀ − Σ aᵢ∇f(xᵢ).
    centre: Vec<f64>,
    total: f64,
    prox: ProxStep,
    length: StepLength,
    decrease: f64,
    trial_dual: Vec<f64>,
    trial_gradient: Vec<f64>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let (length, decrease) = chosen_search(oracle, parameters)?;
    let x = Point::start(oracle);
    Ok(Box::new(Amgs {
        v: x.clone(),
        centre: x.x.clone(),
        x,
        total: 0.0,
        prox: ProxStep::new(oracle),
        length,
        decrease,
        trial_dual: vec![0.0; oracle.rows()],
        trial_gradient: vec![0.0; oracle.cols()],
    }))
}

impl Amgs {
    /// Steps from the y that belongs to the present μ, and gives a if the step stands.
    fn try_step(&mut self, oracle: &Oracle) -> Option<f64> {
        let mu = self.length.mu;
        let a = mu + (mu * mu + 2.0 * mu * self.total).sqrt();
        self.prox
            .base
            .set_between(&self.x, &self.v, a / (self.total + a));
        self.prox.take(oracle, mu);
        let ProxStep {
            base,
            trial,
            gradient,
            ..
        } = &self.prox;
        oracle.loss_gradient(&trial.image, &mut self.trial_dual);
        oracle.adjoint(&self.trial_dual, &mut self.trial_gradient);
        let change = vector::distance_squared(&self.trial_gradient, gradient).sqrt();
        let slope = vector::dot_differences(&self.trial_gradient, gradient, &trial.x, &base.x);
        let hidden = ROUND_OFF * (vector::norm(&base.x) + mu * vector::norm(gradient));
        let stands = mu * change * change <= (1.0 + 1e-12) * slope + hidden * change;
        (stands && change.is_finite()).then_some(a)
    }
}

impl Solver for Amgs {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let a = loop {
            match self.try_step(oracle) {
                Some(a) => break a,
                None => self.length.back_off()?,
            }
        };
        swap(&mut self.x, &mut self.prox.trial);
        self.total += a;
        vector::add_scaled(&mut self.centre, -a, &self.trial_gradient);
        self.v.x.copy_from_slice(&self.centre);
        oracle.prox(&mut self.v.x, self.total);
        oracle.apply(&self.v.x, &mut self.v.image);
        let step = self
            .length
            .accept()
            .with_t((self.total / self.length.mu).sqrt());
        self.length.set(self.length.mu / self.decrease);
        Ok(step)
    }

    fn x(&self) -> &[f64] {
        &self.x.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.x, &self.prox)
    }
}
