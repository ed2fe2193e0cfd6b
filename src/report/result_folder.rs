//! The folder of one benchmark, written and read back.

use std::path::{Component, Path, PathBuf};

use serde::de::DeserializeOwned;

use super::folder::{Folder, Output};
use super::page::{self, Sections};
use super::{csv_files, figure, table};
use crate::benchmark::{Checkpoint, Description, FORMAT};
use crate::{Error, Result};

pub const RUN_FILE: &str = "run.json";
/// What a batch's folder has in its place.
pub const INDEX_FILE: &str = "batch.json";

/// The files of every run, beside its traces.
const STANDING_FILES: [&str; 9] = [
    "table.csv",
    "table.md",
    "table.tex",
    "mu.svg",
    "mu.tex",
    "convergence.svg",
    "convergence.tex",
    "report.html",
    RUN_FILE,
];

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    /// Without figures and page, as for the later trials of an experiment.
    Numbers,
}

/// Opens a folder, and refuses it if a run with these traces could not be written there.
pub fn claim(path: &Path, traces: impl Iterator<Item = String>) -> Result<Folder> {
    let folder = Folder::open(path)?;
    folder.check_free_of(INDEX_FILE, "batch")?;
    folder.check(STANDING_FILES.map(str::to_owned).into_iter().chain(traces))?;
    Ok(folder)
}

/// What goes into the folder, with `run.json` last.
pub fn files(run: &Description, extent: Extent, added: &Sections) -> Result<Vec<Output>> {
    let mut files = vec![("table.csv".to_owned(), csv_files::table(run)?)];
    if run.shows_calls() {
        files.push(("calls.csv".to_owned(), csv_files::calls(run)?));
    }
    files.extend(
        run.solvers
            .iter()
            .map(|solver| (solver.trace_file.clone(), csv_files::trace(&solver.trace))),
    );
    files.extend(
        run.pictures
            .iter()
            .map(|picture| (picture.file.clone(), picture.png.clone())),
    );
    files.extend(drawn_files(run, extent, added));
    files.push((RUN_FILE.to_owned(), json(run)?));
    Ok(files)
}

/// The files that can be made again from the others.
pub fn drawn_files(run: &Description, extent: Extent, added: &Sections) -> Vec<Output> {
    let table = table::of_run(run);
    let file = |name: &str, text: String| (name.to_owned(), text.into_bytes());
    let mut files = vec![
        file("table.md", table.to_markdown()),
        file("table.tex", table.to_latex()),
    ];
    if extent == Extent::Whole {
        let figures = figure::of_run(run);
        files.push(file("report.html", page::of_run(run, added, &figures)));
        for (stem, figure) in figures.iter().chain(&added.figures) {
            files.extend(figure.files(stem));
        }
    }
    files
}

pub fn json(value: &impl serde::Serialize) -> Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec_pretty(value).map_err(Error::data)?;
    bytes.push(b'\n');
    Ok(bytes)
}

/// Reads a JSON file of ours, and refuses one of a later format.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = std::fs::read(path).map_err(|source| Error::io(path, source))?;
    let not_ours = |cause| Error::file(path, format!("is damaged, or not from proxbench: {cause}"));
    let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(not_ours)?;
    match value["format"].as_u64() {
        Some(format) if format > u64::from(FORMAT) => Err(Error::file(
            path,
            format!("has format {format}, from a later proxbench; upgrade to read it"),
        )),
        _ => serde_json::from_value(value).map_err(not_ours),
    }
}

/// A path that a JSON file of the folder names. It may not lead out of the folder.
pub fn inside(folder: &Path, name: &str) -> Result<PathBuf> {
    match Path::new(name)
        .components()
        .all(|part| matches!(part, Component::Normal(_)))
    {
        true => Ok(folder.join(name)),
        false => Err(Error::file(
            folder,
            format!("its results name `{name}`, which lies outside it"),
        )),
    }
}

/// Reads `run.json` and `table.csv`.
pub fn read(folder: &Path) -> Result<Description> {
    let mut run: Description = read_json(&folder.join(RUN_FILE))?;
    let table = folder.join("table.csv");
    let rows = csv_files::read_table(&table)?;
    for solver in &mut run.solvers {
        solver.rows = rows
            .iter()
            .filter(|row| row.solver == solver.name)
            .cloned()
            .collect();
    }
    let checkpoints = |k: usize| run.solvers[k].rows.iter().map(|row| row.checkpoint);
    let is_whole = |k: usize| {
        checkpoints(k).next_back() == Some(Checkpoint::Final) && checkpoints(k).eq(checkpoints(0))
    };
    match (0..run.solvers.len()).find(|&k| !is_whole(k)) {
        Some(k) => Err(Error::file(
            table,
            format!("lacks rows of the solver `{}`", run.solvers[k].name),
        )),
        None => Ok(run),
    }
}

/// Reads the traces and pictures too.
pub fn read_whole(folder: &Path) -> Result<Description> {
    let mut run = read(folder)?;
    for solver in &mut run.solvers {
        let path = inside(folder, &solver.trace_file)?;
        solver.trace = csv_files::read_trace(&path)?;
        if solver.trace.len() != solver.steps.saturating_add(1) {
            return Err(Error::file(
                path,
                format!("does not hold the {} steps of its run", solver.steps),
            ));
        }
    }
    for picture in &mut run.pictures {
        let path = inside(folder, &picture.file)?;
        picture.png = std::fs::read(&path).map_err(|source| Error::io(&path, source))?;
    }
    Ok(run)
}
