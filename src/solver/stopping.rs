//! Stopping rules, and the test for a run that no longer moves.

use serde::{Deserialize, Serialize};

use super::probe::Probe;
use crate::linalg::{Stall, vector};
use crate::problem::Problem;
use crate::referee;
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
    /// The length of ∇f + γ, with γ the subgradient from a prox step of length 1/L
    Residual,
    /// That residual over the longer of ∇f and γ
    Relative,
    /// That residual over that of the start
    Normalized,
    /// The smaller of relative and normalized
    Combined,
    /// That residual over the largest so far, or relative if that is smaller
    Hybrid,
    /// ‖x − y‖/μ for the step from y to x, over the largest so far or the longer of ∇f(y) and γ
    Step,
    /// The move of x, as a share of ‖x‖
    Move,
    /// The change of F, as a share of the |F| before
    Change,
}

impl Rule {
    /// Refuses a rule that cannot be measured on this problem.
    pub fn check(self, problem: &Problem) -> Result<()> {
        if matches!(self, Self::Gap | Self::AbsoluteGap) && !referee::has_dual(problem) {
            return Err(Error::usage(
                "this problem has no duality gap to stop by; stop by a residual, such as the rule `combined`",
            ));
        }
        Ok(())
    }

    /// What it holds against the tolerance, if that is a gap.
    pub fn gap_of(self, bounds: &referee::Bounds) -> Option<f64> {
        match self {
            Self::Gap => Some(bounds.relative_gap()),
            Self::AbsoluteGap => Some(bounds.gap()),
            _ => None,
        }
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
            Self::Hybrid => "residual, relative or over its largest",
            Self::Step => "relative or normalised length of a step",
            Self::Move => "‖Δx‖/‖x‖",
            Self::Change => "|ΔF|/|F|",
        }
    }
}

/// Measures a run by a rule that needs no knowledge of F*.
pub struct Criterion {
    rule: Rule,
    /// F and the residual at the problem's start.
    start: Option<[f64; 2]>,
    largest_residual: f64,
    /// x and F at the last look.
    last_x: Vec<f64>,
    last_objective: Option<f64>,
}

impl Criterion {
    pub fn new(rule: Rule) -> Self {
        Self {
            rule,
            start: None,
            largest_residual: 0.0,
            last_x: Vec::new(),
            last_objective: None,
        }
    }

    /// `None` where the rule says nothing: a residual before the first step, or outside a constraint.
    pub fn measure(&mut self, probe: &mut Probe) -> Option<f64> {
        match self.rule {
            Rule::Objective => None,
            Rule::Gap | Rule::AbsoluteGap => {
                self.rule.gap_of(&probe.bounds(&probe.dual(f64::INFINITY)))
            }
            Rule::Move => self.relative_move(probe.x),
            Rule::Change => {
                let before = self.last_objective.replace(probe.verify())?;
                Some(share((probe.objective - before).abs(), before.abs()))
            }
            Rule::Step => self.step_length(probe),
            _ => (probe.step > 0 && probe.verify().is_finite()).then(|| self.residual(probe)),
        }
    }

    fn residual(&mut self, probe: &Probe) -> f64 {
        let residual = probe.residual();
        let [first_objective, first] = *self.start.get_or_insert_with(|| {
            let start = probe.problem.start();
            [
                probe.problem.objective(&start),
                probe.residual_at(&start).norm,
            ]
        });
        // An excursion above the start earns no credit.
        if probe.objective <= first_objective && first_objective.is_finite() {
            self.largest_residual = self.largest_residual.max(residual.norm);
        }
        let relative = share(residual.norm, residual.scale);
        let normalized = share(residual.norm, first);
        match self.rule {
            Rule::Relative => relative,
            Rule::Normalized => normalized,
            Rule::Combined => relative.min(normalized),
            Rule::Hybrid => relative
                .min(normalized)
                .min(share(residual.norm, self.largest_residual)),
            _ => residual.norm,
        }
    }

    /// Where x came from no proximal gradient step, the referee's own step from x stands in.
    fn step_length(&mut self, probe: &Probe) -> Option<f64> {
        let last = std::mem::replace(&mut self.last_x, probe.x.to_vec());
        let [length, scale] = (probe.step > 0).then(|| {
            probe.step_residual(&last).unwrap_or_else(|| {
                let residual = probe.residual();
                [residual.norm, residual.scale]
            })
        })?;
        self.largest_residual = self.largest_residual.max(length);
        Some(share(length, scale.max(self.largest_residual)))
    }

    fn relative_move(&mut self, x: &[f64]) -> Option<f64> {
        let moved = (!self.last_x.is_empty()).then(|| vector::distance_squared(x, &self.last_x));
        x.clone_into(&mut self.last_x);
        Some(share(moved?.sqrt(), vector::norm(x)))
    }
}

/// The smallest positive ε in the field guide's (42) and (43) keeps them free of the problem's scale.
/// A share of what has overflowed is not known.
pub(super) fn share(part: f64, whole: f64) -> f64 {
    match whole.is_finite() {
        true => part / (whole + f64::MIN_POSITIVE),
        false => f64::NAN,
    }
}

/// Steps in a row without a change that make a run stalled.
const PATIENCE: usize = 1000;

/// Notices when the objective stays within round-off of one value and the measure stops falling.
pub struct StallDetector {
    /// F at its last change that counted, and at the step before this.
    objective: f64,
    previous: f64,
    stall: Stall,
}

impl Default for StallDetector {
    fn default() -> Self {
        Self {
            objective: f64::NAN,
            previous: f64::NAN,
            stall: Stall::new(PATIENCE, 0.99),
        }
    }
}

impl StallDetector {
    /// To be asked after every step.
    pub fn has_stalled(&mut self, probe: &Probe, measure: Option<f64>) -> bool {
        // One source throughout, as two may differ by more than this.
        let objective = probe.claim.unwrap_or(probe.objective);
        let change = (objective - self.objective).abs();
        let round_off = 16.0 * f64::EPSILON * self.objective.abs();
        let jump = (objective - std::mem::replace(&mut self.previous, objective)).abs();
        let is_flat = match probe.problem.prox_accuracy {
            None => change.is_finite() && change <= round_off,
            // An approximate prox keeps F trembling, so a new low must beat the last by more than that.
            Some(_) => objective >= self.objective - round_off - jump,
        };
        if !is_flat {
            self.objective = objective;
        }
        self.stall.is_reached(measure.unwrap_or(f64::NAN), !is_flat)
    }
}
