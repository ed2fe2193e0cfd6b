//! A comparison as a table.

use super::{Comparison, Finding, Metric, Verdict};
use crate::benchmark::Checkpoint;
use crate::report::numbers;
use crate::report::table::{Column, Group, Table};

const MARKS: [(Verdict, &str); 5] = [
    (Verdict::Match, "="),
    (Verdict::Explained, "e"),
    (Verdict::Differs, "!"),
    (Verdict::Similar, "~"),
    (Verdict::Unlike, "x"),
];

/// Each solver has two lines: what was expected, and what was measured with its mark.
pub fn of_comparison(comparison: &Comparison) -> Table {
    let is_in_grid = |finding: &&Finding| match finding.expected.metric {
        Metric::Target | Metric::Order => false,
        Metric::Objective | Metric::Seconds => finding.expected.checkpoint == Checkpoint::Final,
        _ => true,
    };
    let cells: Vec<&Finding> = comparison.findings.iter().filter(is_in_grid).collect();
    let place = |finding: &Finding| (finding.expected.checkpoint, finding.expected.metric);
    let mut places: Vec<(Checkpoint, Metric)> =
        cells.iter().map(|finding| place(finding)).collect();
    places.sort_unstable();
    places.dedup();
    let mut table = Table {
        caption: vec![format!(
            "{} ({}) against {}.",
            comparison.experiment, comparison.provenance, comparison.source
        )],
        groups: vec![Group {
            title: String::new(),
            value: String::new(),
            span: 2,
        }],
        columns: vec![Column::text("solver"), Column::text("")],
        notes: notes(comparison),
        ..Table::default()
    };
    for shared in places.chunk_by(|a, b| a.0 == b.0) {
        table.groups.push(Group {
            title: shared[0].0.title(),
            value: String::new(),
            span: shared.len(),
        });
        table.columns.extend(
            shared
                .iter()
                .map(|(_, metric)| Column::numeric(&metric.to_string())),
        );
    }
    let mut solvers: Vec<&str> = Vec::new();
    for finding in &cells {
        if !solvers.contains(&finding.expected.solver.as_str()) {
            solvers.push(&finding.expected.solver);
        }
    }
    for solver in solvers {
        let at = |wanted| {
            cells
                .iter()
                .find(|finding| finding.expected.solver == solver && place(finding) == wanted)
        };
        let line = |head: [&str; 2], cell: fn(&Finding) -> String| {
            let numbers = places
                .iter()
                .map(|&wanted| at(wanted).map(|finding| cell(finding)).unwrap_or_default());
            head.map(str::to_owned).into_iter().chain(numbers).collect()
        };
        // The padding keeps digits under each other, where the line below has its mark.
        table.rows.push(line([solver, "there"], |finding| {
            expected(finding) + "\u{a0}\u{a0}"
        }));
        table.rows.push(line(["", "here"], measured));
    }
    table
}

fn rounded(text: &str, metric: Metric) -> String {
    match (text.parse::<f64>(), metric) {
        (Err(_), _) => text.to_owned(),
        (Ok(value), Metric::Target | Metric::Objective) => numbers::objective(value),
        (Ok(value), Metric::Seconds) => numbers::seconds(value),
        (Ok(value), _) => ((10.0 * value).round() / 10.0).to_string(),
    }
}

fn bounded(text: String, metric: Metric, reached: bool) -> String {
    match metric {
        _ if text.is_empty() => "–".to_owned(),
        Metric::Iter | Metric::Mult if !reached => format!(">{text}"),
        _ => text,
    }
}

fn expected(finding: &Finding) -> String {
    let (printed, metric) = (&finding.expected.printed, finding.expected.metric);
    let text = if printed.len() > 13 {
        rounded(printed, metric)
    } else {
        printed.clone()
    };
    bounded(text, metric, finding.expected.reached)
}

fn measured(finding: &Finding) -> String {
    let metric = finding.expected.metric;
    let mark = MARKS
        .iter()
        .find(|(verdict, _)| *verdict == finding.verdict)
        .map_or("\u{a0}", |(_, mark)| mark);
    format!(
        "{}\u{a0}{mark}",
        bounded(rounded(&finding.measured, metric), metric, finding.reached)
    )
}

/// How many cells have each verdict, with the marks that stand for them.
pub fn tally<'a>(findings: impl Iterator<Item = &'a Finding>) -> String {
    let verdicts: Vec<Verdict> = findings.map(|finding| finding.verdict).collect();
    let marks = MARKS.into_iter().chain([(Verdict::NotJudged, "no mark")]);
    let counts = marks.filter_map(|(verdict, mark)| {
        let count = verdicts.iter().filter(|&&found| found == verdict).count();
        (count > 0).then(|| format!("{count} {verdict} ({mark})"))
    });
    counts.collect::<Vec<_>>().join(", ")
}

/// The solvers that have this finding's note.
fn sharing_the_reason(findings: &[Finding], one: &Finding) -> String {
    let alike = findings.iter().filter(|finding| finding.note == one.note);
    let mut solvers: Vec<&str> = alike
        .map(|finding| finding.expected.solver.as_str())
        .collect();
    solvers.dedup();
    solvers.join(", ")
}

fn notes(comparison: &Comparison) -> Vec<String> {
    let findings = &comparison.findings;
    let mut notes = vec![tally(findings.iter()) + "."];
    let mut in_order: Vec<&Finding> = findings.iter().collect();
    in_order.sort_by_key(|finding| (finding.expected.metric, finding.expected.checkpoint));
    for finding in in_order {
        let (cell, verdict) = (&finding.expected, finding.verdict);
        let beside = |what: String| {
            format!(
                "{what}: {} there, {} here: {verdict}.",
                expected(finding),
                rounded(&finding.measured, cell.metric)
            )
        };
        let line = match cell.metric {
            Metric::Target => Some(beside(cell.checkpoint.title())),
            Metric::Order => Some(beside("Order by iterations".to_owned())),
            Metric::Objective
                if verdict == Verdict::Differs && cell.checkpoint != Checkpoint::Final =>
            {
                Some(beside(format!(
                    "Objective of {} at {}",
                    cell.solver,
                    cell.checkpoint.title()
                )))
            }
            _ => None,
        };
        let has_reason = matches!(
            verdict,
            Verdict::Explained | Verdict::Differs | Verdict::Unlike
        ) && !finding.note.is_empty();
        for note in line.into_iter().chain(has_reason.then(|| {
            format!(
                "{}: {}",
                sharing_the_reason(findings, finding),
                finding.note
            )
        })) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
    }
    notes.extend(comparison.remarks.iter().cloned());
    notes
}
