//! `compare.csv`, and the CSV files of numbers that users hold their results against.

use std::path::Path;

use super::{Comparison, Expected, Finding, Metric, Spread, Verdict};
use crate::format::text;
use crate::report::csv_files::{self, cell_text, text_cell};
use crate::{Error, Result};

const COLUMNS: [&str; 9] = [
    "experiment",
    "solver",
    "checkpoint",
    "metric",
    "published",
    "measured",
    "provenance",
    "verdict",
    "note",
];
/// These follow if any experiment has several trials.
const SPREAD_COLUMNS: [&str; 6] = [
    "trials",
    "standard_error",
    "low",
    "median",
    "high",
    "in_range",
];

pub fn write(comparisons: &[Comparison]) -> Result<Vec<u8>> {
    let mut columns = COLUMNS.to_vec();
    if comparisons.iter().any(|comparison| comparison.trials > 1) {
        columns.extend(SPREAD_COLUMNS);
    }
    let lines = comparisons.iter().flat_map(|comparison| {
        let len = columns.len();
        let cells = move |finding| cells(comparison, finding).into_iter().take(len);
        comparison.findings.iter().map(cells)
    });
    csv_files::write(&columns, lines)
}

fn cells(comparison: &Comparison, finding: &Finding) -> [String; 15] {
    let expected = &finding.expected;
    let spread = |part: fn(Spread) -> f64| csv_files::optional(finding.spread.map(part));
    [
        text_cell(&comparison.experiment),
        text_cell(&expected.solver),
        expected.checkpoint.to_string(),
        expected.metric.to_string(),
        expected.printed.clone(),
        finding.measured.clone(),
        comparison.provenance.to_string(),
        match finding.verdict {
            Verdict::NotJudged => String::new(),
            verdict => verdict.to_string(),
        },
        text_cell(&finding.note),
        comparison.trials.to_string(),
        spread(|spread| spread.standard_error),
        spread(|spread| spread.low),
        spread(|spread| spread.median),
        spread(|spread| spread.high),
        finding
            .is_in_range()
            .map(|is| is.to_string())
            .unwrap_or_default(),
    ]
}

/// Each number of a user's file, with its experiment if the file names one.
///
/// The file has the columns `solver` and `checkpoint`, and either any of the numeric columns of
/// `table.csv`, or `metric` and `published` as in `compare.csv`.
pub fn read_expected(path: &Path) -> Result<Vec<(Option<String>, Expected)>> {
    let bytes = std::fs::read(path).map_err(|source| Error::io(path, source))?;
    let text = text::decode(&bytes).map_err(|cause| Error::file(path, cause))?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (separator, mut lines, heads) = [b',', b';', b'\t']
        .into_iter()
        .find_map(|separator| below_heading(&text, separator))
        .ok_or_else(|| {
            Error::file(
                path,
                "has no line that names the columns `solver` and `checkpoint`",
            )
        })?;
    let mut cells = Vec::new();
    for line in &mut lines {
        let line = line.map_err(|cause| Error::file(path, cause))?;
        let at_fault = |cause| {
            Error::file(
                path,
                format!(
                    "line {}: {cause}",
                    line.position().map_or(0, |at| at.line())
                ),
            )
        };
        let has_surplus = line.iter().skip(heads.len()).any(|cell| !cell.is_empty());
        if has_surplus {
            return Err(at_fault(Error::data(
                "it has more cells than the heading has columns",
            )));
        }
        let cell = |head: &str| {
            line.get(heads.iter().position(|known| known == head)?)
                .filter(|cell| !cell.is_empty())
        };
        let experiment = cell("experiment").map(|name| cell_text(name).to_owned());
        let numbers = numbers_of(&cell, separator != b',').map_err(at_fault)?;
        cells.extend(
            numbers
                .into_iter()
                .map(|expected| (experiment.clone(), expected)),
        );
    }
    Ok(cells)
}

type Lines<'a> = csv::StringRecordsIntoIter<&'a [u8]>;

/// The lines after the heading, and its names, if this separator finds one.
fn below_heading(text: &str, separator: u8) -> Option<(u8, Lines<'_>, Vec<String>)> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All);
    let mut lines = builder.from_reader(text.as_bytes()).into_records();
    let names = |line: csv::StringRecord| line.iter().map(str::to_lowercase).collect::<Vec<_>>();
    let is_heading = |heads: &Vec<String>| {
        ["solver", "checkpoint"]
            .iter()
            .all(|name| heads.iter().any(|head| head == name))
    };
    let heads = lines.by_ref().flatten().map(names).find(is_heading)?;
    Some((separator, lines, heads))
}

fn numbers_of<'a>(
    cell: &dyn Fn(&str) -> Option<&'a str>,
    has_decimal_commas: bool,
) -> Result<Vec<Expected>> {
    let is_named = |metric: Metric| {
        cell("metric").is_some_and(|name| name.eq_ignore_ascii_case(&metric.to_string()))
    };
    if let Some(name) = cell("metric").filter(|_| {
        !Metric::COLUMNS
            .into_iter()
            .chain([Metric::Order, Metric::Gap, Metric::Residual])
            .any(is_named)
    }) {
        return Err(Error::data(format!(
            "the metric `{name}` is not a numeric column of table.csv"
        )));
    }
    let printed = |metric: Metric| {
        if is_named(metric) {
            cell("published")
        } else {
            cell(&metric.to_string())
        }
    };
    let expected = |(metric, printed): (Metric, &str)| {
        if metric.is_count()
            && printed
                .rfind([',', '.'])
                .is_some_and(|mark| printed.len() == mark + 4)
        {
            return Err(Error::data(format!(
                "the {metric} `{printed}` may have a thousands separator; write it without"
            )));
        }
        let number = if has_decimal_commas {
            printed.replace(',', ".")
        } else {
            printed.to_owned()
        };
        if number.parse::<f64>().is_err() {
            return Err(Error::data(format!(
                "the {metric} `{printed}` is not a number"
            )));
        }
        let solver = cell_text(cell("solver").ok_or_else(|| Error::data("it names no solver"))?);
        Ok(Expected {
            solver: solver.to_owned(),
            checkpoint: cell("checkpoint").unwrap_or_default().parse()?,
            metric,
            printed: number,
            reached: match cell("reached").map(str::to_lowercase).as_deref() {
                None | Some("true" | "yes" | "1") => true,
                Some("false" | "no" | "0") => false,
                Some(other) => {
                    return Err(Error::data(format!(
                        "`reached` is `{other}`, not true or false"
                    )));
                }
            },
        })
    };
    Metric::COLUMNS
        .into_iter()
        .filter_map(|metric| Some((metric, printed(metric)?)))
        .map(expected)
        .collect()
}
