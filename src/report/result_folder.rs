//! The folder of one benchmark, written and read back.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};

use serde::de::DeserializeOwned;

use super::folder::{Folder, Output};
use super::page::{self, Sections};
use super::{csv_files, figure, npy, table};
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

/// Opens a folder, and refuses it if a run with these files of its solvers could not be written there.
pub fn claim(path: &Path, others: impl Iterator<Item = String>) -> Result<Folder> {
    let folder = Folder::open(path)?;
    folder.check_free_of(INDEX_FILE, "batch")?;
    folder.check(STANDING_FILES.map(str::to_owned).into_iter().chain(others))?;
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
            .map(|solver| (solver.trace_file.clone(), csv_files::trace(solver))),
    );
    for solver in &run.solvers {
        if let Some((name, x)) = solver.x_file.clone().zip(solver.solution.as_ref()) {
            let mut bytes = Vec::new();
            npy::write(&mut bytes, x).map_err(|source| Error::io(&name, source))?;
            files.push((name, bytes));
        }
    }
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
        files.push(file("report.html", page::of_run(run, added)));
        for (stem, figure) in figure::of_run(run) {
            files.extend(figure.files(&stem));
        }
        files.extend((added.figures.iter()).flat_map(|(stem, figure)| figure.files(stem)));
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
    parse_json(path, &bytes)
}

fn parse_json<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    let not_ours = |cause| Error::file(path, format!("is damaged, or not from proxbench: {cause}"));
    let value: serde_json::Value = serde_json::from_slice(bytes).map_err(not_ours)?;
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

/// The files of a result folder, on disk or in memory.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    Folder(&'a Path),
    Files(&'a [Output]),
}

impl<'a> Stored<'a> {
    fn path(self, name: &str) -> Result<PathBuf> {
        match self {
            Self::Folder(folder) => inside(folder, name),
            Self::Files(_) => Ok(name.into()),
        }
    }

    pub fn bytes(self, name: &str) -> Result<Cow<'a, [u8]>> {
        let path = self.path(name)?;
        let bytes = match self {
            Self::Folder(_) => std::fs::read(&path).map(Cow::from),
            Self::Files(files) => (files.iter().find(|(known, _)| known == name))
                .map(|(_, bytes)| bytes.into())
                .ok_or_else(|| std::io::ErrorKind::NotFound.into()),
        };
        bytes.map_err(|source| Error::io(path, source))
    }

    fn parsed<T>(self, name: &str, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let path = self.path(name)?;
        parse(&self.bytes(name)?).map_err(|cause| Error::file(path, cause))
    }

    /// Reads `run.json` and `table.csv`.
    pub fn read(self) -> Result<Description> {
        let mut run: Description = parse_json(&self.path(RUN_FILE)?, &self.bytes(RUN_FILE)?)?;
        let rows = self.parsed("table.csv", csv_files::read_table)?;
        for solver in &mut run.solvers {
            let own = rows.iter().filter(|row| row.solver == solver.name);
            solver.rows = own.cloned().collect();
        }
        let checkpoints = |k: usize| run.solvers[k].rows.iter().map(|row| row.checkpoint);
        let is_whole = |k: usize| {
            checkpoints(k).next_back() == Some(Checkpoint::Final)
                && checkpoints(k).eq(checkpoints(0))
        };
        match (0..run.solvers.len()).find(|&k| !is_whole(k)) {
            Some(k) => Err(Error::file(
                self.path("table.csv")?,
                format!("lacks rows of the solver `{}`", run.solvers[k].name),
            )),
            None => Ok(run),
        }
    }

    /// Reads the traces and pictures too.
    pub fn read_whole(self) -> Result<Description> {
        let mut run = self.read()?;
        for solver in &mut run.solvers {
            (solver.trace, solver.columns) =
                self.parsed(&solver.trace_file, csv_files::read_trace)?;
            if solver.trace.len() != solver.steps.saturating_add(1) {
                return Err(Error::file(
                    self.path(&solver.trace_file)?,
                    format!("does not hold the {} steps of its run", solver.steps),
                ));
            }
        }
        for picture in &mut run.pictures {
            picture.png = self.bytes(&picture.file)?.into_owned();
        }
        Ok(run)
    }
}

pub fn read(folder: &Path) -> Result<Description> {
    Stored::Folder(folder).read()
}

pub fn read_whole(folder: &Path) -> Result<Description> {
    Stored::Folder(folder).read_whole()
}
