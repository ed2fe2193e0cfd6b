//! What a benchmark found. Serialised, this is `run.json`; rows and traces go to the CSV files.

use std::fmt;
use std::str::FromStr;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Column, Measure, Optimum, Provenance};
use crate::linalg::{Array, parallel};
use crate::solver::Status;
use crate::solver::driver::{Calls, Record};
use crate::solver::stopping::Rule;

/// The version of the layout of a result folder.
pub const FORMAT: u32 = 1;
/// The column of a trace that holds what each call of a restarted library was given.
pub const BUDGET_COLUMN: &str = "budget";

/// The outcome of a [`Benchmark`](super::Benchmark). It prints as the paper's table.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) run: Description,
}

/// Everything about a run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    pub format: u32,
    pub version: String,
    /// A hash of the data, the settings and the version; none for a run from the library.
    pub key: Option<String>,
    pub settings: Map<String, Value>,
    pub instance: InstanceFacts,
    pub optimum: Optimum,
    #[serde(rename = "final")]
    pub goal: Goal,
    pub solvers: Vec<SolverResult>,
    /// What a reader of the table must know.
    pub notes: Vec<String>,
    pub pictures: Vec<Picture>,
    /// Whether other experiments ran at the same time.
    pub times_shared: bool,
    pub machine: Machine,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InstanceFacts {
    pub name: String,
    pub provenance: Provenance,
    pub rows: usize,
    pub cols: usize,
    pub hash: Option<String>,
    pub formula: String,
}

/// The rule of the final column.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Goal {
    pub rule: Rule,
    pub tol: f64,
    /// The objective value to reach, if the rule is about that.
    pub target: Option<f64>,
    /// Whether F* is 0, so that the tolerance is a share of F(x₀).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub relative_to_start: bool,
}

impl Goal {
    pub fn of(rule: Rule, tol: f64) -> Self {
        Self {
            rule,
            tol,
            target: None,
            relative_to_start: false,
        }
    }

    /// What is measured, for captions.
    pub fn quantity(&self) -> &'static str {
        match self.relative_to_start {
            true => "F/F(x₀), as F* is 0,",
            false => self.rule.quantity(),
        }
    }
}

/// A rule that one solver has in place of the final column's.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stop {
    pub rule: Rule,
    pub tol: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SolverResult {
    pub name: String,
    pub label: String,
    /// The solver and its parameters, if the name does not give them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub specification: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_stop: Option<Stop>,
    /// The gap or residual at the final column, if the rule measures one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measure: Option<f64>,
    pub status: Status,
    pub message: Option<String>,
    pub steps: usize,
    /// `None` if its products were not counted.
    pub mult: Option<u64>,
    pub calls: Calls,
    /// Whether it is the user's, and not built in.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub own: bool,
    /// Whether each of its steps is a whole call of a library.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub restarted: bool,
    /// Whether it is an outside program, whose time includes the pipe.
    pub external: bool,
    #[serde(rename = "trace")]
    pub trace_file: String,
    #[serde(skip)]
    pub rows: Vec<Row>,
    #[serde(skip)]
    pub trace: Vec<Record>,
    #[serde(skip)]
    pub columns: Vec<Column>,
    /// The last iterate. It is not read back.
    #[serde(skip)]
    pub x: Vec<f64>,
    /// Where that is kept, and what it is in the user's terms.
    #[serde(rename = "x", default, skip_serializing_if = "Option::is_none")]
    pub x_file: Option<String>,
    #[serde(skip)]
    pub solution: Option<Array>,
}

impl SolverResult {
    /// For a table with iterations, which those of a restarted library are not.
    pub fn marked_label(&self) -> String {
        self.label.clone() + if self.restarted { "‡" } else { "" }
    }

    pub fn column(&self, name: &str) -> Option<&[f64]> {
        let found = self.columns.iter().find(|column| column.name == name);
        found.map(|column| &column.values[..])
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Picture {
    pub caption: String,
    pub file: String,
    #[serde(skip)]
    pub png: Vec<u8>,
}

/// A figure that is drawn only if it is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ExtraFigure {
    Iterations,
    Lipschitz,
    Seconds,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Machine {
    pub os: String,
    pub arch: String,
    pub cpu: Option<String>,
    pub threads: usize,
}

impl Machine {
    pub fn this() -> Self {
        let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = processors
            .lines()
            .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        Self {
            os: std::env::consts::OS.to_owned(),
            arch: std::env::consts::ARCH.to_owned(),
            cpu: model.map(|(_, name)| name.trim().to_owned()),
            threads: parallel::threads(),
        }
    }
}

/// A pair of columns of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Checkpoint {
    /// FISTA(j).
    Fista(usize),
    /// The final column.
    Final,
}

impl Checkpoint {
    pub(crate) fn title(self) -> String {
        match self {
            Self::Fista(j) => format!("FISTA({j})"),
            Self::Final => "final".to_owned(),
        }
    }
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Fista(j) => write!(out, "{j}"),
            Self::Final => out.write_str("final"),
        }
    }
}

impl FromStr for Checkpoint {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        match text.parse() {
            Ok(j) => Ok(Self::Fista(j)),
            Err(_) if text.eq_ignore_ascii_case("final") => Ok(Self::Final),
            Err(_) => Err(crate::Error::data(format!(
                "the checkpoint `{text}` is neither a whole number nor `final`"
            ))),
        }
    }
}

/// One solver at one checkpoint: a line of `table.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The solver's name.
    pub solver: String,
    /// Which value was to be reached.
    pub checkpoint: Checkpoint,
    /// That value; `None` if the final column goes by a residual or a gap.
    pub target: Option<f64>,
    /// If false, the other fields show where the solver stopped.
    pub reached: bool,
    /// The iteration, with the starting point as 1.
    pub iter: usize,
    /// The products with A and Aᵀ.
    pub mult: u64,
    /// False if the solver asked for no product, or had an A of its own, so that `mult` says nothing.
    pub counted: bool,
    /// The distinct μ_g for which a linear system was solved.
    pub shifts: u32,
    /// F at that iterate.
    pub objective: f64,
    /// The solver's own time, without any monitoring; of repeats, the median.
    pub seconds: f64,
}

impl Results {
    /// Each solver at each checkpoint.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.run.rows()
    }

    /// F*, unless the problem is not convex.
    pub fn optimum(&self) -> Option<f64> {
        self.run.optimum.value
    }

    /// Why the solver of this name stopped.
    pub fn status(&self, solver: &str) -> Option<Status> {
        Some(self.run.solver(solver)?.status)
    }

    /// Its last iterate.
    pub fn x(&self, solver: &str) -> Option<&[f64]> {
        Some(&self.run.solver(solver)?.x)
    }

    /// What was [tracked](super::Benchmark::track) at each of its steps, from the start on.
    pub fn tracked(&self, solver: &str, measure: Measure) -> Option<&[f64]> {
        self.run.solver(solver)?.column(measure.name())
    }
}

impl Description {
    pub fn solver(&self, name: &str) -> Option<&SolverResult> {
        self.solvers.iter().find(|solver| solver.name == name)
    }

    /// `None` if it was not set, or the run is older than the setting.
    pub fn setting<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(self.settings.get(key)?).ok()
    }

    pub fn extra_figures(&self) -> Vec<ExtraFigure> {
        self.setting("figures").unwrap_or_default()
    }

    pub fn tracked(&self) -> Vec<Measure> {
        self.setting("track").unwrap_or_default()
    }

    pub fn repeats(&self) -> usize {
        self.setting("repeats").unwrap_or(1)
    }

    /// Whether the products of every solver are known.
    pub fn is_counted(&self) -> bool {
        self.solvers.iter().all(|solver| solver.mult.is_some())
    }

    pub fn has_own_solver(&self) -> bool {
        (self.solvers.iter()).any(|solver| solver.own || solver.external)
    }

    pub fn shows_calls(&self) -> bool {
        self.settings.get("calls") == Some(&Value::Bool(true))
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.solvers.iter().flat_map(|solver| &solver.rows)
    }
}

pub fn trace_file(solver: &str) -> String {
    format!("trace/{}.csv", file_stem(solver))
}

pub fn x_file(solver: &str) -> String {
    format!("x/{}.npy", file_stem(solver))
}

/// With nothing in it that a file system would act on.
fn file_stem(solver: &str) -> String {
    let is_plain =
        |c: char| c.is_alphanumeric() || "-_.=+".contains(c) || (c == ':' && !cfg!(windows));
    let plain = |c| if is_plain(c) { c } else { '_' };
    solver.chars().take(120).map(plain).collect()
}
