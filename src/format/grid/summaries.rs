//! Finds the rows that sum up the others, by their numbers.
//!
//! Each guess at a set of such rows earns the bits of their agreement, and costs the bits that it
//! takes to name it. `scripts/check_summaries.py` counts how often the best guess is right.

use std::collections::BTreeMap;

use super::statistics::{
    Agreement, COLUMNS, MEAN, Moments, ORDER, Quartiles, SUM, Values, add, agreement, quartiles,
};

/// The most summary rows that follow one another.
const LONGEST: usize = 12;
/// A run of k rows is sought inside a table of up to this many rows over k².
const EFFORT: usize = 20_000;
/// The bits that raise a doubt, and those that settle it.
const DOUBT: f64 = 11.0;
const PROOF: f64 = 14.0;
/// The cost of each row of a guess beyond the first.
const FURTHER: f64 = 5.0;

#[derive(Default)]
pub struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
    pub values: Values,
    /// The same for rows that are labelled alike, as `s1` and `s20` are.
    pub label: u64,
    /// Whether its name is that of a summary.
    pub is_called_so: bool,
    pub is_in_doubt: bool,
    pub is_summary: bool,
}

/// Some rows, each with the statistic that it is.
type Guess = Vec<(usize, Option<Agreement>)>;

/// Some rows as statistics of all the others. One that is found makes their quartiles worth taking.
fn of_the_others(rows: &[Row], all: Moments, set: &[usize], is_likely: bool) -> Guess {
    let others = (set.iter()).fold(all, |all, &i| add(all, rows[i].values, -1.0));
    let guess = |order: &[Quartiles]| -> Guess {
        let judged = |&i: &usize| (i, agreement(rows[i].values, &others, &others, order));
        set.iter().map(judged).collect()
    };
    let of_column = |k: usize| {
        let others = (0..rows.len()).filter(|i| !set.contains(i));
        quartiles(others.map(|i| rows[i].values[k]))
    };
    let first = guess(&[]);
    let is_sure = |found: Agreement| found.bits > DOUBT + (rows.len() as f64).log2();
    match is_likely || (set.len() > 1 && first.iter().any(|row| row.1.is_some_and(is_sure))) {
        true => guess(&std::array::from_fn::<_, COLUMNS, _>(of_column)),
        false => first,
    }
}

/// Subtotals: the rows that are this statistic of those since the last such row, and their cost.
fn of_blocks(rows: &[Row], all: Moments, order: &[usize], statistic: usize) -> (Guess, f64) {
    let (mut block, mut guess, mut cost, mut len) = (Moments::default(), Guess::new(), 0.0, 0.0);
    for &i in order {
        // Other statistics of the block may follow.
        let fits = |found: &Agreement| match found.statistic == statistic {
            true => len > 0.0 && found.bits > 4.0,
            false => len == 0.0 && found.bits > DOUBT,
        };
        if let found @ Some(_) = agreement(rows[i].values, &block, &all, &[]).filter(fits) {
            guess.push((i, found));
            (cost, len) = (cost + FURTHER + f64::log2(1.0 + len), 0.0);
        } else {
            let above = if len > 0.0 { block } else { Moments::default() };
            (block, len) = (add(above, rows[i].values, 1.0), len + 1.0);
        }
    }
    // Subtotals leave few rows over.
    (guess, cost + 3.0 * f64::log2(1.0 + len))
}

/// Whether the numbers of these rows are rare. Data that are there twice, or lie on a grid, equal
/// extremes and medians in all columns at once.
fn are_single(rows: &[Row], set: &[usize]) -> bool {
    set.iter().all(|&i| {
        let own = rows[i].values;
        let shared = |k: usize| {
            (0..COLUMNS)
                .filter(|&j| rows[k].values[j] == own[j])
                .count()
        };
        let others = (0..rows.len()).filter(|&k| k != i).map(shared);
        let (most, all) = others.fold((0, 0), |(most, all), count| (count.max(most), all + count));
        2 * most <= shared(i) && all <= 2 * shared(i)
    })
}

/// Hands over each guess with its cost.
fn guesses(rows: &[Row], is_rare: impl Fn(&usize) -> bool, take: &mut dyn FnMut(Guess, f64)) {
    let all = (rows.iter()).fold(Moments::default(), |all, row| add(all, row.values, 1.0));
    let (len, anywhere) = (rows.len(), (rows.len() as f64).log2());
    let mut try_set = |set: &[usize], cost: f64, is_likely: bool| {
        let cost = cost + FURTHER * (set.len() as f64 - 1.0);
        take(of_the_others(rows, all, set, is_likely), cost);
    };
    // Most rows are left over, or four.
    let most = len.saturating_sub(4).max(len.saturating_sub(1) / 2);
    for count in 1..=LONGEST.min(most) {
        let effort = len * count * count;
        for top in 0..=count {
            let ends: Vec<usize> = (0..top).chain(len - (count - top)..len).collect();
            try_set(
                &ends,
                2.0,
                effort <= EFFORT && count < 6 && are_single(rows, &ends),
            );
        }
        for first in (1..len - count).filter(|_| effort <= EFFORT) {
            let inside: Vec<usize> = (first..first + count).collect();
            let is_likely = effort * len <= EFFORT && are_single(rows, &inside);
            try_set(&inside, anywhere + 4.0, is_likely);
        }
    }
    let rare: Vec<usize> = (0..len).filter(is_rare).take(LONGEST + 1).collect();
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

/// How many rows are labelled in each way.
fn tally<'a>(rows: impl Iterator<Item = &'a Row<'a>>) -> BTreeMap<u64, usize> {
    let mut counts = BTreeMap::new();
    rows.for_each(|row| *counts.entry(row.label).or_default() += 1);
    counts
}

/// Marks the rows of the best guess. In a bare matrix or vector, a row may well be the sum of others.
pub fn mark(rows: &mut [Row], is_bare: bool) {
    let labels = tally(rows.iter());
    // Where most labels follow a pattern, another one stands out.
    let has_pattern = 2 * labels.values().filter(|&&count| count > 1).sum::<usize>() > rows.len();
    let (mut best, mut most, mut is_apart) = (Guess::new(), DOUBT, false);
    let mut weigh = |guess: Guess, cost: f64| {
        let named = |i: usize| DOUBT * f64::from(rows[i].is_called_so);
        let found = guess.iter().filter_map(|&(i, s)| Some(s?.bits + named(i)));
        if let Some(bits) = found.reduce(|a, b| a + b) {
            let own = tally(guess.iter().map(|row| &rows[row.0]));
            let apart = own.iter().all(|(label, count)| labels[label] == *count);
            let bits = bits - cost + f64::from(apart) * if has_pattern { 11.0 } else { 3.0 };
            if bits >= most {
                (best, most, is_apart) = (guess, bits, apart);
            }
        }
    };
    guesses(rows, |&i| labels[&rows[i].label] <= 3, &mut weigh);
    // Data may equal a mean or an extreme, but hardly a sum or two moments.
    let has = |&s: &usize| (best.iter().filter_map(|row| row.1)).any(|found| found.statistic == s);
    let is_no_data = has(&SUM) || (0..ORDER).filter(has).count() > 1;
    let set: Vec<usize> = best.iter().map(|row| row.0).collect();
    let is_telling = (0..ORDER).any(|s| has(&s)) || are_single(rows, &set);
    let is_sure = most >= PROOF && is_telling && (is_apart || (is_no_data && !is_bare));
    // A row that the statistics leave out is another one, if its label and its place say so too.
    let is_block = is_apart && has_pattern && set.is_sorted_by(|a, b| a + 1 == *b);
    for (i, found) in best {
        rows[i].is_in_doubt = true;
        rows[i].is_summary = is_sure && (is_block || found.is_some());
    }
}
