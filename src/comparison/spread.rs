//! One number over the trials of an experiment.

use crate::benchmark::low_median_high;

/// A trial that did not reach the checkpoint counts with the value at which it stopped.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub trials: usize,
    /// How many of them reached the checkpoint.
    pub reached: usize,
    pub mean: f64,
    /// Of the mean; NaN for one trial.
    pub standard_error: f64,
    pub low: f64,
    /// Of the trials that got there; infinite if none did.
    pub lowest_reached: f64,
    pub median: f64,
    pub high: f64,
}

impl Spread {
    /// From each trial's value, and whether it got there. There is at least one.
    pub fn of(trials: &[(f64, bool)]) -> Self {
        let mut values: Vec<f64> = trials.iter().map(|&(value, _)| value).collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let [low, median, high] = low_median_high(&mut values);
        let reached = || trials.iter().filter(|trial| trial.1).map(|trial| trial.0);
        Self {
            trials: trials.len(),
            reached: reached().count(),
            mean,
            standard_error: (squares / (count - 1.0) / count).sqrt(),
            low,
            lowest_reached: reached().fold(f64::INFINITY, f64::min),
            median,
            high,
        }
    }

    pub fn is_reached(&self) -> bool {
        self.reached == self.trials
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_trials_have_their_mean_error_and_range() {
        let spread = Spread::of(&[(9.0, false), (1.0, true), (4.0, true), (2.0, true)]);
        assert_eq!(
            [spread.mean, spread.low, spread.median, spread.high],
            [4.0, 1.0, 3.0, 9.0]
        );
        assert!((spread.standard_error - (38.0_f64 / 12.0).sqrt()).abs() < 1e-15);
        assert!(!spread.is_reached());
    }
}
