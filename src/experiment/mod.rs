//! The one type that the command line and a config both resolve to.

mod cache;
mod prepared;
mod values;

use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use cache::Cache;
pub use prepared::{Prepared, result_files};

use crate::benchmark::{Benchmark, Entrant, ExtraFigure, Measure, Wanted};
use crate::external::External;
use crate::instance::{Context, Instance, Spec};
use crate::solver::Builtin;
use crate::solver::driver::Budget;
use crate::solver::stopping::Rule;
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
    /// Leave out, with a note, those of --solvers that do not apply to the problem
    #[arg(long)]
    pub skip_unfit: bool,
    /// The j of each FISTA(j), or `none` [default: the instance's; for a file 100,500,1000]
    #[arg(long, value_name = "J,K")]
    pub checkpoints: Option<Checkpoints>,
    /// The first step length μ [default: as the solver's authors chose it; 1 in the paper's tables]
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
    /// The most time of a solver; a step that ends later is left out
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub max_seconds: Option<f64>,
    /// The most products of a solver; a step that needs more is left out
    #[arg(long, value_name = "N")]
    pub max_mult: Option<u64>,
    /// Time each solver so often, in turns, and give the median and the range [default: 1]
    #[arg(long, value_name = "N")]
    pub repeats: Option<usize>,
    /// The first x of every solver, as `solve --out` or --keep-x writes it
    #[arg(long, value_name = "VARIABLE|FILE")]
    pub start: Option<String>,
    /// More columns for each trace, each with its figure; they are neither timed nor counted
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub track: Vec<Measure>,
    /// Write each solver's last x to x/SOLVER.npy
    #[arg(long)]
    pub keep_x: bool,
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

impl Protocol {
    /// The solvers that were named. A bare `name=value` belongs to the solver before it.
    fn named_solvers(&self) -> Result<Option<Vec<Entrant>>> {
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
            budget: Budget {
                seconds: self.max_seconds,
                mult: self.max_mult,
            },
            repeats: self.repeats.unwrap_or(1),
            keeps_x: self.keep_x,
            ..benchmark.track(self.track.iter().copied())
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
        Prepared::new(instance, None, &self.protocol, context)
    }
}
