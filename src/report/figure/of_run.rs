//! The figures of a benchmark.

use super::{Axis, Figure, Series};
use crate::benchmark::{Basis, Description, ExtraFigure, SolverResult};
use crate::solver::driver::Record;

/// The style of μ_g in a panel of step lengths, after those of the reference and of μ.
const MU_G_STYLE: usize = 2;

/// Each figure, with the stem of its files' names.
pub fn of_run(run: &Description) -> Vec<(&'static str, Figure)> {
    let by_products = convergence(run, Axis::log("products with A and Aᵀ"), |_, record| {
        record.mult as f64
    });
    let mut figures = vec![("convergence", by_products), ("mu", step_lengths(run))];
    figures.extend(run.extra_figures().into_iter().map(|extra| match extra {
        ExtraFigure::Iterations => (
            "iterations",
            convergence(run, Axis::linear("iteration"), iteration),
        ),
        ExtraFigure::Lipschitz => ("lipschitz", lipschitz_estimates(run)),
    }));
    figures
}

fn iteration(step: usize, _: &Record) -> f64 {
    (step + 1) as f64
}

fn title(run: &Description) -> String {
    let instance = &run.instance;
    format!(
        "{} ({}): {}",
        instance.name, instance.provenance, instance.formula
    )
}

fn curve(
    solver: &SolverResult,
    style: usize,
    x: fn(usize, &Record) -> f64,
    y: impl Fn(&Record) -> Option<f64>,
) -> Series {
    let point = |(step, record)| (x(step, record), y(record).unwrap_or(f64::NAN));
    Series {
        name: solver.label.clone(),
        style,
        points: solver.trace.iter().enumerate().map(point).collect(),
    }
}

fn has_step_lengths(solver: &&SolverResult) -> bool {
    solver.trace.iter().any(|record| record.step.mu.is_some())
}

fn convergence(run: &Description, axis: Axis, x: fn(usize, &Record) -> f64) -> Figure {
    let objectives = || {
        run.solvers
            .iter()
            .flat_map(|solver| &solver.trace)
            .map(|record| record.objective)
    };
    let floor = run
        .optimum
        .value
        .unwrap_or_else(|| objectives().fold(f64::INFINITY, f64::min));
    let label = match run.optimum.source {
        Basis::Certified | Basis::Given => "F − F*",
        Basis::Truth => "F − F(planted x)",
        Basis::BestSeen | Basis::None => "F − lowest F seen",
    };
    // A solver that diverges would flatten every other curve.
    let first = objectives()
        .find(|objective| objective.is_finite())
        .unwrap_or(f64::INFINITY);
    let excess = |record: &Record| {
        Some(record.objective - floor).filter(|&excess| excess <= 1e6 * (first - floor).abs())
    };
    let curves = run
        .solvers
        .iter()
        .enumerate()
        .map(|(style, solver)| curve(solver, style, x, excess));
    Figure {
        title: title(run),
        x: axis,
        y: Axis::log(label),
        panels: vec![curves.collect()],
    }
}

/// Step lengths lie on the same few values, so each solver has a panel, with the first as reference.
fn step_lengths(run: &Description) -> Figure {
    let solvers: Vec<&SolverResult> = run.solvers.iter().filter(has_step_lengths).collect();
    let mu = |solver, style| curve(solver, style, iteration, |record| record.step.mu);
    let panel = |solver: &&SolverResult| {
        let mut curves: Vec<Series> = solvers[..1]
            .iter()
            .filter(|_| solvers.len() > 1)
            .map(|first| mu(first, 0))
            .collect();
        curves.push(curve(solver, 1, iteration, |record| record.step.mu));
        if solver.trace.iter().any(|record| record.step.mu_g.is_some()) {
            let mu_g = curve(solver, MU_G_STYLE, iteration, |record| record.step.mu_g);
            curves.push(Series {
                name: "its μ_g".to_owned(),
                ..mu_g
            });
        }
        curves
    };
    Figure {
        title: title(run),
        x: Axis::log("iteration"),
        y: Axis::log("step length μ"),
        panels: solvers
            .iter()
            .skip(usize::from(solvers.len() > 1))
            .map(panel)
            .collect(),
    }
}

fn lipschitz_estimates(run: &Description) -> Figure {
    let solvers = run
        .solvers
        .iter()
        .enumerate()
        .filter(|(_, solver)| has_step_lengths(solver));
    let estimate = |(style, solver)| {
        curve(solver, style, iteration, |record| {
            record.step.mu.map(f64::recip)
        })
    };
    Figure {
        title: title(run),
        x: Axis::linear("iteration"),
        y: Axis::log("Lipschitz estimate 1/μ"),
        panels: vec![solvers.map(estimate).collect()],
    }
}
