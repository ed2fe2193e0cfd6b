//! Draws a figure. The size of the file depends on its width, not on the length of the run.

use super::axis::{Scale, Tick};
use super::look::{Look, Mark};
use super::thinning::{Placed, thinned};
use super::{Figure, Series};
use crate::report::html::escape;

const LEFT: f64 = 68.0;
const TOP: f64 = 34.0;
const BELOW: f64 = 46.0;
const LINE_HEIGHT: f64 = 17.0;
/// A generous mean width of a letter, as no font is at hand to measure.
const LETTER: f64 = 6.8;
const LONGEST_NAME: usize = 48;
const LONGEST_TITLE: usize = 110;

/// A panel's place on the page.
#[derive(Clone, Copy)]
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

impl Figure {
    pub fn to_svg(&self) -> String {
        let scales = self.scales();
        let (body, width, height) = match &self.panels[..] {
            [only] => self.one_panel(only, &scales),
            [] => self.one_panel(&[], &scales),
            _ => self.many_panels(&scales),
        };
        let title = shortened(&self.title, LONGEST_TITLE);
        let width = width
            .max(LEFT + LETTER * title.chars().count() as f64)
            .ceil();
        let title = escape(&title);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" role=\"img\">\n<title>{title}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n\
             <text x=\"{LEFT}\" y=\"20\" font-size=\"13\">{title}</text>\n{body}</svg>\n"
        )
    }

    /// The legend stands to the right, where it hides no curve.
    fn one_panel(&self, series: &[Series], scales: &(Scale, Scale)) -> (String, f64, f64) {
        let named: Vec<&Series> = series
            .iter()
            .filter(|series| !series.name.is_empty())
            .collect();
        let height = (LINE_HEIGHT * named.len() as f64).max(320.0);
        let frame = Frame {
            left: LEFT,
            top: TOP,
            width: 520.0,
            height,
        };
        let mut body = self.panel(frame, series, scales);
        let left = frame.left + frame.width + 16.0;
        let mut right = left;
        for (k, series) in named.iter().enumerate() {
            right = right.max(legend_entry(
                &mut body,
                series,
                left,
                TOP + 8.0 + LINE_HEIGHT * k as f64,
            ));
        }
        (body, right, TOP + height + BELOW)
    }

    /// Each panel has its legend above it.
    fn many_panels(&self, scales: &(Scale, Scale)) -> (String, f64, f64) {
        let (width, height) = (330.0, 150.0);
        let legend_lines = self
            .panels
            .iter()
            .map(|panel| {
                legend_places(panel, width)
                    .last()
                    .map_or(0, |place| place.1)
                    + 1
            })
            .max();
        let legend = LINE_HEIGHT * legend_lines.unwrap_or(1) as f64 + 4.0;
        let (across, down) = (LEFT + width + 8.0, legend + height + BELOW + 6.0);
        let mut body = String::new();
        for (k, series) in self.panels.iter().enumerate() {
            let (left, top) = (LEFT + across * (k % 2) as f64, TOP + down * (k / 2) as f64);
            body += &self.panel(
                Frame {
                    left,
                    top: top + legend,
                    width,
                    height,
                },
                series,
                scales,
            );
            for (series, (offset, line)) in series.iter().zip(legend_places(series, width)) {
                legend_entry(
                    &mut body,
                    series,
                    left + offset,
                    top + 8.0 + LINE_HEIGHT * line as f64,
                );
            }
        }
        (
            body,
            2.0 * across + 8.0,
            TOP + down * self.panels.len().div_ceil(2) as f64,
        )
    }

    fn panel(&self, frame: Frame, series: &[Series], scales: &(Scale, Scale)) -> String {
        let (x, y) = scales;
        let Frame {
            left,
            top,
            width,
            height,
        } = frame;
        let (bottom, mut grid, mut labels) = (top + height, String::new(), String::new());
        for (share, tick) in x.ticks((width / 55.0) as usize) {
            let at = left + share * width;
            grid += &format!("M{at:.1} {top}v{height}");
            labels += &text(at, bottom + 18.0, "middle", &tick_text(&tick));
        }
        for (share, tick) in y.ticks((height / 30.0) as usize) {
            let at = bottom - share * height;
            grid += &format!("M{left} {at:.1}h{width}");
            labels += &text(left - 6.0, at + 4.0, "end", &tick_text(&tick));
        }
        let mut out = format!(
            "<path d=\"{grid}\" stroke=\"#e4e4e4\" fill=\"none\"/>\n\
             <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"none\" stroke=\"#555\"/>\n{labels}"
        );
        out += &text(
            left + width / 2.0,
            bottom + 37.0,
            "middle",
            &escape(&self.x.label),
        );
        let (side, middle, label) = (left - 52.0, top + height / 2.0, escape(&self.y.label));
        out += &format!(
            "<text transform=\"translate({side} {middle}) rotate(-90)\" text-anchor=\"middle\">{label}</text>\n"
        );
        let place = |placed: &Placed| {
            (
                left + placed.share.0 * width,
                bottom - placed.share.1 * height,
            )
        };
        for series in series.iter().filter(|series| !series.band.is_empty()) {
            let path = stroke(series.outline(scales, width).iter().map(place));
            let colour = Look::of(series.style).colour;
            out += &format!("<path d=\"{path}\" fill=\"#{colour}\" fill-opacity=\"0.15\"/>\n");
        }
        // The first curve is the one that the others are held against, so it is drawn on top.
        for series in series.iter().rev() {
            let (look, runs) = (Look::of(series.style), series.runs(scales));
            let path: String = match look.mark {
                Some(mark) => runs
                    .iter()
                    .flatten()
                    .map(|at| outline(mark, place(at)))
                    .collect(),
                None => runs
                    .iter()
                    .map(|run| stroke(thinned(run, width).iter().map(place)))
                    .collect(),
            };
            out += &curve(&path, &look);
        }
        out
    }
}

fn outline(mark: Mark, (x, y): (f64, f64)) -> String {
    let shape = match mark {
        Mark::Disc => "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
        Mark::Square => "m-2.5-2.5h5v5h-5z",
        Mark::Triangle => "m0-4l4 7h-8z",
        Mark::Cross => "m-3-3l6 6m0-6l-6 6",
    };
    format!("M{x:.1} {y:.1}{shape}")
}

/// The path through these points, to a tenth of a pixel.
fn stroke(points: impl Iterator<Item = (f64, f64)>) -> String {
    let rounded = |(x, y): (f64, f64)| ((10.0 * x).round() as i64, (10.0 * y).round() as i64);
    let mut kept: Vec<(i64, i64)> = points.map(rounded).collect();
    kept.dedup();
    let tenths = |value: i64| value as f64 / 10.0;
    let Some(&(x, y)) = kept.first() else {
        return String::new();
    };
    let moves = kept.windows(2).map(|pair| {
        format!(
            " {} {}",
            tenths(pair[1].0 - pair[0].0),
            tenths(pair[1].1 - pair[0].1)
        )
    });
    // The move of length zero makes a lone point show as a dot.
    format!(
        "M{} {}l0 0{}",
        tenths(x),
        tenths(y),
        moves.collect::<String>()
    )
}

fn curve(path: &str, look: &Look) -> String {
    let colour = format!("#{}", look.colour);
    let fill = if look.mark == Some(Mark::Disc) {
        &colour
    } else {
        "none"
    };
    let dash: Vec<String> = look.dash.iter().map(f64::to_string).collect();
    let dash = if dash.is_empty() {
        "none".to_owned()
    } else {
        dash.join(" ")
    };
    format!(
        "<path d=\"{path}\" fill=\"{fill}\" stroke=\"{colour}\" stroke-dasharray=\"{dash}\" stroke-width=\"1.4\" stroke-linejoin=\"round\" stroke-linecap=\"round\"/>\n"
    )
}

fn entry_width(series: &Series) -> f64 {
    52.0 + LETTER * series.name.chars().count().min(LONGEST_NAME) as f64
}

/// The offset and the line of each entry of a legend that runs across this width.
fn legend_places(series: &[Series], width: f64) -> Vec<(f64, usize)> {
    let (mut offset, mut line) = (0.0, 0);
    let place = |series: &Series| {
        if offset > 0.0 && offset + entry_width(series) > width + 20.0 {
            (offset, line) = (0.0, line + 1);
        }
        offset += entry_width(series);
        (offset - entry_width(series), line)
    };
    series.iter().map(place).collect()
}

/// Gives the right edge of the entry.
fn legend_entry(out: &mut String, series: &Series, left: f64, middle: f64) -> f64 {
    let look = Look::of(series.style);
    let sample = match look.mark {
        Some(mark) => outline(mark, (left + 13.0, middle)),
        None => format!("M{left:.1} {middle}h26"),
    };
    *out += &curve(&sample, &look);
    *out += &text(
        left + 32.0,
        middle + 4.0,
        "start",
        &escape(&shortened(&series.name, LONGEST_NAME)),
    );
    left + entry_width(series)
}

fn text(x: f64, y: f64, anchor: &str, markup: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{markup}</text>\n")
}

fn tick_text(tick: &Tick) -> String {
    match tick {
        Tick::Power(exponent) => {
            format!(
                "10<tspan dy=\"-5\" font-size=\"9\">{}</tspan>",
                exponent.to_string().replace('-', "−")
            )
        }
        Tick::Number(number) => number.clone(),
    }
}

fn shortened(text: &str, most: usize) -> String {
    match text.chars().count() > most {
        true => text.chars().take(most - 1).chain(['…']).collect(),
        false => text.to_owned(),
    }
}
