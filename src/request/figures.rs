//! The figures of a path, and of what picks a ρ on it.

use std::borrow::Cow;

use crate::instance::Instance;
use crate::linalg::vector;
use crate::model::Fit;
use crate::model::regression::{Choice, CrossValidation};
use crate::report::figure::{Axis, Figure, Series};
use crate::report::numbers;

/// A path shows the coefficients that get largest, and names the first few.
const MOST_DRAWN: usize = 200;
const MOST_NAMED: usize = 14;

/// The entries of the solution, or their moduli if it is complex.
fn coefficients(fit: &Fit) -> Cow<'_, [f64]> {
    let mut values = fit.x();
    if let Some(imaginary) = fit.answer.variables[0].1.imaginary() {
        vector::update(values.to_mut(), &imaginary, f64::hypot);
    }
    values
}

/// The places of the ρ that a logarithmic axis can show, from left to right.
fn along_axis(rhos: &[f64]) -> Vec<usize> {
    vector::ranked((0..rhos.len()).filter(|&k| rhos[k] > 0.0), |k| rhos[k])
}

pub fn of_path(instance: &Instance, points: &[Fit]) -> Figure {
    let solution = &points[0].answer.variables[0].1;
    let values: Vec<Cow<[f64]>> = points.iter().map(coefficients).collect();
    let rhos: Vec<f64> = points
        .iter()
        .map(|point| point.rho.unwrap_or_default())
        .collect();
    let mut peaks = vec![0.0; values[0].len()];
    for x in &values {
        vector::update(
            &mut peaks,
            x,
            |peak, x| if x.abs() > peak { x.abs() } else { peak },
        );
    }
    let drawn = vector::ranked((0..peaks.len()).filter(|&i| peaks[i] > 0.0), |i| -peaks[i]);
    let names = instance
        .names_of_rows(solution)
        .filter(|names| names.len() == values[0].len());
    let order = along_axis(&rhos);
    let curve = |(rank, &i): (usize, &usize)| Series {
        name: match names {
            _ if rank >= MOST_NAMED => String::new(),
            Some(names) => names[i].clone(),
            None => format!("x[{}]", i + 1),
        },
        style: rank,
        points: order.iter().map(|&k| (rhos[k], values[k][i])).collect(),
        band: Vec::new(),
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
        y: Axis::linear(if solution.imag.is_some() {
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

fn series(name: &str, style: usize, points: Vec<(f64, f64)>) -> Series {
    Series {
        name: name.to_owned(),
        style,
        points,
        band: Vec::new(),
    }
}

/// An upright line at ρ, as tall as these points reach.
fn mark_at<'a>(rho: f64, points: impl Iterator<Item = &'a (f64, f64)>) -> Series {
    let heights = points
        .map(|point| point.1)
        .filter(|height| height.is_finite());
    let ends = heights.fold([f64::NAN; 2], |[low, high], height| {
        [low.min(height), high.max(height)]
    });
    let name = format!("ρ = {}", numbers::significant(rho, 4));
    series(&name, 2, ends.map(|end| (rho, end)).into())
}

pub fn of_scores(instance: &Instance, choice: &Choice) -> Figure {
    let (order, name) = (
        along_axis(&choice.rhos),
        choice.criterion.name().to_uppercase(),
    );
    let curve = Vec::from_iter(order.iter().map(|&k| (choice.rhos[k], choice.scores[k])));
    let mark = mark_at(choice.rhos[choice.chosen], curve.iter());
    Figure {
        title: format!("{} ({}): ρ by {name}", instance.name, instance.provenance),
        x: Axis::log("ρ"),
        y: Axis::linear(&name),
        panels: vec![vec![series(&name, 0, curve), mark]],
    }
}

pub fn of_errors(instance: &Instance, tried: &CrossValidation) -> Figure {
    let order = along_axis(&tried.rhos);
    let curve = |side: f64| -> Vec<(f64, f64)> {
        let point = |&k: &usize| {
            (
                tried.rhos[k],
                tried.mean[k] + side * tried.standard_error[k],
            )
        };
        order.iter().map(point).collect()
    };
    let (below, above) = (curve(-1.0), curve(1.0));
    let mark = mark_at(tried.rhos[tried.chosen], below.iter().chain(&above));
    Figure {
        title: format!(
            "{} ({}): {}-fold cross-validation",
            instance.name,
            instance.provenance,
            tried.errors.len()
        ),
        x: Axis::log("ρ"),
        y: Axis::linear("mean error on the rows held out"),
        panels: vec![vec![
            series("mean", 0, curve(0.0)),
            series("± standard error", 1, below),
            series("", 1, above),
            mark,
        ]],
    }
}
