//! Performance profiles (Dolan and Moré): for each τ, the share of the problems that a solver
//! finishes at no more than τ times the cost of the best solver on that problem.

use super::{Axis, Figure, Series};
use crate::benchmark::Provenance;
use crate::benchmark::{Description, SolverResult};

#[derive(Clone, Copy, PartialEq)]
pub enum Cost {
    Products,
    Seconds,
}

impl Cost {
    /// Infinite if the final column was not reached.
    fn of(self, solver: &SolverResult) -> f64 {
        match (solver.rows.last().filter(|row| row.reached), self) {
            (None, _) => f64::INFINITY,
            (Some(row), Self::Products) => row.mult.max(1) as f64,
            (Some(row), Self::Seconds) => row.seconds.max(1e-9),
        }
    }
}

/// A solver is measured on the problems that it was run and counted on; the legend says so if that is not all.
pub fn performance_profile(runs: &[&Description], cost: Cost) -> Figure {
    let mut ratios: Vec<(&str, Vec<f64>)> = Vec::new();
    for run in runs {
        let is_known = |solver: &&SolverResult| cost == Cost::Seconds || solver.mult.is_some();
        let solvers = || run.solvers.iter().filter(is_known);
        let best = solvers()
            .map(|solver| cost.of(solver))
            .fold(f64::MAX, f64::min);
        for solver in solvers() {
            let ratio = cost.of(solver) / best;
            match ratios.iter_mut().find(|(label, _)| *label == solver.label) {
                Some((_, known)) => known.push(ratio),
                None => ratios.push((&solver.label, vec![ratio])),
            }
        }
    }
    let finite = ratios
        .iter()
        .flat_map(|(_, ratios)| ratios)
        .filter(|ratio| ratio.is_finite());
    let end = 1.2 * finite.fold(5.0_f64, |largest, &ratio| largest.max(ratio));
    let curve = |(style, (label, ratios)): (usize, (&str, Vec<f64>))| Series {
        name: match ratios.len() {
            count if count < runs.len() => format!("{label}, on {count}"),
            _ => label.to_owned(),
        },
        style,
        points: staircase(ratios, end),
        band: Vec::new(),
    };
    let quantity = match cost {
        Cost::Products => "products",
        Cost::Seconds => "time",
    };
    let stand_ins = match runs
        .iter()
        .filter(|run| run.instance.provenance == Provenance::StandIn)
        .count()
    {
        0 => String::new(),
        count => format!(", {count} on stand-ins"),
    };
    Figure {
        title: format!(
            "Performance profile by {quantity}: {} experiments{stand_ins}",
            runs.len()
        ),
        x: Axis::log(&format!(
            "τ: {quantity} to the final column, over the best solver's"
        )),
        y: Axis::linear("share of experiments within τ"),
        panels: vec![ratios.into_iter().enumerate().map(curve).collect()],
    }
}

fn staircase(mut ratios: Vec<f64>, end: f64) -> Vec<(f64, f64)> {
    ratios.sort_by(f64::total_cmp);
    let share = |count: usize| count as f64 / ratios.len() as f64;
    let finished = ratios.iter().take_while(|ratio| ratio.is_finite()).count();
    let stairs = (0..finished).flat_map(|k| [(ratios[k], share(k)), (ratios[k], share(k + 1))]);
    [(1.0, 0.0)]
        .into_iter()
        .chain(stairs)
        .chain([(end, share(finished))])
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_solver_that_fails_once_never_reaches_one() {
        let points = super::staircase(vec![4.0, f64::INFINITY, 1.0, 2.0], 9.0);
        let corners = [
            (1.0, 0.25),
            (2.0, 0.25),
            (2.0, 0.5),
            (4.0, 0.5),
            (4.0, 0.75),
            (9.0, 0.75),
        ];
        assert_eq!(points[2..], corners);
    }
}
