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

    /// One lucky trial would stretch a log axis by many decades, so a band may run off its foot.
    fn scales(&self) -> (Scale, Scale) {
        let sets_limits = |ends: &&[(f64, f64); 2]| !self.y.is_log || ends[0].1 == ends[1].1;
        let points = || {
            let all = self.panels.iter().flatten();
            let edges = all.clone().flat_map(|series| &series.band);
            (all.flat_map(|series| &series.points))
                .chain(edges.clone().filter(sets_limits).map(|ends| &ends[0]))
                .chain(edges.map(|ends| &ends[1]))
        };
        let is_across = |point: &&(f64, f64)| point.0 > 0.0 || !self.x.is_log;
        (
            self.x.fit(points().map(|point| point.0)),
            self.y.fit(points().filter(is_across).map(|point| point.1)),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_hidden_start_nor_one_lucky_trial_stretches_an_axis() {
        let series = Series {
            points: vec![(0.0, 1e9), (1.0, 100.0), (10.0, 1.0)],
            band: vec![[(1.0, 10.0), (1.0, 1e3)], [(10.0, 1e-12), (10.0, 2.0)]],
            ..Series::default()
        };
        let figure = Figure {
            title: String::new(),
            x: Axis::log("x"),
            y: Axis::log("y"),
            panels: vec![vec![series]],
        };
        let share = |y| figure.scales().1.share(y).unwrap();
        assert!((0.0..0.1).contains(&share(1.0)) && (0.9..1.0).contains(&share(1e3)));
    }
}
