//! Figures, as SVG and as pgfplots source.

mod axis;
mod curves;
mod explorer;
mod look;
mod of_run;
mod pgfplots;
mod profile;
mod svg;
mod thinning;

pub use curves::{Abscissa, Ordinate, chart};
pub use explorer::explorer;
pub use look::{Look, Mark};
pub use of_run::{of_measures, of_run, of_step_lengths, worth_showing};
pub use profile::{Cost, performance_profile};

use super::folder::Output;
use axis::Scale;

/// One panel, or several in two columns that share their axes.
pub struct Figure {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub panels: Vec<Vec<Series>>,
}

impl Figure {
    /// `stem.svg` and `stem.tex`.
    pub fn files(&self, stem: &str) -> [Output; 2] {
        [("svg", self.to_svg()), ("tex", self.to_pgfplots())]
            .map(|(extension, text)| (format!("{stem}.{extension}"), text.into_bytes()))
    }

    fn scales(&self) -> (Scale, Scale) {
        let points = || {
            self.panels
                .iter()
                .flatten()
                .flat_map(|series| series.points.iter().chain(series.band.iter().flatten()))
        };
        (
            self.x.fit(points().map(|point| point.0)),
            self.y.fit(points().map(|point| point.1)),
        )
    }
}

pub struct Axis {
    pub label: String,
    pub is_log: bool,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self {
            label: label.to_owned(),
            is_log: false,
        }
    }

    pub fn log(label: &str) -> Self {
        Self {
            label: label.to_owned(),
            is_log: true,
        }
    }
}

/// A curve whose x rises. It has a gap where a point cannot be shown on its axes.
#[derive(Clone, Default)]
pub struct Series {
    /// Its name in the legend; empty for none.
    pub name: String,
    /// Which colour and dash it has; or, from [`Mark::style`], which mark stands at each point.
    pub style: usize,
    pub points: Vec<(f64, f64)>,
    /// For each point, the two ends of its range over trials or repeats; or nothing.
    pub band: Vec<[(f64, f64); 2]>,
}
