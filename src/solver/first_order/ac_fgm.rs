//! The auto-conditioned fast gradient method (Li and Lan): acceleration with no line search.
//!
//! z = prox_η(y − η∇f(x)),  y⁺ = (1 − β)y + βz,  x⁺ = (z + τx)/(1 + τ). From the last step,
//! L = ‖Δ∇f‖²/2[f(x) − f(x⁺) − ⟨∇f(x⁺), x − x⁺⟩],  η⁺ = min(4η/3, η(τ′ + 1)/τ, τ/4L)  and
//! τ⁺ = τ + α/2 + 2(1 − α)η⁺L/τ.
//!
//! The first step is a plain one, which leaves y at the start and searches for an η ≤ 2/5L, where
//! L = ‖Δ∇f‖/‖Δx‖. The second has η⁺ = min((1 − β)η, 1/4L) and τ = 1.

use std::mem::swap;

use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, L0, MU0, Parameter, Parameters};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::ProxStep;
use crate::solver::parts::secant::Secant;
use crate::solver::{Kept, Oracle, Solver, Step};

const FIRST_RANGE: [f64; 2] = [0.2, 0.4];

const ALPHA: Parameter = Parameter::new(
    "alpha",
    Domain::Fraction,
    "τ grows by half of this at least; less adapts more (0.1)",
);

pub const AC_FGM: Entry = Entry {
    name: "ac-fgm",
    label: "AC-FGM",
    summary: "an accelerated method that reads μ from the last step, with no line search",
    needs: &[Need::Gradient, Need::Convex, Need::WholeDomain],
    parameters: &[MU0, L0, ALPHA],
    start,
};

struct AcFgm {
    secant: Secant,
    y: Vec<f64>,
    z: Point,
    /// η.
    length: StepLength,
    /// τ′ and τ.
    taus: [f64; 2],
    alpha: f64,
    beta: f64,
    steps: usize,
    is_searching: bool,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let eta = parameters.first_mu(oracle)?;
    Ok(Box::new(AcFgm {
        secant: Secant::new(oracle),
        y: oracle.start(),
        z: Point::zero(oracle),
        length: StepLength::new(eta.unwrap_or(1.0), 0.5),
        taus: [0.0, 1.0],
        alpha: parameters.number(&ALPHA).unwrap_or(0.1),
        beta: 1.0 - 6_f64.sqrt() / 3.0,
        steps: 0,
        is_searching: eta.is_none(),
    }))
}

impl AcFgm {
    /// The L of the last step; 0 where round-off hides it.
    fn curvature(&self, oracle: &Oracle) -> f64 {
        let (secant, ProxStep { base, trial, .. }) = (&self.secant, &self.secant.prox);
        let curvature = if self.steps == 1 {
            secant.sure_change() / secant.move_squared().sqrt()
        } else {
            oracle.count(|calls| calls.f += 1);
            let bend = (oracle.problem.loss()).bregman(&base.image, &trial.image, &secant.dual);
            secant.sure_change().powi(2) / (2.0 * bend)
        };
        if curvature.is_finite() {
            curvature.max(0.0).abs()
        } else {
            0.0
        }
    }

    fn adapt(&mut self, curvature: f64) {
        let (eta, [before, tau]) = (self.length.mu, self.taus);
        let growth = match self.steps {
            1 => 1.0 - self.beta,
            _ => ((before + 1.0) / tau).min(4.0 / 3.0),
        };
        self.length.set((growth * eta).min(tau / (4.0 * curvature)));
        if self.steps > 1 {
            let gain = 2.0 * (1.0 - self.alpha) * self.length.mu * curvature / tau;
            self.taus = [tau, tau + self.alpha / 2.0 + gain];
        }
    }

    fn accelerated_step(&mut self, oracle: &Oracle) {
        self.secant.arrive(oracle);
        self.adapt(self.curvature(oracle));
        self.secant.advance(oracle);
        let (prox, beta) = (&mut self.secant.prox, self.beta);
        prox.retake_from(oracle, Some(&self.y), self.length.mu);
        swap(&mut self.z, &mut prox.trial);
        vector::update(&mut self.y, &self.z.x, |y, z| y + beta * (z - y));
        (prox.trial).set_between(&prox.base, &self.z, (1.0 + self.taus[1]).recip());
    }
}

impl Solver for AcFgm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if self.steps > 0 {
            self.accelerated_step(oracle);
        } else {
            self.secant.advance(oracle);
            match self.is_searching {
                true => self.secant.search(oracle, &mut self.length, FIRST_RANGE)?,
                false => self.secant.prox.retake(oracle, self.length.mu),
            }
        }
        self.steps += 1;
        Ok(self.length.accept())
    }

    fn x(&self) -> &[f64] {
        &self.secant.prox.trial.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::image(&self.secant.prox.trial)
    }
}
