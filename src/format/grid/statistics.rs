//! How well a row of numbers agrees with the statistics of other rows.
//!
//! Evidence is counted in bits: −log₂ of the chance that data would agree as closely.

/// The columns that are looked at.
pub const COLUMNS: usize = 8;
/// Places among the `statistics` of a column. From `ORDER` on they may be values of the data.
pub const MEAN: usize = 0;
pub const SUM: usize = 1;
pub const ORDER: usize = 7;
const STATISTICS: usize = 13;

/// NaN where there is no number.
pub type Values = [f64; COLUMNS];
/// The count, the mean and the sum of squared deviations of each column.
pub type Moments = [[f64; 3]; COLUMNS];
/// Of a column, from its least value to its largest.
pub type Quartiles = [f64; 5];

#[derive(Clone, Copy)]
pub struct Agreement {
    pub bits: f64,
    pub statistic: usize,
}

/// Welford's update; the weight −1 takes a row out again.
pub fn add(mut moments: Moments, row: Values, weight: f64) -> Moments {
    for ([count, mean, squares], value) in moments.iter_mut().zip(row) {
        if value.is_finite() && *count + weight > 0.0 {
            let deviation = weight * (value - *mean);
            *count += weight;
            *mean += deviation / *count;
            *squares = (*squares + deviation * (value - *mean)).max(0.0);
        }
    }
    moments
}

/// As spreadsheets, pandas and R interpolate them.
pub fn quartiles(column: impl Iterator<Item = f64>) -> Quartiles {
    let mut values: Vec<f64> = column.filter(|value| value.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let at = |place: f64| values.get(place as usize).unwrap_or(&f64::NAN);
    let places = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| share * (values.len() as f64 - 1.0));
    places.map(|place| at(place) + place.fract() * (at(place.ceil()) - at(place)))
}

fn statistics([count, mean, squares]: [f64; 3], quartiles: &Quartiles) -> [f64; STATISTICS] {
    let (sum, variance, biased) = (count * mean, squares / (count - 1.0), squares / count);
    let [sd, biased_sd, error] = [variance, biased, variance / count].map(f64::sqrt);
    let mut all = [count; STATISTICS];
    all[..ORDER].copy_from_slice(&[mean, sum, variance, biased, sd, biased_sd, error]);
    all[ORDER + 1..].copy_from_slice(quartiles);
    all
}

/// The place of the last digit, up to the seventh.
fn last_digit(value: f64) -> f64 {
    let (mut unit, least) = (1.0, 1e-6 * value.abs());
    while unit > least && (value / unit - (value / unit).round()).abs() > least / unit / 1e6 {
        unit /= 10.0;
    }
    unit.max(least)
}

/// The statistic `of` some rows that most cells of a row agree with. `usual` tells what data look
/// like, and `order` has the quartiles where they are worth their time.
pub fn agreement(
    row: Values,
    of: &Moments,
    usual: &Moments,
    order: &[Quartiles],
) -> Option<Agreement> {
    // A zero, or a constant column, tells nothing.
    let telling = (0..COLUMNS).filter(|&k| row[k].is_normal() && of[k][2] > 0.0);
    // For each cell that agrees: its bits, and a flag for each statistic.
    let (len, mut cells) = (telling.clone().count(), Vec::<(f64, u16)>::new());
    for (seen, k) in (1..).zip(telling) {
        let (value, unit) = (row[k], last_digit(row[k]));
        let exact = statistics(of[k], order.get(k).unwrap_or(&[f64::NAN; 5]));
        let flag = |s: usize| u16::from((value - exact[s]).abs() <= 0.51 * unit) << s;
        let (flags, width) = match (0..STATISTICS).map(flag).sum() {
            // A total may be that of numbers that were rounded afterwards.
            0 => (1 << SUM, 2.0 * (value - exact[SUM]).abs()),
            flags => (flags, unit),
        };
        if width <= unit * of[k][0].sqrt() {
            // A density with heavy tails. Whatever the spread, a number of few digits proves little.
            let spread = (usual[k][2] / usual[k][0]).sqrt();
            let tail = 1.0 + ((value - usual[k][1]) / (spread + unit)).powi(2);
            let odds = tail * (1.0 + (2.5 * spread).min(value.abs()) / width);
            cells.push((odds.log2(), flags));
        } else if 2 * (seen - cells.len()) >= len {
            return None;
        }
    }
    cells.sort_by(|a, b| b.0.total_cmp(&a.0));
    let weigh = |flags: u16, cost: f64, statistic: usize| {
        let hits = cells.iter().filter(|cell| cell.1 & flags != 0);
        let misses = len - hits.clone().count();
        // Columns may move together, so each further one counts for less.
        let discounted = |(k, hit): (u8, &(f64, u16))| (hit.0 - cost) / f64::from(k).sqrt();
        let bits = (1..).zip(hits).map(discounted).sum::<f64>() - 3.0 - 4.0 * misses as f64;
        (2 * misses < len).then_some(Agreement { bits, statistic })
    };
    // A totals row may have another statistic in each column.
    let leading = cells.first()?.1.trailing_zeros() as usize;
    let mixed = weigh((2 << ORDER) - 1, 3.0, leading);
    let alike = (0..STATISTICS).filter_map(|s| weigh(1 << s, f64::from(s >= ORDER), s));
    (alike.chain(mixed)).reduce(|a, b| if b.bits > a.bits { b } else { a })
}
