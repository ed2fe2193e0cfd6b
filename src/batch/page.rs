//! A batch's overview, and its page.

use super::{Outcome, State, Store};
use crate::Result;
use crate::benchmark::{Checkpoint, Description, SolverResult};
use crate::comparison::{self, Comparison, Metric, Spread, Trials};
use crate::report::figure::{self, Figure};
use crate::report::table::{Column, Table};
use crate::report::{html, numbers, page, result_folder};
use crate::solver::Status;

/// The page shows the figures of this many experiments, and links to the pages of all.
const MOST_ILLUSTRATED: usize = 30;

/// The page, and its figure of measured against published counts.
pub fn of_batch(
    store: &Store,
    subjects: &[(&Outcome, Trials)],
    profiles: &[(&str, Figure)],
) -> Result<(String, Option<Figure>)> {
    let link = |name: &str| match subjects.iter().position(|(_, trials)| trials.name == name) {
        Some(k) => format!("<a href=\"#experiment-{k}\">{}</a>", html::escape(name)),
        None => html::escape(name),
    };
    let comparisons: Vec<Comparison> = subjects
        .iter()
        .filter_map(|(_, trials)| comparison::with_published(trials).transpose())
        .collect::<Result<_>>()?;
    let (mut body, mut agreement) = (String::new(), None);
    if !comparisons.is_empty() {
        (body, agreement) = comparison::html::opening(&comparisons, link);
        body += &html::element("h2", "The experiments");
    }
    body += &overview(store).to_html_with(|_, column, text| match column {
        0 => link(text),
        _ => html::escape(text),
    });
    if !profiles.is_empty() {
        body += &html::element("h2", "Performance profiles");
        body.extend(
            profiles
                .iter()
                .map(|(_, figure)| html::figure(&figure.to_svg())),
        );
    }
    for (k, (outcome, trials)) in subjects.iter().enumerate() {
        let heading = match &outcome.title {
            Some(title) => format!("{title} ({})", outcome.group),
            None => outcome.group.clone(),
        };
        body += &format!(
            "<h2 id=\"experiment-{k}\">{}</h2>\n",
            html::escape(&heading)
        );
        if let Some(comparison) = comparisons.iter().find(|one| one.experiment == trials.name) {
            body += &comparison::html::section(comparison);
            body += &html::element("h3", "The run");
        }
        if trials.runs.len() > 1 {
            body += &means_table(trials).to_html();
        }
        if k < MOST_ILLUSTRATED {
            let run = result_folder::read_whole(&store.folder.join(&outcome.name))?;
            body += &page::section(&run, &figure::of_run(&run));
        } else {
            body += &page::section(trials.runs[0], &[]);
            body += &format!(
                "<p><a href=\"./{}/report.html\">Figures</a></p>\n",
                html::escape(&outcome.group)
            );
        }
    }
    Ok((html::page(&store.index.title, &body), agreement))
}

fn means_table(subject: &Trials) -> Table {
    let row = |solver: &SolverResult| {
        let cell = |metric, text: fn(Spread) -> String| {
            let spread = subject.spread(&solver.name, Checkpoint::Final, metric);
            spread.map(text).unwrap_or_default()
        };
        let count = |spread: Spread| format!("{:.1} ± {:.1}", spread.mean, spread.standard_error);
        vec![
            solver.label.clone(),
            cell(Metric::Iter, |spread| spread.reached.to_string()),
            cell(Metric::Iter, count),
            cell(Metric::Mult, count),
            cell(Metric::Seconds, |spread| numbers::seconds(spread.mean)),
        ]
    };
    Table {
        caption: vec![format!(
            "The final column, as means over {} trials, ± their standard error. The table and figures below are the first trial's.",
            subject.runs.len()
        )],
        columns: [Column::text("solver")]
            .into_iter()
            .chain(["reached", "iter", "mult", "seconds"].map(Column::numeric))
            .collect(),
        rows: subject.runs[0].solvers.iter().map(row).collect(),
        ..Table::default()
    }
}

/// A line for each experiment, and for each later trial that did not finish.
pub fn overview(store: &Store) -> Table {
    let mut table = Table {
        columns: ["experiment", "instance", "state", "final column"]
            .map(Column::text)
            .into(),
        ..Table::default()
    };
    for (entry, run) in store.index.experiments.iter().zip(&store.runs) {
        let (instance, outcome) = match run {
            Some(_) if entry.name != entry.group => continue,
            Some(run) => (
                format!("{} ({})", run.instance.name, run.instance.provenance),
                outcome(run),
            ),
            None => Default::default(),
        };
        table.rows.push(vec![
            entry.name.clone(),
            instance,
            entry.state.name().to_owned(),
            outcome,
        ]);
        table.notes.extend(
            entry
                .message
                .as_ref()
                .map(|message| format!("{} {}: {message}", entry.name, entry.state.name())),
        );
    }
    let tally = [State::Done, State::Reused, State::Skipped, State::Failed]
        .map(|state| format!("{} {}", store.count(state), state.name()));
    table.notes.push(tally.join(", ") + ".");
    table
}

fn outcome(run: &Description) -> String {
    let short = run
        .solvers
        .iter()
        .filter(|solver| solver.status != Status::Converged);
    let short: Vec<String> = short
        .map(|solver| format!("{} {}", solver.label, solver.status))
        .collect();
    let reached = format!(
        "{} of {} converged",
        run.solvers.len() - short.len(),
        run.solvers.len()
    );
    if (1..=2).contains(&short.len()) {
        format!("{reached}; {}", short.join(", "))
    } else {
        reached
    }
}
