//! Stopping rules, and the test for a run that no longer moves.

use serde::{Deserialize, Serialize};

use super::probe::Probe;
use crate::linalg::vector;
use crate::problem::Problem;
use crate::{Error, Result};

/// What must fall to the tolerance for a solver to be done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rule {
    /// F − F*, as a share of |F*|
    Objective,
    /// The duality gap, as a share of |F|
    Gap,
    /// The duality gap
    AbsoluteGap,
    /// The length of ∇f + γ, with γ the prox step's subgradient
    Residual,
    /// That residual over the longer of ∇f and γ
    Relative,
    /// That residual over the first step's
    Normalized,
    /// The smaller of relative and normalized
    Combined,
    /// ‖x − y‖/μ for the step from y to x, over the largest so far or the longer of ∇f(y) and γ
    Hybrid,
    /// The move of x, as a share of ‖x‖
    Move,
    /// The change of F, as a share of the |F| before
    Change,
}

impl Rule {
    /// Refuses a rule that cannot be measured on this problem.
    pub fn check(self, problem: &Problem) -> Result<()> {
        if matches!(self, Self::Gap | Self::AbsoluteGap) && !problem.has_dual() {
            return Err(Error::usage(
                "this problem has no duality gap to stop by; stop by a residual, such as the rule `combined`",
            ));
        }
        Ok(())
    }

    /// What is measured, for captions.
    pub fn quantity(self) -> &'static str {
        match self {
            Self::Objective => "(F − F*)/|F*|",
            Self::Gap => "relative duality gap",
            Self::AbsoluteGap => "duality gap",
            Self::Residual => "residual",
            Self::Relative => "relative residual",
            Self::Normalized => "normalised residual",
            Self::Combined => "relative or normalised residual",
            Self::Hybrid => "relative or normalised length of a step",
            Self::Move => "‖Δx‖/‖x‖",
            Self::Change => "|ΔF|/|F|",
        }
    }
}

/// Measures a run by a rule that needs no knowledge of F*.
pub struct Criterion {
    rule: Rule,
    first_residual: Option<f64>,
    largest_residual: f64,
    /// x and F at the last look.
    last_x: Vec<f64>,
    last_objective: Option<f64>,
}

impl Criterion {
    pub fn new(rule: Rule) -> Self {
        Self {
            rule,
            first_residual: None,
            largest_residual: 0.0,
            last_x: Vec::new(),
            last_objective: None,
        }
    }

    /// `None` where the rule says nothing: a residual before the first step, a gap with no dual.
    pub fn measure(&mut self, probe: &mut Probe) -> Option<f64> {
        match self.rule {
            Rule::Objective => return None,
            Rule::Gap => return Some(probe.bounds()?.relative_gap()),
            Rule::AbsoluteGap => return Some(probe.bounds()?.gap()),
            Rule::Move => return self.relative_move(probe.x()),
            Rule::Change => {
                let before = self.last_objective.replace(probe.objective)?;
                return Some(share((probe.objective - before).abs(), before.abs()));
            }
            _ if probe.step == 0 => return None,
            Rule::Hybrid => {
                let residual = probe.step_residual();
                self.largest_residual = self.largest_residual.max(residual.norm);
                return Some(share(
                    residual.norm,
                    residual.scale.max(self.largest_residual),
                ));
            }
            _ => {}
        }
        let residual = probe.residual();
        let first = *self.first_residual.get_or_insert(residual.norm);
        let relative = share(residual.norm, residual.scale);
        let normalized = share(residual.norm, first);
        Some(match self.rule {
            Rule::Relative => relative,
            Rule::Normalized => normalized,
            Rule::Combined => relative.min(normalized),
            _ => residual.norm,
        })
    }

    fn relative_move(&mut self, x: &[f64]) -> Option<f64> {
        let moved = (!self.last_x.is_empty()).then(|| vector::distance_squared(x, &self.last_x));
        x.clone_into(&mut self.last_x);
        Some(share(moved?.sqrt(), vector::norm(x)))
    }
}

/// The smallest positive ε in the field guide's (42) and (43) keeps them free of the problem's scale.
fn share(part: f64, whole: f64) -> f64 {
    part / (whole + f64::MIN_POSITIVE)
}

/// Steps in a row without a change that make a run stalled.
const PATIENCE: usize = 1000;

/// Notices when the objective stays within round-off of one value and the measure stops falling.
pub struct StallDetector {
    objective: f64,
    best_measure: f64,
    since: usize,
}

impl Default for StallDetector {
    fn default() -> Self {
        Self {
            objective: f64::NAN,
            best_measure: f64::INFINITY,
            since: 0,
        }
    }
}

impl StallDetector {
    pub fn has_stalled(&mut self, probe: &Probe, measure: Option<f64>) -> bool {
        let change = (probe.objective - self.objective).abs();
        let is_flat = change.is_finite() && change <= 16.0 * f64::EPSILON * self.objective.abs();
        let improved = measure.filter(|&measure| measure < 0.99 * self.best_measure);
        if let Some(measure) = improved {
            self.best_measure = measure;
        }
        if !is_flat || improved.is_some() {
            (self.objective, self.since) = (probe.objective, probe.step);
        }
        probe.step - self.since >= PATIENCE
    }
}
