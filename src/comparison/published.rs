//! The published tables under `datasets/published`, and which of them a run repeats.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Comparison, Expected, Finding, Metric, Trials, Verdict};
use crate::benchmark::Provenance;
use crate::benchmark::{Checkpoint, Description};
use crate::{Error, Result};

const FILES: &[&str] = &[
    include_str!("../../datasets/published/paper.toml"),
    include_str!("../../datasets/published/slides.toml"),
    include_str!("../../datasets/published/field-guide.toml"),
    include_str!("../../datasets/published/covariance.toml"),
];

static SOURCES: LazyLock<std::result::Result<Vec<Publication>, toml::de::Error>> =
    LazyLock::new(|| FILES.iter().map(|text| toml::from_str(text)).collect());

/// `datasets/README.md` describes these fields.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Publication {
    citation: String,
    table: Vec<PublishedTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PublishedTable {
    id: String,
    place: String,
    problem: Map<String, Value>,
    #[serde(rename = "final")]
    goal: Map<String, Value>,
    #[serde(default)]
    targets: BTreeMap<String, String>,
    columns: Vec<String>,
    rows: Vec<String>,
    #[serde(default)]
    order: Vec<String>,
    #[serde(default)]
    remarks: Vec<String>,
    #[serde(default)]
    explained: Vec<Explanation>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Explanation {
    solvers: Vec<String>,
    checkpoints: Vec<String>,
    metrics: Vec<Metric>,
    /// The range of measured over published that the reason accounts for.
    ratio: Option<(f64, f64)>,
    reason: String,
}

/// The comparison with the published table that this experiment repeats, if there is one.
pub fn with_published(subject: &Trials) -> Result<Option<Comparison>> {
    let run = subject.runs[0];
    let sources = SOURCES.as_ref().map_err(Error::data)?;
    let tables = sources
        .iter()
        .flat_map(|source| source.table.iter().map(move |table| (source, table)));
    let repeated = tables.filter(|(_, table)| poses(run, &table.problem));
    let Some((source, table)) = repeated
        .min_by_key(|(_, table)| (table.id != subject.name, !has_settings(run, &table.goal)))
    else {
        return Ok(None);
    };
    let provenance = subject.provenance();
    let is_same_data = matches!(provenance, Provenance::Original | Provenance::Rebuilt);
    let mut remarks = table.remarks.clone();
    let mut cells = table.cells()?;
    let has_same_goal = has_settings(run, &table.goal);
    if !has_same_goal {
        cells.retain(|cell| cell.checkpoint != Checkpoint::Final);
        let goal = Value::Object(table.goal.clone());
        remarks.push(format!(
            "The final column is not compared: the published one needs the settings {goal}."
        ));
    }
    let mut findings: Vec<Finding> = cells
        .iter()
        .filter_map(|cell| subject.find(cell, is_same_data))
        .collect();
    findings.extend(
        table
            .order_finding(subject, is_same_data)
            .filter(|_| has_same_goal),
    );
    findings
        .iter_mut()
        .for_each(|finding| table.explain(finding));
    Ok((!findings.is_empty()).then(|| Comparison {
        experiment: subject.name.to_owned(),
        provenance,
        source: format!("{} of {}", table.place, source.citation),
        remarks,
        findings,
    }))
}

fn is_same(found: Option<&Value>, wanted: &Value) -> bool {
    match (found.and_then(Value::as_f64), wanted.as_f64()) {
        (Some(found), Some(wanted)) => found == wanted,
        _ => found == Some(wanted),
    }
}

fn has_settings(run: &Description, settings: &Map<String, Value>) -> bool {
    settings
        .iter()
        .all(|(key, wanted)| is_same(run.settings.get(key), wanted))
}

/// Whether the run has these settings, and no option that changes the problem beside them.
fn poses(run: &Description, problem: &Map<String, Value>) -> bool {
    let is_off = |key: &str| {
        matches!(
            run.settings.get(key),
            None | Some(Value::Null | Value::Bool(false))
        )
    };
    let mu0 =
        |settings: &Map<String, Value>| settings.get("mu0").and_then(Value::as_f64).unwrap_or(1.0);
    let mut named = problem.iter().filter(|(key, _)| *key != "mu0");
    named.all(|(key, wanted)| is_same(run.settings.get(key), wanted))
        && mu0(&run.settings) == mu0(problem)
        && crate::instance::Spec::MODIFIERS
            .iter()
            .all(|key| is_off(key) || problem.contains_key(*key))
}

impl PublishedTable {
    fn cells(&self) -> Result<Vec<Expected>> {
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

    /// Whether the solvers of `order` need ever more iterations, as they did there.
    fn order_finding(&self, subject: &Trials, is_same_data: bool) -> Option<Finding> {
        let iterations = |solver| {
            Some((
                subject.mean(solver, Checkpoint::Final, Metric::Iter)?,
                solver,
            ))
        };
        let solvers = self.order.iter().map(String::as_str);
        let mut measured: Vec<((f64, bool), &str)> =
            solvers.map(iterations).collect::<Option<_>>()?;
        measured.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let is_tied_at_limit = measured
            .windows(2)
            .any(|pair| pair[0].0 == pair[1].0 && !pair[0].0.1);
        let measured: Vec<&str> = measured.into_iter().map(|(_, solver)| solver).collect();
        let (verdict, note) = match measured == self.order {
            true if is_tied_at_limit => (
                Verdict::NotJudged,
                "solvers that stop at the iteration limit have no order",
            ),
            agrees => (Verdict::of(agrees, is_same_data), ""),
        };
        Some(Finding {
            expected: Expected {
                solver: self.order.first()?.clone(),
                checkpoint: Checkpoint::Final,
                metric: Metric::Order,
                printed: self.order.join(" ≤ "),
                reached: true,
            },
            verdict,
            measured: measured.join(" ≤ "),
            reached: true,
            note: note.to_owned(),
        })
    }

    /// Gives a difference its stored reason, if one covers it.
    fn explain(&self, finding: &mut Finding) {
        let Expected {
            solver,
            checkpoint,
            metric,
            printed,
            ..
        } = &finding.expected;
        let ratio =
            finding.measured.parse().unwrap_or(f64::NAN) / printed.parse().unwrap_or(f64::NAN);
        let covers = |explanation: &&Explanation| {
            explanation.solvers.contains(solver)
                && explanation.checkpoints.contains(&checkpoint.to_string())
                && explanation.metrics.contains(metric)
                && explanation
                    .ratio
                    .is_none_or(|(low, high)| finding.reached && (low..=high).contains(&ratio))
        };
        let disagrees = matches!(finding.verdict, Verdict::Differs | Verdict::Unlike);
        if let Some(explanation) = self.explained.iter().find(covers).filter(|_| disagrees) {
            finding.note.clone_from(&explanation.reason);
            if finding.verdict == Verdict::Differs {
                finding.verdict = Verdict::Explained;
            }
        }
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
