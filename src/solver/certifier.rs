//! When a solve calls the referee, and what status follows from its verdict.

use super::driver::{Run, Status};
use super::probe::Probe;
use super::stopping::{Criterion, Rule, StallDetector, share};
use crate::linalg::vector;
use crate::problem::{PROX_SLACK, Problem, ROUGHEST_PROX};
use crate::referee::{self, Bounds, Dual, Hints, Referee};

/// Steps between two looks at a measure that costs a product.
const LOOK_EVERY: usize = 10;
/// Under this share of its first value F may be all round-off, which only the referee can tell.
const NEARLY_EXACT: f64 = 1e-4;

/// What must fall, and how far. Without a rule it is the residual by columns, as there is no dual.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    pub rule: Option<Rule>,
    pub tolerance: f64,
}

impl Standard {
    /// Whether the bounds meet it, if it is about a gap.
    pub fn is_met_by(&self, bounds: &Bounds) -> Option<bool> {
        Some(self.rule?.gap_of(bounds)? <= self.tolerance)
    }
}

pub struct Certifier<'a> {
    problem: &'a Problem,
    pub standard: Standard,
    has_dual: bool,
    criterion: Criterion,
    stall: StallDetector,
    first_objective: Option<f64>,
    first_force: Option<f64>,
    /// What ended the run.
    proof: Option<(Bounds, Dual)>,
    next_look_for_a_minimum: usize,
    may_escape: bool,
    /// x at the last such look, or after the first step.
    earlier: Vec<f64>,
}

impl<'a> Certifier<'a> {
    pub fn new(problem: &'a Problem, rule: Option<Rule>, tolerance: f64) -> Self {
        let has_dual = referee::has_dual(problem);
        let rule = rule.or(has_dual.then_some(Rule::Gap));
        Self {
            problem,
            standard: Standard { rule, tolerance },
            has_dual,
            criterion: Criterion::new(rule.unwrap_or(Rule::Combined)),
            stall: StallDetector::default(),
            first_objective: None,
            first_force: None,
            proof: None,
            next_look_for_a_minimum: 4,
            may_escape: referee::may_escape(problem),
            earlier: Vec::new(),
        }
    }

    /// Whether the standard is the distance from the subdifferential of concave terms.
    pub fn judges_stationarity(&self) -> bool {
        self.standard.rule.is_none() && self.problem.concave_blocks().is_some()
    }

    /// The relative gap that a solver should aim for, if that or the like is what counts.
    pub fn aim(&self) -> Option<f64> {
        (self.standard.rule == Some(Rule::Gap) || self.judges_stationarity())
            .then_some(self.standard.tolerance)
    }

    /// Looks at an iterate, and may end the run.
    pub fn look(&mut self, probe: &mut Probe, is_last: bool) -> Option<Status> {
        let is_due =
            probe.step.is_multiple_of(LOOK_EVERY) || probe.step == 1 || is_last || probe.has_hint();
        let measure = match self.standard.rule {
            _ if !is_due || (probe.is_far() && !is_last) => None,
            Some(rule @ (Rule::Gap | Rule::AbsoluteGap)) => self.gap(probe, rule),
            Some(_) => self.criterion.measure(probe),
            // Concave terms have no use for the first gradient, whose residual would read all of A.
            None if probe.step == 0 && self.judges_stationarity() => None,
            None => self.residual_by_columns(probe),
        };
        if measure.is_some_and(|measure| measure <= self.standard.tolerance) {
            return Some(Status::Converged);
        }
        if is_due && probe.step >= self.next_look_for_a_minimum {
            self.next_look_for_a_minimum = 4 * probe.step;
            if self.lack_of_minimum(probe.x).is_some() {
                return Some(Status::NoMinimum);
            }
        }
        if self.may_escape && (probe.step == 1 || 4 * probe.step == self.next_look_for_a_minimum) {
            probe.x.clone_into(&mut self.earlier);
        }
        self.stall
            .has_stalled(probe, measure)
            .then_some(Status::Stalled)
    }

    /// Where bounds or a start have put x off the line that it runs along, its last moves show that line.
    fn lack_of_minimum(&self, x: &[f64]) -> Option<&'static str> {
        referee::lack_of_minimum(self.problem, x).or_else(|| {
            let has_moved = self.earlier.len() == x.len() && self.earlier != x;
            let moves = has_moved.then(|| {
                x.iter()
                    .zip(&self.earlier)
                    .map(|(x, earlier)| x - earlier)
                    .collect::<Vec<_>>()
            })?;
            referee::falls_along(self.problem, x, &moves)
        })
    }

    /// The solver's own F may put off the referee, but only while that leaves the gap too wide.
    fn gap(&mut self, probe: &mut Probe, rule: Rule) -> Option<f64> {
        let (size, tolerance) = (probe.objective.abs(), self.standard.tolerance);
        let unit = if rule == Rule::Gap { size } else { 1.0 };
        let dual = probe.dual(tolerance * unit);
        let estimate = (probe.objective - dual.bound) / unit;
        if probe.has_hint()
            && estimate > tolerance
            && size >= NEARLY_EXACT * *self.first_objective.get_or_insert(size)
        {
            return Some(estimate);
        }
        let bounds = probe.bounds(&dual);
        let gap = rule.gap_of(&bounds)?;
        self.proof = (gap <= tolerance).then_some((bounds, dual));
        Some(gap)
    }

    /// As a share of the gradient's length; or, as that vanishes at an exact fit, of a millionth of its
    /// first. After a steep start that proves nothing, so x must then be at rest too.
    fn residual_by_columns(&mut self, probe: &mut Probe) -> Option<f64> {
        let residual = probe.residual();
        let [largest, force] = residual.by_columns;
        let floor = 1e-6 * *self.first_force.get_or_insert(force);
        let unrest = share(residual.largest_move, vector::norm_inf(probe.x));
        (probe.step > 0 && (probe.verify() + force + floor + largest).is_finite())
            .then(|| share(largest, force).min(share(largest, floor).max(unrest)))
    }

    /// Settles the status of a run that has ended, and gives its proof. A gap that closes does not
    /// show that a minimum exists, and a solver that has given up may be at the minimum all the same.
    pub fn conclude(
        &mut self,
        run: &mut Run,
        referee: &mut Referee,
        hint: Option<&[f64]>,
    ) -> Option<(Bounds, Dual)> {
        let (problem, x) = (self.problem, &run.x);
        if matches!(run.status, Status::Cancelled | Status::Diverged) {
            return None;
        }
        if let Some(cause) = self.lack_of_minimum(x) {
            (run.status, run.message) = (Status::NoMinimum, Some(cause.to_owned()));
            return None;
        }
        if run.status == Status::Stalled && is_within_accuracy_of_prox(problem, referee, x) {
            let remark = "as far as the tolerance of the prox allows";
            (run.status, run.message) = (Status::Converged, Some(remark.to_owned()));
        }
        let (bounds, dual) = match self.proof.take() {
            Some(proof) => proof,
            None => self.has_dual.then(|| referee.proof(problem, x, hint))?,
        };
        let has_nowhere_to_go = run.status == Status::Stalled && bounds.is_closed();
        if self
            .standard
            .is_met_by(&bounds)
            .unwrap_or(has_nowhere_to_go)
        {
            (run.status, run.message) = (Status::Converged, None);
        }
        Some((bounds, dual))
    }
}

/// Whether a step moves x by no more than the prox may be off, and that is far less than x.
fn is_within_accuracy_of_prox(problem: &Problem, referee: &mut Referee, x: &[f64]) -> bool {
    problem.prox_accuracy.is_some_and(|accuracy| {
        accuracy <= ROUGHEST_PROX * vector::norm_inf(x)
            && referee.residual(problem, x, Hints::default()).largest_move <= PROX_SLACK * accuracy
    })
}
