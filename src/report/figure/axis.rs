//! The range and the ticks of an axis.

use super::Axis;

/// An axis fitted to its data. `low` and `high` are exponents if it is logarithmic.
pub struct Scale {
    is_log: bool,
    low: f64,
    high: f64,
}

pub enum Tick {
    Power(i32),
    Number(String),
}

impl Axis {
    fn position(&self, value: f64) -> Option<f64> {
        position(self.is_log, value)
    }

    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let widen = |(low, high): (f64, f64), at: f64| (low.min(at), high.max(at));
        let (low, high) = values
            .filter_map(|value| self.position(value))
            .fold((f64::MAX, f64::MIN), widen);
        let (low, high) = match high - low {
            span if span > 1e-9 * high.abs() => (low - 0.03 * span, high + 0.03 * span),
            span if span >= 0.0 => (
                low - 0.5 * low.abs().max(1.0),
                high + 0.5 * high.abs().max(1.0),
            ),
            _ => (0.0, 1.0),
        };
        // Half a decade always holds two ticks of 1, 2 and 5.
        let lacking = if self.is_log {
            (0.8 - (high - low)).max(0.0)
        } else {
            0.0
        };
        Scale {
            is_log: self.is_log,
            low: low - lacking / 2.0,
            high: high + lacking / 2.0,
        }
    }
}

fn position(is_log: bool, value: f64) -> Option<f64> {
    Some(if is_log { value.log10() } else { value }).filter(|at| at.abs() < 1e300)
}

impl Scale {
    /// Where a value lies, from 0 to 1; `None` if this axis cannot show it.
    pub fn share(&self, value: f64) -> Option<f64> {
        position(self.is_log, value).map(|at| self.share_of(at))
    }

    /// The values at its two ends.
    pub fn ends(&self) -> [f64; 2] {
        let value = |at: f64| {
            if self.is_log {
                10_f64.powf(at.clamp(-307.0, 307.0))
            } else {
                at
            }
        };
        [self.low, self.high].map(value)
    }

    fn share_of(&self, at: f64) -> f64 {
        (at - self.low) / (self.high - self.low)
    }

    /// About `most` ticks or fewer, each with where it lies.
    pub fn ticks(&self, most: usize) -> Vec<(f64, Tick)> {
        let span = self.high - self.low;
        let mut ticks: Vec<(f64, Tick)> = if !self.is_log {
            let step = round_step(span / most as f64);
            self.multiples(step)
                .map(|at| (at, Tick::Number(short(at))))
                .collect()
        } else if span > 2.0 {
            let step = (span / most as f64).ceil();
            self.multiples(step)
                .map(|at| (at, Tick::Power(at as i32)))
                .collect()
        } else {
            let decades = self.low.floor() as i32..=self.high.ceil() as i32;
            let values =
                decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(decade)));
            values
                .map(|value| (value.log10(), Tick::Number(short(value))))
                .collect()
        };
        ticks.retain(|(at, _)| (self.low..=self.high).contains(at));
        ticks
            .into_iter()
            .map(|(at, tick)| (self.share_of(at), tick))
            .collect()
    }

    fn multiples(&self, step: f64) -> impl Iterator<Item = f64> {
        ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64)
            .map(move |k| k as f64 * step)
    }
}

/// The next of 1, 2, 5, 10, 20 and so on.
fn round_step(least: f64) -> f64 {
    let unit = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|digit| digit * unit)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * unit)
}

/// To six digits, without trailing zeros.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    let is_long = rounded.abs() >= 1e6 || (rounded != 0.0 && rounded.abs() < 1e-4);
    let text = if is_long {
        format!("{rounded:e}")
    } else {
        rounded.to_string()
    };
    text.replace('-', "−")
}
