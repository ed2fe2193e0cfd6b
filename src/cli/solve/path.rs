//! `proxbench solve --path N` and `--rhos`: the table, the JSON and the variables of a path.

use serde_json::{Value, json};

use super::printing;
use crate::Result;
use crate::instance::Instance;
use crate::linalg::{Array, DenseMatrix, Matrix};
use crate::model::Fit;
use crate::report::numbers;
use crate::report::table::{Column, Table};
use crate::solver::Status;

fn rho_of(point: &Fit) -> f64 {
    point.rho.unwrap_or_default()
}

/// The last point, with the work of all, and each of them under `path`.
pub fn as_json(instance: &Instance, points: &[Fit], status: Status) -> Value {
    let of_point = |point| printing::as_json(instance, point);
    let mut objects: Vec<Value> = points.iter().map(of_point).collect();
    let mut object = objects[objects.len() - 1].clone();
    object["status"] = json!(status);
    object["certified"] = json!(points.iter().all(|point| point.certified));
    object["steps"] = json!(points.iter().map(|point| point.steps).sum::<usize>());
    object["mult"] = json!(points.iter().map(|point| point.mult).sum::<u64>());
    object["seconds"] = json!(points.iter().map(|point| point.seconds).sum::<f64>());
    for point in objects.iter_mut().filter_map(Value::as_object_mut) {
        point.shift_remove("names");
    }
    object["path"] = objects.into();
    object
}

pub fn table(instance: &Instance, points: &[Fit]) -> Table {
    let row = |point: &Fit| {
        vec![
            numbers::significant(rho_of(point), 6),
            printing::nonzero_entries(&point.answer).len().to_string(),
            numbers::significant(point.objective, 10),
            point.gap.map(numbers::gap).unwrap_or_default(),
            point.mult.to_string(),
            numbers::seconds(point.seconds),
            point.status.to_string(),
        ]
    };
    let numeric = ["ρ", "nonzeros", "objective", "gap", "mult", "seconds"].map(Column::numeric);
    let mut remarks = Vec::from_iter(
        points
            .iter()
            .filter_map(|point| Some(format!("{}: {}.", point.status, point.message.as_ref()?))),
    );
    remarks.sort();
    remarks.dedup();
    Table {
        caption: vec![printing::heading(instance)],
        notes: remarks,
        columns: numeric
            .into_iter()
            .chain([Column::text("status")])
            .collect(),
        rows: points.iter().map(row).collect(),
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
