//! A batch's overview, and its page.

use super::across::across;
use super::{Outcome, State, Store};
use crate::Result;
use crate::benchmark::{Checkpoint, Description, SolverResult};
use crate::comparison::html::FIGURE_STEM;
use crate::comparison::{self, Comparison, Metric, Spread, Trials};
use crate::report::figure::{self, Figure};
use crate::report::folder::Output;
use crate::report::numbers::with_short_values;
use crate::report::table::{Column, Table};
use crate::report::{html, numbers, page, result_folder};
use crate::solver::Status;

/// The page shows the figures of this many experiments, and links to the pages of all.
const MOST_ILLUSTRATED: usize = 30;

/// The page, and the files of the figures that are drawn for it.
pub fn of_batch(store: &Store, profiles: &[(&str, Figure)]) -> Result<(String, Vec<Output>)> {
    let subjects = store.subjects();
    let link = |name: &str| match subjects.iter().position(|(_, trials)| trials.name == name) {
        Some(k) => format!(
            "<a href=\"#experiment-{k}\">{}</a>",
            html::escape(&with_short_values(name))
        ),
        None => html::escape(name),
    };
    let comparisons: Vec<Comparison> = subjects
        .iter()
        .filter_map(|(_, trials)| comparison::with_published(trials).transpose())
        .collect::<Result<_>>()?;
    // A sweep of the user's that happens to pose a published problem is not about that.
    let is_reproduction = comparisons.iter().any(|one| one.is_by_name);
    let (mut body, mut files) = (String::new(), Vec::new());
    let (opening, agreement) = comparison::html::opening(&comparisons, link);
    if !store.finished().any(|(_, run)| run.has_own_solver()) || is_reproduction {
        files.extend(agreement.iter().flat_map(|one| one.files(FIGURE_STEM)));
    }
    if is_reproduction {
        body = opening + &html::element("h2", "The experiments");
    } else {
        body += &across(store, None, Checkpoint::Final).to_html();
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
    for (k, ((outcome, trials), planned)) in subjects.iter().zip(store.begun_trials()).enumerate() {
        let title = match &outcome.title {
            Some(title) => format!("{title} ({})", with_short_values(&outcome.group)),
            None => with_short_values(&outcome.group),
        };
        body += &format!("<h2 id=\"experiment-{k}\">{}</h2>\n", html::escape(&title));
        let comparison = comparisons.iter().find(|one| one.experiment == trials.name);
        if let Some(comparison) = comparison.filter(|_| is_reproduction) {
            body += &comparison::html::section(comparison);
            body += &html::element("h3", "The run");
        }
        let (is_illustrated, has_trials) = (k < MOST_ILLUSTRATED, trials.runs.len() > 1);
        let needs_traces = is_illustrated || has_trials;
        let entries = (planned.iter()).filter(|(_, run)| needs_traces && run.is_some());
        let read =
            |(entry, _): &(&Outcome, _)| result_folder::read_whole(&store.folder.join(&entry.name));
        let whole: Vec<Description> = entries.map(read).collect::<Result<_>>()?;
        let whole: Vec<&Description> = whole.iter().collect();
        if has_trials {
            body += &means_table(trials).to_html();
            for (stem, figure) in figure::of_measures(&whole) {
                files.extend(figure.files(&format!("{}/median-{stem}", outcome.group)));
            }
        }
        if is_illustrated {
            body += &page::section(whole[0], &whole);
        } else {
            body += &page::section(trials.runs[0], &[]);
            body += &format!(
                "<p><a href=\"./{}/report.html\">Figures</a></p>\n",
                html::escape(&outcome.group)
            );
        }
    }
    if !is_reproduction && !comparisons.is_empty() {
        body += &comparison::html::appendix(&comparisons, link);
    }
    Ok((html::page(&store.index.title, &body), files))
}

fn means_table(subject: &Trials) -> Table {
    let row = |solver: &SolverResult| {
        let cell = |metric, text: fn(Spread) -> String| {
            let spread = subject.spread(&solver.name, Checkpoint::Final, metric);
            spread.map(text).unwrap_or_default()
        };
        let count = |spread: Spread| format!("{:.1} ± {:.1}", spread.mean, spread.standard_error);
        vec![
            solver.marked_label(),
            cell(Metric::Iter, |spread| {
                format!("{} of {}", spread.reached, spread.trials)
            }),
            cell(Metric::Iter, count),
            cell(Metric::Mult, count),
            cell(Metric::Seconds, |spread| numbers::seconds(spread.mean)),
        ]
    };
    Table {
        caption: vec![format!(
            "The final column, as means over {} trials, ± their standard error. The table below is the first trial's.",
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

/// A line for the finished trials of each experiment, and one for each trial that did not finish.
pub fn overview(store: &Store) -> Table {
    let mut table = Table {
        columns: ["experiment", "instance", "state", "final column"]
            .map(Column::text)
            .into(),
        ..Table::default()
    };
    for trials in store.trials() {
        let runs = trials.iter().map(|&(_, run)| run).collect::<Vec<_>>();
        let first_finished = runs.iter().position(Option::is_some);
        for (k, (entry, run)) in trials.into_iter().enumerate() {
            let (instance, outcome) = match run {
                Some(_) if Some(k) != first_finished => continue,
                Some(run) => (
                    format!("{} ({})", run.instance.name, run.instance.provenance),
                    outcome(&runs),
                ),
                None => Default::default(),
            };
            let (name, state) = (&entry.name, entry.state.name());
            (table.rows).push(vec![name.clone(), instance, state.to_owned(), outcome]);
            let note = |message| format!("{name} {state}: {message}");
            table.notes.extend(entry.message.as_ref().map(note));
        }
    }
    let tally = [State::Done, State::Reused, State::Skipped, State::Failed]
        .map(|state| format!("{} {}", store.count(state), state.name()));
    table.notes.push(tally.join(", ") + ".");
    table
}

/// A solver counts as converged only if it did so in every trial that has results.
fn outcome(trials: &[Option<&Description>]) -> String {
    let runs = || (1..).zip(trials).filter_map(|(k, run)| Some((k, (*run)?)));
    let solvers = runs().next().map_or(&[][..], |(_, run)| &run.solvers);
    let shortfall = |(row, solver): (usize, &SolverResult)| {
        let status_in = |(trial, run): (usize, &Description)| {
            let status = run.solvers.get(row)?.status;
            (status != Status::Converged).then_some((trial, status))
        };
        let short: Vec<(usize, Status)> = runs().filter_map(status_in).collect();
        let (label, &(trial, status)) = (&solver.label, short.first()?);
        Some(match (trials.len(), short.len()) {
            (1, _) => format!("{label} {status}"),
            (_, 1) => format!("{label} {status} in trial {trial}"),
            (_, count) => format!(
                "{label} {status} in trial {trial}, and short in {} more",
                count - 1
            ),
        })
    };
    let short: Vec<String> = solvers.iter().enumerate().filter_map(shortfall).collect();
    let mut text = format!(
        "{} of {} converged",
        solvers.len() - short.len(),
        solvers.len()
    );
    match (runs().count(), trials.len()) {
        (_, 1) => {}
        (finished, all) if finished == all => text += &format!(" in all {all} trials"),
        (finished, all) => text += &format!(" in the {finished} of {all} trials that finished"),
    }
    if (1..=2).contains(&short.len()) {
        text += &format!(
            "; {}",
            short.join(if trials.len() == 1 { ", " } else { "; " })
        );
    }
    text
}
