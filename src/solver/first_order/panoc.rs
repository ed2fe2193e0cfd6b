//! PANOC (Stella, Themelis, Sopasakis and Patrinos): L-BFGS on the residual y − p, p = prox(y − μ∇f(y)).
//!
//! y⁺ = (1 − τ)p + τ(y + d), for the quasi-Newton direction d. From 1, τ is halved until the
//! forward-backward envelope Q(p, y) has fallen by σ‖y − p‖². μ = 0.95/L is halved whenever the descent
//! lemma with that L fails, and the trial is then judged again, as in De Marchi and Themelis. The iterate
//! is p. The constants are those of the authors' library, alpaqa.

use std::mem::swap;

use crate::Result;
use crate::linalg::vector;
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MEMORY, MU0, Parameters, SHRINK, safe_step};
use crate::solver::parts::lbfgs::Lbfgs;
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::point::Point;
use crate::solver::parts::prox_step::{ProxStep, ROUND_OFF};
use crate::solver::parts::secant::{Secant, first_or_local_step};
use crate::solver::{Kept, Oracle, Solver, Step};

/// μL.
const SAFETY: f64 = 0.95;
/// σ is this share of (1 − μL)/2μ, which the plain step is sure of.
const STRICTNESS: f64 = 0.95;
/// Below this τ the plain step is taken.
const LEAST_TAU: f64 = 1.0 / 256.0;
/// The finite difference is over this share of a step of 1/L.
const NUDGE: f64 = 1e-6;

pub const PANOC: Entry = Entry {
    name: "panoc",
    label: "PANOC",
    summary: "L-BFGS on the proximal gradient residual, guarded by the forward-backward envelope",
    needs: &[Need::Gradient],
    parameters: &[MU0, L0, SHRINK, MEMORY],
    start,
};

struct Panoc {
    now: ProxStep,
    next: ProxStep,
    /// y + d.
    newton: Point,
    lbfgs: Lbfgs,
    length: StepLength,
    /// Room for a pair of L-BFGS.
    pair: [Vec<f64>; 2],
    /// The round-off of the envelope is a share of this.
    loss: f64,
}

/// From the L that a finite difference along the gradient shows, if it shows one: three products.
fn estimated_step(oracle: &Oracle) -> Option<f64> {
    let mut secant = Secant::new(oracle);
    secant.advance(oracle);
    let (prox, length) = (&mut secant.prox, NUDGE * safe_step(oracle).unwrap_or(1.0));
    vector::map_pairs(
        &mut prox.trial.x,
        &prox.base.x,
        &prox.gradient,
        |x, slope| x - length * slope,
    );
    oracle.apply(&prox.trial.x, &mut prox.trial.image);
    secant.arrive(oracle);
    Some(SAFETY * secant.move_squared().sqrt() / secant.sure_change()).filter(|mu| mu.is_normal())
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let mut now = ProxStep::new(oracle);
    now.trial = Point::start(oracle);
    let mu = match parameters
        .first_mu(oracle)?
        .or_else(|| estimated_step(oracle))
    {
        Some(mu) => mu,
        None => first_or_local_step(oracle, parameters, 1.0)?,
    };
    Ok(Box::new(Panoc {
        loss: oracle.loss(&now.trial.image),
        now,
        next: ProxStep::new(oracle),
        newton: Point::zero(oracle),
        lbfgs: Lbfgs::new(parameters.count(&MEMORY).unwrap_or(5)),
        length: StepLength::new(mu, 0.5).shrinking(parameters, None),
        pair: [(); 2].map(|()| vec![0.0; oracle.cols()]),
    }))
}

impl Panoc {
    /// Finds y + d, if L-BFGS knows anything: one product.
    fn find_direction(&mut self, oracle: &Oracle) -> bool {
        let (Point { x, image }, y) = (&mut self.newton, &self.now.base.x);
        vector::map_pairs(x, &self.now.trial.x, y, |p, y| p - y);
        let is_known = self.lbfgs.apply(x);
        if is_known {
            vector::add_scaled(x, 1.0, y);
            oracle.apply(x, image);
        }
        is_known
    }

    /// Steps from the y⁺ of this τ. Gives f(y⁺) − f(y), unless the envelope there is above `ceiling`.
    fn try_tau(&mut self, oracle: &Oracle, tau: f64, ceiling: f64) -> Result<Option<f64>> {
        let (next, length) = (&mut self.next, &mut self.length);
        match tau {
            0.0 => next.base.copy_from(&self.now.trial),
            _ => next.base.set_between(&self.now.trial, &self.newton, tau),
        }
        let rise = match self.now.origin() {
            (_, 0.0) => 0.0,
            _ => self.now.rise_to(oracle, &next.base),
        };
        if tau > 0.0 && !rise.is_finite() {
            return Ok(None);
        }
        next.linearize(oracle);
        loop {
            next.aim(oracle, None, length.mu);
            let has_fallen = rise + next.envelope(oracle) <= ceiling;
            if tau > 0.0 && !has_fallen {
                return Ok(None);
            }
            oracle.apply(&next.trial.x, &mut next.trial.image);
            if next.passes_alone(oracle, length.mu / SAFETY, 0.0) {
                return Ok(Some(rise));
            }
            length.back_off_by(next.margin)?;
        }
    }

    /// The most that the envelope at y⁺ may be, less f(y).
    fn ceiling(&self, oracle: &Oracle) -> f64 {
        let envelope = self.now.envelope(oracle);
        let sigma = STRICTNESS * (1.0 - SAFETY) / (2.0 * self.length.mu);
        let residual = vector::distance_squared(&self.now.base.x, &self.now.trial.x);
        envelope - sigma * residual + ROUND_OFF * (self.loss.abs() + envelope.abs())
    }

    /// Another μ has another residual, of which the old pairs say nothing.
    fn learn(&mut self) {
        let (old, new, [s, y]) = (&self.now, &self.next, &mut self.pair);
        if old.origin().1 != new.origin().1 {
            return self.lbfgs.clear();
        }
        vector::map_pairs(s, &new.base.x, &old.base.x, |new, old| new - old);
        vector::rewrite(y, [s, &new.trial.x, &old.trial.x], |_, [s, new, old]| {
            s - (new - old)
        });
        self.lbfgs.learn(s, y);
    }
}

impl Solver for Panoc {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (mut tau, ceiling) = match self.find_direction(oracle) {
            true => (1.0, self.ceiling(oracle)),
            false => (0.0, f64::INFINITY),
        };
        self.loss += loop {
            if let Some(rise) = self.try_tau(oracle, tau, ceiling)? {
                break rise;
            }
            self.length.backtracks += 1;
            tau = if tau > LEAST_TAU { tau / 2.0 } else { 0.0 };
        };
        self.learn();
        swap(&mut self.now, &mut self.next);
        Ok(self.length.accept())
    }

    fn x(&self) -> &[f64] {
        &self.now.trial.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::stepped(&self.now.trial, &self.now)
    }
}
