//! What a batch writes beside its experiments' folders.

use std::collections::HashSet;
use std::path::Path;

use super::{Outcome, State, Store, across, extent, page};
use crate::Result;
use crate::benchmark::{Checkpoint, Description};
use crate::comparison::Metric;
use crate::comparison::html::sections_of_run;
use crate::report::csv_files::{self, TABLE_COLUMNS, optional, text_cell};
use crate::report::figure::{self, Cost, Figure};
use crate::report::folder::{Folder, Output};
use crate::report::result_folder::{self, INDEX_FILE, RUN_FILE};

const PROFILES: [(&str, Cost); 2] = [
    ("profile-mult", Cost::Products),
    ("profile-seconds", Cost::Seconds),
];

pub const COMPARE_FILE: &str = "compare.csv";
pub const SUMMARY_FILES: [&str; 12] = [
    "summary.csv",
    "summary.tex",
    "means.csv",
    COMPARE_FILE,
    "report.html",
    "profile-mult.svg",
    "profile-mult.tex",
    "profile-seconds.svg",
    "profile-seconds.tex",
    "agreement.svg",
    "agreement.tex",
    INDEX_FILE,
];

/// Opens a folder, and refuses it if the summary of a batch could not be written there.
pub fn claim(path: &Path) -> Result<Folder> {
    let out = Folder::open(path)?;
    out.check_free_of(RUN_FILE, "bench")?;
    out.check(SUMMARY_FILES.iter().filter(|&&file| file != COMPARE_FILE))?;
    Ok(out)
}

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
        let files = result_folder::drawn_files(&run, extent, &sections_of_run(&run)?);
        Folder::open(&path)?.add(&files)?;
    }
    match store.is_batch {
        true => Folder::open(&store.folder)?.add(&drawn_files(store)?),
        false => Ok(()),
    }
}

fn drawn_files(store: &Store) -> Result<Vec<Output>> {
    let latex = across(store, None, Checkpoint::Final).to_latex();
    let mut files = vec![
        ("summary.csv".to_owned(), summary_csv(store)?),
        ("summary.tex".to_owned(), latex.into_bytes()),
    ];
    if planned_trials(store).any(|trials| trials > 1) {
        files.push(("means.csv".to_owned(), means_csv(store)?));
    }
    let runs: Vec<&Description> = store.finished().map(|(_, run)| run).collect();
    let instances: HashSet<_> = runs
        .iter()
        .map(|run| (&run.instance.name, &run.instance.hash))
        .collect();
    let profiles = PROFILES.iter().filter(|_| instances.len() > 1);
    let profiles: Vec<(&str, Figure)> = profiles
        .map(|&(stem, cost)| (stem, figure::performance_profile(&runs, cost)))
        .collect();
    let (page, others) = page::of_batch(store, &profiles)?;
    files.push(("report.html".to_owned(), page.into_bytes()));
    files.extend(profiles.iter().flat_map(|(stem, one)| one.files(stem)));
    files.extend(others);
    Ok(files)
}

pub fn summary_csv(store: &Store) -> Result<Vec<u8>> {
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

/// Of each experiment that has any results. A trial without counts as one that reached nothing.
fn planned_trials(store: &Store) -> impl Iterator<Item = usize> {
    store.begun_trials().map(|trials| trials.len())
}

pub fn means_csv(store: &Store) -> Result<Vec<u8>> {
    let subjects = store.subjects();
    let lines = subjects
        .iter()
        .zip(planned_trials(store))
        .flat_map(|((_, subject), trials)| {
            subject.runs[0].rows().map(move |row| {
                let of = |metric| subject.spread(&row.solver, row.checkpoint, metric);
                let spreads = [Metric::Iter, Metric::Mult, Metric::Seconds].map(of);
                let names = [
                    text_cell(subject.name),
                    text_cell(&row.solver),
                    row.checkpoint.to_string(),
                ];
                let counts = [trials, spreads[0].map_or(0, |spread| spread.reached)];
                let means = spreads.map(|spread| optional(spread.map(|spread| spread.mean)));
                names
                    .into_iter()
                    .chain(counts.map(|count| count.to_string()))
                    .chain(means)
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
