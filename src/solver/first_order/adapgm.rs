//! adaPGM (Latafat, Themelis, Stella and Patrinos): proximal gradient steps with no line search.
//!
//! With ℓ = ⟨Δ∇f, Δx⟩/‖Δx‖² and L = ‖Δ∇f‖/‖Δx‖ along the last step,
//! μ⁺ = μ·min(√(1 + μ/μ′), 1/(2√[μ²L² − μℓ]₊)). The first μ is 1/L, if L is known.

use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{L0, MU0, safe_step};
use crate::solver::parts::adaptive_steps::Adaptation;
use crate::solver::parts::secant::Secant;

pub const ADAPGM: Entry = Entry {
    name: "adapgm",
    label: "adaPGM",
    summary: "proximal gradient that reads μ from the last two gradients, with no line search",
    needs: &[Need::Gradient, Need::Convex, Need::WholeDomain],
    parameters: &[MU0, L0],
    start: |oracle, given| {
        let mu = given.first_mu(oracle)?.or_else(|| safe_step(oracle).ok());
        Ok(RULE.start(oracle, mu))
    },
};

const RULE: Adaptation = Adaptation {
    factor,
    first_theta: 1.0,
    first_range: [0.5, 2.0],
};

fn factor(last: &Secant, mu: f64, theta: f64) -> f64 {
    let excess = mu * (mu * last.change_squared() - last.slope()) / last.move_squared();
    (1.0 + theta).sqrt().min(0.5 / excess.max(0.0).abs().sqrt())
}
