//! Which published table a run repeats, and how it compares with it.

use serde_json::{Map, Value};

use super::publication::{Explanation, Publication, PublishedTable, SOURCES, Settings};
use super::trials::find;
use super::verdict::Likeness;
use super::{Comparison, Expected, Finding, Metric, Trials, Verdict};
use crate::benchmark::{Checkpoint, Description, Provenance, SolverResult};
use crate::solver::Status;
use crate::solver::stopping::Rule;
use crate::{Error, Result};

/// The comparison with the published table that this experiment repeats, if there is one.
pub fn with_published(trials: &Trials) -> Result<Option<Comparison>> {
    let run = trials.runs[0];
    let mut repeated = Vec::new();
    for source in SOURCES.as_ref().map_err(Error::data)? {
        for table in &source.table {
            let authors = table
                .authors
                .as_ref()
                .filter(|authors| poses(run, &authors.problem));
            if authors.is_some() || poses(run, &table.problem) {
                repeated.push(Repeated {
                    source,
                    table,
                    authors,
                });
            }
        }
    }
    let distance = |one: &Repeated| (one.table.id != trials.name, !has_settings(run, one.goal()));
    let comparison = repeated
        .into_iter()
        .min_by_key(distance)
        .map(|one| one.compare(trials));
    Ok(comparison
        .transpose()?
        .filter(|comparison| !comparison.findings.is_empty()))
}

/// A table whose problem a run poses.
struct Repeated<'a> {
    source: &'a Publication,
    table: &'a PublishedTable,
    /// If it poses that of the authors' own programs.
    authors: Option<&'a Settings>,
}

impl Repeated<'_> {
    fn goal(&self) -> &Map<String, Value> {
        self.authors
            .map_or(&self.table.goal, |authors| &authors.goal)
    }

    fn compare(&self, trials: &Trials) -> Result<Comparison> {
        let Self { source, table, .. } = *self;
        let (likeness, remark) = self.likeness(trials);
        let mut comparison =
            trials.comparison(format!("{} of {}", table.place, source.citation), likeness);
        comparison.is_by_name = table.id == trials.name;
        let remarks = source.remarks.iter().chain(&table.remarks).cloned();
        comparison.remarks = remark
            .map(str::to_owned)
            .into_iter()
            .chain(remarks)
            .collect();
        let mut cells = table.cells()?;
        let has_same_goal = has_settings(trials.runs[0], self.goal());
        if !has_same_goal {
            cells.retain(|cell| cell.checkpoint != Checkpoint::Final);
            let goal = Value::Object(self.goal().clone());
            comparison.remarks.push(format!(
                "The final column is not compared: the published one needs the settings {goal}."
            ));
        }
        for cell in &cells {
            let convert = |value| source.in_its_units(cell.metric, value);
            let mut spread = trials.converted(&cell.solver, cell.checkpoint, cell.metric, convert);
            let is_at_limit = |solver: &SolverResult| solver.status == Status::MaxIter;
            if let Some(spread) = spread.as_mut().filter(|_| source.is_cut_off)
                && trials.solver(0, &cell.solver).is_some_and(is_at_limit)
            {
                spread.reached = spread.trials;
            }
            comparison
                .findings
                .extend(spread.map(|spread| find(cell, spread, likeness)));
        }
        // Where the counts themselves are judged, their order adds nothing.
        if has_same_goal && self.authors.is_none() {
            comparison
                .findings
                .extend(table.order_finding(trials, likeness));
        }
        for finding in &mut comparison.findings {
            self.explain(finding, trials);
        }
        Ok(comparison)
    }

    /// With a remark, where the table is of a random recipe that has two versions.
    fn likeness(&self, trials: &Trials) -> (Likeness, Option<&'static str>) {
        let run = trials.runs[0];
        let is_run_as_theirs = |authors: &Settings| {
            self.table
                .rows
                .iter()
                .filter_map(|row| trials.solver(0, row.split_whitespace().next()?))
                .all(|solver| {
                    let behind = solver.specification.as_deref().unwrap_or_default();
                    behind
                        .split(':')
                        .any(|parameter| parameter == authors.parameter)
                })
        };
        let remark = match (self.authors, run.instance.provenance) {
            (_, Provenance::Original | Provenance::Rebuilt) => return (Likeness::SameData, None),
            (None, _) if self.table.authors.is_none() => return (Likeness::OtherData, None),
            (None, _) => {
                "These are the settings of the text. The table was made with others, which `--recipe authors` runs."
            }
            (Some(authors), _) if !is_run_as_theirs(authors) => {
                "The data are the authors', but not the solvers' settings."
            }
            _ if trials.runs.len() == 1 => {
                "One draw of the authors' recipe is held against a published mean; several trials get a verdict."
            }
            _ => return (Likeness::SameRecipe, None),
        };
        (Likeness::OtherData, Some(remark))
    }

    /// Gives a difference its stored reason, if one covers it.
    fn explain(&self, finding: &mut Finding, trials: &Trials) {
        let cell = &finding.expected;
        let ratio = finding.measured.parse().unwrap_or(f64::NAN) / cell.value().unwrap_or(f64::NAN);
        let is_plain = trials
            .solver(0, &cell.solver)
            .is_some_and(|solver| solver.specification.is_none());
        let covers = |explanation: &&Explanation| {
            explanation.solvers.contains(&cell.solver)
                && explanation
                    .checkpoints
                    .contains(&cell.checkpoint.to_string())
                && explanation.metrics.contains(&cell.metric)
                && (is_plain || !explanation.plain)
                && explanation
                    .ratio
                    .is_none_or(|(low, high)| finding.reached && (low..=high).contains(&ratio))
        };
        let disagrees = matches!(finding.verdict, Verdict::Differs | Verdict::Unlike);
        let mut explanations = self.table.explained.iter().chain(&self.source.explained);
        if let Some(explanation) = explanations.find(covers).filter(|_| disagrees) {
            finding.note.clone_from(&explanation.reason);
            if finding.verdict == Verdict::Differs {
                finding.verdict = Verdict::Explained;
            }
        }
    }
}

fn is_same(found: Option<&Value>, wanted: &Value) -> bool {
    match (found.and_then(Value::as_f64), wanted.as_f64()) {
        (Some(found), Some(wanted)) => found == wanted,
        _ => found == Some(wanted),
    }
}

fn has_settings(run: &Description, settings: &Map<String, Value>) -> bool {
    // Until version 0.3 the rule `step` was called `hybrid`.
    let is_old = ["0.1.", "0.2."]
        .iter()
        .any(|old| run.version.starts_with(old));
    let is_renamed = |key: &str, wanted: &Value| {
        is_old && key == "stop" && wanted == "step" && run.goal.rule == Rule::Hybrid
    };
    settings
        .iter()
        .all(|(key, wanted)| is_same(run.settings.get(key), wanted) || is_renamed(key, wanted))
}

/// Whether the run has these settings, and no option that changes the problem or the race beside them.
fn poses(run: &Description, problem: &Map<String, Value>) -> bool {
    let is_off = |key: &str| {
        matches!(
            run.settings.get(key),
            None | Some(Value::Null | Value::Bool(false))
        )
    };
    let mu0 =
        |settings: &Map<String, Value>| settings.get("mu0").and_then(Value::as_f64).unwrap_or(1.0);
    let is_cut_short =
        |solver: &SolverResult| matches!(solver.status, Status::MaxSeconds | Status::MaxMult);
    let mut named = problem.iter().filter(|(key, _)| *key != "mu0");
    let is_authors =
        |settings: &Map<String, Value>| settings.get("recipe") == Some(&"authors".into());
    named.all(|(key, wanted)| is_same(run.settings.get(key), wanted))
        && is_authors(&run.settings) == is_authors(problem)
        && is_off("start")
        && !run.solvers.iter().any(is_cut_short)
        && mu0(&run.settings) == mu0(problem)
        && crate::instance::Spec::MODIFIERS
            .iter()
            .all(|key| is_off(key) || problem.contains_key(*key))
}

impl PublishedTable {
    /// Whether the solvers of `order` need ever more iterations, as they did there.
    fn order_finding(&self, trials: &Trials, likeness: Likeness) -> Option<Finding> {
        let iterations = |solver| {
            let spread = trials.spread(solver, Checkpoint::Final, Metric::Iter)?;
            Some(((spread.mean, spread.is_reached()), solver))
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
            agrees => (Verdict::of(agrees, likeness), ""),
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
            spread: None,
            note: note.to_owned(),
        })
    }
}
