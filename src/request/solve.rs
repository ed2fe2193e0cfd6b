//! From a request to its fit, its path, or the ρ that is picked on that.

use std::time::Instant;

use super::solved::{Outcome, Solved};
use super::solving::Solving;
use super::source::Source;
use crate::instance::memory::{self, Work};
use crate::instance::{Context, Instance, SideInputs, Spec, in_flags};
use crate::linalg::parallel;
use crate::model::regression::{Folds, Regression};
use crate::model::{Fit, Rhos, checks};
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
    let folds = solving.cv_measure.into_iter().fold(folds, Folds::measure);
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
        let began = Instant::now();
        let outcome = match (self.solving.rhos(), &self.folds, self.solving.choose) {
            (None, ..) => instance.solve(&settings).map(Outcome::Single),
            (Some(rhos), None, None) => instance.path(rhos, &settings).map(Outcome::Path),
            (Some(rhos), Some(folds), _) => data_of(&mut instance, "cv").and_then(|model| {
                let mut tried = model.cross_validate(rhos, folds, &settings)?;
                stand_for_all(
                    &mut instance,
                    &mut tried.fit,
                    (tried.status, "a fold"),
                    began,
                );
                Ok(Outcome::CrossValidated(tried))
            }),
            (Some(rhos), _, Some(criterion)) => {
                data_of(&mut instance, "choose").and_then(|model| {
                    let mut choice = model.choose(rhos, criterion, &settings)?;
                    stand_for_all(
                        &mut instance,
                        &mut choice.fit,
                        (choice.status, "another ρ"),
                        began,
                    );
                    Ok(Outcome::Chosen(choice))
                })
            }
        };
        let outcome = outcome.map_err(in_flags)?;
        Ok(Solved { instance, outcome })
    }
}

fn data_of(instance: &mut Instance, flag: &str) -> Result<Regression> {
    (instance.regression.take())
        .ok_or_else(|| Error::usage(format!("--{flag} needs the model `regression`")))
}

/// The fit that is picked answers for the others too, and the instance's formula states its ρ.
fn stand_for_all(
    instance: &mut Instance,
    fit: &mut Fit,
    (status, other): (Status, &str),
    began: Instant,
) {
    fit.seconds = began.elapsed().as_secs_f64();
    fit.certified &= status == Status::Converged;
    if status != Status::Converged && fit.status == Status::Converged {
        fit.status = status;
        fit.message = Some(format!("that of {other}, so the choice of ρ is in doubt"));
    }
    let [posed_at, picked] =
        [instance.rho, fit.rho].map(|rho| format!("ρ = {}", short(rho.unwrap_or_default())));
    instance.formula = instance.formula.replacen(&posed_at, &picked, 1);
}
