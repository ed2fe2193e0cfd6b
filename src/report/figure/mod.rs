//! Figures, as SVG.

mod axis;
mod of_run;
mod profile;
mod svg;

pub use of_run::of_run;
pub use profile::{Cost, performance_profile};

/// One panel, or several in two columns that share their axes.
pub struct Figure {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub panels: Vec<Vec<Series>>,
}

pub struct Axis {
    label: String,
    is_log: bool,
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
#[derive(Clone)]
pub struct Series {
    /// Its name in the legend; empty for none.
    pub name: String,
    /// Which colour and dash it has.
    pub style: usize,
    pub points: Vec<(f64, f64)>,
}
