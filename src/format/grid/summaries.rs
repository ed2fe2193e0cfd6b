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
/// The places of the sum, and of the first quartile or count, among the statistics of a column.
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

/// The bits for a row being a statistic `of` some rows, if most of its cells agree, and which one.
/// `usual` tells what data look like, and `order` has the quartiles where they are worth their time.
fn agreement(row: &Row, of: &Moments, usual: &Moments, order: &[[f64; 5]]) -> Option<(f64, usize)> {
    let (mut hits, mut misses) = (Vec::new(), 0.0);
    for (k, value) in row.values.into_iter().enumerate() {
        let ([count, mean, squares], [all, centre, scatter]) = (of[k], usual[k]);
        if !value.is_normal() || squares == 0.0 {
            continue;
        }
        let (variance, biased, unit) =
            (squares / (count - 1.0), squares / count, last_digit(value));
        let [sd, biased_sd, error] = [variance, biased, variance / count].map(f64::sqrt);
        let moments = [mean, count * mean, variance, biased, sd, biased_sd, error];
        let others = order.get(k).into_iter().flatten().chain([&count]);
        let gaps = moments.iter().chain(others).map(|s| (value - s).abs());
        // A total may be that of numbers that were rounded afterwards.
        let slack = |place| 0.51 * unit * if place == SUM { count.sqrt() } else { 1.0 };
        let Some((place, gap)) = gaps.enumerate().find(|&(place, gap)| gap <= slack(place)) else {
            misses += 1.0;
            continue;
        };
        // A density with heavy tails, over the width of the agreement, for any of a few statistics.
        let spread = (scatter / all).sqrt();
        let tail = 1.0 + ((value - centre) / (spread + unit)).powi(2);
        let bits = (tail * (1.0 + 2.5 * spread / unit.max(2.0 * gap))).log2() - 2.0;
        // Data repeat values, so to equal one of them proves less.
        hits.push((bits.max(0.0) * if place < ORDER { 1.0 } else { 0.7 }, place));
    }
    // Columns may move together, so each further one counts for less.
    hits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let discounted = (1..).zip(&hits).map(|(k, hit)| hit.0 / f64::from(k).sqrt());
    let bits = discounted.sum::<f64>() - 4.0 * misses + DOUBT * f64::from(row.is_called_so);
    (hits.len() as f64 > misses).then(|| (bits, hits[0].1))
}

/// Some rows, each with its `agreement`.
type Guess = Vec<(usize, Option<(f64, usize)>)>;

/// Some rows as statistics of all the others. One that is found makes their quartiles worth taking.
fn of_the_others(rows: &[Row], all: Moments, set: Vec<usize>, is_labelled: bool) -> Guess {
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
    match is_labelled || (set.len() > 1 && first.iter().any(|row| row.1 > Some((least, 0)))) {
        true => guess(&std::array::from_fn::<_, COLUMNS, _>(quartiles)),
        false => first,
    }
}

/// The rows that are a statistic of those since the last such row, as subtotals are.
fn of_blocks(rows: &[Row], all: Moments, order: impl Iterator<Item = usize>) -> Guess {
    let (mut block, mut guess) = (Moments::default(), Guess::new());
    for i in order.filter(|_| rows.len() <= EFFORT) {
        let is_first = guess.last().is_some_and(|last| last.0.abs_diff(i) == 1);
        match agreement(&rows[i], &block, &all, &[]) {
            found @ Some((5.0.., _)) => guess.push((i, found)),
            _ if is_first => block = add(Moments::default(), &rows[i], 1.0),
            _ => block = add(block, &rows[i], 1.0),
        }
    }
    guess
}

/// Hands over each guess with its cost.
fn guesses(rows: &[Row], is_rare: impl Fn(&usize) -> bool, take: &mut dyn FnMut(Guess, f64)) {
    let all = (rows.iter()).fold(Moments::default(), |all, row| add(all, row, 1.0));
    let (len, anywhere) = (rows.len(), (rows.len() as f64).log2());
    let mut try_set = |set: Vec<usize>, cost: f64, is_labelled: bool| {
        let cost = cost + 2.0 * set.len() as f64;
        take(of_the_others(rows, all, set, is_labelled), cost);
    };
    for count in 1..=LONGEST.min(len.saturating_sub(2)) {
        for top in 0..=count {
            let ends: Vec<usize> = (0..top).chain(len - (count - top)..len).collect();
            let is_labelled = count < 6 && len < EFFORT / 10 && ends.iter().all(&is_rare);
            try_set(ends, 0.0, is_labelled);
        }
        for first in (1..len - count).filter(|_| len * count * count <= EFFORT) {
            try_set((first..first + count).collect(), anywhere + 2.0, false);
        }
    }
    let rare: Vec<usize> = (0..len).filter(is_rare).collect();
    if rare.len() <= LONGEST && 2 * rare.len() < len {
        try_set(rare, 2.0, true);
    }
    let upwards = of_blocks(rows, all, (0..len).rev());
    for guess in [of_blocks(rows, all, 0..len), upwards] {
        let count = guess.len() as f64;
        take(guess, count * (anywhere - count.log2()) + 4.0);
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
            let bits = bits - cost + f64::from(apart) * if has_pattern { 8.0 } else { 3.0 };
            if bits >= most {
                (best, most, is_apart) = (guess, bits, apart);
            }
        }
    };
    guesses(rows, |&i| labels[&rows[i].label] <= 3, &mut weigh);
    // Data may equal a mean or an extreme, but hardly a sum or two moments.
    let has = |place: &usize| best.iter().any(|row| row.1.is_some_and(|s| s.1 == *place));
    let is_no_data = has(&SUM) || (0..ORDER).filter(has).count() > 1;
    let is_sure = most >= PROOF && (is_apart || (is_no_data && !is_bare));
    // A row that the statistics leave out is another one, if its label and its place say so too.
    let is_block = is_apart && has_pattern && best.is_sorted_by(|a, b| a.0 + 1 == b.0);
    for (i, found) in best {
        (rows[i].is_in_doubt, rows[i].is_summary) =
            (true, is_sure && (is_block || found.is_some()));
    }
}
