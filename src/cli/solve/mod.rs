//! `proxbench solve`

pub(crate) mod cross_validation;
mod output;
pub(crate) mod path;
mod printing;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::FELL_SHORT;
pub(super) use output::write_variables;

use super::console::{Console, printable};
use crate::format::{self, png};
use crate::instance::memory::{self, Work};
use crate::instance::{self, Context, IN_DATA_FOLDER, Instance, Spec, in_flags};
use crate::linalg::{Array, parallel};
use crate::model::Rhos;
use crate::model::regression::PATH_END;
use crate::solver::stopping::Rule;
use crate::solver::{Builtin, Method, Solve, Status};
use crate::{Error, Result, atomic};

/// The values of ρ that cross-validation tries, unless it is told.
pub const VALUES_TRIED: usize = 100;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("several").args(["path", "rhos", "cv", "folds"]).multiple(true))]
#[command(group = clap::ArgGroup::new("folded").args(["cv", "folds"]))]
pub struct Args {
    /// The solver, with any parameters [default: auto]
    #[arg(long, value_name = "NAME")]
    solver: Option<Builtin>,
    /// What must fall to --tol [default: gap; combined for a problem that is not convex]
    #[arg(long, value_name = "RULE")]
    stop: Option<Rule>,
    /// The tolerance [default: 1e-8; looser for pictures and problems that are not convex]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tol: Option<f64>,
    /// The most steps [default: 100000, or the instance's]
    #[arg(long, value_name = "N")]
    max_iter: Option<usize>,
    /// The first step length μ of a first-order solver
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    mu0: Option<f64>,
    /// Solve at N values of ρ, from the one that gives x = 0 down to --rho [default: a thousandth of it]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..))]
    path: Option<u16>,
    /// Solve at these values of ρ
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true, conflicts_with_all = ["path", "rho", "rho_ratio"])]
    rhos: Option<Vec<f64>>,
    /// Pick ρ on the path by K-fold cross-validation, and fit all rows there; --seed shuffles them
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(2..))]
    cv: Option<u32>,
    /// As --cv, with a label for each row that says its fold
    #[arg(long, value_name = "VARIABLE|FILE")]
    folds: Option<String>,
    /// Pick the largest ρ whose error is within one standard error of the least
    #[arg(long, requires = "folded")]
    one_se: bool,
    /// The x to start from, as --out writes it
    #[arg(long, value_name = "VARIABLE|FILE")]
    start: Option<String>,
    /// Where the figure of a path or a cross-validation goes [default: beside --out, or under results/runs/]
    #[arg(long, value_name = "FILE", requires = "several")]
    figure: Option<PathBuf>,
    /// Write the solution as .csv, .npy, .mat or .h5; an image also as .png
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: Spec,
}

impl Args {
    /// What the user chose; the model fills in the rest.
    fn settings(&self, console: &Console) -> Solve {
        let mut solve = Solve::new().observer(console.solves());
        if let Some(solver) = self.solver.clone() {
            solve = solve.solver(solver);
        }
        solve = self.tol.into_iter().fold(solve, Solve::tolerance);
        solve = self.max_iter.into_iter().fold(solve, Solve::max_iter);
        (solve.rule, solve.mu0) = (self.stop, self.mu0);
        solve
    }

    fn work(&self, instance: &Instance) -> Work {
        let solver = self
            .solver
            .clone()
            .or_else(|| instance.defaults.solver.parse().ok());
        let folds = self
            .cv
            .map(|folds| folds as usize)
            .or(self.folds.as_ref().map(|_| 2));
        Work {
            methods: usize::from(
                solver
                    .as_ref()
                    .is_some_and(|solver| solver.name() != "auto"),
            ),
            has_linear_systems: solver.is_some_and(|solver| solver.solves_linear_systems()),
            points: match self.rhos() {
                Some(Rhos::Count(count)) => count,
                Some(Rhos::List(rhos)) => rhos.len(),
                None => 0,
            },
            folds: folds.unwrap_or(0).min(parallel::threads()),
        }
    }

    fn is_cross_validated(&self) -> bool {
        self.cv.is_some() || self.folds.is_some()
    }

    fn rhos(&self) -> Option<Rhos> {
        let count = self
            .path
            .map(usize::from)
            .or(self.is_cross_validated().then_some(VALUES_TRIED));
        self.rhos.clone().map(Rhos::List).or(count.map(Rhos::Count))
    }

    fn file(&self, context: &Context) -> PathBuf {
        let name = &self.problem.instance;
        let in_data = name
            .strip_prefix(IN_DATA_FOLDER)
            .map(|file| context.data_dir.join(file));
        in_data.unwrap_or_else(|| name.into())
    }

    /// The array that an option of `solve` names.
    fn side_array(
        &self,
        flag: &str,
        name: &str,
        context: &Context,
        console: &Console,
    ) -> Result<Array> {
        let (array, notes) =
            instance::side_array(Some(&self.file(context)), &self.problem.reading, flag, name)?;
        notes.iter().for_each(|note| console.note(note));
        Ok(array)
    }

    fn load(&self, context: &Context, console: &Console) -> Result<Instance> {
        let mut spec = self.problem.clone();
        spec.caller.skips_hash = true;
        spec.is_cross_validated = self.is_cross_validated();
        match self.rhos() {
            Some(Rhos::List(rhos)) => spec.rho = rhos.into_iter().reduce(f64::min),
            Some(_) if spec.rho.is_none() => _ = spec.rho_ratio.get_or_insert(PATH_END),
            _ => {}
        }
        let mut instance = Instance::load(&spec, context)?;
        self.refuse_to_overwrite_inputs(context)?;
        instance.notes.iter().for_each(|note| console.note(note));
        if let Some(name) = &self.start {
            let start = self.side_array("start", name, context, console)?;
            instance.posed = instance.posed.starting_at(&start).map_err(in_flags)?;
            instance.regression = instance.regression.map(|model| model.start(start));
        }
        Ok(instance)
    }

    /// A start is no such input: a run may go on from its own last answer.
    fn refuse_to_overwrite_inputs(&self, context: &Context) -> Result<()> {
        let mut spec = self.problem.clone();
        let named = [&self.problem.rhs, &self.problem.truth, &self.folds]
            .into_iter()
            .flatten();
        let named = named
            .chain(spec.side_inputs().map(|name| &*name))
            .map(PathBuf::from);
        let inputs: Vec<PathBuf> = named
            .chain([self.file(context)])
            .filter_map(|input| input.canonicalize().ok())
            .collect();
        let is_input = |out: &&PathBuf| out.canonicalize().is_ok_and(|out| inputs.contains(&out));
        match self.out.iter().chain(&self.figure).find(is_input) {
            Some(out) => Err(Error::file(
                out,
                "is an input of this problem; write the solution to another file",
            )),
            None => Ok(()),
        }
    }
}

pub fn run(args: &Args, context: &Context, console: &Console) -> Result<ExitCode> {
    args.mu0
        .map_or(Ok(()), |mu0| Error::check_positive("μ₀", mu0))?;
    args.tol.map_or(Ok(()), |tol| {
        Error::check_not_negative("the tolerance", tol)
    })?;
    let is_png = |out: &&Path| {
        out.extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
    };
    let picture_out = args
        .out
        .as_deref()
        .filter(is_png)
        .filter(|_| args.rhos().is_none());
    match picture_out {
        Some(out) => atomic::check_writable(out)?,
        None => args.out.as_deref().map_or(Ok(()), format::check_output)?,
    }
    let instance = args.load(context, console)?;
    memory::check_run(&instance, &args.work(&instance))?;
    let status = match args.rhos() {
        Some(rhos) if args.is_cross_validated() => {
            cross_validation::run(args, instance, rhos, context, console)
        }
        Some(rhos) => path::run(args, &instance, rhos, console),
        None => solve_one(args, &instance, picture_out, console),
    }?;
    Ok(match status {
        Status::Converged => ExitCode::SUCCESS,
        _ => ExitCode::from(FELL_SHORT),
    })
}

fn solve_one(
    args: &Args,
    instance: &Instance,
    picture_out: Option<&Path>,
    console: &Console,
) -> Result<Status> {
    if picture_out.is_some()
        && instance
            .answer(&instance.problem.start())
            .pictures
            .is_empty()
    {
        return Err(Error::usage(
            "the solution of this problem is not an image; write it as .csv, .npy, .mat or .h5",
        ));
    }
    let fit = instance.solve(&args.settings(console)).map_err(in_flags)?;
    let printed = match args.json {
        true => console.print(printing::as_json(instance, &fit)),
        false => console.print(printable(&printing::as_text(instance, &fit, Vec::new()))),
    };
    if let Some(out) = args
        .out
        .as_deref()
        .filter(|out| output::is_worth_writing(out, instance, &fit, console))
    {
        match picture_out.and(fit.answer.pictures.last()) {
            Some((_, picture)) => {
                let bytes = png::encode(picture)?;
                atomic::write(out, |file| file.write_all(&bytes))?;
            }
            None => output::write_variables(out, &fit.answer.variables, console)?,
        }
    }
    printed.map(|()| fit.status)
}
