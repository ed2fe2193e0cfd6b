//! F*, and how far it can be trusted.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Benchmark, Subject};
use crate::linalg::vector;
use crate::problem::{PROX_SLACK, Problem, ROUGHEST_PROX};
use crate::referee::{self, Referee};
use crate::solver::stopping::Rule;
use crate::solver::{self, Solution, Solve, Status};
use crate::{Error, Result};

/// A computed gap says nothing below the round-off of the two sums that it subtracts.
const SMALLEST_GAP: f64 = 1e-14;
/// The gap that is asked for where it is cheap, or where no tolerance on F sets one.
const EXACT_GAP: f64 = 1e-13;
const DEFAULT_GAP: f64 = 1e-10;
/// Without a dual, Ax is known to this share at best.
const BLUR_OF_FIT: f64 = 1e-10;

/// Where F* is to come from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    rename_all = "kebab-case",
    expecting = "`certified`, `truth` or a number"
)]
pub enum Wanted {
    Certified,
    Truth,
    #[serde(untagged)]
    Given(f64),
}

impl FromStr for Wanted {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        match text {
            "certified" => Ok(Self::Certified),
            "truth" => Ok(Self::Truth),
            _ => text
                .parse()
                .map(Self::Given)
                .map_err(|_| "give `certified`, `truth` or a number"),
        }
    }
}

/// What a value of F* rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    /// By a duality gap under a hundredth of the tolerance.
    Certified,
    /// The lowest value that was seen; the gap, if any, is too wide to certify it.
    BestSeen,
    /// F at the planted signal, which need not be the minimum.
    Truth,
    Given,
    /// The problem is not convex.
    None,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Optimum {
    pub value: Option<f64>,
    /// Relative.
    pub gap: Option<f64>,
    pub source: Basis,
}

impl Optimum {
    pub(super) fn without_gap(value: Option<f64>, source: Basis) -> Self {
        Self {
            value,
            gap: None,
            source,
        }
    }
}

/// What was asked for. A rule that needs no F* does not wait for one unless told to.
pub(super) fn wanted(benchmark: &Benchmark) -> Option<Wanted> {
    let by_default = (benchmark.rule == Rule::Objective).then_some(Wanted::Certified);
    benchmark.optimum.or(by_default)
}

pub(super) fn check(benchmark: &Benchmark, subject: &Subject) -> Result<()> {
    match wanted(benchmark) {
        Some(Wanted::Truth) if subject.truth.is_none() => Err(Error::usage(
            "the optimum `truth` needs a planted x, and this instance has none",
        )),
        Some(Wanted::Certified) if !subject.problem.is_convex() => Err(Error::usage(
            "this problem is not convex, so no optimum can be found; stop by a residual, or give the optimum as a number",
        )),
        Some(Wanted::Given(value)) if !value.is_finite() => {
            Err(Error::usage("the optimum must be finite"))
        }
        _ => Ok(()),
    }
}

/// The relative gap that certifies F*.
pub(super) fn certifying_gap(benchmark: &Benchmark) -> f64 {
    match benchmark.rule {
        Rule::Objective => benchmark.tolerance / 100.0,
        _ => DEFAULT_GAP,
    }
}

/// F(x), or 0 if that is all round-off.
pub(super) fn objective_or_zero(problem: &Problem, x: &[f64]) -> f64 {
    let mut referee = Referee::default();
    let objective = referee.objective(problem, x);
    if objective.is_finite() && objective.abs() <= referee.round_off(problem, x) {
        0.0
    } else {
        objective
    }
}

/// Where no bounds can say so: whether F is less than the loss gains when Ax is blurred.
fn is_exact_fit(problem: &Problem, solution: &Solution) -> bool {
    let of_prox = problem.prox_accuracy.unwrap_or(0.0) / vector::norm_inf(&solution.x);
    let blur = BLUR_OF_FIT + PROX_SLACK * of_prox.min(ROUGHEST_PROX);
    let loss_at = |factor: f64| {
        let z = Vec::from_iter(solution.image.iter().map(|z| factor * z));
        problem.loss().value(&z)
    };
    let gain = || Ok(loss_at(1.0 + blur) + loss_at(1.0 - blur) - 2.0 * loss_at(1.0));
    Error::catching(gain).is_ok_and(|gain| gain.is_finite() && solution.objective.abs() <= gain)
}

/// How far F near x may be off, as a prox that searches leaves each entry off by its tolerance.
pub(super) fn noise_of_prox(problem: &Problem, accuracy: f64, x: &[f64]) -> Option<f64> {
    let gradient = Error::catching(|| Ok(Referee::default().exact_gradient(problem, x))).ok()?;
    let used = vector::support(x).into_iter();
    Some(accuracy * used.map(|k| gradient[k].abs()).sum::<f64>())
}

fn solve(subject: &Subject, aim: f64, progress: &mut dyn FnMut(usize, f64)) -> Result<Solution> {
    let solve = Solve::new()
        .solver(subject.certifier.clone())
        .tolerance(aim.max(SMALLEST_GAP));
    let solution = solve.run_watched(subject.problem, progress)?;
    if solution.status == Status::NoMinimum {
        return Err(Error::data(format!(
            "there is no minimum to measure from: {}; stop by a residual, or give the optimum as a number",
            solution.message.unwrap_or_default()
        )));
    }
    if !solution.objective.is_finite() {
        return Err(Error::data(
            "the objective overflows, so there is no optimum to measure from; scale the data down",
        ));
    }
    Ok(solution)
}

/// An x* to measure distances from, and a note unless it is certified. It is sought apart from F*,
/// which needs fewer digits, so that tracking changes no count.
pub(super) fn solution(
    subject: &Subject,
    progress: &mut dyn FnMut(usize, f64),
) -> Result<(Vec<f64>, Option<String>)> {
    let solution = solve(subject, EXACT_GAP, progress)?;
    let doubt = match solution.gap {
        Some(gap) if gap <= DEFAULT_GAP => None,
        Some(gap) => Some(format!("whose relative duality gap is {gap:.1e}")),
        None => Some("which no duality gap certifies".to_owned()),
    };
    let note = doubt.map(|doubt| format!("The distance is from the end of a long run, {doubt}."));
    Ok((solution.x, note))
}

/// Solves the problem for F*.
pub(super) fn certify(
    benchmark: &Benchmark,
    subject: &Subject,
    progress: &mut dyn FnMut(usize, f64),
) -> Result<Optimum> {
    let (problem, needed) = (subject.problem, certifying_gap(benchmark));
    let aim = match solver::is_solved_exactly(problem) {
        true => needed.min(EXACT_GAP),
        false if referee::has_dual(problem) => needed.min(1e-5),
        false => needed.min(1e-8),
    };
    let solution = solve(subject, aim, progress)?;
    if solution.bounds.is_some_and(|bounds| bounds.is_zero()) {
        return Ok(Optimum::without_gap(Some(0.0), Basis::Certified));
    }
    if solution.bounds.is_none() && is_exact_fit(problem, &solution) {
        return Ok(Optimum::without_gap(Some(0.0), Basis::BestSeen));
    }
    let gap = solution.gap.filter(|gap| gap.is_finite());
    let is_certified = gap.is_some_and(|gap| gap.max(SMALLEST_GAP) < needed);
    Ok(Optimum {
        value: Some(solution.objective),
        gap,
        source: if is_certified {
            Basis::Certified
        } else {
            Basis::BestSeen
        },
    })
}
