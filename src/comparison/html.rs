//! Comparisons with published tables, as parts of a page.

use super::finding::Grade;
use super::grid::Grid;
use super::{Comparison, Finding, Trials, figure, overview, with_published};
use crate::Result;
use crate::benchmark::Description;
use crate::report::figure::Figure;
use crate::report::html::{self, element, escape, note};
use crate::report::page::Sections;
use crate::report::table::Column;

pub use figure::STEM as FIGURE_STEM;

const MOST_COLUMNS: usize = 14;

/// What opens a page: the verdict on each table, and the figure of all counts, which is also
/// returned. `name` gives the markup of an experiment's name.
pub fn opening(
    comparisons: &[Comparison],
    name: impl Fn(&str) -> String,
) -> (String, Option<Figure>) {
    let figure = figure::agreement(comparisons);
    let drawn = figure.as_ref().map(|figure| html::figure(&figure.to_svg()));
    (
        verdict("The verdict", comparisons, name) + &drawn.unwrap_or_default(),
        figure,
    )
}

fn verdict(heading: &str, comparisons: &[Comparison], name: impl Fn(&str) -> String) -> String {
    let mut table = overview::table(comparisons);
    let last = table.columns.len();
    table.columns.push(Column::text(""));
    table
        .rows
        .iter_mut()
        .for_each(|row| row.push(String::new()));
    let table = table.to_html_with(|row, column, text| match column {
        0 => name(text),
        _ if column == last => bar(&comparisons[row]),
        _ => escape(text),
    });
    let mut key = String::new();
    for (grade, meaning) in overview::key(comparisons) {
        let (class, mark) = (grade.name(), grade.mark());
        key += &format!(
            "<p class=\"note\"><span class=\"key {class}\">{mark} {class}</span> {}</p>\n",
            escape(&meaning)
        );
    }
    key += &note(&overview::reading(comparisons, "published"));
    let table = format!("<div class=\"verdict\">{table}</div>");
    let headline = escape(&overview::headline(comparisons));
    format!(
        "<h2>{heading}</h2>\n<p class=\"lead\">{headline}</p>\n{}",
        beside(&table, &key)
    )
}

fn bar(comparison: &Comparison) -> String {
    let counts = Grade::ALL
        .into_iter()
        .zip(overview::grades(std::slice::from_ref(comparison)));
    let part = |(grade, count): (Grade, usize)| {
        format!(
            "<span class=\"{}\" style=\"flex:{count}\"></span>",
            grade.name()
        )
    };
    let parts: String = counts.filter(|(_, count)| *count > 0).map(part).collect();
    format!("<div class=\"bar\" aria-hidden=\"true\">{parts}</div>")
}

fn beside(tables: &str, notes: &str) -> String {
    format!("<div class=\"beside\"><div>{tables}</div><aside>{notes}</aside></div>\n")
}

/// One comparison, with the reasons beside it.
pub fn section(comparison: &Comparison) -> String {
    let cell = |finding: &Finding| {
        let cell = comparison.cell(finding);
        let [expected, measured, mark, spread] =
            [cell.expected, cell.measured, cell.mark, cell.spread].map(|text| escape(&text));
        let grade = finding.grade().map_or("not judged", Grade::name);
        let class = finding.grade().map_or("", Grade::name);
        format!(
            "<div class=\"cell {class}\" title=\"{grade}\"><small>{expected} →</small><b>{measured}</b> {mark}<small>{spread}</small></div>"
        )
    };
    let markup = |Grid { table, findings }: &Grid| {
        table.to_html_with(|row, column, text| {
            match column.checked_sub(1).and_then(|k| findings[row][k]) {
                Some(finding) => cell(finding),
                None => escape(text),
            }
        })
    };
    let grids = comparison.grids(|table| table.columns.len() <= MOST_COLUMNS);
    let notes: String = comparison.notes().iter().map(|text| note(text)).collect();
    element("h3", "Published → measured")
        + &element("p", &comparison.caption())
        + &beside(&grids.iter().map(markup).collect::<String>(), &notes)
}

/// The verdict and each table, for the end of a page that is about something else.
pub fn appendix(comparisons: &[Comparison], name: impl Fn(&str) -> String) -> String {
    let sections = String::from_iter(comparisons.iter().map(section));
    verdict("Beside the published numbers", comparisons, name) + &sections
}

/// What the folder of one run gains if it repeats a published table. With a solver of the user's,
/// the page is not about that.
pub fn sections_of_run(run: &Description) -> Result<Sections> {
    let trials = Trials {
        name: &run.instance.name,
        runs: vec![run],
    };
    let Some(comparison) = with_published(&trials)? else {
        return Ok(Sections::default());
    };
    let comparisons = [comparison];
    let mut added = Sections::default();
    if run.has_own_solver() {
        added.closing = appendix(&comparisons, escape);
    } else {
        added.opening = verdict("The verdict", &comparisons, escape)
            + &section(&comparisons[0])
            + &element("h2", "The run");
        let figure = figure::agreement(&comparisons);
        added.figures.extend(figure.map(|one| (FIGURE_STEM, one)));
    }
    Ok(added)
}
