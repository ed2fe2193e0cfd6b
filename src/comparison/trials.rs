//! An experiment's runs, held against expected numbers.

use super::verdict::{self, Likeness};
use super::{Comparison, Expected, Finding, Metric, Spread};
use crate::benchmark::{Checkpoint, Description, Row, SolverResult};
use crate::text::number;

/// An experiment: one run, or several trials whose mean is compared.
pub struct Trials<'a> {
    pub name: &'a str,
    pub runs: Vec<&'a Description>,
}

impl Trials<'_> {
    pub(super) fn solver(&self, trial: usize, name: &str) -> Option<&SolverResult> {
        let mut solvers = self.runs[trial].solvers.iter();
        solvers.find(|solver| solver.name.eq_ignore_ascii_case(name))
    }

    /// `None` if the cell was not run.
    pub fn spread(&self, solver: &str, checkpoint: Checkpoint, metric: Metric) -> Option<Spread> {
        self.converted(solver, checkpoint, metric, |value| value)
    }

    /// As `spread`, with each value in the source's units.
    pub(super) fn converted(
        &self,
        solver: &str,
        checkpoint: Checkpoint,
        metric: Metric,
        convert: impl Fn(f64) -> f64,
    ) -> Option<Spread> {
        let value = |trial| {
            let solver = self.solver(trial, solver)?;
            let row = solver
                .rows
                .iter()
                .find(|row| row.checkpoint == checkpoint)?;
            Some((convert(metric.of(solver, row)?), row.reached))
        };
        let values: Option<Vec<_>> = (0..self.runs.len()).map(value).collect();
        Some(Spread::of(&values?))
    }

    pub(super) fn comparison(&self, source: String, likeness: Likeness) -> Comparison {
        Comparison {
            experiment: self.name.to_owned(),
            provenance: self.runs[0].instance.provenance,
            likeness,
            trials: self.runs.len(),
            source,
            is_by_name: false,
            remarks: Vec::new(),
            findings: Vec::new(),
        }
    }

    /// Holds this against numbers that the user says are for the same data.
    pub fn against(&self, source: &str, expected: &[Expected]) -> Comparison {
        let mut comparison = self.comparison(source.to_owned(), Likeness::SameData);
        let mut absent = Vec::new();
        for cell in expected {
            match self.spread(&cell.solver, cell.checkpoint, cell.metric) {
                Some(spread) => comparison
                    .findings
                    .push(find(cell, spread, Likeness::SameData)),
                None => absent.push(format!("`{}` at {}", cell.solver, cell.checkpoint.title())),
            }
        }
        absent.dedup();
        if !absent.is_empty() {
            let remark = format!("Not compared, as it was not run: {}.", absent.join(", "));
            comparison.remarks.push(remark);
        }
        comparison
    }

    /// Its own numbers, for another run to be held against.
    pub fn as_expected(&self) -> Vec<Expected> {
        let rows = self.runs[0].rows();
        let cells = rows.flat_map(|row| Metric::COLUMNS.map(|metric| (row, metric)));
        let expected = |(row, metric): (&Row, Metric)| {
            let spread = self.spread(&row.solver, row.checkpoint, metric)?;
            Some(Expected {
                solver: row.solver.clone(),
                checkpoint: row.checkpoint,
                metric,
                printed: match metric {
                    Metric::Target | Metric::Objective => format!("{:.16e}", spread.mean),
                    _ => number(spread.mean),
                },
                reached: spread.is_reached(),
            })
        };
        cells
            .filter(|(row, metric)| *metric != Metric::Shifts || row.shifts > 0)
            .filter_map(expected)
            .collect()
    }
}

pub(super) fn find(expected: &Expected, spread: Spread, likeness: Likeness) -> Finding {
    let (verdict, note) = verdict::judge(expected, &spread, likeness);
    Finding {
        expected: expected.clone(),
        measured: number(spread.mean),
        reached: spread.is_reached(),
        spread: Some(spread).filter(|spread| spread.trials > 1),
        verdict,
        note: note.to_owned(),
    }
}
