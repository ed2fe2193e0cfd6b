//! Any measure of a benchmark against steps, products or seconds: a curve for each solver.

use super::{Axis, Figure, Series};
use crate::benchmark::{Basis, Description, Measure, RANGE_COLUMNS, SolverResult, low_median_high};
use crate::report::numbers::with_short_values;
use crate::solver::driver::Record;

/// The places along the x axis at which trials are compared, at most.
const MOST_PLACES: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
pub enum Abscissa {
    Steps,
    /// One more than the steps, as in the table.
    Iterations,
    Products,
    Seconds,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ordinate {
    /// F − F*.
    Excess,
    StepLength,
    Tracked(Measure),
}

impl Abscissa {
    fn axis(self) -> Axis {
        match self {
            Self::Steps => Axis::linear("step"),
            Self::Iterations => Axis::linear("iteration"),
            Self::Products => Axis::log("products with A and Aᵀ"),
            Self::Seconds => Axis::log("seconds"),
        }
    }

    /// `None` for products that were not counted.
    fn of(self, solver: &SolverResult) -> Option<Vec<f64>> {
        let records = solver.trace.iter().enumerate();
        let place = |(step, record): (usize, &Record)| match self {
            Self::Steps => Some(step as f64),
            Self::Iterations => Some((step + 1) as f64),
            Self::Products => solver.mult.map(|_| record.mult as f64),
            Self::Seconds => Some(record.seconds),
        };
        records.map(place).collect()
    }
}

impl Ordinate {
    pub fn name(self) -> &'static str {
        match self {
            Self::Excess => "objective",
            Self::StepLength => "mu",
            Self::Tracked(measure) => measure.name(),
        }
    }

    /// F, and what the run has tracked.
    pub fn all_of(run: &Description) -> impl Iterator<Item = Self> + use<> {
        std::iter::once(Self::Excess).chain(run.tracked().into_iter().map(Self::Tracked))
    }

    fn axis(self, run: &Description) -> Axis {
        match self {
            Self::Excess => Axis::log(match run.optimum.source {
                Basis::Certified | Basis::Given => "F − F*",
                Basis::Truth => "F − F(planted x)",
                Basis::BestSeen | Basis::None => "F − lowest F seen",
            }),
            Self::StepLength => Axis::log("step length μ"),
            Self::Tracked(Measure::Gap) => Axis::log("relative duality gap"),
            Self::Tracked(Measure::Residual) => Axis::log("residual"),
            Self::Tracked(Measure::Distance) => Axis::log("distance from the solution"),
            Self::Tracked(Measure::Error) => Axis::log("distance from the planted x"),
            Self::Tracked(Measure::Nonzeros) => Axis::linear("nonzeros"),
        }
    }

    /// For each solver of the run, NaN where there is nothing to show.
    fn of(self, run: &Description) -> Vec<Vec<f64>> {
        let traces = run.solvers.iter().map(|solver| &solver.trace);
        let objectives = || traces.clone().flatten().map(|record| record.objective);
        let floor = (run.optimum.value).unwrap_or_else(|| objectives().fold(f64::MAX, f64::min));
        let first = objectives().find(|objective| objective.is_finite());
        // A solver that diverges would flatten every other curve.
        let ceiling = 1e6 * (first.unwrap_or(f64::INFINITY) - floor).abs();
        let values = |solver: &SolverResult| {
            let column = solver.column(self.name());
            let value = |step: usize| match self {
                Self::Excess => {
                    Some(solver.trace[step].objective - floor).filter(|&excess| excess <= ceiling)
                }
                Self::StepLength => solver.trace[step].step.mu,
                Self::Tracked(_) => Some(column?[step]),
            };
            let steps = 0..solver.trace.len();
            steps.map(|step| value(step).unwrap_or(f64::NAN)).collect()
        };
        run.solvers.iter().map(values).collect()
    }
}

pub(super) fn title(runs: &[&Description]) -> String {
    let instance = &runs[0].instance;
    let head = format!(
        "{} ({})",
        with_short_values(&instance.name),
        instance.provenance
    );
    // A ratio gives another ρ in each trial.
    let is_shared = (runs.iter()).all(|run| run.instance.formula == instance.formula);
    match (runs.len(), &instance.formula) {
        (1, formula) => format!("{head}: {formula}"),
        (trials, formula) if is_shared => format!("{head}, median of {trials} trials: {formula}"),
        (trials, _) => format!("{head}, median of {trials} trials"),
    }
}

/// Of one run, or the median of several trials. The band is the range of the trials, or else that of
/// the times of repeats.
pub fn chart(runs: &[&Description], x: Abscissa, y: Ordinate) -> Figure {
    let heights: Vec<Vec<Vec<f64>>> = runs.iter().map(|run| y.of(run)).collect();
    let curve = |(style, solver): (usize, &SolverResult)| {
        let in_trial = |(run, heights): (&&Description, &Vec<Vec<f64>>)| {
            let row = run.solvers.iter().position(|one| one.name == solver.name)?;
            let places = x.of(&run.solvers[row])?.into_iter();
            Some(places.zip(heights[row].iter().copied()).collect())
        };
        let trials = runs.iter().zip(&heights).filter_map(in_trial);
        let mut trials: Vec<Vec<(f64, f64)>> = trials.collect();
        let mut series = match runs.len() {
            _ if trials.is_empty() => return None,
            1 => with_range_of_times(trials.remove(0), solver, x),
            _ => median(trials),
        };
        let is_by_calls = solver.restarted && matches!(x, Abscissa::Steps | Abscissa::Iterations);
        series.name = solver.label.clone() + if is_by_calls { " (calls)" } else { "" };
        Some(Series { style, ..series })
    };
    let curves = runs[0].solvers.iter().enumerate().filter_map(curve);
    Figure {
        title: title(runs),
        x: x.axis(),
        y: y.axis(runs[0]),
        panels: vec![curves.collect()],
    }
}

fn with_range_of_times(points: Vec<(f64, f64)>, solver: &SolverResult, x: Abscissa) -> Series {
    let band = match RANGE_COLUMNS.map(|name| solver.column(name)) {
        [Some(low), Some(high)] if x == Abscissa::Seconds => (points.iter().enumerate())
            .map(|(k, &(_, y))| [(low[k], y), (high[k], y)])
            .collect(),
        _ => Vec::new(),
    };
    Series {
        points,
        band,
        ..Series::default()
    }
}

/// At each x a trial counts with the last value that it had by then, also once it has ended. The
/// curve ends when most have, as it would then lie flat and look like a stall.
fn median(mut trials: Vec<Vec<(f64, f64)>>) -> Series {
    for trial in &mut trials {
        // The microseconds of a set-up would stretch a log axis.
        trial[0].0 = trial[0].0.floor();
        // A later call of a restarted library may be quicker than an earlier one, which is then idle.
        for k in (1..trial.len()).rev() {
            trial[k - 1].0 = trial[k - 1].0.min(trial[k].0);
        }
    }
    let mut all: Vec<f64> = trials.iter().flatten().map(|point| point.0).collect();
    all.sort_by(f64::total_cmp);
    all.dedup();
    let mut ends = Vec::from_iter(trials.iter().filter_map(|trial| Some(trial.last()?.0)));
    ends.sort_by(f64::total_cmp);
    all.retain(|&x| x <= ends[ends.len() / 2]);
    // Evenly on a log axis, but every one of the first.
    let growth = (all.len() as f64).powf(1.0 / MOST_PLACES as f64);
    let next = |&k: &usize| {
        let wanted = (k + 1).max((k as f64 * growth) as usize);
        (k + 1 < all.len()).then(|| wanted.min(all.len() - 1))
    };
    let mut series = Series::default();
    for x in std::iter::successors(Some(0), next).map(|k| all[k]) {
        let by_then = |trial: &Vec<(f64, f64)>| {
            let y = trial[trial.partition_point(|point| point.0 <= x).max(1) - 1].1;
            if y.is_nan() { f64::INFINITY } else { y }
        };
        let [low, median, high] = low_median_high(&mut Vec::from_iter(trials.iter().map(by_then)));
        series.points.push((x, median));
        series.band.push([(x, low), (x, high)]);
    }
    series
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_trial_counts_with_its_last_value_so_far() {
        let trials = vec![
            vec![(0.0, 9.0), (2.0, 1.0)],
            vec![(0.0, 8.0), (1.0, 5.0), (4.0, 2.0)],
            vec![(0.0, 7.0), (5.0, 6.0), (3.0, 0.5)],
        ];
        let series = super::median(trials);
        let medians = [(0.0, 8.0), (1.0, 7.0), (2.0, 5.0), (3.0, 1.0)];
        assert_eq!(series.points, medians);
        assert_eq!(series.band[2], [(2.0, 1.0), (2.0, 7.0)]);
        assert_eq!(series.band[3], [(3.0, 0.5), (3.0, 5.0)]);
    }
}
