//! adaPGM (Latafat, Themelis, Stella and Patrinos): proximal gradient steps with no line search.
//!
//! With ℓ = ⟨Δ∇f, Δx⟩/‖Δx‖² and L = ‖Δ∇f‖/‖Δx‖ along the last step,
//! μ⁺ = μ·min(√(1 + μ/μ′), 1/(2√[μ²L² − μℓ]₊)).

use std::mem::swap;

use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MU0, Parameters};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::{Kept, Oracle, Solver, Step};

pub const ADAPGM: Entry = Entry {
    name: "adapgm",
    label: "adaPGM",
    summary: "proximal gradient that reads μ from the last two gradients, with no line search",
    needs: &[Need::Convex, Need::WholeDomain],
    parameters: &[MU0, L0],
    start,
};

struct AdaPgm {
    current: Point,
    prox: ProxStep,
    length: StepLength,
    last_mu: f64,
    last_x: Vec<f64>,
    last_gradient: Vec<f64>,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let length = StepLength::chosen(oracle, parameters)?;
    Ok(Box::new(AdaPgm {
        current: Point::start(oracle),
        prox: ProxStep::new(oracle),
        last_mu: length.mu,
        length,
        last_x: oracle.start(),
        last_gradient: vec![0.0; oracle.cols()],
    }))
}

impl AdaPgm {
    fn adapt_step(&mut self) {
        let (x, gradient, mu) = (&self.current.x, &self.prox.gradient, self.length.mu);
        let moved = vector::distance_squared(x, &self.last_x);
        if moved > 0.0 {
            let slope = vector::dot_differences(gradient, &self.last_gradient, x, &self.last_x);
            let change = vector::distance_squared(gradient, &self.last_gradient);
            let excess = (mu * (mu * change - slope) / moved).max(0.0).abs();
            let factor = (1.0 + mu / self.last_mu).sqrt().min(0.5 / excess.sqrt());
            self.last_mu = mu;
            self.length.set(mu * factor);
        }
        self.last_x.copy_from_slice(x);
        self.last_gradient.copy_from_slice(gradient);
    }
}

impl Solver for AdaPgm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        self.prox.base.copy_from(&self.current);
        self.prox.linearize(oracle);
        self.adapt_step();
        self.prox.retake(oracle, self.length.mu);
        swap(&mut self.current, &mut self.prox.trial);
        Ok(self.length.accept())
    }

    fn x(&self) -> &[f64] {
        &self.current.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.current, &self.prox)
    }
}
