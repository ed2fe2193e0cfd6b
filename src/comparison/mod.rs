//! Results held against published numbers, a user's own, or another run's, cell by cell.

pub mod csv_file;
mod published;
pub mod table;
mod verdict;

use std::fmt;

use serde::Deserialize;

pub use published::with_published;
pub use verdict::Verdict;

use crate::Result;
use crate::benchmark::{Checkpoint, Description, Provenance, Row};
use crate::report::html;
use crate::report::page::Sections;
use crate::text::number;

/// An experiment: one run, or several trials whose mean is compared.
pub struct Trials<'a> {
    pub name: &'a str,
    pub runs: Vec<&'a Description>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    /// FISTA(j).
    Target,
    Iter,
    Mult,
    Shifts,
    Objective,
    Seconds,
    /// The order of the solvers by their iterations.
    Order,
}

impl Metric {
    /// Those that are columns of `table.csv`.
    pub const COLUMNS: [Self; 6] = [
        Self::Target,
        Self::Iter,
        Self::Mult,
        Self::Shifts,
        Self::Objective,
        Self::Seconds,
    ];

    pub fn of(self, row: &Row) -> Option<f64> {
        match self {
            Self::Target => row.target,
            Self::Iter | Self::Order => Some(row.iter as f64),
            Self::Mult => Some(row.mult as f64),
            Self::Shifts => Some(row.shifts.into()),
            Self::Objective => Some(row.objective),
            Self::Seconds => Some(row.seconds),
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A number to hold a result against.
#[derive(Clone)]
pub struct Expected {
    pub solver: String,
    pub checkpoint: Checkpoint,
    pub metric: Metric,
    /// As it was printed, since its digits set the tolerance of an objective value.
    pub printed: String,
    /// False if the source says that the solver did not get there.
    pub reached: bool,
}

/// One cell of a comparison.
pub struct Finding {
    pub expected: Expected,
    pub measured: String,
    pub reached: bool,
    pub verdict: Verdict,
    pub note: String,
}

pub struct Comparison {
    pub experiment: String,
    pub provenance: Provenance,
    /// Where the expected numbers are from, and what a reader should know of them.
    pub source: String,
    pub remarks: Vec<String>,
    pub findings: Vec<Finding>,
}

impl Trials<'_> {
    /// The mean over the trials, and whether every one reached the checkpoint.
    pub fn mean(
        &self,
        solver: &str,
        checkpoint: Checkpoint,
        metric: Metric,
    ) -> Option<(f64, bool)> {
        let (mut sum, mut reached) = (0.0, true);
        for run in &self.runs {
            let row = run.rows().find(|row| {
                row.solver.eq_ignore_ascii_case(solver) && row.checkpoint == checkpoint
            })?;
            sum += metric.of(row)?;
            reached &= row.reached;
        }
        Some((sum / self.runs.len() as f64, reached))
    }

    fn provenance(&self) -> Provenance {
        self.runs[0].instance.provenance
    }

    /// `None` if the cell was not run. `is_same_data` says whether the numbers can be expected to agree.
    fn find(&self, expected: &Expected, is_same_data: bool) -> Option<Finding> {
        let (value, reached) = self.mean(&expected.solver, expected.checkpoint, expected.metric)?;
        let (verdict, note) = verdict::judge(expected, value, reached, is_same_data);
        Some(Finding {
            expected: expected.clone(),
            measured: number(value),
            reached,
            verdict,
            note: note.to_owned(),
        })
    }

    /// Holds this against numbers that the user says are for the same data.
    pub fn against(&self, source: &str, expected: &[Expected]) -> Comparison {
        let (mut findings, mut absent) = (Vec::new(), Vec::new());
        for cell in expected {
            match self.find(cell, true) {
                Some(finding) => findings.push(finding),
                None => absent.push(format!("`{}` at {}", cell.solver, cell.checkpoint.title())),
            }
        }
        absent.dedup();
        let remark = (!absent.is_empty())
            .then(|| format!("Not compared, as it was not run: {}.", absent.join(", ")));
        Comparison {
            experiment: self.name.to_owned(),
            provenance: self.provenance(),
            source: source.to_owned(),
            remarks: remark.into_iter().collect(),
            findings,
        }
    }

    /// Its own numbers, for another run to be held against.
    pub fn as_expected(&self) -> Vec<Expected> {
        let cells = self.runs[0]
            .rows()
            .flat_map(|row| Metric::COLUMNS.map(|metric| (row, metric)));
        let expected = |(row, metric): (&Row, Metric)| {
            let (value, reached) = self.mean(&row.solver, row.checkpoint, metric)?;
            Some(Expected {
                solver: row.solver.clone(),
                checkpoint: row.checkpoint,
                metric,
                printed: match metric {
                    Metric::Target | Metric::Objective => format!("{value:.16e}"),
                    _ => number(value),
                },
                reached,
            })
        };
        cells
            .filter(|(row, metric)| *metric != Metric::Shifts || row.shifts > 0)
            .filter_map(expected)
            .collect()
    }
}

/// The published numbers beside those of these trials, as markup.
pub fn section(trials: &Trials) -> Result<String> {
    let markup = |comparison| {
        html::element("h3", "Beside the published numbers")
            + &table::of_comparison(&comparison).to_html()
    };
    Ok(with_published(trials)?.map(markup).unwrap_or_default())
}

pub fn sections_of_run(run: &Description) -> Result<Sections> {
    let trials = Trials {
        name: &run.instance.name,
        runs: vec![run],
    };
    Ok(Sections {
        below_table: section(&trials)?,
        ..Sections::default()
    })
}
