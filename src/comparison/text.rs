//! Comparisons for the terminal.

use super::{Comparison, Verdict, overview};
use crate::report::escape::printable;
use crate::report::table::Table;

/// A wider table goes on below.
const WIDTH: usize = 120;

/// The verdict, then each table. `expected` is the word for the numbers that are compared with.
pub fn of_all(comparisons: &[Comparison], expected: &str) -> String {
    let mut opening = overview::table(comparisons);
    opening.caption.push(overview::headline(comparisons));
    let key = overview::key(comparisons);
    opening.notes.extend(
        key.map(|(grade, meaning)| format!("{} {}: {meaning}", grade.mark(), grade.name())),
    );
    opening.notes.push(overview::reading(comparisons, expected));
    let parts = [opening.to_text()]
        .into_iter()
        .chain(comparisons.iter().map(of_one));
    parts.collect::<Vec<_>>().join("\n\n\n")
}

fn of_one(comparison: &Comparison) -> String {
    let fits = |table: &Table| {
        table
            .to_text()
            .lines()
            .all(|line| line.chars().count() <= WIDTH)
    };
    let mut parts = vec![comparison.caption()];
    parts.extend(
        comparison
            .grids(fits)
            .iter()
            .map(|grid| grid.table.to_text()),
    );
    parts.push(comparison.notes().join("\n"));
    printable(parts.join("\n\n").trim_end())
}

/// How many cells have each value of the column `verdict`.
pub fn tally(comparisons: &[Comparison]) -> String {
    use Verdict::*;
    let counts = [Match, Explained, Differs, Similar, Unlike, NotJudged]
        .map(|verdict| (overview::count(comparisons, verdict), verdict));
    let present = counts.iter().filter(|(count, _)| *count > 0);
    let parts: Vec<String> = present
        .map(|(count, verdict)| format!("{count} {verdict}"))
        .collect();
    parts.join(", ")
}
