//! The figures of a benchmark.

use super::curves::{Abscissa, Ordinate, chart, title};
use super::{Axis, Figure, Series};
use crate::benchmark::{Description, ExtraFigure, SolverResult};
use crate::solver::driver::Record;

/// The style of μ_g in a panel of step lengths, after those of the reference and of μ.
const MU_G_STYLE: usize = 2;

/// Each figure, with the stem of its files' names.
pub fn of_run(run: &Description) -> Vec<(String, Figure)> {
    let mut figures = of_measures(&[run]);
    figures.extend(of_step_lengths(run));
    figures
}

/// Those of F and of what is tracked: in one run, or as the medians of its trials.
pub fn of_measures(runs: &[&Description]) -> Vec<(String, Figure)> {
    let (run, asked) = (runs[0], runs[0].extra_figures());
    let is_about_time = asked.contains(&ExtraFigure::Seconds)
        || run.repeats() > 1
        || run.setting::<f64>("max_seconds").is_some()
        || !run.is_counted();
    let by_iterations = asked.contains(&ExtraFigure::Iterations);
    let axes = [
        Some((Abscissa::Products, None)),
        by_iterations.then_some((Abscissa::Iterations, Some("iterations"))),
        is_about_time.then_some((Abscissa::Seconds, Some("seconds"))),
    ];
    let mut figures = Vec::new();
    for y in Ordinate::all_of(run) {
        for (x, word) in axes.into_iter().flatten() {
            let stem = match (y, word) {
                (Ordinate::Excess, _) => word.unwrap_or("convergence").to_owned(),
                (_, None) => y.name().to_owned(),
                (_, Some(word)) => format!("{}-{word}", y.name()),
            };
            figures.push((stem, chart(runs, x, y)));
        }
    }
    figures
}

pub fn of_step_lengths(run: &Description) -> Vec<(String, Figure)> {
    let asked = run.extra_figures().contains(&ExtraFigure::Lipschitz);
    let estimates = asked.then(|| ("lipschitz".to_owned(), lipschitz_estimates(run)));
    let lengths = ("mu".to_owned(), step_lengths(run));
    [lengths].into_iter().chain(estimates).collect()
}

/// Whether it has a curve. A folder has its standing figures even if they are empty.
pub fn worth_showing((_, figure): &(String, Figure)) -> bool {
    figure.panels.iter().any(|panel| !panel.is_empty())
}

/// Against the iterations.
fn curve(solver: &SolverResult, style: usize, y: impl Fn(&Record) -> Option<f64>) -> Series {
    let point = |(step, record)| ((step + 1) as f64, y(record).unwrap_or(f64::NAN));
    Series {
        name: solver.label.clone(),
        style,
        points: solver.trace.iter().enumerate().map(point).collect(),
        band: Vec::new(),
    }
}

fn has_step_lengths(solver: &&SolverResult) -> bool {
    solver.trace.iter().any(|record| record.step.mu.is_some())
}

/// Step lengths lie on the same few values, so each solver has a panel, with the first as reference.
fn step_lengths(run: &Description) -> Figure {
    let solvers: Vec<&SolverResult> = run.solvers.iter().filter(has_step_lengths).collect();
    let mu = |solver, style| curve(solver, style, |record| record.step.mu);
    let panel = |solver: &&SolverResult| {
        let mut curves: Vec<Series> = solvers[..1]
            .iter()
            .filter(|_| solvers.len() > 1)
            .map(|first| mu(first, 0))
            .collect();
        curves.push(curve(solver, 1, |record| record.step.mu));
        if solver.trace.iter().any(|record| record.step.mu_g.is_some()) {
            let mu_g = curve(solver, MU_G_STYLE, |record| record.step.mu_g);
            curves.push(Series {
                name: "its μ_g".to_owned(),
                ..mu_g
            });
        }
        curves
    };
    Figure {
        title: title(&[run]),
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
    let estimate = |(style, solver)| curve(solver, style, |record| record.step.mu.map(f64::recip));
    Figure {
        title: title(&[run]),
        x: Axis::linear("iteration"),
        y: Axis::log("Lipschitz estimate 1/μ"),
        panels: vec![solvers.map(estimate).collect()],
    }
}
