//! When a solve may be called converged, and the gap that vouches for it.

use super::driver::{Run, Status};
use super::probe::Probe;
use super::stopping::{Criterion, Rule, StallDetector};
use crate::operator;
use crate::problem::{Bounds, Problem, Reach};

/// Steps between two looks at a measure that costs a product.
const LOOK_EVERY: usize = 10;
/// A gap is held against at least this many times the round-off of F, so that an exact fit, whose F
/// is all round-off, can be certified too.
const ABOVE_ROUND_OFF: f64 = 1e8;

pub struct Certifier<'a> {
    problem: &'a Problem,
    /// `None` for the residual by columns, where there is no dual.
    rule: Option<Rule>,
    tolerance: f64,
    max_iter: usize,
    has_dual: bool,
    criterion: Criterion,
    stall: StallDetector,
    column_norms: Vec<f64>,
    first_force: Option<f64>,
    bounds: Option<Bounds>,
    round_off: f64,
    next_look_for_a_minimum: usize,
    lack_of_minimum: Option<&'static str>,
}

impl<'a> Certifier<'a> {
    pub fn new(problem: &'a Problem, rule: Option<Rule>, tolerance: f64, max_iter: usize) -> Self {
        let has_dual = problem.has_dual();
        let rule = rule.or(has_dual.then_some(Rule::Gap));
        let norms = (0..problem.cols())
            .take_while(|_| rule.is_none())
            .map(|k| problem.column_norm(k));
        Self {
            problem,
            rule,
            tolerance,
            max_iter,
            has_dual,
            criterion: Criterion::new(rule.unwrap_or(Rule::Combined)),
            stall: StallDetector::default(),
            column_norms: norms.collect(),
            first_force: None,
            bounds: None,
            round_off: 0.0,
            next_look_for_a_minimum: 4,
            lack_of_minimum: None,
        }
    }

    /// The relative gap that a solver should aim for, if that is what counts.
    pub fn aim(&self) -> Option<f64> {
        (self.rule == Some(Rule::Gap)).then_some(self.tolerance)
    }

    /// Looks at an iterate, and may end the run.
    pub fn look(&mut self, probe: &mut Probe) -> Option<Status> {
        let is_due =
            probe.step.is_multiple_of(LOOK_EVERY) || [1, self.max_iter].contains(&probe.step);
        if !is_due && !probe.gap_is_free() {
            return None;
        }
        if self.has_dual {
            self.bound(probe);
        }
        let measure = match self.rule {
            Some(Rule::Gap | Rule::AbsoluteGap) => self.gap_by_rule(),
            Some(_) => self.criterion.measure(probe),
            None => self.residual_by_columns(probe),
        };
        if measure.is_some_and(|measure| measure <= self.tolerance) {
            return Some(Status::Converged);
        }
        if probe.step >= self.next_look_for_a_minimum {
            self.next_look_for_a_minimum = 4 * probe.step;
            self.lack_of_minimum = self.problem.lack_of_minimum(probe.x());
        }
        let stalled = self
            .stall
            .has_stalled(probe, measure)
            .then_some(Status::Stalled);
        self.lack_of_minimum.map(|_| Status::NoMinimum).or(stalled)
    }

    fn bound(&mut self, probe: &mut Probe) {
        let wanted = match self.rule {
            _ if probe.step == self.max_iter => f64::INFINITY,
            Some(Rule::Gap) => self.tolerance * self.scale(probe.objective),
            Some(Rule::AbsoluteGap) => self.tolerance,
            _ => 0.0,
        };
        let fall = self
            .bounds
            .map_or(f64::INFINITY, |last| last.upper - probe.objective);
        self.bounds = probe.bounds_within(wanted);
        self.round_off = 0.0;
        // While F still falls by more than its round-off, that is no excuse.
        if fall.abs() <= 1e3 * probe.objective.abs()
            && self.gap().is_some_and(|gap| gap > self.tolerance)
        {
            self.round_off = Some(probe.round_off())
                .filter(|&round_off| fall.abs() <= round_off)
                .unwrap_or(0.0);
        }
    }

    /// What a gap is a share of.
    fn scale(&self, objective: f64) -> f64 {
        objective.abs().max(ABOVE_ROUND_OFF * self.round_off)
    }

    /// The relative gap at the last look.
    pub fn gap(&self) -> Option<f64> {
        let bounds = self.bounds?;
        Some(match bounds.gap() {
            gap if gap == 0.0 || gap.is_infinite() => gap,
            gap => gap / self.scale(bounds.upper),
        })
    }

    fn gap_by_rule(&self) -> Option<f64> {
        match self.rule? {
            Rule::Gap => self.gap(),
            Rule::AbsoluteGap => Some(self.bounds?.gap()),
            _ => None,
        }
    }

    /// As a share of the gradient's length, or of a millionth of its first, if it all but vanishes.
    fn residual_by_columns(&mut self, probe: &mut Probe) -> Option<f64> {
        let residual = probe.residual_by_columns(&self.column_norms);
        let least = 1e-6 * *self.first_force.get_or_insert(residual.scale);
        (probe.step > 0).then(|| residual.norm / residual.scale.max(least).max(f64::MIN_POSITIVE))
    }

    /// Settles the status of a run that has ended. A gap that closes does not show that a minimum
    /// exists, and a solver that has stalled may be at the minimum all the same.
    pub fn conclude(&mut self, run: &mut Run) {
        if run.status == Status::Cancelled {
            return self.bounds = None;
        }
        if let Some(cause) = self
            .lack_of_minimum
            .or_else(|| self.problem.lack_of_minimum(&run.x))
        {
            (run.status, run.message, self.bounds) =
                (Status::NoMinimum, Some(cause.to_owned()), None);
        }
        let is_unbounded = self.gap().is_some_and(|gap| gap >= 1.0) && self.gap_by_rule().is_none();
        let reach = match run.status {
            Status::Stalled => Reach::All,
            Status::Converged if is_unbounded => Reach::Open,
            _ => return,
        };
        let (problem, upper) = (self.problem, run.last().objective);
        let Some(bounds) = self
            .bounds
            .as_mut()
            .filter(|_| problem.loss().curved().is_some())
        else {
            return;
        };
        let image = operator::image_of(problem.operator(), &run.x);
        let (mut dual, mut gradient) = (vec![0.0; image.len()], vec![0.0; run.x.len()]);
        problem.loss().gradient(&image, &mut dual);
        problem.operator().adjoint(&dual, &mut gradient);
        let projected =
            problem.bound_beyond_scaling([&run.x, &image, &gradient], upper, reach, f64::INFINITY);
        *bounds = Bounds {
            lower: projected.map_or(bounds.lower, |lower| lower.max(bounds.lower)),
            upper,
        };
        self.round_off = problem.round_off(&image, &dual);
        if self.gap_by_rule().is_some_and(|gap| gap <= self.tolerance) {
            (run.status, run.message) = (Status::Converged, None);
        }
    }
}
