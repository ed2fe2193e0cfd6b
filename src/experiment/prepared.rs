//! An experiment that is ready to run.

use clap::ValueEnum;
use serde_json::json;

use super::Protocol;
use super::cache::{self, Cache};
use crate::benchmark::results::{self, Picture};
use crate::benchmark::{
    Benchmark, Description, Entrant, ExtraFigure, Progress, Race, Subject, Wanted,
};
use crate::comparison;
use crate::format::png;
use crate::instance::memory::{self, Work};
use crate::instance::{Context, Instance, in_flags};
use crate::problem::Problem;
use crate::report::folder::Output;
use crate::report::result_folder::{self, Extent};
use crate::solver::registry::{PAPER_SOLVERS, PRIMAL_DUAL_SOLVERS};
use crate::solver::{self, Builtin};
use crate::{Error, Result};

/// An experiment whose data is loaded and whose settings are resolved and checked.
pub struct Prepared {
    pub instance: Instance,
    benchmark: Benchmark,
    certifier: Builtin,
    hash: String,
    notes: Vec<String>,
    shows_calls: bool,
    figures: Vec<ExtraFigure>,
}

impl Prepared {
    /// Any `solvers` take the place of those that the protocol names.
    pub fn new(
        mut instance: Instance,
        solvers: Option<Vec<Entrant>>,
        protocol: &Protocol,
        context: &Context,
    ) -> Result<Self> {
        if let Some(name) = &protocol.start {
            (instance, _) = instance.start_from(name, context)?;
        }
        if protocol.optimum == Some(Wanted::Truth) && instance.truth.is_none() {
            return Err(Error::usage(
                "`--optimum truth` needs a planted x, and this instance has none; name one with --truth",
            ));
        }
        let mut benchmark = protocol.apply(Benchmark::with_defaults(&instance.defaults));
        let mut notes = instance.caveats.clone();
        benchmark.solvers = match solvers.or(protocol.named_solvers()?) {
            Some(named) if protocol.skip_unfit => that_fit(named, &instance.problem, &mut notes),
            Some(named) => named,
            None => default_solvers(&instance, &mut notes)?,
        };
        for external in protocol.externals(context)? {
            let external = external.describing(&instance.name, json!(instance.spec));
            benchmark.solvers.push(Entrant::new(external));
        }
        let mut builtins = benchmark.solvers.iter().flat_map(|solver| &solver.builtin);
        let work = Work {
            methods: benchmark.solvers.len(),
            has_linear_systems: builtins.any(Builtin::solves_linear_systems),
            ..Work::default()
        };
        memory::check_run(&instance, &work)?;
        let figures = ExtraFigure::value_variants().iter().copied();
        let prepared = Self {
            hash: instance.content_hash(),
            certifier: instance.defaults.solver.parse()?,
            instance,
            benchmark,
            notes,
            shows_calls: protocol.calls,
            figures: figures
                .filter(|figure| protocol.figures.contains(figure))
                .collect(),
        };
        prepared
            .benchmark
            .check(&prepared.subject())
            .map_err(in_flags)?;
        Ok(prepared)
    }

    pub fn subject(&self) -> Subject<'_> {
        let instance = &self.instance;
        let mut settings = (json!(instance.spec).as_object().cloned()).unwrap_or_default();
        settings.insert("start".to_owned(), json!(instance.start));
        Subject {
            name: &instance.name,
            provenance: instance.provenance,
            formula: &instance.formula,
            problem: &instance.problem,
            posed: Some(&instance.posed),
            truth: instance.truth.as_deref(),
            certifier: self.certifier.clone(),
            settings,
            hash: Some(&self.hash),
        }
    }

    /// A hash of the data, the resolved settings and the version.
    pub fn key(&self) -> String {
        let settings = self.benchmark.settings(&self.subject());
        cache::key(&json!([self.hash, settings]))
    }

    /// Whether a result folder is what running this would give. The code of a user's solver may have changed.
    pub fn gave(&self, run: &Description) -> bool {
        run.key == Some(self.key())
            && run.shows_calls() == self.shows_calls
            && run.extra_figures() == self.figures
            && (self.benchmark.solvers.iter()).all(|solver| solver.method.is_builtin())
    }

    /// The files that it will write for its solvers.
    pub fn solver_files(&self) -> impl Iterator<Item = String> {
        let names = self.benchmark.solvers.iter().map(Entrant::name);
        names.flat_map(|name| {
            let x = self.benchmark.keeps_x.then(|| results::x_file(&name));
            x.into_iter().chain([results::trace_file(&name)])
        })
    }

    pub fn max_iter(&self) -> usize {
        self.benchmark.max_iter
    }

    pub fn run(&self, cache: Option<&Cache>, progress: &mut Progress) -> Result<Description> {
        let subject = self.subject();
        let shelf = cache.map(|cache| cache.shelf(&subject));
        let memory = shelf.as_ref().map(|shelf| shelf as _);
        let mut run = Race::new(&self.benchmark, &subject, memory, progress).run()?;
        run.key = Some(self.key());
        run.pictures = self.pictures(&run)?;
        run.notes.extend(self.notes.iter().cloned());
        run.settings
            .insert("calls".to_owned(), self.shows_calls.into());
        run.settings
            .insert("figures".to_owned(), json!(self.figures));
        Ok(run)
    }

    /// Of the solver that ended lowest.
    fn pictures(&self, run: &Description) -> Result<Vec<Picture>> {
        let ends = run.solvers.iter();
        let ends = ends.filter_map(|solver| Some((solver.trace.last()?.objective, &solver.x)));
        let best = (ends.filter(|end| end.0 < f64::INFINITY)).min_by(|a, b| a.0.total_cmp(&b.0));
        let x = best.map_or_else(|| self.instance.problem.start(), |(_, x)| x.clone());
        let picture = |(name, image): (&str, _)| {
            Ok(Picture {
                caption: name.to_owned(),
                file: format!("{name}.png"),
                png: png::encode(&image)?,
            })
        };
        // A loss that has failed its rows need not fail the race.
        let pictures = Error::catching(|| Ok(self.instance.answer(&x).pictures));
        pictures.into_iter().flatten().map(picture).collect()
    }
}

/// The files of a run's folder, whose page shows the published table that it repeats.
pub fn result_files(run: &Description, extent: Extent) -> Result<Vec<Output>> {
    result_folder::files(run, extent, &comparison::html::sections_of_run(run)?)
}

/// The instance's own solvers, the paper's, or those for corners; less those that do not apply, with a note.
fn default_solvers(instance: &Instance, notes: &mut Vec<String>) -> Result<Vec<Entrant>> {
    let problem = &instance.problem;
    // A parameter is a whole number from 1 to a million.
    let seed = instance.spec.seed.unwrap_or(1).wrapping_sub(1) % 1_000_000 + 1;
    let names = match problem.loss().cornered() {
        Some(_) => &PRIMAL_DUAL_SOLVERS,
        None => instance.defaults.solvers.unwrap_or(&PAPER_SOLVERS),
    };
    let parsed = |name: &&str| name.replace("{seed}", &seed.to_string()).parse();
    let all = names.iter().map(parsed).collect::<Result<_>>()?;
    let is_direct = |solver: &Entrant| {
        !(solver.builtin.iter().any(Builtin::solves_linear_systems)
            && solver::needs_iterative_solve(problem))
    };
    let (chosen, too_large): (_, Vec<_>) =
        (that_fit(all, problem, notes).into_iter()).partition(is_direct);
    if !too_large.is_empty() {
        notes.push(format!(
            "Left out, as both sides of A exceed 4096: {}. If named in --solvers they solve by conjugate gradients.",
            labels(&too_large)
        ));
    }
    Ok(chosen)
}

fn that_fit(solvers: Vec<Entrant>, problem: &Problem, notes: &mut Vec<String>) -> Vec<Entrant> {
    let fits = |solver: &Entrant| solver.method.check(problem).is_ok();
    let (fit, unfit): (_, Vec<_>) = solvers.into_iter().partition(fits);
    if !unfit.is_empty() {
        notes.push(format!(
            "Left out, as they do not apply to this problem: {}.",
            labels(&unfit)
        ));
    }
    fit
}

fn labels(solvers: &[Entrant]) -> String {
    Vec::from_iter(solvers.iter().map(Entrant::label)).join(", ")
}
