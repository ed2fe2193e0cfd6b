//! `proxbench solve`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::{Value, json};

use super::console::printable;
use super::{Console, FELL_SHORT, path};
use crate::atomic;
use crate::format::{self, Array, png};
use crate::instance::{Answer, Context, IN_DATA_FOLDER, Instance, Spec};
use crate::linalg::{Matrix, vector};
use crate::report::numbers;
use crate::solver::stopping::Rule;
use crate::solver::{Builtin, Solution, Solve, Status};
use crate::{Error, Result};

/// The most entries of x that are printed.
const MOST_PRINTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The solver, with any parameters [default: auto; for a covariance, alm]
    #[arg(long, value_name = "NAME")]
    solver: Option<Builtin>,
    /// What must fall to --tol [default: gap; combined where there is no dual]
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
    pub path: Option<u16>,
    /// Where the figure of the path goes [default: beside --out, or under results/runs/]
    #[arg(long, value_name = "FILE", requires = "path")]
    pub figure: Option<PathBuf>,
    /// Write the solution as .csv, .npy, .mat or .h5; an image also as .png
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub problem: Spec,
}

impl Args {
    /// The user's settings over those of the instance.
    pub fn settings(&self, instance: &Instance) -> Result<Solve> {
        let defaults = &instance.defaults;
        let solver = self
            .solver
            .clone()
            .map_or_else(|| defaults.solver.parse(), Ok)?;
        let mut solve = Solve::new()
            .solver(solver)
            .max_iter(self.max_iter.unwrap_or(defaults.max_iter));
        if let Some(tol) = self.tol.or(defaults.solve_stop.map(|(_, tol)| tol)) {
            solve = solve.tolerance(tol);
        }
        solve.rule = self.stop.or(defaults.solve_stop.map(|(rule, _)| rule));
        solve.mu0 = self.mu0;
        Ok(solve)
    }

    pub fn load(&self, spec: &Spec, context: &Context, console: &Console) -> Result<Instance> {
        let instance = Instance::load(spec, context)?;
        let is_input = |out: &&PathBuf| {
            let inputs = [
                &spec.rhs,
                &spec.truth,
                &spec.weights,
                &spec.groups,
                &spec.blur,
            ]
            .into_iter()
            .flatten()
            .chain([&spec.instance]);
            inputs
                .filter_map(|input| {
                    let in_data = input
                        .strip_prefix(IN_DATA_FOLDER)
                        .map(|file| context.data_dir.join(file));
                    in_data.unwrap_or_else(|| input.into()).canonicalize().ok()
                })
                .any(|input| out.canonicalize().is_ok_and(|out| out == input))
        };
        if let Some(out) = self.out.iter().chain(&self.figure).find(is_input) {
            return Err(Error::file(
                out,
                "is an input of this problem; write the solution to another file",
            ));
        }
        instance.notes.iter().for_each(|note| console.note(note));
        Ok(instance)
    }
}

pub fn run(args: &Args, context: &Context, console: &Console) -> Result<ExitCode> {
    args.mu0
        .map_or(Ok(()), |mu0| Error::check_positive("μ₀", mu0))?;
    args.tol.map_or(Ok(()), |tol| {
        Error::check_not_negative("the tolerance", tol)
    })?;
    if let Some(points) = args.path {
        return path::run(args, points.into(), context, console);
    }
    let picture_out = args.out.as_ref().filter(|out| {
        out.extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
    });
    match picture_out {
        Some(out) => atomic::check_writable(out)?,
        None => args.out.as_deref().map_or(Ok(()), format::check_output)?,
    }
    let instance = args.load(&args.problem, context, console)?;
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
    let settings = args.settings(&instance)?;
    let solution = {
        let mut bar = console.steps(args.max_iter.unwrap_or(instance.defaults.max_iter));
        settings.run_watched(&instance.problem, &mut |step, objective| {
            bar("solve", step, objective)
        })?
    };
    let answer = instance.answer(&solution.x);
    let printed = match args.json {
        true => console.print(as_json(&instance, &solution, &answer)),
        false => console.print(printable(&as_text(&instance, &solution, &answer))),
    };
    match (&args.out, picture_out.and(answer.pictures.last())) {
        (None, _) => {}
        (Some(out), _) if solution.status == Status::Diverged => console.note(format!(
            "{} was not written, as the solver diverged",
            out.display()
        )),
        (Some(out), Some((_, picture))) => {
            let bytes = png::encode(picture)?;
            atomic::write(out, |file| file.write_all(&bytes))?;
        }
        (Some(out), None) => write_variables(out, &answer.variables, console)?,
    }
    printed.map(|()| exit_code(solution.status))
}

pub fn exit_code(status: Status) -> ExitCode {
    if status == Status::Converged {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(FELL_SHORT)
    }
}

pub fn write_variables(out: &Path, variables: &[(&str, Array)], console: &Console) -> Result<()> {
    let named: Vec<(&str, &Array)> = variables
        .iter()
        .map(|(name, array)| (*name, array))
        .collect();
    format::write(out, &named)?;
    let holds_one = out.extension().is_some_and(|ending| {
        ["csv", "npy"]
            .iter()
            .any(|one| ending.eq_ignore_ascii_case(one))
    });
    if let [(first, _), rest @ ..] = &named[..]
        && holds_one
        && !rest.is_empty()
    {
        let rest: Vec<&str> = rest.iter().map(|(name, _)| *name).collect();
        console.note(format!(
            "{} holds only `{first}`; a .mat or .h5 file would also hold {}",
            out.display(),
            rest.join(", ")
        ));
    }
    Ok(())
}

/// The entries of the solution that are not zero, each with its place, counted from 1.
fn nonzero_entries(answer: &Answer) -> Vec<(usize, f64, f64)> {
    let Some((_, solution)) = answer.variables.first() else {
        return Vec::new();
    };
    let values = |part: &Matrix| part.clone().into_dense().into_values();
    let (real, imag) = (values(&solution.real), solution.imag.as_ref().map(values));
    let entry =
        |(k, &real): (usize, &f64)| (k + 1, real, imag.as_ref().map_or(0.0, |imag| imag[k]));
    real.iter()
        .enumerate()
        .map(entry)
        .filter(|&(_, real, imag)| vector::nonzeros(&[real, imag]) > 0)
        .collect()
}

pub fn as_json(instance: &Instance, solution: &Solution, answer: &Answer) -> Value {
    let mut object = json!({
        "status": solution.status,
        "objective": solution.objective,
        "gap": solution.gap,
        "steps": solution.steps,
        "mult": solution.mult,
        "nonzeros": nonzero_entries(answer).len(),
        "seconds": solution.seconds,
        "instance": instance.name,
        "provenance": instance.provenance,
        "rho": instance.spec.rho,
    });
    for &(name, value) in &answer.facts {
        object[name] = if value.fract() == 0.0 && value.abs() < 1e15 {
            json!(value as i64)
        } else {
            json!(value)
        };
    }
    object
}

pub fn heading(instance: &Instance) -> String {
    let problem = &instance.problem;
    format!(
        "{} ({}), {}×{}: {}.",
        instance.name,
        instance.provenance,
        problem.rows(),
        problem.cols(),
        instance.formula
    )
}

fn as_text(instance: &Instance, solution: &Solution, answer: &Answer) -> String {
    let entries = nonzero_entries(answer);
    let why = solution
        .message
        .as_ref()
        .map(|message| format!(": {message}"))
        .unwrap_or_default();
    let gap = solution
        .gap
        .map_or("none is known for this problem".to_owned(), |gap| {
            numbers::gap(gap) + " (relative)"
        });
    let mut lines = vec![
        ("status", format!("{}{why}", solution.status)),
        ("objective", numbers::significant(solution.objective, 12)),
        ("gap", gap),
        ("steps", solution.steps.to_string()),
        ("mult", solution.mult.to_string()),
        ("nonzeros", entries.len().to_string()),
        ("seconds", numbers::seconds(solution.seconds)),
    ];
    let fact = |value: f64| {
        if value.fract() == 0.0 {
            crate::text::number(value)
        } else {
            numbers::significant(value, 7)
        }
    };
    lines.extend(
        answer
            .facts
            .iter()
            .map(|&(name, value)| (name, fact(value))),
    );
    let width = lines.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let mut text = heading(instance) + "\n";
    text.extend(
        lines
            .iter()
            .map(|(name, value)| format!("\n{name:width$}  {value}")),
    );
    if let Some((name, array)) = answer.variables.first().filter(|_| !entries.is_empty()) {
        text += &format!("\n\n{}", largest_entries(name, array, entries));
    }
    text
}

fn largest_entries(name: &str, array: &Array, mut entries: Vec<(usize, f64, f64)>) -> String {
    let mut text = match entries.len() {
        count if count > MOST_PRINTED => {
            format!("The {MOST_PRINTED} largest entries, counted from 1 (--out writes all):")
        }
        _ => "The entries that are not zero, counted from 1:".to_owned(),
    };
    entries.sort_by(|a, b| b.1.hypot(b.2).total_cmp(&a.1.hypot(a.2)));
    entries.truncate(MOST_PRINTED);
    entries.sort_by_key(|entry| entry.0);
    for (k, real, imag) in entries {
        let place = match array.cols() {
            1 => format!("{name}[{k}]"),
            _ => format!(
                "{name}[{}, {}]",
                (k - 1) % array.rows() + 1,
                (k - 1) / array.rows() + 1
            ),
        };
        text += &format!("\n{place:14} {:>13}", numbers::significant(real, 7));
        if array.imag.is_some() {
            text += &format!(
                " {} {}i",
                if imag < 0.0 { '-' } else { '+' },
                numbers::significant(imag.abs(), 7)
            );
        }
    }
    text
}
