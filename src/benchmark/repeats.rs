//! The times of a row that is run several times.

use super::{Column, Finish};
use crate::solver::Status;
use crate::solver::driver::Run;

/// The columns of a trace that hold the least and the greatest time of each step.
pub const RANGE_COLUMNS: [&str; 2] = ["seconds_low", "seconds_high"];

/// The least, the median and the greatest of some values, which it sorts.
pub fn low_median_high(values: &mut [f64]) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    let median = values[last / 2].midpoint(values[last.div_ceil(2)]);
    [values[0], median, values[last]]
}

/// A first run, which gives everything but the times, and the times of every run.
pub struct Repeats {
    first: Finish,
    times: Vec<Vec<f64>>,
    /// Whether a later run took other steps, as a random method does.
    pub has_differed: bool,
}

fn times_of(run: &Run) -> Vec<f64> {
    run.trace.iter().map(|record| record.seconds).collect()
}

impl Repeats {
    pub fn new(first: Finish) -> Self {
        Self {
            times: vec![times_of(&first.run)],
            first,
            has_differed: false,
        }
    }

    /// The steps that a repeat must take.
    pub fn steps(&self) -> usize {
        self.first.run.trace.len() - 1
    }

    pub fn add(&mut self, run: Run) {
        let first = &mut self.first.run;
        if run.status == Status::Failed && first.status != Status::Failed {
            first.status = Status::Failed;
            first.message = (run.message.as_ref()).map(|cause| format!("in a repeat: {cause}"));
        }
        if run.trace.len() != first.trace.len() {
            self.has_differed = true;
            return;
        }
        // Threads in a library may add in another order.
        let (now, before) = (run.last(), first.last());
        self.has_differed |= now.mult != before.mult
            || (now.objective - before.objective).abs() > 1e-9 * before.objective.abs();
        self.times.push(times_of(&run));
    }

    /// With the median time of each step, and its range.
    pub fn finish(mut self) -> Finish {
        if self.times.len() == 1 {
            return self.first;
        }
        let mut range = RANGE_COLUMNS.map(|name| Column::new(name, Vec::new()));
        for (step, record) in self.first.run.trace.iter_mut().enumerate() {
            let mut times: Vec<f64> = self.times.iter().map(|times| times[step]).collect();
            let [low, median, high] = low_median_high(&mut times);
            record.seconds = median;
            range[0].values.push(low);
            range[1].values.push(high);
        }
        self.first.columns.extend(range);
        self.first
    }
}
