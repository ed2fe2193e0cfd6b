//! `proxbench solve --path N` and `--rhos`: the table, the files and the figure of a path.

use std::path::Path;

use serde_json::{Value, json};

use super::{Args, output, printing};
use crate::Result;
use crate::cli::console::Console;
use crate::instance::{Instance, in_flags};
use crate::linalg::{Array, DenseMatrix, Matrix, vector};
use crate::model::{Fit, Rhos};
use crate::report::figure::{Axis, Figure, Series};
use crate::report::numbers;
use crate::report::table::{Column, Table};
use crate::solver::Status;

/// The figure shows the coefficients that get largest, and names the first few.
const MOST_DRAWN: usize = 200;
const MOST_NAMED: usize = 14;

pub fn run(args: &Args, instance: &Instance, rhos: Rhos, console: &Console) -> Result<Status> {
    let figure_file = output::figure_file(args, instance, "path")?;
    let points = instance
        .path(rhos, &args.settings(console))
        .map_err(in_flags)?;
    let status = points
        .iter()
        .map(|point| point.status)
        .fold(Status::Converged, Status::or_worse);
    let objects: Vec<Value> = points
        .iter()
        .map(|point| printing::as_json(instance, point))
        .collect();
    let printed = match args.json {
        true => console.print(as_json(objects, &points, status)),
        false => console.print(table(instance, &points, &objects).to_text()),
    };
    let variables = variables(&points)?;
    let is_sound = |out: &&Path| {
        points
            .iter()
            .all(|point| output::is_worth_writing(out, instance, point, console))
    };
    if let Some(out) = args.out.as_deref().filter(is_sound) {
        output::write_variables(out, &variables, console)?;
    }
    output::write_figure(
        &figure_file,
        &figure(instance, &points, &variables[0].1),
        console,
    )?;
    printed.map(|()| status)
}

fn rho_of(point: &Fit) -> f64 {
    point.rho.unwrap_or_default()
}

/// The last point, with the work of all, and each of them under `path`.
fn as_json(mut objects: Vec<Value>, points: &[Fit], status: Status) -> Value {
    let mut object = objects[objects.len() - 1].clone();
    object["status"] = json!(status);
    object["certified"] = json!(objects.iter().all(|point| point["certified"] == true));
    object["steps"] = json!(points.iter().map(|point| point.steps).sum::<usize>());
    object["mult"] = json!(points.iter().map(|point| point.mult).sum::<u64>());
    object["seconds"] = json!(points.iter().map(|point| point.seconds).sum::<f64>());
    for point in objects.iter_mut().filter_map(Value::as_object_mut) {
        point.shift_remove("names");
    }
    object["path"] = objects.into();
    object
}

fn table(instance: &Instance, points: &[Fit], objects: &[Value]) -> Table {
    let row = |(point, object): (&Fit, &Value)| {
        vec![
            numbers::significant(rho_of(point), 6),
            object["nonzeros"].to_string(),
            numbers::significant(point.objective, 10),
            point.gap.map(numbers::gap).unwrap_or_default(),
            point.mult.to_string(),
            numbers::seconds(point.seconds),
            point.status.to_string(),
        ]
    };
    let numeric = ["ρ", "nonzeros", "objective", "gap", "mult", "seconds"].map(Column::numeric);
    Table {
        caption: vec![printing::heading(instance)],
        columns: numeric
            .into_iter()
            .chain([Column::text("status")])
            .collect(),
        rows: points.iter().zip(objects).map(row).collect(),
        ..Table::default()
    }
}

/// Each variable of the answer with a column for each point, and `rho`.
pub fn variables(points: &[Fit]) -> Result<Vec<(&'static str, Array)>> {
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
    let rhos: Vec<f64> = points.iter().map(rho_of).collect();
    variables.push(("rho", Array::column(&rhos)));
    Ok(variables)
}

pub fn figure(instance: &Instance, points: &[Fit], path: &Array) -> Figure {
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
    let names =
        printing::names_of_rows(instance, &points[0]).filter(|names| names.len() == values.rows());
    let mut order: Vec<usize> = (0..points.len())
        .filter(|&k| rho_of(&points[k]) > 0.0)
        .collect();
    order.sort_by(|&a, &b| rho_of(&points[a]).total_cmp(&rho_of(&points[b])));
    let curve = |(rank, &(_, i)): (usize, &(f64, usize))| Series {
        name: match names {
            _ if rank >= MOST_NAMED => String::new(),
            Some(names) => names[i].clone(),
            None => format!("x[{}]", i + 1),
        },
        style: rank,
        points: order
            .iter()
            .map(|&k| (rho_of(&points[k]), values.get(i, k)))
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
