//! Finds the rows that sum up the others, by their numbers.
//!
//! Evidence is counted in bits: −log₂ of the chance that data would agree as closely with a
//! statistic. Each guess at a set of such rows costs the bits that it takes to name it.

use std::collections::HashMap;

/// The columns that are looked at.
pub const COLUMNS: usize = 8;
/// The most summary rows that follow one another.
const LONGEST: usize = 12;
/// A run of k rows is sought inside a table of up to this many rows over k².
const EFFORT: usize = 100_000;
/// The bits that raise a doubt, and those that settle it.
const DOUBT: f64 = 11.0;
const PROOF: f64 = 14.0;
/// The cost of each row of a guess beyond the first.
const FURTHER: f64 = 5.0;
/// Places among the `statistics` of a column. From `ORDER` on they may be values of the data.
const MEAN: usize = 0;
const SUM: usize = 1;
const ORDER: usize = 7;

#[derive(Default)]
pub struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
    /// NaN where there is no number.
    pub values: [f64; COLUMNS],
    /// The same for rows that are labelled alike, as `s1` and `s20` are.
    pub label: u64,
    /// Whether its name is that of a summary.
    pub is_called_so: bool,
    pub is_in_doubt: bool,
    pub is_summary: bool,
}

/// The count, the mean and the sum of squared deviations of each column.
type Moments = [[f64; 3]; COLUMNS];

/// Welford's update; the weight −1 takes a row out again.
fn add(mut moments: Moments, row: &Row, weight: f64) -> Moments {
    for ([count, mean, squares], value) in moments.iter_mut().zip(row.values) {
        if value.is_finite() && *count + weight > 0.0 {
            let deviation = weight * (value - *mean);
            *count += weight;
            *mean += deviation / *count;
            *squares = (*squares + deviation * (value - *mean)).max(0.0);
        }
    }
    moments
}

/// The place of the last digit, up to the seventh.
fn last_digit(value: f64) -> f64 {
    let (mut unit, least) = (1.0, 1e-6 * value.abs());
    while unit > least && (value / unit - (value / unit).round()).abs() > least / unit / 1e6 {
        unit /= 10.0;
    }
    unit.max(least)
}

/// The mean, the sum, five measures of spread, the count, and the quartiles from least to most.
fn statistics([count, mean, squares]: [f64; 3], quartiles: [f64; 5]) -> [f64; 13] {
    let (variance, biased) = (squares / (count - 1.0), squares / count);
    let [sd, biased_sd, error] = [variance, biased, variance / count].map(f64::sqrt);
    let mut all = [
        mean,
        count * mean,
        variance,
        biased,
        sd,
        biased_sd,
        error,
        count,
    ]
    .into_iter()
    .chain(quartiles);
    std::array::from_fn(|_| all.next().unwrap_or(f64::NAN))
}

/// The bits for most cells of a row being one statistic `of` some rows, and its place.
/// `usual` tells what data look like, and `order` has the quartiles where they are worth their time.
fn agreement(row: &Row, of: &Moments, usual: &Moments, order: &[[f64; 5]]) -> Option<(f64, usize)> {
    // For each cell that can tell: its bits, and a flag for each statistic that it agrees with.
    let mut cells: Vec<(f64, u16)> = Vec::new();
    for (k, value) in row.values.into_iter().enumerate() {
        if value.is_normal() && of[k][2] > 0.0 {
            let (unit, [count, centre, squares]) = (last_digit(value), usual[k]);
            let gaps = statistics(of[k], *order.get(k).unwrap_or(&[f64::NAN; 5]))
                .map(|s| (value - s).abs());
            let mut agrees = (0..13).fold(0, |all, s| all | u16::from(gaps[s] <= 0.51 * unit) << s);
            // A total may be that of numbers that were rounded afterwards.
            let width = if agrees == 0 { 2.0 * gaps[SUM] } else { unit };
            agrees |= u16::from(agrees == 0 && width <= unit * of[k][0].sqrt()) << SUM;
            // A density with heavy tails. Whatever the spread, a number of few digits proves little.
            let spread = (squares / count).sqrt();
            let tail = 1.0 + ((value - centre) / (spread + unit)).powi(2);
            let density = tail * (1.0 + (2.5 * spread).min(value.abs()) / width);
            cells.push((if agrees == 0 { 0.0 } else { density.log2() }, agrees));
        }
    }
    cells.sort_by(|a, b| b.0.total_cmp(&a.0));
    let weigh = |flags: u16, cost: f64, place: usize| {
        let hits = cells.iter().filter(|cell| cell.1 & flags != 0);
        let misses = cells.len() - hits.clone().count();
        // Columns may move together, so each further one counts for less.
        let bits = (1..)
            .zip(hits)
            .map(|(k, hit)| (hit.0 - cost) / f64::from(k).sqrt());
        let prior = DOUBT * f64::from(row.is_called_so) - 3.0 - 4.0 * misses as f64;
        (2 * misses < cells.len()).then(|| (prior + bits.sum::<f64>(), place))
    };
    let leading = cells.first().filter(|cell| cell.1 != 0)?.1.trailing_zeros();
    // A totals row may have another statistic in each column.
    let mixed = weigh((2 << ORDER) - 1, 3.0, leading as usize);
    let alike = (0..13).filter_map(|place| weigh(1 << place, f64::from(place >= ORDER), place));
    alike
        .chain(mixed)
        .reduce(|a, b| if b.0 > a.0 { b } else { a })
}

/// Some rows, each with its `agreement`.
type Guess = Vec<(usize, Option<(f64, usize)>)>;

/// Some rows as statistics of all the others. One that is found makes their quartiles worth taking.
fn of_the_others(rows: &[Row], all: Moments, set: &[usize], is_likely: bool) -> Guess {
    let others = set.iter().fold(all, |all, &i| add(all, &rows[i], -1.0));
    let guess = |order: &[[f64; 5]]| -> Guess {
        let judged = |&i: &usize| (i, agreement(&rows[i], &others, &others, order));
        set.iter().map(judged).collect()
    };
    let quartiles = |k: usize| {
        let others = (0..rows.len()).filter(|i| !set.contains(i));
        let mut values: Vec<f64> = others.map(|i| rows[i].values[k]).collect();
        values.retain(|value| value.is_finite());
        values.sort_unstable_by(f64::total_cmp);
        let at = |place: f64| values.get(place as usize).unwrap_or(&f64::NAN);
        let places = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| share * (values.len() as f64 - 1.0));
        places.map(|place| at(place) + place.fract() * (at(place.ceil()) - at(place)))
    };
    let first = guess(&[]);
    let least = DOUBT + (rows.len() as f64).log2();
    let is_found = set.len() > 1 && first.iter().any(|row| row.1 > Some((least, 0)));
    match is_found || is_likely {
        true => guess(&std::array::from_fn::<_, COLUMNS, _>(quartiles)),
        false => first,
    }
}

/// Subtotals: the rows that are this statistic of those since the last such row, and their cost.
fn of_blocks(rows: &[Row], all: Moments, order: &[usize], statistic: usize) -> (Guess, f64) {
    let (mut block, mut guess, mut cost, mut len) = (Moments::default(), Guess::new(), 0.0, 0.0);
    for &i in order {
        match agreement(&rows[i], &block, &all, &[]) {
            // Other statistics of the block may follow.
            Some((bits, place))
                if (place == statistic && len > 0.0 && bits > 4.0)
                    || (len == 0.0 && place != statistic && bits > DOUBT) =>
            {
                guess.push((i, Some((bits, place))));
                (cost, len) = (cost + FURTHER + f64::log2(1.0 + len), 0.0);
            }
            _ if len == 0.0 => (block, len) = (add(Moments::default(), &rows[i], 1.0), 1.0),
            _ => (block, len) = (add(block, &rows[i], 1.0), len + 1.0),
        }
    }
    // Subtotals leave few rows over.
    (guess, cost + 3.0 * f64::log2(1.0 + len))
}

/// Whether most of their numbers are the same; one may count the rows.
fn are_alike(a: &Row, b: &Row) -> bool {
    let pairs = a.values.iter().zip(&b.values).filter(|(a, _)| !a.is_nan());
    pairs.map(|(a, b)| if a == b { 1 } else { -1 }).sum::<i32>() > 0
}

/// Hands over each guess with its cost.
fn guesses(rows: &[Row], is_rare: impl Fn(&usize) -> bool, take: &mut dyn FnMut(Guess, f64)) {
    let all = (rows.iter()).fold(Moments::default(), |all, row| add(all, row, 1.0));
    let (len, anywhere) = (rows.len(), (rows.len() as f64).log2());
    let mut try_set = |set: &[usize], cost: f64, is_likely: bool| {
        let cost = cost + FURTHER * (set.len() as f64 - 1.0);
        take(of_the_others(rows, all, set, is_likely), cost);
    };
    // Data that are there twice equal extremes and medians in all columns at once.
    let is_copy = |i: usize| (0..len).any(|k| k != i && are_alike(&rows[i], &rows[k]));
    let is_new = |set: &[usize]| !set.iter().copied().any(is_copy);
    for count in 1..=LONGEST.min(len.saturating_sub(4).max((len.max(1) - 1) / 2)) {
        let effort = len * count * count;
        for top in 0..=count {
            let ends: Vec<usize> = (0..top).chain(len - (count - top)..len).collect();
            try_set(&ends, 2.0, effort <= EFFORT && count < 6 && is_new(&ends));
        }
        for first in (1..len - count).filter(|_| effort <= EFFORT) {
            let inside: Vec<usize> = (first..first + count).collect();
            try_set(
                &inside,
                anywhere + 4.0,
                effort * len * count <= EFFORT && is_new(&inside),
            );
        }
    }
    let rare: Vec<usize> = (0..len).filter(is_rare).collect();
    if (1..=LONGEST).contains(&rare.len()) && 2 * rare.len() < len {
        try_set(&rare, 4.0, true);
    }
    let mut order: Vec<usize> = (0..len).filter(|_| len <= EFFORT).collect();
    for statistic in [SUM, SUM, MEAN, MEAN] {
        let (guess, cost) = of_blocks(rows, all, &order, statistic);
        take(guess, cost);
        // They may also stand above their blocks.
        order.reverse();
    }
}

/// Marks the rows of the best guess. In a bare matrix, a row may well be the sum of others.
pub fn mark(rows: &mut [Row], is_bare: bool) {
    let tally = |labels: &mut dyn Iterator<Item = u64>| {
        let mut counts = HashMap::<u64, usize>::new();
        labels.for_each(|label| *counts.entry(label).or_default() += 1);
        counts
    };
    let labels = tally(&mut rows.iter().map(|row| row.label));
    // Where most labels follow a pattern, another one stands out.
    let has_pattern = 2 * labels.values().filter(|&&count| count > 1).sum::<usize>() > rows.len();
    let (mut best, mut most, mut is_apart) = (Guess::new(), DOUBT, false);
    let mut weigh = |guess: Guess, cost: f64| {
        let found = guess.iter().filter_map(|row| row.1);
        if let Some(bits) = found.map(|found| found.0).reduce(|a, b| a + b) {
            let own = tally(&mut guess.iter().map(|row| rows[row.0].label));
            let apart = own.iter().all(|(label, count)| labels[label] == *count);
            let bits = bits - cost + f64::from(apart) * if has_pattern { 11.0 } else { 3.0 };
            if bits >= most {
                (best, most, is_apart) = (guess, bits, apart);
            }
        }
    };
    guesses(rows, |&i| labels[&rows[i].label] <= 3, &mut weigh);
    // Data may equal a mean or an extreme, but hardly a sum or two statistics.
    let has = |place: &usize| best.iter().any(|row| row.1.is_some_and(|s| s.1 == *place));
    let is_no_data = has(&SUM) || (0..13).filter(has).count() > 1;
    let is_sure = most >= PROOF && (is_apart || (is_no_data && !is_bare));
    // A row that the statistics leave out is another one, if its label and its place say so too.
    let is_block = is_apart && has_pattern && best.is_sorted_by(|a, b| a.0 + 1 == b.0);
    for (i, found) in best {
        (rows[i].is_in_doubt, rows[i].is_summary) =
            (true, is_sure && (is_block || found.is_some()));
    }
}
