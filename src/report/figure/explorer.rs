//! The figure of a page: drawn here for readers without scripts, and again by `explorer.js`.

use serde_json::{Value, json};

use super::curves::{Abscissa, Ordinate, chart, title};
use super::look::Look;
use super::of_run::{of_measures, worth_showing};
use super::{Figure, Series};
use crate::benchmark::Description;
use crate::report::html::{escape, figure};
use crate::report::numbers::significant;

const ABSCISSAE: [(&str, Abscissa); 3] = [
    ("steps", Abscissa::Steps),
    ("products", Abscissa::Products),
    ("seconds", Abscissa::Seconds),
];
/// A longer curve keeps the first, least and greatest point of about so many stretches, half of
/// them even on a linear axis and half on a log axis.
const STRETCHES: usize = 160;

/// Every measure of a run, or of the medians of its trials, against each axis.
pub fn explorer(runs: &[&Description]) -> String {
    let charts: Vec<Value> = (Ordinate::all_of(runs[0]))
        .flat_map(|y| ABSCISSAE.map(|(name, x)| data(name, y.name(), &chart(runs, x, y))))
        .collect();
    let is_counted = runs[0].is_counted();
    let first = if is_counted { "products" } else { "seconds" };
    let all = json!({ "title": title(runs), "x": first, "charts": charts });
    let still = of_measures(runs).into_iter().filter(worth_showing);
    format!(
        "<div class=\"explorer\" data-curves=\"{}\">\n{}</div>\n",
        escape(&all.to_string()),
        String::from_iter(still.map(|(_, drawn)| figure(&drawn.to_svg())))
    )
}

fn data(x: &str, y: &str, figure: &Figure) -> Value {
    let curve = |series: &Series| {
        let (look, kept) = (Look::of(series.style), kept(series));
        let edge =
            |side: usize| numbers(kept.iter().filter_map(|&k| Some(series.band.get(k)?[side])));
        json!({
            "name": series.name,
            "row": series.style,
            "colour": format!("#{}", look.colour),
            "dash": look.dash,
            "points": numbers(kept.iter().map(|&k| series.points[k])),
            "band": [edge(0), edge(1)],
        })
    };
    json!({
        "x": { "name": x, "label": figure.x.label, "log": figure.x.is_log },
        "y": { "name": y, "label": figure.y.label, "log": figure.y.is_log },
        "curves": Vec::from_iter(figure.panels.iter().flatten().map(curve)),
    })
}

/// Each x and y in turn. Counts are whole, and the rest has six digits.
fn numbers(points: impl Iterator<Item = (f64, f64)>) -> String {
    let text = |value: f64| match value.fract() == 0.0 && value.abs() < 1e15 {
        true => value.to_string(),
        false => significant(value, 6).replace("inf", "Infinity"),
    };
    Vec::from_iter(points.flat_map(|(x, y)| [x, y]).map(text)).join(" ")
}

fn kept(series: &Series) -> Vec<usize> {
    let (len, half) = (series.points.len(), STRETCHES / 2);
    // A band has thrice the numbers.
    let half = if series.band.is_empty() {
        half
    } else {
        half / 2
    };
    let growth = (len as f64).powf(1.0 / half as f64) - 1.0;
    let height = |a: &usize, b: &usize| series.points[*a].1.total_cmp(&series.points[*b].1);
    let (mut kept, mut first) = (Vec::new(), 0);
    while first < len {
        let width = ((first as f64 * growth) as usize).min(len / half);
        let width = if len <= 2 * STRETCHES {
            1
        } else {
            width.max(1)
        };
        let stretch = first..len.min(first + width);
        kept.push(first);
        kept.extend(stretch.clone().min_by(height));
        kept.extend(stretch.max_by(height));
        first += width;
    }
    kept.extend(len.checked_sub(1));
    kept.sort_unstable();
    kept.dedup();
    kept
}
