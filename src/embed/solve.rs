//! A fit, a path, or a cross-validation.

use std::ops::ControlFlow;
use std::path::Path;

use super::options::{Command, Options, Solving};
use super::own_method::OwnMethod;
use super::request::{About, Request};
use crate::cli::solve::{VALUES_TRIED, cross_validation, path};
use crate::instance::{self, Instance};
use crate::linalg::Array;
use crate::model::regression::{CrossValidation, Folds, PATH_END};
use crate::model::{Fit, Rhos, checks};
use crate::report::figure::Figure;
use crate::solver::{Builtin, Solve};
use crate::{Error, Result};

/// What a solve gives.
pub struct Solved {
    /// The instance.
    pub about: About,
    /// The one fit, or those of a path.
    pub fits: Vec<Fit>,
    /// How ρ was picked, if by cross-validation.
    pub tried: Option<CrossValidation>,
    /// Of a path or a cross-validation.
    pub drawing: Option<Drawing>,
}

/// A figure that is yet to be drawn.
pub struct Drawing(Figure);

impl Drawing {
    /// Draws it.
    pub fn to_svg(&self) -> String {
        self.0.to_svg()
    }
}

/// Does the work of `proxbench solve`. `own` takes the place of the option `solver`, and `splits`
/// that of `folds`.
pub fn solve(
    request: Request,
    own: Option<OwnMethod>,
    splits: Option<Vec<(Vec<usize>, Vec<usize>)>>,
) -> Result<Solved> {
    let mut options = request.options;
    let is_cross_validated = options.is_cross_validated() || splits.is_some();
    let rhos = options.plan_rhos(is_cross_validated)?;
    let mut settings = options.solving.settings()?.observer(move |_| {
        (request.on_step)();
        ControlFlow::Continue(())
    });
    let mut instance = options.instance(request.source, request.variables)?;
    // Only a model's own solver is known to notice NaN.
    if own.is_some() || options.solving.solver.is_some() {
        instance.problem.check_entries()?;
    }
    if let Some(method) = own {
        Error::refuse_unused("solver", rhos.is_some(), "several ρ, unless it is built in")?;
        settings = settings.solver(method.on(&instance));
    }
    if let Some(name) = &options.solving.start {
        let start = options.side_array("start", name)?;
        instance.posed = instance.posed.starting_at(&start)?;
        instance.regression = instance.regression.map(|model| model.start(start));
    }
    let (fits, tried, figure) = match rhos {
        None => (vec![instance.solve(&settings)?], None, None),
        Some(rhos) if is_cross_validated => {
            let folds = options.folds(splits)?;
            let tried = cross_validation::pick(&mut instance, rhos, &folds, &settings)?;
            (instance.notes).extend(cross_validation::doubt(&tried).map(str::to_owned));
            let figure = cross_validation::figure(&instance, &tried);
            (vec![tried.fit.clone()], Some(tried), Some(figure))
        }
        Some(rhos) => follow(&instance, rhos, &settings)?,
    };
    Ok(Solved {
        about: About::of(&instance),
        fits,
        tried,
        drawing: figure.map(Drawing),
    })
}

type Outcome = (Vec<Fit>, Option<CrossValidation>, Option<Figure>);

fn follow(instance: &Instance, rhos: Rhos, settings: &Solve) -> Result<Outcome> {
    let fits = instance.path(rhos, settings)?;
    let figure = path::figure(instance, &fits, &path::variables(&fits)?[0].1);
    Ok((fits, None, Some(figure)))
}

impl Solving {
    fn settings(&self) -> Result<Solve> {
        (self.mu0).map_or(Ok(()), |mu0| Error::check_positive("μ₀", mu0))?;
        let solver = self.solver.as_deref().map(str::parse::<Builtin>);
        let mut solve = (solver.transpose()?.into_iter()).fold(Solve::new(), Solve::solver);
        solve = self.tol.into_iter().fold(solve, Solve::tolerance);
        solve = self.max_iter.into_iter().fold(solve, Solve::max_iter);
        (solve.rule, solve.mu0) = (self.stop, self.mu0);
        Ok(solve)
    }
}

impl Options {
    /// The values of ρ, if there are several. The problem is then posed at the last.
    fn plan_rhos(&mut self, is_cross_validated: bool) -> Result<Option<Rhos>> {
        let (solving, spec) = (&self.solving, &mut self.problem);
        (spec.is_cross_validated, spec.caller.skips_hash) = (is_cross_validated, true);
        let refuse = |given: &[(&str, bool)], by: &str| {
            (given.iter()).try_for_each(|&(key, is_given)| Error::refuse_unused(key, is_given, by))
        };
        let count = ("count", solving.count.is_some());
        if self.command == Command::Solve && !is_cross_validated {
            let rhos = ("rhos", solving.rhos.is_some());
            refuse(
                &[count, rhos, ("one_se", solving.one_se)],
                "a solve without `cv`",
            )?;
            return Ok(None);
        }
        let Some(rhos) = solving.rhos.clone() else {
            if spec.rho.is_none() {
                spec.rho_ratio.get_or_insert(PATH_END);
            }
            return Ok(Some(solving.count.map_or(VALUES_TRIED, usize::from).into()));
        };
        let (rho, ratio) = (spec.rho.is_some(), spec.rho_ratio.is_some());
        refuse(&[count, ("rho", rho), ("rho_ratio", ratio)], "given `rhos`")?;
        spec.rho = rhos.iter().copied().reduce(f64::min).or(Some(1.0));
        Ok(Some(rhos.into()))
    }

    fn folds(&self, splits: Option<Vec<(Vec<usize>, Vec<usize>)>>) -> Result<Folds> {
        let solving = &self.solving;
        let are_given = splits.is_some() || solving.folds.is_some();
        Error::refuse_unused("cv", are_given && solving.cv.is_some(), "given `folds`")?;
        let folds = match (splits, &solving.folds) {
            (Some(splits), _) => Folds::given(splits),
            (None, Some(name)) => {
                Folds::labelled(checks::numbered(&self.side_array("folds", name)?.values()))
            }
            (None, None) => {
                let runs = Folds::new(solving.cv.unwrap_or_default());
                self.problem.seed.into_iter().fold(runs, Folds::shuffled)
            }
        };
        Ok(folds.one_standard_error(solving.one_se))
    }

    /// One of the caller's variables, one of the instance's file, or a file.
    fn side_array(&self, key: &str, name: &str) -> Result<Array> {
        if let Some(array) = self.problem.caller.variable(name) {
            return checks::check_finite(array).map(|()| array.clone());
        }
        let file = Some(Path::new(&self.problem.instance)).filter(|file| file.is_file());
        Ok(instance::side_array(file, &self.problem.reading, key, name)?.0)
    }
}
