//! From a request to its fit, its path or its cross-validation.

use std::time::Instant;

use super::solved::{Outcome, Solved};
use super::solving::Solving;
use super::source::Source;
use crate::instance::memory::{self, Work};
use crate::instance::{Context, Instance, SideInputs, Spec, in_flags};
use crate::linalg::parallel;
use crate::model::regression::{CrossValidation, Folds};
use crate::model::{Rhos, checks};
use crate::solver::{Method, Solve, Status};
use crate::text::short;
use crate::{Error, Result};

/// A problem, and how to solve it.
#[derive(Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub struct SolveRequest {
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub problem: Spec,
}

/// A request with all its inputs read. A door may still tell the notes, or refuse an output.
pub struct Prepared {
    pub instance: Instance,
    solving: Solving,
    folds: Option<Folds>,
}

impl SolveRequest {
    pub fn prepare(self, source: Source, context: &Context) -> Result<Prepared> {
        let (solving, mut spec) = (self.solving, self.problem);
        solving.check(&spec)?;
        solving.plan(&mut spec);
        spec.caller.skips_hash = true;
        let mut instance = source.pose(&mut spec, context)?;
        // Only a model's own solver is known to notice NaN.
        if solving.has_own_solver || solving.solver.is_some() {
            instance.problem.check_entries()?;
        }
        if let Some(name) = &solving.start {
            let start;
            (instance, start) = instance.start_from(name, context)?;
            instance.regression = instance.regression.map(|model| model.start(start));
        }
        let mut inputs = SideInputs::new(&spec, context);
        let (folds, count) = folds(&solving, spec.seed, &mut inputs)?.unzip();
        instance.notes.extend(inputs.notes);
        memory::check_run(&instance, &work(&solving, &instance, count.unwrap_or(0))?)?;
        Ok(Prepared {
            instance,
            solving,
            folds,
        })
    }
}

/// The folds of a cross-validation, and how many they are.
fn folds(
    solving: &Solving,
    seed: Option<u64>,
    inputs: &mut SideInputs,
) -> Result<Option<(Folds, usize)>> {
    let (count, folds) = match (&solving.splits, &solving.folds, solving.cv) {
        (Some(splits), ..) => (splits.len(), Folds::given(splits.clone())),
        (_, Some(name), _) => {
            let labels = checks::numbered(&inputs.array("folds", name)?.values());
            let count = labels.iter().max().map_or(0, |last| last + 1);
            (count, Folds::labelled(labels))
        }
        (.., Some(count)) => (
            count,
            seed.into_iter().fold(Folds::new(count), Folds::shuffled),
        ),
        _ => return Ok(None),
    };
    Ok(Some((folds.one_standard_error(solving.one_se), count)))
}

fn work(solving: &Solving, instance: &Instance, folds: usize) -> Result<Work> {
    let solver = (solving.builtin()?).or_else(|| instance.defaults.solver.parse().ok());
    let is_first_order = solver
        .as_ref()
        .is_some_and(|solver| solver.name() != "auto");
    Ok(Work {
        methods: usize::from(is_first_order || solving.has_own_solver),
        has_linear_systems: solver.is_some_and(|solver| solver.solves_linear_systems()),
        points: match solving.rhos() {
            Some(Rhos::Count(count)) => count,
            Some(Rhos::List(rhos)) => rhos.len(),
            None => 0,
        },
        folds: folds.min(parallel::threads()),
    })
}

impl Prepared {
    /// `settings` bring the door's observer, and any method of the caller's.
    pub fn run(self, settings: Solve) -> Result<Solved> {
        let (mut instance, settings) = (self.instance, self.solving.apply(settings)?);
        let outcome = match (self.solving.rhos(), &self.folds) {
            (None, _) => instance.solve(&settings).map(Outcome::Single),
            (Some(rhos), None) => instance.path(rhos, &settings).map(Outcome::Path),
            (Some(rhos), Some(folds)) => {
                cross_validate(&mut instance, rhos, folds, &settings).map(Outcome::CrossValidated)
            }
        };
        let outcome = outcome.map_err(in_flags)?;
        Ok(Solved { instance, outcome })
    }
}

/// The fit answers for the folds too, and the instance's formula states the ρ that is picked.
fn cross_validate(
    instance: &mut Instance,
    rhos: Rhos,
    folds: &Folds,
    settings: &Solve,
) -> Result<CrossValidation> {
    let model = (instance.regression.take())
        .ok_or_else(|| Error::usage("--cv needs the model `regression`"))?;
    let began = Instant::now();
    let mut tried = model.cross_validate(rhos, folds, settings)?;
    tried.fit.seconds = began.elapsed().as_secs_f64();
    tried.fit.certified &= tried.status == Status::Converged;
    if tried.status != Status::Converged && tried.fit.status == Status::Converged {
        tried.fit.status = tried.status;
        tried.fit.message = Some("that of a fold, so the choice of ρ is in doubt".to_owned());
    }
    let (rho, stated) = (tried.rhos[tried.chosen], |rho| {
        format!("ρ = {}", short(rho))
    });
    let posed_at = stated(instance.rho.unwrap_or(rho));
    instance.formula = instance.formula.replacen(&posed_at, &stated(rho), 1);
    Ok(tried)
}
