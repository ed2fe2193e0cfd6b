//! Results that are in memory or in a folder, as a caller shows and draws them.

use std::path::Path;

use serde::Deserialize;

use crate::batch::{self, Store};
use crate::benchmark::{Checkpoint, Description};
use crate::comparison::Metric;
use crate::comparison::html::sections_of_run;
use crate::report::figure::{self, Abscissa, Look, Ordinate};
use crate::report::result_folder::{self, Extent, RUN_FILE, Stored};
use crate::report::table::{self, Table};
use crate::solver::Status;
use crate::{Error, Result};

/// A path in a result folder, and its content.
pub type File = (String, Vec<u8>);

/// One race.
pub struct Shown {
    /// The table as the command prints it.
    pub text: String,
    /// The table for a page.
    pub html: String,
    /// The figures that are worth showing, by the stems of their files.
    pub figures: Vec<String>,
    /// Those of its result folder.
    pub files: Vec<File>,
}

impl Shown {
    pub(super) fn new(run: &Description, files: Vec<File>) -> Self {
        let has_traces = run.solvers.iter().all(|solver| !solver.trace.is_empty());
        let figures = has_traces.then(|| figure::of_run(run));
        let figures = figures.into_iter().flatten().filter(figure::worth_showing);
        Self {
            text: table::all_as_text(run),
            html: table::all_of_run(run).map(|one| one.to_html()).collect(),
            figures: figures.map(|(stem, _)| stem).collect(),
            files,
        }
    }
}

/// The folder of a batch, or of one benchmark, of any release.
pub struct Sweep(Store);

/// An experiment of a sweep, or one trial of it.
pub struct Entry {
    /// Its folder.
    pub name: String,
    /// The experiment that it is a trial of.
    pub group: String,
    /// `done`, `reused`, `skipped` or `failed`.
    pub state: &'static str,
    /// Why it has no results.
    pub message: Option<String>,
}

impl Sweep {
    /// Reads all but the traces.
    pub fn open(folder: &Path) -> Result<Self> {
        folder
            .metadata()
            .map_err(|source| Error::io(folder, source))?;
        Store::open(folder).map(Self)
    }

    /// In the order of the config.
    pub fn entries(&self) -> Vec<Entry> {
        let entry = |outcome: &batch::Outcome| Entry {
            name: outcome.name.clone(),
            group: outcome.group.clone(),
            state: outcome.state.name(),
            message: outcome.message.as_deref().map(super::options::in_keywords),
        };
        self.0.index.experiments.iter().map(entry).collect()
    }

    /// The rows that failed, as the experiment, the solver and the cause.
    pub fn failures(&self) -> Vec<[String; 3]> {
        let mut failures = Vec::new();
        for (entry, run) in self.0.finished() {
            for solver in run
                .solvers
                .iter()
                .filter(|one| one.status == Status::Failed)
            {
                let cause = solver.message.clone().unwrap_or_default();
                failures.push([entry.name.clone(), solver.name.clone(), cause]);
            }
        }
        failures
    }

    /// `summary.csv`, or else `means.csv`.
    pub fn csv(&self, of_means: bool) -> Result<Vec<u8>> {
        match of_means {
            true => batch::means_csv(&self.0),
            false => batch::summary_csv(&self.0),
        }
    }

    /// The table across the experiments, and then how each went: as text, and for a page.
    pub fn overview(&self) -> (String, String) {
        let across = batch::across(&self.0, None, Checkpoint::Final);
        let tables = [across, batch::overview(&self.0)];
        let [texts, pages] =
            [Table::to_text, Table::to_html].map(|form| tables.each_ref().map(form));
        (texts.join("\n\n"), pages.concat())
    }

    /// The table across the experiments, of `iter`, `mult`, `seconds` or `objective`.
    pub fn latex(&self, measure: Option<&str>, checkpoint: &str) -> Result<String> {
        let known = ["iter", "mult", "seconds", "objective"];
        let metric = |name: &str| match known.contains(&name) {
            true => Metric::deserialize(serde_json::json!(name)).map_err(Error::usage),
            false => Err(Error::unknown("measure", name, known)),
        };
        let (metric, checkpoint) = (measure.map(metric).transpose()?, checkpoint.parse()?);
        let mut rows = self.0.finished().flat_map(|(_, run)| run.rows());
        if checkpoint != Checkpoint::Final && !rows.any(|row| row.checkpoint == checkpoint) {
            return Err(Error::usage(format!(
                "no experiment has the checkpoint {checkpoint}"
            )));
        }
        Ok(batch::across(&self.0, metric, checkpoint).to_latex())
    }

    /// One of its [entries](Self::entries). What was stored is kept as it is, and the rest is drawn anew.
    pub fn results(&self, name: &str) -> Result<Shown> {
        let folder = match self.0.is_batch {
            true => result_folder::inside(&self.0.folder, name)?,
            false => self.0.folder.clone(),
        };
        let stored = Stored::Folder(&folder);
        // Traces are large, so a folder that was kept or passed on may hold its table alone.
        let is_whole = folder.join("trace").exists();
        let (run, extent) = match is_whole {
            true => (stored.read_whole()?, Extent::Whole),
            false => (stored.read()?, Extent::Numbers),
        };
        let solvers = run.solvers.iter();
        let names = (solvers.flat_map(|one| one.x_file.iter().chain([&one.trace_file])))
            .chain(run.pictures.iter().map(|picture| &picture.file))
            .map(String::as_str)
            .chain(run.shows_calls().then_some("calls.csv"))
            .filter(|name| is_whole || folder.join(name).exists())
            .chain(["table.csv", RUN_FILE]);
        let mut files = result_folder::drawn_files(&run, extent, &sections_of_run(&run)?);
        for name in names {
            files.push((name.to_owned(), stored.bytes(name)?.into_owned()));
        }
        Ok(Shown::new(&run, files))
    }
}

/// A figure as numbers.
pub struct Chart {
    /// What problem it is of.
    pub title: String,
    /// The label of the x axis and whether it is logarithmic; then the same of the y axis.
    pub axes: [(String, bool); 2],
    /// One for each solver that has this x.
    pub curves: Vec<Curve>,
}

/// The curve of one solver.
pub struct Curve {
    /// The solver's label.
    pub name: String,
    /// In hexadecimal.
    pub colour: &'static str,
    /// The lengths of its strokes and gaps.
    pub dash: &'static [f64],
    /// Each x and y in turn.
    pub points: Vec<f64>,
    /// For each point, likewise, the two ends of its range; or nothing.
    pub band: Vec<f64>,
}

/// Of the files of one race, or the median of several trials.
pub fn chart(trials: &[Vec<File>], x: &str, y: &str) -> Result<Chart> {
    let read = |files: &Vec<File>| Stored::Files(files).read_whole();
    let runs: Vec<Description> = trials.iter().map(read).collect::<Result<_>>()?;
    let runs: Vec<&Description> = runs.iter().collect();
    let first = runs
        .first()
        .ok_or_else(|| Error::usage("there is nothing to draw"))?;
    let x = match x {
        "steps" | "step" => Abscissa::Steps,
        "iterations" | "iter" => Abscissa::Iterations,
        "products" | "mult" => Abscissa::Products,
        "seconds" => Abscissa::Seconds,
        _ => return Err(Error::unknown("x", x, ["steps", "products", "seconds"])),
    };
    let known = || Ordinate::all_of(first).chain([Ordinate::StepLength]);
    let y = known().find(|known| known.name() == y).ok_or_else(|| {
        let names = Vec::from_iter(known().map(Ordinate::name)).join(", ");
        Error::usage(format!(
            "y can be {names} here, not `{y}`; more is measured with --track"
        ))
    })?;
    let figure = figure::chart(&runs, x, y);
    let curve = |series: figure::Series| {
        let (look, flat) = (Look::of(series.style), |(x, y)| [x, y]);
        Curve {
            name: series.name,
            colour: look.colour,
            dash: look.dash,
            points: series.points.into_iter().flat_map(flat).collect(),
            band: series.band.into_iter().flatten().flat_map(flat).collect(),
        }
    };
    Ok(Chart {
        title: figure.title,
        axes: [figure.x, figure.y].map(|axis| (axis.label, axis.is_log)),
        curves: figure.panels.into_iter().flatten().map(curve).collect(),
    })
}
