//! What a batch writes beside its experiments' folders.

use std::collections::HashSet;

use super::{Outcome, State, Store, extent};
use crate::Result;
use crate::benchmark::{Checkpoint, Description, SolverResult};
use crate::comparison::{self, Metric, Trials};
use crate::report::csv_files::{self, TABLE_COLUMNS, optional, text_cell};
use crate::report::figure::{self, Cost};
use crate::report::folder::{Folder, Output};
use crate::report::result_folder::{self, INDEX_FILE};
use crate::report::table::{Column, Table};
use crate::report::{html, numbers, page};
use crate::solver::Status;

const PROFILES: [(&str, Cost); 2] = [
    ("profile-mult.svg", Cost::Products),
    ("profile-seconds.svg", Cost::Seconds),
];

pub const COMPARE_FILE: &str = "compare.csv";
pub const SUMMARY_FILES: [&str; 7] = [
    "summary.csv",
    "means.csv",
    COMPARE_FILE,
    "report.html",
    PROFILES[0].0,
    PROFILES[1].0,
    INDEX_FILE,
];

/// The page shows the figures of this many experiments, and links to the pages of all.
const MOST_ILLUSTRATED: usize = 30;

pub fn write_summary(out: &Folder, store: &Store) -> Result<()> {
    let mut files = drawn_files(store)?;
    files.push((INDEX_FILE.to_owned(), result_folder::json(&store.index)?));
    out.replace_with(&files)
}

/// Makes every table, figure and page again from the CSV files and `run.json`.
pub fn redraw(store: &Store) -> Result<()> {
    for (entry, _) in store.finished() {
        let path = if store.is_batch {
            store.folder.join(&entry.name)
        } else {
            store.folder.clone()
        };
        let extent = extent(&entry.name, &entry.group);
        let run = result_folder::read_whole(&path)?;
        let files = result_folder::drawn_files(&run, extent, &comparison::sections_of_run(&run)?);
        Folder::open(&path)?.add(&files)?;
    }
    match store.is_batch {
        true => Folder::open(&store.folder)?.add(&drawn_files(store)?),
        false => Ok(()),
    }
}

fn drawn_files(store: &Store) -> Result<Vec<Output>> {
    let subjects = store.subjects();
    let mut files = vec![("summary.csv".to_owned(), summary_csv(store)?)];
    if subjects.iter().any(|(_, subject)| subject.runs.len() > 1) {
        files.push(("means.csv".to_owned(), means_csv(&subjects)?));
    }
    let runs: Vec<&Description> = store.finished().map(|(_, run)| run).collect();
    let instances: HashSet<_> = runs
        .iter()
        .map(|run| (&run.instance.name, &run.instance.hash))
        .collect();
    let profiles = PROFILES.iter().filter(|_| instances.len() > 1);
    let profiles: Vec<(&str, String)> = profiles
        .map(|&(file, cost)| (file, figure::performance_profile(&runs, cost).to_svg()))
        .collect();
    files.push((
        "report.html".to_owned(),
        page(store, &subjects, &profiles)?.into_bytes(),
    ));
    files.extend(
        profiles
            .into_iter()
            .map(|(file, svg)| (file.to_owned(), svg.into_bytes())),
    );
    Ok(files)
}

fn summary_csv(store: &Store) -> Result<Vec<u8>> {
    let lines = |(entry, run): (&Outcome, &Option<Description>)| {
        let failure = ["", "failed", "", "false", "", "", "", "", ""].map(str::to_owned);
        let rows = run
            .iter()
            .flat_map(Description::rows)
            .map(csv_files::table_cells);
        let rows = rows.chain((entry.state == State::Failed).then_some(failure));
        rows.map(|cells| [text_cell(&entry.name)].into_iter().chain(cells))
            .collect::<Vec<_>>()
    };
    let columns = [&["experiment"][..], &TABLE_COLUMNS].concat();
    csv_files::write(
        &columns,
        store
            .index
            .experiments
            .iter()
            .zip(&store.runs)
            .flat_map(lines),
    )
}

/// A solver at a checkpoint, over the trials of an experiment.
struct Mean {
    reached: usize,
    iter: Option<f64>,
    mult: Option<f64>,
    seconds: Option<f64>,
}

fn mean(subject: &Trials, solver: &str, checkpoint: Checkpoint) -> Mean {
    let rows = subject.runs.iter().flat_map(|run| run.rows());
    let of = |metric| {
        subject
            .mean(solver, checkpoint, metric)
            .map(|(mean, _)| mean)
    };
    Mean {
        reached: rows
            .filter(|row| row.solver == solver && row.checkpoint == checkpoint && row.reached)
            .count(),
        iter: of(Metric::Iter),
        mult: of(Metric::Mult),
        seconds: of(Metric::Seconds),
    }
}

fn means_csv(subjects: &[(&Outcome, Trials)]) -> Result<Vec<u8>> {
    let lines = subjects.iter().flat_map(|(_, subject)| {
        subject.runs[0].rows().map(move |row| {
            let mean = mean(subject, &row.solver, row.checkpoint);
            let names = [
                text_cell(subject.name),
                text_cell(&row.solver),
                row.checkpoint.to_string(),
            ];
            let counts = [subject.runs.len(), mean.reached].map(|count| count.to_string());
            names
                .into_iter()
                .chain(counts)
                .chain([mean.iter, mean.mult, mean.seconds].map(optional))
        })
    });
    csv_files::write(
        &[
            "experiment",
            "solver",
            "checkpoint",
            "trials",
            "reached",
            "iter",
            "mult",
            "seconds",
        ],
        lines,
    )
}

fn means_table(subject: &Trials) -> Table {
    let row = |solver: &SolverResult| {
        let Mean {
            reached,
            iter,
            mult,
            seconds,
        } = mean(subject, &solver.name, Checkpoint::Final);
        let count = |mean: Option<f64>| mean.map(|mean| format!("{mean:.1}")).unwrap_or_default();
        vec![
            solver.label.clone(),
            reached.to_string(),
            count(iter),
            count(mult),
            seconds.map(numbers::seconds).unwrap_or_default(),
        ]
    };
    Table {
        caption: vec![format!(
            "The final column, as means over {} trials. The table and figures below are the first trial's.",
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

fn page(
    store: &Store,
    subjects: &[(&Outcome, Trials)],
    profiles: &[(&str, String)],
) -> Result<String> {
    let position = |name: &str| {
        subjects
            .iter()
            .position(|(_, subject)| subject.name == name)
    };
    let mut body = overview(store).to_html_with(|name| match position(name) {
        Some(k) => format!("<a href=\"#experiment-{k}\">{}</a>", html::escape(name)),
        None => html::escape(name),
    });
    if !profiles.is_empty() {
        body += &html::element("h2", "Performance profiles");
        body.extend(profiles.iter().map(|(_, svg)| html::figure(svg)));
    }
    for (k, (entry, subject)) in subjects.iter().enumerate() {
        let heading = entry.title.as_ref().map_or(entry.group.clone(), |title| {
            format!("{title} ({})", entry.group)
        });
        body += &format!(
            "<h2 id=\"experiment-{k}\">{}</h2>\n",
            html::escape(&heading)
        );
        if subject.runs.len() > 1 {
            body += &means_table(subject).to_html();
        }
        if k < MOST_ILLUSTRATED {
            let run = result_folder::read_whole(&store.folder.join(&entry.name))?;
            body += &page::section(&run, &comparison::section(subject)?, &figure::of_run(&run));
        } else {
            body += &page::section(subject.runs[0], &comparison::section(subject)?, &[]);
            body += &format!(
                "<p><a href=\"./{}/report.html\">Figures</a></p>\n",
                html::escape(&entry.group)
            );
        }
    }
    Ok(html::page(&store.index.title, &body))
}
