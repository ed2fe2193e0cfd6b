//! Continuation (Goldstein, Studer and Baraniuk, section 4.5): solve for a large ρ first.

use super::point::Point;
use super::prox_step::ProxStep;
use crate::linalg::vector;
use crate::solver::Oracle;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, Parameter, Parameters};

pub const CONTINUATION: Parameter = Parameter::new(
    "continuation",
    Domain::Flag(Some(Need::L1Penalty)),
    "start at a fifth of the largest ρ, and divide by five as each stage is solved (false)",
);

const ETA: f64 = 0.2;
/// A stage is solved when no coordinate of the gradient mapping is above this share of its ρ.
const STAGE_TOLERANCE: f64 = 0.1;

/// Sets the first stage, if the user asked for continuation. Finding it costs one product.
pub fn begin(oracle: &Oracle, parameters: &Parameters, start: &Point, step: &mut ProxStep) {
    let Some(rho) = oracle.problem.l1_weight() else {
        return;
    };
    if parameters.flag(&CONTINUATION) {
        step.base.copy_from(start);
        step.linearize(oracle);
        step.shape.penalty_scale = (ETA * vector::norm_inf(&step.gradient) / rho).max(1.0);
    }
}

/// Moves to the next stage if the last step, to x, solved this one. Says whether it did.
pub fn advance(oracle: &Oracle, x: &[f64], step: &mut ProxStep) -> bool {
    let scale = step.shape.penalty_scale;
    let Some(rho) = oracle.problem.l1_weight().filter(|_| scale > 1.0) else {
        return false;
    };
    // The trial point has been handed over, so its buffer is free.
    let mut mapping = std::mem::take(&mut step.trial.x);
    let has_stepped = step.subgradient(x, &mut mapping);
    vector::update(&mut mapping, &step.gradient, |gamma, gradient| {
        scale * gamma + gradient
    });
    let is_solved = has_stepped && vector::norm_inf(&mapping) <= STAGE_TOLERANCE * scale * rho;
    step.trial.x = mapping;
    if is_solved {
        step.shape.penalty_scale = (ETA * scale).max(1.0);
    }
    is_solved
}
