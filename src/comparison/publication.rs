//! The published tables under `datasets/published`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Expected, Metric};
use crate::{Error, Result};

const FILES: &[&str] = &[
    include_str!("../../datasets/published/paper.toml"),
    include_str!("../../datasets/published/slides.toml"),
    include_str!("../../datasets/published/field-guide.toml"),
    include_str!("../../datasets/published/covariance.toml"),
    include_str!("../../datasets/published/beck-teboulle.toml"),
    include_str!("../../datasets/published/primal-dual.toml"),
];

pub static SOURCES: LazyLock<std::result::Result<Vec<Publication>, toml::de::Error>> =
    LazyLock::new(|| FILES.iter().map(|text| toml::from_str(text)).collect());

/// `datasets/README.md` describes these fields.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Publication {
    pub citation: String,
    /// Whether its iterations leave out the starting point.
    #[serde(default)]
    pub counts_steps: bool,
    /// Whether its runs end at the limit of iterations, which is then their final column.
    #[serde(default)]
    pub is_cut_off: bool,
    /// Its objective over ours.
    pub objective_scale: Option<f64>,
    #[serde(default)]
    pub remarks: Vec<String>,
    #[serde(default)]
    pub explained: Vec<Explanation>,
    pub table: Vec<PublishedTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PublishedTable {
    pub id: String,
    pub place: String,
    pub problem: Map<String, Value>,
    #[serde(rename = "final", default)]
    pub goal: Map<String, Value>,
    pub authors: Option<Settings>,
    #[serde(default)]
    pub targets: BTreeMap<String, String>,
    #[serde(default)]
    pub columns: Vec<String>,
    #[serde(default)]
    pub rows: Vec<String>,
    #[serde(default)]
    pub order: Vec<String>,
    #[serde(default)]
    pub remarks: Vec<String>,
    #[serde(default)]
    pub explained: Vec<Explanation>,
}

/// The settings that its authors ran, where those that they describe are others.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub problem: Map<String, Value>,
    #[serde(rename = "final")]
    pub goal: Map<String, Value>,
    /// A parameter that shows a row to be run as theirs was.
    pub parameter: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Explanation {
    pub solvers: Vec<String>,
    pub checkpoints: Vec<String>,
    pub metrics: Vec<Metric>,
    /// The range of measured over published that the reason accounts for.
    pub ratio: Option<(f64, f64)>,
    /// Whether it is only for a solver that has no parameters behind its name.
    #[serde(default)]
    pub plain: bool,
    pub reason: String,
}

impl Publication {
    pub fn in_its_units(&self, metric: Metric, value: f64) -> f64 {
        match metric {
            Metric::Iter if self.counts_steps => value - 1.0,
            Metric::Target | Metric::Objective => value * self.objective_scale.unwrap_or(1.0),
            _ => value,
        }
    }
}

impl PublishedTable {
    pub fn cells(&self) -> Result<Vec<Expected>> {
        let malformed = |what: &str| {
            Error::data(format!(
                "the published {} is malformed at `{what}`",
                self.id
            ))
        };
        let mut cells = Vec::new();
        let mut add =
            |solver: &str, checkpoint: &str, metric: Metric, printed: &str, reached: bool| {
                cells.push(Expected {
                    solver: solver.to_owned(),
                    checkpoint: checkpoint.parse()?,
                    metric,
                    printed: printed.to_owned(),
                    reached,
                });
                Ok::<(), Error>(())
            };
        for (j, value) in &self.targets {
            add("fista", j, Metric::Target, value, true)?;
        }
        for row in &self.rows {
            let words: Vec<&str> = row.split_whitespace().collect();
            let (words, has_failed) = words
                .strip_suffix(&["failed"])
                .map_or((&words[..], false), |words| (words, true));
            if words.len() != self.columns.len() + 1 {
                return Err(malformed(row));
            }
            for (column, word) in self.columns.iter().zip(&words[1..]) {
                let (metric, checkpoint) =
                    column.split_once('@').ok_or_else(|| malformed(column))?;
                let metric =
                    Metric::deserialize(Value::from(metric)).map_err(|_| malformed(column))?;
                let reached = !(has_failed && checkpoint == "final");
                let (printed, shifts) = word.split_once('(').unwrap_or((word, ""));
                add(
                    words[0],
                    checkpoint,
                    metric,
                    if printed == "-" { "" } else { printed },
                    reached,
                )?;
                if let Some(shifts) = shifts.strip_suffix(')') {
                    add(words[0], checkpoint, Metric::Shifts, shifts, reached)?;
                }
            }
        }
        Ok(cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_published_cell_is_a_number() {
        let tables = SOURCES
            .as_ref()
            .unwrap()
            .iter()
            .flat_map(|source| &source.table);
        let cells: Vec<Expected> = tables.flat_map(|table| table.cells().unwrap()).collect();
        assert!(cells.len() > 500);
        for cell in cells {
            assert!(
                cell.printed.parse::<f64>().is_ok() || !cell.reached,
                "{}",
                cell.printed
            );
        }
    }
}
