//! A constraint by its multiplier, or a norm by its level: the root of one function of one number,
//! as in van den Berg and Friedlander's Pareto curve. Each value of it is a solve on a working set.
//!
//! The iterate mixes the solutions on the two sides of the root, and the hint their dual points. So
//! both are feasible, and the gap closes with the bracket even where the function jumps.

use std::rc::Rc;

use super::stages::stalled;
use super::tuning::{EXACT_AIM, MOST_ROUNDS, MOST_STEPS, STRIDE};
use super::working_set::WorkingSet;
use crate::linalg::vector;
use crate::operator::Stored;
use crate::problem::penalty::Parametric;
use crate::referee::Effort;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// The root is sought this far on the feasible side, which round-off cannot cross.
const TARGET: f64 = 1.0 - 1e-14;

/// The solution at one value of the parameter.
struct Trial {
    parameter: f64,
    /// Its ratio less the target.
    excess: f64,
    /// That, as the Illinois rule has damped it.
    weight: f64,
    x: Vec<f64>,
    /// Empty if the member has no minimum.
    dual: Vec<f64>,
}

struct RootSearch {
    probed: Option<Rc<Stored>>,
    /// The nearest trials with a parameter that is too small, and with one that is large enough.
    sides: [Option<Trial>; 2],
    last_side: usize,
    next: f64,
    steps: usize,
    x: Vec<f64>,
    dual: Vec<f64>,
}

fn family<'a>(oracle: &Oracle<'a>) -> Result<&'a dyn Parametric> {
    (oracle.problem.penalty().parametric())
        .ok_or_else(|| Error::unsupported("this penalty has no parameter to search for"))
}

pub fn start(oracle: &Oracle, best: &[f64]) -> Result<Box<dyn Solver>> {
    let (mut slopes, mut gradient) = (vec![0.0; oracle.rows()], vec![0.0; oracle.cols()]);
    oracle.loss_gradient(&vec![0.0; oracle.rows()], &mut slopes);
    oracle.adjoint(&slopes, &mut gradient);
    let first = family(oracle)?.first_parameter(&gradient, vector::norm_inf(best));
    Ok(Box::new(RootSearch {
        probed: oracle.probed(),
        sides: [None, None],
        last_side: 0,
        next: if first.is_normal() { first } else { 1.0 },
        steps: 0,
        x: vec![0.0; oracle.cols()],
        dual: Vec::new(),
    }))
}

impl RootSearch {
    fn try_next(&self, oracle: &Oracle) -> Result<Trial> {
        let (family, parameter) = (family(oracle)?, self.next);
        let start = self.sides[1]
            .as_ref()
            .or(self.sides[0].as_ref())
            .map_or(&self.x, |trial| &trial.x);
        let member = oracle
            .problem
            .with_penalty(family.member(parameter, oracle.cols()))
            .starting_at(start)?;
        oracle.on(&member, Some(EXACT_AIM), |oracle| {
            let mut solver = WorkingSet::new(oracle, self.probed.clone())?;
            for _ in 0..MOST_ROUNDS {
                let (x, kept) = (solver.x(), solver.kept());
                let objective = kept.objective.unwrap_or(f64::NAN);
                let wanted = EXACT_AIM * objective.abs();
                let effort = Effort::Quick { objective, wanted };
                let mut referee = oracle.referee.borrow_mut();
                let bound = referee.dual(&member, x, kept.hints.dual, effort).bound;
                drop(referee);
                if objective - bound <= wanted || solver.step(oracle).is_err() {
                    break;
                }
            }
            let (x, mut gradient) = (solver.x().to_vec(), vec![0.0; oracle.cols()]);
            let dual = oracle
                .referee
                .borrow_mut()
                .dual(&member, &x, solver.kept().hints.dual, Effort::Full)
                .point
                .to_vec();
            if !dual.is_empty() {
                oracle.adjoint(&dual, &mut gradient);
            }
            let excess = family.ratio(parameter, &x, &gradient) - TARGET;
            Ok(Trial {
                parameter,
                excess,
                weight: excess,
                x,
                dual,
            })
        })
    }
}

impl Solver for RootSearch {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let is_tried = self
            .sides
            .iter()
            .flatten()
            .any(|trial| trial.parameter == self.next);
        if is_tried || !self.next.is_normal() || self.steps == MOST_STEPS {
            return stalled();
        }
        let trial = self.try_next(oracle)?;
        let side = usize::from(trial.excess <= 0.0);
        if let Some(other) = self.sides[1 - side]
            .as_mut()
            .filter(|_| side == self.last_side)
        {
            other.weight /= 2.0;
        }
        (self.sides[side], self.last_side, self.steps) = (Some(trial), side, self.steps + 1);
        let stride = STRIDE.powf(0.75 + 0.25 * self.steps as f64);
        match &self.sides {
            [Some(low), Some(high)] => {
                let share = high.excess / (high.excess - low.excess);
                let mix = |high: &[f64], low: &[f64]| {
                    let mut mixed = high.to_vec();
                    if low.len() == high.len() {
                        vector::update(&mut mixed, low, |high, low| high + share * (low - high));
                    }
                    mixed
                };
                (self.x, self.dual) = (mix(&high.x, &low.x), mix(&high.dual, &low.dual));
                let (from, to) = (low.parameter, high.parameter);
                let secant = to + high.weight / (high.weight - low.weight) * (from - to);
                // Halving now and then bounds the steps, whatever the function does.
                let is_safe = to < STRIDE * from
                    && from < secant
                    && secant < to
                    && !self.steps.is_multiple_of(4);
                self.next = if is_safe {
                    secant
                } else {
                    from.sqrt() * to.sqrt()
                }
                .clamp(from, to);
            }
            [Some(only), None] | [None, Some(only)] => {
                (self.x, self.dual) = (
                    oracle.problem.made_feasible(only.x.clone()),
                    only.dual.clone(),
                );
                self.next *= if side == 0 { stride } else { stride.recip() };
            }
            [None, None] => {}
        }
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::dual(&self.dual)
    }
}
