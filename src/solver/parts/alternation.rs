//! The two halves of a step of alternating linearization (Scheinberg, Goldfarb and Bai, section 4).
//!
//! The g-step linearises g at z with a subgradient γ, and minimises f exactly:
//! x = argmin f(x) + ⟨γ, x − z⟩ + ‖x − z‖²/2μ_g. The f-step is a proximal gradient step from x,
//! or from z when the g-step is skipped.

use super::point::Point;
use super::prox_step::{ProxStep, ROUND_OFF};
use super::smooth_prox::SmoothProx;
use crate::Result;
use crate::linalg::vector;
use crate::solver::Oracle;

pub struct Alternation {
    pub z: Point,
    pub f_step: ProxStep,
    /// The subgradient that the last f-step gave; 0 at first.
    pub last_gamma: Vec<f64>,
    gamma: Vec<f64>,
    shifted: Vec<f64>,
    smooth_prox: SmoothProx,
}

impl Alternation {
    pub fn new(oracle: &Oracle) -> Result<Self> {
        Ok(Self {
            z: Point::zero(oracle),
            f_step: ProxStep::new(oracle),
            last_gamma: vec![0.0; oracle.cols()],
            gamma: vec![0.0; oracle.cols()],
            shifted: vec![0.0; oracle.cols()],
            smooth_prox: SmoothProx::new(oracle)?,
        })
    }

    /// Takes for γ the subgradient at z that is nearest to the last f-step's. Where there is none,
    /// keeps that one and returns false.
    pub fn choose_gamma(&mut self, oracle: &Oracle) -> bool {
        self.gamma.copy_from_slice(&self.last_gamma);
        oracle
            .problem
            .penalty()
            .nearest_subgradient(&self.z.x, &mut self.gamma)
    }

    /// Finds x, and makes it the base of the f-step: two products.
    pub fn g_step(&mut self, oracle: &Oracle, mu_g: f64) -> Result<()> {
        vector::map_pairs(&mut self.shifted, &self.z.x, &self.gamma, |z, gamma| {
            z - mu_g * gamma
        });
        let ProxStep { base, gradient, .. } = &mut self.f_step;
        self.smooth_prox
            .solve(oracle, (&self.shifted, mu_g), &self.z, base, gradient)?;
        self.f_step.base_reach = mu_g * (vector::norm(&self.gamma) + vector::norm(gradient));
        self.f_step.adopt_gradient(oracle);
        Ok(())
    }

    /// The test g(x) ≤ g(z) + ⟨γ, x − z⟩ + ‖x − z‖²/2μ_g, with the round-off of g forgiven.
    pub fn g_step_passes(&self, oracle: &Oracle, mu_g: f64) -> bool {
        let (x, z) = (&self.f_step.base.x, &self.z.x);
        let (after, before) = (oracle.penalty(x), oracle.penalty(z));
        let slope = vector::rise(x, z, &self.gamma);
        let allowed = vector::distance_squared(x, z) / (2.0 * mu_g);
        after.is_finite() && after - before - slope <= allowed + ROUND_OFF * before.abs()
    }

    /// The f-step from x, whose gradient the g-step gave (one product), or from z (two).
    pub fn take_f_step(&mut self, oracle: &Oracle, mu_f: f64, is_skipping: bool) {
        if is_skipping {
            self.f_step.base.copy_from(&self.z);
            self.f_step.base_reach = 0.0;
            self.f_step.take(oracle, mu_f);
        } else {
            self.f_step.retake(oracle, mu_f);
        }
    }

    /// Closes a step whose f-step was accepted, and hands over its point.
    pub fn accept(&mut self) -> &mut Point {
        self.f_step
            .subgradient(&self.f_step.trial.x, &mut self.last_gamma);
        &mut self.f_step.trial
    }
}
