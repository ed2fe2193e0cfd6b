//! The one type that the command line and a config both resolve to.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::benchmark::race::{self, Race};
use crate::benchmark::{Benchmark, Cache, Description, Progress, Wanted, results};
use crate::external::External;
use crate::instance::{Context, Instance, Spec};
use crate::solver::registry::PAPER_SOLVERS;
use crate::solver::stopping::Rule;
use crate::solver::{self, Builtin, Method};
use crate::{Error, Result};

const DEFAULT_TIMEOUT: f64 = 60.0;

/// A problem, and how to race solvers on it.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[command(about = None, long_about = None)]
pub struct Experiment {
    #[command(flatten)]
    #[serde(flatten)]
    pub problem: Spec,
    #[command(flatten)]
    #[serde(flatten)]
    pub protocol: Protocol,
}

/// Each field is a flag, and a config key of the same name.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(next_help_heading = "Benchmark", about = None, long_about = None)]
pub struct Protocol {
    /// The rows; parameters follow a name, as in falm-s:mu_g=10 [default: the paper's eight, or the instance's]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub solvers: Option<Vec<String>>,
    /// The j of each FISTA(j), or `none` [default: the instance's; for a file 100,500,1000]
    #[arg(long, value_name = "J,K")]
    pub checkpoints: Option<Checkpoints>,
    /// The first step length μ [default: 1; 1/L for a fixed step; an estimate for FBS]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    pub mu0: Option<f64>,
    /// What must fall to --tol for the final column [default: objective, or the instance's]
    #[arg(long, value_name = "RULE")]
    pub stop: Option<Rule>,
    /// The tolerance of the final column [default: 0.001, or the instance's]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub tol: Option<f64>,
    /// Where F* comes from [default: certified]
    #[arg(
        long,
        value_name = "certified|truth|NUMBER",
        allow_negative_numbers = true
    )]
    pub optimum: Option<Wanted>,
    /// The most iterations of a solver [default: 100000, or the instance's]
    #[arg(long, value_name = "N")]
    pub max_iter: Option<usize>,
    /// Add a row for your own program (see `proxbench client`); may be repeated
    #[arg(long, value_name = "NAME=COMMAND ARGS")]
    pub external: Vec<String>,
    /// Seconds to wait for an outside solver's next iterate [default: 60]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub timeout: Option<f64>,
    /// Also show the calls of f, ∇f and the prox, and write calls.csv
    #[arg(long)]
    pub calls: bool,
    /// Figures to draw beside mu.svg and convergence.svg
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub figures: Vec<ExtraFigure>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ExtraFigure {
    /// F − F* against iterations
    Iterations,
    /// The Lipschitz estimate 1/μ against iterations
    Lipschitz,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoints(Vec<usize>);

impl FromStr for Checkpoints {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let listed = text.split(',').map(str::trim).filter(|_| text != "none");
        listed
            .map(str::parse)
            .collect::<std::result::Result<_, _>>()
            .map(Self)
    }
}

/// An experiment whose data is loaded and whose settings are resolved and checked.
pub struct Prepared {
    pub instance: Instance,
    benchmark: Benchmark,
    hash: String,
    notes: Vec<String>,
    shows_calls: bool,
    figures: Vec<ExtraFigure>,
}

impl Protocol {
    /// The solvers that were named. A bare `name=value` belongs to the solver before it.
    fn named_solvers(&self) -> Result<Option<Vec<Builtin>>> {
        let Some(pieces) = &self.solvers else {
            return Ok(None);
        };
        let mut specs: Vec<String> = Vec::new();
        for piece in pieces.iter().filter(|piece| *piece != "none") {
            match specs.last_mut() {
                Some(spec)
                    if piece
                        .split(':')
                        .next()
                        .is_some_and(|head| head.contains('=')) =>
                {
                    *spec += &format!(":{piece}")
                }
                _ => specs.push(piece.clone()),
            }
        }
        specs
            .iter()
            .map(|spec| spec.parse())
            .collect::<Result<_>>()
            .map(Some)
    }

    fn externals(&self, context: &Context) -> Result<Vec<External>> {
        let seconds = self.timeout.unwrap_or(DEFAULT_TIMEOUT);
        Error::check_positive("the timeout", seconds)?;
        let timeout = Duration::from_secs_f64(seconds.min(1e9));
        self.external
            .iter()
            .map(|text| External::parse(text, &context.base, timeout))
            .collect()
    }

    /// Lays what the user chose over a benchmark's defaults.
    fn apply(&self, mut benchmark: Benchmark) -> Benchmark {
        if let Some(Checkpoints(checkpoints)) = &self.checkpoints {
            benchmark = benchmark.checkpoints(checkpoints.iter().copied());
        }
        Benchmark {
            mu0: self.mu0,
            rule: self.stop.unwrap_or(benchmark.rule),
            tolerance: self.tol.unwrap_or(benchmark.tolerance),
            optimum: self.optimum,
            max_iter: self.max_iter.unwrap_or(benchmark.max_iter),
            ..benchmark
        }
    }
}

impl Experiment {
    /// Refuses what is wrong whatever the data, before any is read.
    pub fn check(&self) -> Result<()> {
        self.problem.check()?;
        self.protocol.named_solvers()?;
        self.protocol.externals(&Context::default())?;
        self.protocol
            .apply(Benchmark::new().solver(Builtin::fista()))
            .check_settings()
    }

    pub fn prepare(&self, context: &Context) -> Result<Prepared> {
        self.check()?;
        let instance = Instance::load(&self.problem, context)?;
        let mut benchmark = self
            .protocol
            .apply(Benchmark::with_defaults(&instance.defaults));
        let mut notes = Vec::new();
        let solvers = match self.protocol.named_solvers()? {
            Some(named) => named,
            None => default_solvers(&instance, &mut notes)?,
        };
        for solver in solvers {
            benchmark.solvers.push(Arc::new(solver));
        }
        for external in self.protocol.externals(context)? {
            benchmark.solvers.push(Arc::new(
                external.describing(&instance.name, serde_json::json!(instance.spec)),
            ));
        }
        benchmark.check(&instance)?;
        Ok(Prepared {
            hash: instance.content_hash(),
            instance,
            benchmark,
            notes,
            shows_calls: self.protocol.calls,
            figures: ExtraFigure::value_variants()
                .iter()
                .copied()
                .filter(|figure| self.protocol.figures.contains(figure))
                .collect(),
        })
    }
}

/// The instance's own solvers, or the paper's; less those that do not apply, with a note.
fn default_solvers(instance: &Instance, notes: &mut Vec<String>) -> Result<Vec<Builtin>> {
    let problem = &instance.problem;
    let (mut chosen, mut unfit, mut too_large) = (Vec::new(), Vec::new(), Vec::new());
    for name in instance.defaults.solvers.unwrap_or(&PAPER_SOLVERS) {
        let solver: Builtin = name.parse()?;
        if solver.check(problem).is_err() {
            unfit.push(solver.label());
        } else if solver.solves_linear_systems() && solver::needs_iterative_solve(problem) {
            too_large.push(solver.label());
        } else {
            chosen.push(solver);
        }
    }
    if !unfit.is_empty() {
        notes.push(format!(
            "Left out, as they do not apply to this problem: {}.",
            unfit.join(", ")
        ));
    }
    if !too_large.is_empty() {
        notes.push(format!(
            "Left out, as both sides of A exceed 4096: {}. If named in --solvers they solve by conjugate gradients.",
            too_large.join(", ")
        ));
    }
    Ok(chosen)
}

impl Prepared {
    /// A hash of the data, the resolved settings and the version.
    pub fn key(&self) -> String {
        race::key(&self.benchmark, &self.instance, &self.hash)
    }

    /// Whether a result folder is what running this would give. An outside program may have changed.
    pub fn gave(&self, run: &Description) -> bool {
        run.key == Some(self.key())
            && run.shows_calls() == self.shows_calls
            && run.extra_figures() == self.figures
            && !run.solvers.iter().any(|solver| solver.external)
    }

    pub fn trace_files(&self) -> impl Iterator<Item = String> {
        self.benchmark
            .solvers
            .iter()
            .map(|solver| results::trace_file(&solver.name()))
    }

    pub fn max_iter(&self) -> usize {
        self.benchmark.max_iter
    }

    pub fn run(&self, cache: Option<&Cache>, progress: &mut Progress) -> Result<Description> {
        let race = Race::new(
            &self.benchmark,
            &self.instance,
            Some(&self.hash),
            cache,
            progress,
        );
        let mut run = race.run()?.run;
        run.notes.extend(self.notes.iter().cloned());
        run.settings
            .insert("calls".to_owned(), self.shows_calls.into());
        run.settings
            .insert("figures".to_owned(), serde_json::json!(self.figures));
        Ok(run)
    }
}
