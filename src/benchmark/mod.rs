//! The FISTA(j) benchmark. It reads traces, and never looks inside a solver.

mod entrant;
mod heat;
mod memory;
mod optimum;
mod provenance;
mod race;
mod repeats;
pub mod results;
mod rows;
mod subject;
mod tracking;

use serde_json::{Map, Value, json};

pub use entrant::{Entrant, ROW_PARAMETERS};
pub use memory::{Finish, Memory};
pub use optimum::{Basis, Optimum, Wanted};
pub use provenance::Provenance;
pub use race::Race;
pub use repeats::{RANGE_COLUMNS, low_median_high};
pub use results::{Checkpoint, Description, ExtraFigure, FORMAT, Results, Row, SolverResult};
pub use subject::Subject;
pub use tracking::{Column, Measure};

use crate::model::Defaults;
use crate::problem::Problem;
use crate::solver::driver::Budget;
use crate::solver::stopping::Rule;
use crate::solver::{Builtin, Method};
use crate::{Error, Result};

/// A comparison of solvers as in Scheinberg, Goldfarb and Bai.
///
/// FISTA(j) is the best of FISTA's first j objective values. The results give the iterations and
/// products that each solver needs to reach each FISTA(j), and to come within a tolerance of F*.
pub struct Benchmark {
    pub(crate) solvers: Vec<Entrant>,
    pub(crate) checkpoints: Vec<usize>,
    pub(crate) mu0: Option<f64>,
    pub(crate) rule: Rule,
    pub(crate) tolerance: f64,
    pub(crate) optimum: Option<Wanted>,
    pub(crate) max_iter: usize,
    pub(crate) budget: Budget,
    pub(crate) track: Vec<Measure>,
    pub(crate) repeats: usize,
    pub(crate) keeps_x: bool,
}

/// Told of each step as `(solver, step, objective)`.
pub type Progress<'a> = dyn FnMut(&str, usize, f64) + 'a;

impl Default for Benchmark {
    fn default() -> Self {
        Self::with_defaults(&Defaults::default())
    }
}

impl Benchmark {
    /// No solvers yet; checkpoints 100, 500 and 1000; a tolerance of 1e-3; 100,000 iterations.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn with_defaults(defaults: &Defaults) -> Self {
        Self {
            solvers: Vec::new(),
            checkpoints: defaults.checkpoints.clone(),
            mu0: None,
            rule: defaults.stop.0,
            tolerance: defaults.stop.1,
            optimum: None,
            max_iter: defaults.max_iter,
            budget: Budget::default(),
            track: Vec::new(),
            repeats: 1,
            keeps_x: false,
        }
    }

    /// Adds a row.
    pub fn solver(mut self, method: impl Method + 'static) -> Self {
        self.solvers.push(Entrant::new(method));
        self
    }

    /// The values of j.
    pub fn checkpoints(mut self, checkpoints: impl IntoIterator<Item = usize>) -> Self {
        self.checkpoints = checkpoints.into_iter().collect();
        self.checkpoints.sort_unstable();
        self.checkpoints.dedup();
        self
    }

    /// The first step length of every solver.
    pub fn mu0(mut self, mu0: f64) -> Self {
        self.mu0 = Some(mu0);
        self
    }

    /// The final column is the first iterate with F ≤ F* + tolerance·|F*|.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Takes F* as given, instead of finding it.
    pub fn optimum(mut self, value: f64) -> Self {
        self.optimum = Some(Wanted::Given(value));
        self
    }

    /// The most iterations of a solver; the starting point is iteration 1.
    pub fn max_iter(mut self, max_iter: usize) -> Self {
        self.max_iter = max_iter;
        self
    }

    /// The most time of a solver. A step that ends later is left out.
    pub fn max_seconds(mut self, seconds: f64) -> Self {
        self.budget.seconds = Some(seconds);
        self
    }

    /// The most products of a solver. A step that needs more is left out.
    pub fn max_mult(mut self, products: u64) -> Self {
        self.budget.mult = Some(products);
        self
    }

    /// Measures these at every step too, outside the clock and the count.
    pub fn track(mut self, measures: impl IntoIterator<Item = Measure>) -> Self {
        self.track = measures.into_iter().collect();
        self.track.sort_unstable();
        self.track.dedup();
        self
    }

    /// Times each solver so often, in turns, and gives the median.
    pub fn repeats(mut self, repeats: usize) -> Self {
        self.repeats = repeats;
        self
    }

    /// Has [`Results::write`] write the last x of each solver too.
    pub fn keep_x(mut self, keeps_x: bool) -> Self {
        self.keeps_x = keeps_x;
        self
    }

    /// Runs every solver on `problem`, from [its start](Problem::starting_at). The results call it `name`.
    pub fn run(&self, name: &str, problem: &Problem) -> Result<Results> {
        let subject = Subject::plain(name, problem);
        self.check(&subject)?;
        let run = Race::new(self, &subject, None, &mut |_, _, _| {}).run()?;
        Ok(Results { run })
    }

    /// Refuses, before anything runs, what cannot be done on this subject.
    pub(crate) fn check(&self, subject: &Subject) -> Result<()> {
        self.check_settings()?;
        self.rule.check(subject.problem)?;
        optimum::check(self, subject)?;
        (self.track.iter()).try_for_each(|measure| measure.check(subject))?;
        for entrant in &self.solvers {
            entrant.method.check(subject.problem)?;
            if let Some(stop) = entrant.own_stop {
                stop.rule.check(subject.problem)?;
            }
        }
        Ok(())
    }

    /// There is no FISTA(j) where FISTA cannot run.
    fn checkpoints_on(&self, problem: &Problem) -> &[usize] {
        match Builtin::fista().check(problem) {
            Ok(()) => &self.checkpoints,
            Err(_) => &[],
        }
    }

    /// Every resolved setting, under its name in a config.
    pub(crate) fn settings(&self, subject: &Subject) -> Map<String, Value> {
        let (mut names, mut external) = (Vec::new(), Vec::new());
        for entrant in &self.solvers {
            match entrant.method.command() {
                None => names.push(entrant.written()),
                Some(command) => external.push(format!("{}={command}", entrant.name())),
            }
        }
        let own = [
            ("solvers", json!(names)),
            ("external", json!(external)),
            ("checkpoints", json!(self.checkpoints_on(subject.problem))),
            ("mu0", json!(self.mu0)),
            ("stop", json!(self.rule)),
            ("tol", json!(self.tolerance)),
            ("optimum", json!(optimum::wanted(self))),
            ("max_iter", json!(self.max_iter)),
            ("max_seconds", json!(self.budget.seconds)),
            ("max_mult", json!(self.budget.mult)),
            ("track", json!(self.track)),
            ("repeats", json!(self.repeats)),
            ("keep_x", json!(self.keeps_x)),
        ];
        let mut settings = subject.settings.clone();
        settings.extend(own.map(|(key, value)| (key.to_owned(), value)));
        settings
    }

    pub(crate) fn check_settings(&self) -> Result<()> {
        Error::check_not_negative("the tolerance", self.tolerance)?;
        self.mu0
            .map_or(Ok(()), |mu0| Error::check_positive("μ₀", mu0))?;
        if self.max_iter == 0 || self.checkpoints.contains(&0) {
            return Err(Error::usage(
                "iterations count from 1, which is the starting point",
            ));
        }
        let seconds = self.budget.seconds;
        seconds.map_or(Ok(()), |most| Error::check_positive("the time", most))?;
        if self.repeats == 0 || self.budget.mult == Some(0) {
            return Err(Error::usage(
                "the repeats, and a budget of products, must be 1 or more",
            ));
        }
        if self.solvers.is_empty() {
            return Err(Error::usage("there is no solver to run"));
        }
        let mut files = Vec::new();
        for solver in &self.solvers {
            let name = solver.name();
            let file = results::trace_file(&solver.name()).to_lowercase();
            if files.contains(&file) {
                return Err(Error::usage(format!("the solver `{name}` is named twice")));
            }
            files.push(file);
        }
        Ok(())
    }
}
