//! The adaptive proximal gradient method of Malitsky and Mishchenko (2024), Algorithm 3.
//!
//! With ℓ = ‖Δ∇f‖/‖Δx‖ along the last step, and θ = ⅓ at first,
//! θ⁺ = min(√(⅔ + θ), 1/√[2μ²ℓ² − 1]₊) and μ⁺ = θ⁺μ. The first step searches for a μℓ from 1/√2 to 2.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MU0};
use crate::solver::parts::adaptive_steps::Adaptation;
use crate::solver::parts::secant::Secant;

pub const ADPROX: Entry = Entry {
    name: "adprox",
    label: "AdProxGD",
    summary: "Malitsky and Mishchenko's adaptive proximal gradient, with no line search",
    needs: &[Need::Gradient, Need::Convex, Need::WholeDomain],
    parameters: &[MU0, L0],
    start: |oracle, given| Ok(RULE.start(oracle, given.first_mu(oracle)?)),
};

const RULE: Adaptation = Adaptation {
    factor,
    first_theta: 1.0 / 3.0,
    first_range: [FRAC_1_SQRT_2, 2.0],
};

fn factor(last: &Secant, mu: f64, theta: f64) -> f64 {
    let excess = 2.0 * (mu * last.sure_change()).powi(2) / last.move_squared() - 1.0;
    (2.0 / 3.0 + theta).min(excess.max(0.0).recip()).sqrt()
}
