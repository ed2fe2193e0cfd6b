//! `auto`: the best way that is known here to solve the problem at hand. `docs/auto.md` tells how.
//!
//! It is a list of methods, chosen by what the loss and the penalty offer. Each takes over when the
//! one before has stalled or has used up its products.

mod abreast;
mod active_set;
mod anderson;
mod barrier;
mod block_hessian;
mod candidates;
mod conjugate;
mod costs;
mod covariance;
mod descent;
mod face_descent;
mod faces;
mod gram;
mod group_newton;
mod interior_point;
mod iterative;
mod lengths;
mod line_search;
mod multipliers;
mod newton;
mod path_memory;
mod pieces;
mod polar;
mod programme;
mod prox_descent;
mod rays;
mod resolvent;
mod root_search;
mod selection;
mod smoothed_newton;
mod space;
mod stages;
mod stepwise;
mod subproblem;
mod tangents;
#[cfg(test)]
mod tests;
mod tuning;
mod two_slopes;
mod working_set;

use std::cell::RefCell;
use std::sync::Arc;

use super::entry::Entry;
use super::first_order::fista_bktr::FistaBktr;
use super::parameters::Parameters;
use super::parts::line_search::StepLength;
use super::{Oracle, Solver};
use crate::linalg::vector;
use crate::problem::Problem;
use crate::problem::loss::{Fidelity, Squares};
use crate::{Error, Result};
use multipliers::Multipliers;
use stages::{Stage, Stages};
use tuning::{
    LARGEST_BLOCK, LARGEST_NEWTON, LARGEST_PROBED, LARGEST_SCORE, LEAST_PRODUCTS, MOST_PRODUCTS,
    MOST_STEPS,
};

pub const AUTO: Entry = Entry {
    name: "auto",
    label: "auto",
    summary: "working sets with Newton and coordinate steps; otherwise FISTA-BKTR with restart",
    needs: &[],
    parameters: &[],
    start: |oracle, _| match oracle.problem.loss().cornered() {
        Some(_) => start_cornered(oracle),
        None => start_smooth(oracle),
    },
};

fn start_cornered(oracle: &Oracle) -> Result<Box<dyn Solver>> {
    let multipliers =
        |oracle: &Oracle, _: &[f64]| Ok(Box::new(Multipliers::new(oracle, start_smooth)?) as _);
    let interior =
        two_slopes::applies_to(oracle.problem).then(|| Stage::new(two_slopes::start, usize::MAX));
    let stages = interior
        .into_iter()
        .chain([Stage::new(multipliers, usize::MAX)]);
    Ok(Box::new(Stages::new(oracle, stages.collect())?))
}

fn start_smooth(oracle: &Oracle) -> Result<Box<dyn Solver>> {
    let start = |oracle: &Oracle| Ok(Box::new(Stages::new(oracle, plan(oracle.problem))?) as _);
    match within_range(oracle)? {
        Some(problem) => oracle.on(&problem, oracle.aim, start),
        None => start(oracle),
    }
}

/// Where constraints keep x from zero, an exponential may overflow at the start, or be all corners.
/// This is then the problem from the feasible x with the least ‖Ax‖, unless that is worse.
fn within_range(oracle: &Oracle) -> Result<Option<Problem>> {
    let problem = oracle.problem;
    if (problem.loss().curved()).is_none_or(|loss| loss.fidelity() != Fidelity::Local) {
        return Ok(None);
    }
    let (own, cold) = (problem.made_feasible(oracle.start()), problem.cold_start());
    let is_in_range =
        |x: &[f64]| vector::norm_inf(oracle.referee.borrow_mut().image(problem, x)) < LARGEST_SCORE;
    if vector::nonzeros(&cold) == 0 || is_in_range(&own) || is_in_range(&cold) {
        return Ok(None);
    }
    let squares = problem.with_loss(Arc::new(Squares::new(vec![0.0; problem.rows()])?));
    let squares = squares.starting_at(&cold)?;
    let x = oracle.judged_by(&RefCell::default(), &squares, None, |oracle| {
        let mut solver = start_smooth(oracle)?;
        _ = (0..MOST_STEPS).try_for_each(|_| solver.step(oracle).map(drop));
        Ok::<_, Error>(solver.x().to_vec())
    })?;
    let objective = |x: &[f64]| oracle.referee.borrow_mut().objective(problem, x);
    let is_worse = objective(&x) > objective(&cold);
    (!is_worse)
        .then(|| problem.clone().starting_at(&x))
        .transpose()
}

/// Whether the loss has a quadratic model once any corners are rounded, and the columns are stored or can be read off.
fn offers_newton_steps(problem: &Problem) -> bool {
    let is_small = problem.rows().saturating_mul(problem.cols()) <= LARGEST_PROBED;
    problem.has_known_loss() && (is_small || problem.operator().columns().is_some())
}

/// Whether `auto` reaches the last digits at little more cost than the first.
pub fn is_solved_exactly(problem: &Problem) -> bool {
    let blocks = problem.blocks().filter(|_| offers_newton_steps(problem));
    blocks.is_some_and(|blocks| {
        blocks
            .groups
            .as_ref()
            .is_none_or(|groups| groups.largest_size() <= LARGEST_BLOCK)
    })
}

/// Each method that applies, with the products that it may take before the next does.
fn plan(problem: &Problem) -> Vec<Stage> {
    if problem.cone().is_some() {
        return vec![Stage::new(covariance::start, usize::MAX)];
    }
    let (penalty, rows, cols) = (problem.penalty(), problem.rows(), problem.cols());
    let (has_newton, is_exact) = (offers_newton_steps(problem), is_solved_exactly(problem));
    let has_faces = has_newton && !is_exact && penalty.polyhedral().is_some();
    let is_searched = has_newton && !is_exact && penalty.parametric().is_some();
    let is_smoothed = has_newton
        && cols <= LARGEST_NEWTON
        && penalty
            .smoothable()
            .is_some_and(|norm| norm.smoothed(&vec![0.0; cols], 1.0) > 0.0);
    let probing = problem.operator().columns().map_or(cols, |_| 0);
    // FISTA goes first for as long as the next method would take.
    let first_order = match (is_exact || has_faces, is_searched) {
        (true, _) => probing,
        (_, true) => probing + LEAST_PRODUCTS,
        _ => probing + (cols * (1 + cols / rows)).clamp(LEAST_PRODUCTS, MOST_PRODUCTS),
    };
    // The dense methods take some forty Gram matrices.
    let patience = MOST_PRODUCTS + 40 * rows.max(cols);
    let stages = [
        (first_order > 0, Stage::new(fista, first_order)),
        (is_exact, Stage::new(working_set::start, patience)),
        (
            is_exact && problem.has_own_start() && problem.is_convex(),
            Stage::new(working_set::start, patience).cold(),
        ),
        (has_faces, Stage::new(faces::start, usize::MAX)),
        (is_searched, Stage::new(root_search::start, 4 * patience)),
        (
            is_exact && problem.is_convex() && interior_point::applies_to(problem),
            Stage::new(interior_point::start, usize::MAX),
        ),
        (is_smoothed, Stage::new(smoothed_newton::start, usize::MAX)),
    ];
    stages
        .into_iter()
        .filter_map(|(applies, stage)| applies.then_some(stage))
        .collect()
}

fn fista(oracle: &Oracle, _best: &[f64]) -> Result<Box<dyn Solver>> {
    let length = StepLength::chosen(oracle, &Parameters::default())?;
    Ok(Box::new(FistaBktr::new(oracle, length, Some(2), true)))
}
