//! The referee's verdict on anyone's answer.

use super::posed::Posed;
use crate::linalg::Array;
use crate::problem::Problem;
use crate::referee::{self, Bounds, Hints, Referee};
use crate::solver::{Solution, Solve, Status};
use crate::{Error, Result};

/// How good a given answer is: the outcome of [`Posed::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The objective at the answer; +∞ outside a constraint. For a model that is solved by its
    /// dual, it is the primal one.
    pub objective: f64,
    /// The relative duality gap: the objective is within this share of the minimum. `None` if the
    /// problem has no dual, or no minimum.
    pub gap: Option<f64>,
    /// Whether the gap is within the tolerance.
    pub certified: bool,
    /// The intercept that was judged: the given one, or else the best.
    pub intercept: Option<Array>,
    /// Why it is not certified, where the gap does not say it all.
    pub message: Option<String>,
}

impl Posed {
    /// Judges a solution from anywhere, given as the first of [`Fit::variables`](super::Fit::variables).
    ///
    /// Where its own dual point does not certify it, the problem is solved for a better one. The gap
    /// is then all but exactly the share by which its objective is too high. `settings` give the
    /// tolerance, and are those of that solve.
    ///
    /// ```
    /// use proxbench::{Model, Regression, Solve};
    ///
    /// let lasso = Regression::new(vec![1.0, 2.0], vec![2.0, 4.0]).rho(1.0).pose()?;
    /// assert!(lasso.check(&vec![1.8].into(), None, &Solve::new())?.certified);
    /// let rough = lasso.check(&vec![2.0].into(), None, &Solve::new())?;
    /// assert!((rough.gap.unwrap() - 0.05).abs() < 1e-9);
    /// # Ok::<(), proxbench::Error>(())
    /// ```
    pub fn check(&self, x: &Array, intercept: Option<&Array>, settings: &Solve) -> Result<Verdict> {
        let (problem, settings) = (&self.problem, self.complete(settings)?);
        let tolerance = settings.wanted_gap();
        Error::check_not_negative("the tolerance", tolerance)?;
        problem.check_sizes()?;
        let mut verdict = Verdict {
            objective: f64::NAN,
            gap: None,
            certified: false,
            intercept: intercept.cloned(),
            message: None,
        };
        let bounds = match self.translation.primal(x).zip(problem.dual_origin) {
            Some((primal, origin)) => {
                Error::refuse_unused("intercept", intercept.is_some(), "this model")?;
                let [objective, unit] = primal?;
                verdict.objective = objective;
                let bounds = solve_closely(problem, &settings)?.bounds;
                bounds.map(|bounds| bounds.with_lower(origin - objective / unit))
            }
            None => self.bound_unknown(x, &settings, &mut verdict)?,
        };
        verdict.gap = bounds.map(|bounds| bounds.relative_gap());
        verdict.certified = verdict.gap.is_some_and(|gap| gap <= tolerance);
        Ok(verdict)
    }

    /// Fills in the verdict's objective, intercept and message.
    fn bound_unknown(
        &self,
        solution: &Array,
        settings: &Solve,
        verdict: &mut Verdict,
    ) -> Result<Option<Bounds>> {
        let (problem, mut referee) = (&self.problem, Referee::default());
        let x = self.translation.unknown("x", solution)?;
        if verdict.intercept.is_none() {
            let mut variables = self.answer(&x).variables.into_iter();
            verdict.intercept = variables
                .find(|(name, _)| *name == "intercept")
                .map(|(_, best)| best);
        }
        verdict.objective = match &verdict.intercept {
            None => referee.objective(problem, &x),
            Some(intercept) => (self
                .translation
                .objective_with_intercept(problem, solution, intercept)?)
            .ok_or_else(|| {
                Error::usage("an intercept is given, but the problem has none; set `intercept`")
            })?,
        };
        if problem.made_feasible(x.clone()) != x {
            verdict.objective = f64::INFINITY;
            verdict.message = Some(
                "x lies outside the constraints; if that is only round-off, move it inside"
                    .to_owned(),
            );
        }
        if !referee::has_dual(problem) {
            verdict.message = Some(match problem.concave_blocks() {
                Some(_) if verdict.objective.is_finite() => {
                    let [largest, force] =
                        referee.residual(problem, &x, Hints::default()).by_columns;
                    let residual = largest / force.max(f64::MIN_POSITIVE);
                    format!(
                        "this problem is not convex, and has no duality gap; the residual of x is {residual:.1e}, and 0 at a stationary point"
                    )
                }
                _ => "this problem has no duality gap".to_owned(),
            });
            return Ok(None);
        }
        let (bounds, _) = referee.proof(problem, &x, None);
        let mut bounds = bounds.with_upper(verdict.objective);
        let mut cause = referee::lack_of_minimum(problem, &x).map(str::to_owned);
        if cause.is_none()
            && verdict.objective.is_finite()
            && bounds.relative_gap() > settings.wanted_gap()
        {
            let best = solve_closely(&problem.clone().starting_at(&x)?, settings)?;
            bounds = best.bounds.map_or(bounds, |best| {
                bounds.with_lower(bounds.lower.max(best.lower))
            });
            if !best.certified && bounds.relative_gap() > settings.wanted_gap() {
                verdict.message = Some(
                    "the minimum could not be found exactly, so x may be better than the gap says"
                        .to_owned(),
                );
            }
            cause = best.message.filter(|_| best.status == Status::NoMinimum);
        }
        let has_minimum = cause.is_none();
        verdict.message = cause
            .map(|cause| format!("there is no minimum: {cause}"))
            .or(verdict.message.take());
        Ok(has_minimum.then_some(bounds))
    }
}

/// To a gap that leaves nearly all of the tolerance to the answer that is judged.
fn solve_closely(problem: &Problem, settings: &Solve) -> Result<Solution> {
    let solution = settings
        .clone()
        .tolerance((0.01 * settings.wanted_gap()).max(1e-13))
        .run(problem)?;
    match solution.status {
        Status::Cancelled => Err(Error::Cancelled),
        _ => Ok(solution),
    }
}
