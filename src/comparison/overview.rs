//! The verdict on all comparisons at a glance.

use super::finding::Grade;
use super::verdict::Likeness;
use super::{Comparison, Finding, Verdict};
use crate::report::table::{Column, Table};

pub fn findings(comparisons: &[Comparison]) -> impl Iterator<Item = &Finding> {
    comparisons
        .iter()
        .flat_map(|comparison| &comparison.findings)
}

/// How many cells have each of `Grade::ALL`.
pub fn grades(comparisons: &[Comparison]) -> [usize; 4] {
    Grade::ALL.map(|grade| {
        findings(comparisons)
            .filter(|finding| finding.grade() == Some(grade))
            .count()
    })
}

pub fn count(comparisons: &[Comparison], verdict: Verdict) -> usize {
    findings(comparisons)
        .filter(|finding| finding.verdict == verdict)
        .count()
}

pub fn headline(comparisons: &[Comparison]) -> String {
    let counts = grades(comparisons);
    let parts = Grade::ALL
        .iter()
        .zip(counts)
        .map(|(grade, count)| format!("{count} {}", grade.name()));
    let mut line = format!(
        "Of {} cells: {}.",
        counts.iter().sum::<usize>(),
        parts.collect::<Vec<_>>().join(", ")
    );
    match (
        count(comparisons, Verdict::Differs),
        counts[Grade::Unlike as usize],
    ) {
        (0, 0) => {}
        (0, _) => line += " All the unlike ones are on other data or settings than the source's.",
        (differing, _) => {
            line += &format!(
                " Of the unlike ones, {differing} should agree, and no reason is known (≠!)."
            )
        }
    }
    line
}

/// A line for each comparison.
pub fn table(comparisons: &[Comparison]) -> Table {
    let has_ranges = comparisons.iter().any(shows_ranges);
    let row = |comparison: &Comparison| {
        let counts = grades(std::slice::from_ref(comparison)).map(|count| count.to_string());
        let ranges: Vec<bool> = comparison
            .findings
            .iter()
            .filter_map(Finding::is_in_range)
            .collect();
        let in_range = match shows_ranges(comparison) {
            true => format!(
                "{} of {}",
                ranges.iter().filter(|&&is_inside| is_inside).count(),
                ranges.len()
            ),
            false => String::new(),
        };
        let names = [comparison.experiment.clone(), comparison.data()];
        names
            .into_iter()
            .chain(counts)
            .chain(has_ranges.then_some(in_range))
            .collect()
    };
    let numeric = Grade::ALL
        .map(Grade::name)
        .into_iter()
        .chain(has_ranges.then_some("in range"));
    Table {
        columns: ["experiment", "data"]
            .map(Column::text)
            .into_iter()
            .chain(numeric.map(Column::numeric))
            .collect(),
        rows: comparisons.iter().map(row).collect(),
        ..Table::default()
    }
}

fn shows_ranges(comparison: &Comparison) -> bool {
    comparison.trials > 1 && comparison.likeness != Likeness::SameRecipe
}

/// What each grade means for these comparisons.
pub fn key(comparisons: &[Comparison]) -> [(Grade, String); 4] {
    let limits = [
        (Likeness::SameData, "a count within 15% on the same data"),
        (
            Likeness::SameRecipe,
            "a mean within 10% or three standard errors",
        ),
        (
            Likeness::OtherData,
            "a count within a factor of 1.5 on other data",
        ),
    ];
    let used = limits
        .iter()
        .filter(|(likeness, _)| comparisons.iter().any(|one| one.likeness == *likeness));
    let near: Vec<&str> = used.map(|(_, limit)| *limit).collect();
    [
        (
            Grade::Exact,
            "equal to every printed digit, on the same data".to_owned(),
        ),
        (
            Grade::Near,
            format!("{}; or within 2 iterations or 6 products", near.join("; ")),
        ),
        (
            Grade::Explained,
            "it differs for a known reason, given under its letter".to_owned(),
        ),
        (Grade::Unlike, "anything else".to_owned()),
    ]
}

/// How to read a cell; `expected` is the word for its first number.
pub fn reading(comparisons: &[Comparison], expected: &str) -> String {
    let mut text = format!(
        "A cell reads {expected} → measured; > marks a count that stopped short. Times, and objective values on other data, are not judged."
    );
    if comparisons
        .iter()
        .any(|one| one.likeness == Likeness::SameRecipe)
    {
        text += " A mean over trials has ± its standard error.";
    }
    if comparisons.iter().any(shows_ranges) {
        text += &format!(
            " With trials the mean is measured, and ∈ or ∉ says whether the {expected} count lies in their range."
        );
    }
    text
}
