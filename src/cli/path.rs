//! `proxbench solve --path N`: a regularisation path, each point started from the one before.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::{Value, json};

use super::solve::{self, Args};
use super::{Console, RUNS_FOLDER};
use crate::atomic;
use crate::batch::config::folder_name;
use crate::format::{self, Array};
use crate::instance::{Answer, Context, Instance};
use crate::linalg::{DenseMatrix, Matrix, vector};
use crate::report::figure::{Axis, Figure, Series};
use crate::report::numbers;
use crate::report::table::{Column, Table};
use crate::solver::{Solution, Status};
use crate::{Error, Result};

const DEFAULT_RATIO: f64 = 1e-3;
/// The figure shows the coefficients that get largest, and names the first few.
const MOST_DRAWN: usize = 200;
const MOST_NAMED: usize = 14;

struct Point {
    rho: f64,
    solution: Solution,
    answer: Answer,
}

pub fn run(args: &Args, count: usize, context: &Context, console: &Console) -> Result<ExitCode> {
    args.out.as_deref().map_or(Ok(()), format::check_output)?;
    let mut spec = args.problem.clone();
    if spec.rho.is_none() {
        spec.rho_ratio.get_or_insert(DEFAULT_RATIO);
    }
    let instance = args.load(&spec, context, console)?;
    let figure_file = figure_file(args, &instance)?;
    let points = follow(args, &instance, count, console)?;
    let status = points
        .iter()
        .map(|point| point.solution.status)
        .find(|&status| status != Status::Converged);
    let status = status.unwrap_or(Status::Converged);

    let objects: Vec<Value> = points
        .iter()
        .map(|point| point_as_json(&instance, point))
        .collect();
    let printed = match args.json {
        true => console.print(as_json(objects, &points, status)),
        false => console.print(table(&instance, &points, &objects).to_text()),
    };
    let variables = variables(&points)?;
    let svg = figure(&instance, &points, &variables[0].1).to_svg();
    if let Some(out) = &args.out {
        solve::write_variables(out, &variables, console)?;
    }
    atomic::write(&figure_file, |file| file.write_all(svg.as_bytes()))?;
    console.note(format!("the figure is {}", figure_file.display()));
    printed.map(|()| solve::exit_code(status))
}

fn figure_file(args: &Args, instance: &Instance) -> Result<PathBuf> {
    let file = match (&args.figure, &args.out) {
        (Some(file), _) => file.clone(),
        (None, Some(out)) => out.with_extension("svg"),
        (None, None) => {
            std::fs::create_dir_all(RUNS_FOLDER)
                .map_err(|source| Error::io(RUNS_FOLDER, source))?;
            Path::new(RUNS_FOLDER).join(folder_name(&instance.name) + "-path.svg")
        }
    };
    atomic::check_writable(&file).map(|()| file)
}

/// Solves at values of ρ in geometric progression.
fn follow(args: &Args, instance: &Instance, count: usize, console: &Console) -> Result<Vec<Point>> {
    let (Some(family), Some(smallest)) = (&instance.family, instance.spec.rho) else {
        return Err(Error::usage(
            "--path needs a penalty for which some ρ gives x = 0, such as `l1`",
        ));
    };
    let largest = family.largest_rho(&instance.problem);
    if !(smallest > 0.0 && smallest < largest) {
        return Err(Error::usage(format!(
            "a path must end at a ρ between 0 and {largest}, which gives x = 0"
        )));
    }
    let settings = args.settings(instance)?;
    let bar = console.bar("path {bar:24} {pos} of {len}", count as u64);
    let (mut points, mut start) = (Vec::new(), instance.problem.start());
    for k in 0..count {
        let rho = if k + 1 == count {
            smallest
        } else {
            largest * (smallest / largest).powf(k as f64 / (count - 1) as f64)
        };
        let mut solution =
            settings.run(&family.at(&instance.problem, rho)?.starting_at(&start)?)?;
        let answer = instance.answer(&solution.x);
        let x = std::mem::take(&mut solution.x);
        if solution.status != Status::Diverged {
            start = x;
        }
        points.push(Point {
            rho,
            solution,
            answer,
        });
        bar.inc(1);
    }
    Ok(points)
}

fn point_as_json(instance: &Instance, point: &Point) -> Value {
    let mut object = solve::as_json(instance, &point.solution, &point.answer);
    object["rho"] = json!(point.rho);
    object
}

/// The last point, with the work of all, and each of them under `path`.
fn as_json(objects: Vec<Value>, points: &[Point], status: Status) -> Value {
    let solutions = || points.iter().map(|point| &point.solution);
    let mut object = objects[objects.len() - 1].clone();
    object["status"] = json!(status);
    object["steps"] = json!(solutions().map(|solution| solution.steps).sum::<usize>());
    object["mult"] = json!(solutions().map(|solution| solution.mult).sum::<u64>());
    object["seconds"] = json!(solutions().map(|solution| solution.seconds).sum::<f64>());
    object["path"] = objects.into();
    object
}

fn table(instance: &Instance, points: &[Point], objects: &[Value]) -> Table {
    let row = |(Point { rho, solution, .. }, object): (&Point, &Value)| {
        vec![
            numbers::significant(*rho, 6),
            object["nonzeros"].to_string(),
            numbers::significant(solution.objective, 10),
            solution.gap.map(numbers::gap).unwrap_or_default(),
            solution.mult.to_string(),
            numbers::seconds(solution.seconds),
            solution.status.to_string(),
        ]
    };
    let numeric = ["ρ", "nonzeros", "objective", "gap", "mult", "seconds"].map(Column::numeric);
    Table {
        caption: vec![solve::heading(instance)],
        columns: numeric
            .into_iter()
            .chain([Column::text("status")])
            .collect(),
        rows: points.iter().zip(objects).map(row).collect(),
        ..Table::default()
    }
}

/// Each variable of the answer with a column for each point, and `rho`.
fn variables(points: &[Point]) -> Result<Vec<(&'static str, Array)>> {
    let side_by_side = |parts: Vec<&Matrix>| {
        let values: Vec<f64> = parts
            .into_iter()
            .flat_map(|part| part.clone().into_dense().into_values())
            .collect();
        DenseMatrix::from_columns(values.len() / points.len(), points.len(), values)
            .map(Matrix::Dense)
    };
    let mut variables = Vec::new();
    for (k, (name, _)) in points[0].answer.variables.iter().enumerate() {
        let arrays = || points.iter().map(|point| &point.answer.variables[k].1);
        let real = side_by_side(arrays().map(|array| &array.real).collect())?;
        let imag = arrays()
            .map(|array| array.imag.as_ref())
            .collect::<Option<_>>()
            .map(side_by_side)
            .transpose()?;
        variables.push((*name, Array { real, imag }));
    }
    let rhos: Vec<f64> = points.iter().map(|point| point.rho).collect();
    variables.push(("rho", Array::column(&rhos)));
    Ok(variables)
}

fn figure(instance: &Instance, points: &[Point], path: &Array) -> Figure {
    let mut values = path.real.clone().into_dense();
    if let Some(imag) = &path.imag {
        vector::update(
            values.values_mut(),
            imag.clone().into_dense().values(),
            f64::hypot,
        );
    }
    let peak = |i: usize| {
        (0..points.len())
            .map(|k| values.get(i, k).abs())
            .fold(0.0, f64::max)
    };
    let mut drawn: Vec<(f64, usize)> = (0..values.rows())
        .map(|i| (peak(i), i))
        .filter(|&(peak, _)| peak > 0.0)
        .collect();
    drawn.sort_by(|a, b| b.0.total_cmp(&a.0));
    let curve = |(rank, &(_, i)): (usize, &(f64, usize))| Series {
        name: if rank < MOST_NAMED {
            format!("x[{}]", i + 1)
        } else {
            String::new()
        },
        style: rank,
        points: points
            .iter()
            .enumerate()
            .rev()
            .map(|(k, point)| (point.rho, values.get(i, k)))
            .collect(),
    };
    let shown = match drawn.len() {
        count if count > MOST_DRAWN => {
            format!(", the {MOST_DRAWN} largest of {count} coefficients")
        }
        _ => String::new(),
    };
    Figure {
        title: format!(
            "{} ({}): regularisation path{shown}",
            instance.name, instance.provenance
        ),
        x: Axis::log("ρ"),
        y: Axis::linear(if path.imag.is_some() {
            "modulus of the coefficient"
        } else {
            "coefficient"
        }),
        panels: vec![
            drawn
                .iter()
                .take(MOST_DRAWN)
                .enumerate()
                .map(curve)
                .collect(),
        ],
    }
}
