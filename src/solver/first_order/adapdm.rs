//! adaPDM⁺ (Latafat, Themelis, Stella and Patrinos): a primal-dual method that estimates ‖A‖ as it goes.
//!
//! With σ = t²γ, η the last ‖AᵀΔy‖/‖Δy‖ and Γ(e) = min(1/2cte, √(γ√(1 − 4t²γ²η²)/2te)), it tries
//! γ⁺ = min(γ√(1 + γ/γ⁻), Γ(e)) and y⁺ = prox_σ⁺f*(y + σ⁺A(x + (γ⁺/γ)(x − x⁻))), from e = η and doubling e
//! until γ⁺ ≤ Γ(η⁺). Then x⁺ = prox_γ⁺g(x − γ⁺Aᵀy⁺).

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::parameters::{MU0, Parameters};
use crate::solver::parts::line_search::StepLength;
use crate::solver::parts::primal_dual::{NEEDS, PrimalDual, RATIO, stretch};
use crate::solver::{Kept, Oracle, Solver, Step};

const C: f64 = 1.001;
/// The authors allow γ⁺ to be 1e-12 too long. As a share, that holds in any units.
const ALLOWANCE: f64 = 1e-10;

pub const ADAPDM: Entry = Entry {
    name: "adapdm",
    label: "adaPDM⁺",
    summary: "the adaptive primal-dual method, which estimates ‖A‖ along its steps",
    needs: NEEDS,
    parameters: &[MU0, RATIO],
    start,
};

struct AdaPdm {
    pair: PrimalDual,
    /// γ, and γ⁻.
    length: StepLength,
    last_gamma: f64,
    /// tη, and the last that was not 0: doubling 0 would lead nowhere.
    eta: f64,
    estimate: f64,
    /// t².
    ratio: f64,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let ratio = parameters.number(&RATIO).unwrap_or(1.0);
    let gamma = (parameters.first_mu(oracle)?).unwrap_or(0.5 / (C * ratio.sqrt()));
    let eta = 0.5 / (C * gamma);
    Ok(Box::new(AdaPdm {
        pair: PrimalDual::new(oracle),
        length: StepLength::new(gamma, 0.5),
        last_gamma: gamma,
        eta,
        estimate: eta,
        ratio,
    }))
}

impl Solver for AdaPdm {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (pair, length) = (&mut self.pair, &mut self.length);
        let gamma = length.mu;
        let reach = gamma * (1.0 - (2.0 * gamma * self.eta).powi(2)).max(0.0).sqrt();
        let longest = |e: f64| (0.5 / (C * e)).min((0.5 * reach / e).sqrt());
        let grown = gamma * (1.0 + gamma / self.last_gamma).sqrt();
        length.set(grown.min(longest(self.estimate)));
        pair.advance_y();
        loop {
            pair.step_y(oracle, self.ratio * length.mu, length.mu / gamma)?;
            self.eta = self.ratio.sqrt() * stretch(&pair.y, &pair.last_y);
            if length.mu <= (1.0 + ALLOWANCE) * longest(self.eta) {
                break;
            }
            self.estimate *= 2.0;
            length.try_again(grown.min(longest(self.estimate)) / length.mu)?;
        }
        if self.eta > 0.0 {
            self.estimate = self.eta;
        }
        self.last_gamma = gamma;
        pair.advance_x();
        pair.step_x(oracle, length.mu, 0.0);
        Ok(length.accept())
    }

    fn x(&self) -> &[f64] {
        &self.pair.x.x
    }

    fn kept(&self) -> Kept<'_> {
        self.pair.kept()
    }
}
