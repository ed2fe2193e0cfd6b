//! A comparison laid out as its source's table: a cell for each finding, and the reasons.

use super::finding::Grade;
use super::verdict::Likeness;
use super::{Comparison, Finding, Metric, Verdict};
use crate::benchmark::Checkpoint;
use crate::report::numbers;
use crate::report::table::{Column, Group, Table};

type Place = (Checkpoint, Metric);

/// A table, and the finding behind each of its cells but the first of a row.
pub struct Grid<'a> {
    pub table: Table,
    pub findings: Vec<Vec<Option<&'a Finding>>>,
}

/// The parts of a cell.
pub struct Cell {
    pub expected: String,
    pub measured: String,
    /// The mark of its grade, and the letter of its reason.
    pub mark: String,
    /// The standard error or the range, if there were trials.
    pub spread: String,
}

impl Comparison {
    pub(super) fn caption(&self) -> String {
        format!(
            "{} ({}) against {}.",
            self.experiment,
            self.data(),
            self.source
        )
    }

    pub(super) fn data(&self) -> String {
        match (self.trials, self.likeness) {
            (1, _) => self.provenance.to_string(),
            (trials, Likeness::SameRecipe) => {
                format!("generated as by the authors, {trials} trials")
            }
            (trials, _) => format!("{}, {trials} trials", self.provenance),
        }
    }

    /// The values FISTA(j), and then the solvers' numbers. A table that `fits` refuses goes on in another.
    pub(super) fn grids(&self, fits: impl Fn(&Table) -> bool) -> Vec<Grid<'_>> {
        let mut targets: Vec<&Finding> = Vec::new();
        let mut others = Vec::new();
        for finding in &self.findings {
            let cell = &finding.expected;
            match cell.metric {
                Metric::Target
                    if targets
                        .first()
                        .is_none_or(|first| first.expected.solver == cell.solver) =>
                {
                    targets.push(finding)
                }
                _ if is_in_grid(finding) => others.push(finding),
                _ => {}
            }
        }
        let mut grids = Vec::new();
        for cells in [targets, others] {
            let mut places: Vec<Place> = cells.iter().map(|finding| place(finding)).collect();
            places.sort_unstable();
            places.dedup();
            let groups: Vec<&[Place]> = places.chunk_by(|a, b| a.0 == b.0).collect();
            let mut rest = &groups[..];
            while !rest.is_empty() {
                let fitting = (2..=rest.len())
                    .take_while(|&len| fits(&self.grid(&cells, &rest[..len]).table));
                let (now, later) = rest.split_at(fitting.last().unwrap_or(1));
                grids.push(self.grid(&cells, now));
                rest = later;
            }
        }
        grids
    }

    fn grid<'a>(&self, cells: &[&'a Finding], groups: &[&[Place]]) -> Grid<'a> {
        let places = groups.concat();
        let is_targets = places[0].1 == Metric::Target;
        let mut table = Table::default();
        if is_targets {
            table.columns.push(Column::text(""));
            table
                .columns
                .extend(places.iter().map(|place| Column::numeric(&place.0.title())));
        } else {
            let group = |title, span| Group {
                title,
                value: String::new(),
                span,
            };
            table.groups.push(group(String::new(), 1));
            table.groups.extend(
                groups
                    .iter()
                    .map(|places| group(places[0].0.title(), places.len())),
            );
            table.columns.push(Column::text("solver"));
            table.columns.extend(
                places
                    .iter()
                    .map(|place| Column::numeric(&place.1.to_string())),
            );
        }
        let mut findings = Vec::new();
        for solver in distinct(cells.iter().map(|finding| finding.expected.solver.as_str())) {
            let at = |&wanted: &Place| {
                let mut own = cells
                    .iter()
                    .copied()
                    .filter(|finding| finding.expected.solver == solver);
                own.find(|finding| place(finding) == wanted)
            };
            let row: Vec<Option<&Finding>> = places.iter().map(at).collect();
            let head = if is_targets { "value" } else { solver };
            let texts = row.iter().map(|finding| {
                finding
                    .map(|finding| self.cell(finding).line())
                    .unwrap_or_default()
            });
            table
                .rows
                .push([head.to_owned()].into_iter().chain(texts).collect());
            findings.push(row);
        }
        Grid { table, findings }
    }

    pub(super) fn cell(&self, finding: &Finding) -> Cell {
        let (cell, metric) = (&finding.expected, finding.expected.metric);
        let letter = self
            .reasons()
            .iter()
            .position(|&reason| has_reason(finding) && reason == finding.note);
        let mark = match finding.verdict {
            Verdict::Differs => "≠!",
            _ => finding.grade().map_or("", Grade::mark),
        };
        let spread = match (finding.spread, finding.is_in_range()) {
            (Some(spread), Some(_)) if self.likeness == Likeness::SameRecipe => {
                format!("± {}", numbers::standard_error(spread.standard_error))
            }
            (Some(spread), Some(is_inside)) => {
                let high = bounded(spread.high.to_string(), metric, spread.is_reached());
                format!(
                    "{} [{}, {high}]",
                    if is_inside { "∈" } else { "∉" },
                    spread.low
                )
            }
            _ => String::new(),
        };
        let shown = |more: usize| {
            let expected = match cell.printed.len() {
                14.. => rounded(&cell.printed, metric, more),
                _ => cell.printed.clone(),
            };
            (expected, rounded(&finding.measured, metric, more))
        };
        // Values that are said to differ must be seen to.
        let differs = matches!(finding.grade(), Some(Grade::Explained | Grade::Unlike));
        let is_telling = |(expected, measured): &(String, String)| {
            differs && expected.parse::<f64>().ok() != measured.parse().ok()
        };
        let (expected, measured) = (0..=10)
            .map(shown)
            .find(is_telling)
            .unwrap_or_else(|| shown(0));
        Cell {
            expected: bounded(expected, metric, cell.reached),
            measured: bounded(measured, metric, finding.reached),
            mark: mark.to_owned() + &letter.map(letter_of).unwrap_or_default(),
            spread,
        }
    }

    fn reasons(&self) -> Vec<&str> {
        let given = self.findings.iter().filter(|finding| has_reason(finding));
        distinct(given.map(|finding| finding.note.as_str()))
    }

    /// The reasons by their letters, the findings that no grid shows, and the remarks.
    pub(super) fn notes(&self) -> Vec<String> {
        let reasons = self.reasons().into_iter().enumerate();
        let reasons = reasons.map(|(k, reason)| format!("({}) {reason}", letter_of(k)));
        let outside = self.findings.iter().filter_map(|finding| {
            let cell = &finding.expected;
            let what = match cell.metric {
                Metric::Order => "Order by iterations".to_owned(),
                Metric::Objective
                    if finding.verdict == Verdict::Differs && !is_in_grid(finding) =>
                {
                    format!(
                        "Objective of {} at {}",
                        cell.solver,
                        cell.checkpoint.title()
                    )
                }
                _ => return None,
            };
            Some(format!("{what}: {}", self.cell(finding).line().trim_end()))
        });
        reasons
            .chain(outside)
            .chain(self.remarks.iter().cloned())
            .collect()
    }
}

impl Cell {
    fn line(&self) -> String {
        let Self {
            expected,
            measured,
            mark,
            spread,
        } = self;
        let gap = if spread.is_empty() { "" } else { " " };
        format!("{expected} → {measured}{gap}{spread} {mark:2}")
    }
}

fn place(finding: &Finding) -> Place {
    (finding.expected.checkpoint, finding.expected.metric)
}

fn is_in_grid(finding: &Finding) -> bool {
    match place(finding) {
        (_, Metric::Target | Metric::Order) => false,
        (checkpoint, Metric::Objective | Metric::Seconds) => checkpoint == Checkpoint::Final,
        _ => true,
    }
}

fn has_reason(finding: &Finding) -> bool {
    matches!(finding.grade(), Some(Grade::Explained | Grade::Unlike)) && !finding.note.is_empty()
}

fn letter_of(reason: usize) -> String {
    ('a'..='z')
        .nth(reason)
        .map_or(reason.to_string(), String::from)
}

/// In the order in which they first come.
fn distinct<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    texts.filter(|text| seen.insert(*text)).collect()
}

/// An objective or a gap gets so many `more` digits than usual.
fn rounded(text: &str, metric: Metric, more: usize) -> String {
    match (text.parse::<f64>(), metric) {
        (Err(_), _) => text.to_owned(),
        (Ok(value), Metric::Target | Metric::Objective | Metric::Residual) => {
            numbers::significant(value, 7 + more)
        }
        (Ok(value), Metric::Gap) => format!("{value:.*e}", 3 + more),
        (Ok(value), Metric::Seconds) => numbers::seconds(value),
        (Ok(value), _) => numbers::tenths(value),
    }
}

fn bounded(text: String, metric: Metric, reached: bool) -> String {
    match metric {
        _ if text.is_empty() => "–".to_owned(),
        Metric::Iter | Metric::Mult if !reached => format!(">{text}"),
        _ => text,
    }
}
