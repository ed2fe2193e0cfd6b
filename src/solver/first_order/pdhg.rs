//! The primal-dual hybrid gradient method of Chambolle and Pock, which needs no gradient.
//!
//! y⁺ = prox_σf*(y + σA(2x − x⁻)) and x⁺ = prox_τg(x − τAᵀy⁺). It converges if τσ‖A‖² < 1.

use crate::Result;
use crate::solver::entry::Entry;
use crate::solver::parameters::{Domain, Parameter, Parameters};
use crate::solver::parts::primal_dual::{NEEDS, PrimalDual};
use crate::solver::{Kept, Oracle, Solver, Step};

const SAFETY: f64 = 0.99;

const TAU: Parameter = Parameter::new("tau", Domain::Positive, "the primal step (0.99/‖A‖₂)");
const SIGMA: Parameter = Parameter::new("sigma", Domain::Positive, "the dual step (0.99/‖A‖₂)");

pub const PDHG: Entry = Entry {
    name: "pdhg",
    label: "PDHG",
    summary: "Chambolle and Pock's primal-dual method, with fixed steps",
    needs: NEEDS,
    parameters: &[TAU, SIGMA],
    start,
};

struct Pdhg {
    pair: PrimalDual,
    tau: f64,
    sigma: f64,
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let length = |parameter| match parameters.number(parameter) {
        Some(given) => Ok(given),
        // Where A = 0 any step is safe.
        None => (oracle.untimed(|| oracle.problem.norm_squared())).map(|square| {
            if square > 0.0 {
                SAFETY / square.sqrt()
            } else {
                1.0
            }
        }),
    };
    Ok(Box::new(Pdhg {
        tau: length(&TAU)?,
        sigma: length(&SIGMA)?,
        pair: PrimalDual::new(oracle),
    }))
}

impl Solver for Pdhg {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        self.pair.advance_y();
        self.pair.step_y(oracle, self.sigma, 1.0)?;
        self.pair.advance_x();
        self.pair.step_x(oracle, self.tau, 0.0);
        Ok(Step::new(self.tau, 0))
    }

    fn x(&self) -> &[f64] {
        &self.pair.x.x
    }

    fn kept(&self) -> Kept<'_> {
        self.pair.kept()
    }
}
