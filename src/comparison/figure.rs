//! Every count, measured against published.

use super::finding::Grade;
use super::{Comparison, Finding, Metric, Verdict, overview};
use crate::benchmark::Provenance;
use crate::report::figure::{Axis, Figure, Mark, Series};

/// The name of its files.
pub const STEM: &str = "agreement";

const MARKS: [Mark; 4] = [Mark::Disc, Mark::Square, Mark::Triangle, Mark::Cross];
/// The factor of the band about the diagonal, and the style of its dotted lines.
const BAND: f64 = 1.5;
const BAND_STYLE: usize = 14;

/// `None` if there are no counts. One that stopped short, here or there, is left out.
pub fn agreement(comparisons: &[Comparison]) -> Option<Figure> {
    let point = |finding: &Finding| {
        let is_drawn = matches!(finding.expected.metric, Metric::Iter | Metric::Mult);
        // A mean is a number even if some of its trials stopped at the limit.
        let is_mean = finding.spread.is_some() && finding.verdict == Verdict::Match;
        let is_whole = is_mean || (finding.reached && finding.expected.reached);
        let point = (
            finding.expected.value()?,
            finding.measured.parse::<f64>().ok()?,
        );
        (is_drawn && is_whole && point.0 > 0.0 && point.1 > 0.0).then_some(point)
    };
    let marks = Grade::ALL
        .into_iter()
        .zip(MARKS)
        .filter_map(|(grade, mark)| {
            let graded =
                overview::findings(comparisons).filter(|finding| finding.grade() == Some(grade));
            let points: Vec<(f64, f64)> = graded.filter_map(point).collect();
            (!points.is_empty()).then(|| Series {
                name: format!("{} ({})", grade.name(), points.len()),
                style: mark.style(),
                points,
                band: Vec::new(),
            })
        });
    let mut series: Vec<Series> = marks.collect();
    let values = || {
        series
            .iter()
            .flat_map(|series| &series.points)
            .flat_map(|&(x, y)| [x, y])
    };
    let (low, high) = (
        values().reduce(f64::min)? / BAND,
        values().reduce(f64::max)? * BAND,
    );
    let line = |name: &str, style, points: &[(f64, f64)]| Series {
        name: name.to_owned(),
        style,
        points: points.to_vec(),
        band: Vec::new(),
    };
    series.push(line("equal", 0, &[(low, low), (high, high)]));
    let band = [
        (low, low * BAND),
        (high / BAND, high),
        (f64::NAN, f64::NAN),
        (low * BAND, low),
        (high, high / BAND),
    ];
    series.push(line("a factor of 1.5", BAND_STYLE, &band));
    let stand_ins = match comparisons
        .iter()
        .filter(|one| one.provenance == Provenance::StandIn)
        .count()
    {
        0 => String::new(),
        count => format!("; {count} of {} tables on stand-ins", comparisons.len()),
    };
    Some(Figure {
        title: format!("Counts, measured against published{stand_ins}"),
        x: Axis::log("published"),
        y: Axis::log("measured"),
        panels: vec![series],
    })
}
