//! A figure for `\input` into a LaTeX document, which sets it in its own fonts.

use super::axis::Scale;
use super::look::{Look, Mark};
use super::thinning::{Placed, thinned};
use super::{Axis, Figure, Series};
use crate::report::escape::latex;

/// TeX's memory holds about twice as many points.
const MOST_POINTS: usize = 12_000;
const MOST_COLUMNS: usize = 300;
/// About so many letters of a legend fit across a panel, and an entry's line takes the room of so many.
const LEGEND_LETTERS: usize = 66;
const SAMPLE_LETTERS: usize = 6;

impl Figure {
    pub fn to_pgfplots(&self) -> String {
        let scales = self.scales();
        // A band has two edges.
        let lines = |series: &Series| if series.band.is_empty() { 1 } else { 3 };
        let curves = self
            .panels
            .iter()
            .flatten()
            .map(lines)
            .sum::<usize>()
            .max(1);
        let budget = MOST_POINTS / curves;
        let mut out = String::from(
            "% Needs \\usepackage{pgfplots} and \\pgfplotsset{compat=1.16}, or later.\n\\begin{tikzpicture}\n",
        );
        let mut colours: Vec<&str> = self
            .panels
            .iter()
            .flatten()
            .map(|series| Look::of(series.style).colour)
            .collect();
        colours.sort_unstable();
        colours.dedup();
        for colour in colours {
            out += &format!(
                "\\definecolor{{proxbench{colour}}}{{HTML}}{{{}}}\n",
                colour.to_uppercase()
            );
        }
        let empty = [Vec::new()];
        let panels = if self.panels.is_empty() {
            &empty[..]
        } else {
            &self.panels
        };
        for (k, series) in panels.iter().enumerate() {
            out += &format!(
                "\\begin{{axis}}[\n  {},\n  {},\n  {},\n  scale only axis, grid=major, grid style={{black!12}}, unbounded coords=jump,\n  \
                 label style={{font=\\small}}, tick label style={{font=\\footnotesize}},\n  \
                 legend cell align=left, legend style={{draw=none, fill=none, font=\\scriptsize}}, reverse legend]\n",
                self.x.options('x', &scales.0),
                self.y.options('y', &scales.1),
                layout(k, panels.len(), series),
            );
            out.extend(series.iter().map(|series| band(series, &scales, budget)));
            // As on the page, the first curve is drawn on top.
            out.extend(
                series
                    .iter()
                    .rev()
                    .map(|series| plot(series, &scales, budget)),
            );
            out += "\\end{axis}\n";
        }
        out + &format!(
            "\\node[anchor=south, align=center, text width=0.85\\linewidth, font=\\small] at (current bounding box.north) {{{}}};\n\\end{{tikzpicture}}\n",
            latex(&self.title)
        )
    }
}

impl Axis {
    fn options(&self, name: char, scale: &Scale) -> String {
        let (mode, [low, high]) = (if self.is_log { "log" } else { "normal" }, scale.ends());
        format!(
            "{name}mode={mode}, {name}min={low:.9e}, {name}max={high:.9e}, {name}label={{{}}}",
            latex(&self.label)
        )
    }
}

/// The size and place of panel k, and of its legend. All of it fits the line's width.
fn layout(k: usize, panels: usize, series: &[Series]) -> String {
    if panels > 1 {
        return format!(
            "width=0.35\\linewidth, height=0.19\\linewidth, at={{({}\\linewidth,{:.2}\\linewidth)}},\n  \
             legend columns=-1, legend style={{at={{(1,1)}}, anchor=south east}}, legend image post style={{xscale=0.5}}",
            0.5 * (k % 2) as f64,
            -0.36 * (k / 2) as f64
        );
    }
    let longest = series
        .iter()
        .map(|series| series.name.chars().count())
        .max();
    let columns = LEGEND_LETTERS / (longest.unwrap_or(0) + SAMPLE_LETTERS);
    format!(
        "width=0.8\\linewidth, height=0.5\\linewidth,\n  \
         legend columns={}, legend style={{at={{(0.5,0)}}, anchor=north, yshift=-7ex}}",
        columns.clamp(1, 4)
    )
}

fn columns(budget: usize) -> f64 {
    (budget / 4).clamp(1, MOST_COLUMNS) as f64
}

fn line(placed: &Placed) -> String {
    format!("({:.7e},{:.7e})\n", placed.point.0, placed.point.1)
}

fn band(series: &Series, scales: &(Scale, Scale), budget: usize) -> String {
    let outline = series.outline(scales, columns(budget));
    match outline.is_empty() {
        true => String::new(),
        false => format!(
            "\\addplot[draw=none, fill=proxbench{}, fill opacity=0.15, forget plot] coordinates {{\n{}}} -- cycle;\n",
            Look::of(series.style).colour,
            outline.iter().map(line).collect::<String>()
        ),
    }
}

/// A curve has at most about `budget` points.
fn plot(series: &Series, scales: &(Scale, Scale), budget: usize) -> String {
    let (look, mut runs) = (Look::of(series.style), series.runs(scales));
    let mut options = vec![format!("color=proxbench{}", look.colour)];
    options.push(
        match look.mark {
            None => "no marks, semithick, line join=round",
            Some(Mark::Disc) => "only marks, mark=*, mark size=1.4pt",
            Some(Mark::Square) => "only marks, mark=square, mark size=1.3pt",
            Some(Mark::Triangle) => "only marks, mark=triangle, mark size=2.2pt",
            Some(Mark::Cross) => "only marks, mark=x, mark size=2pt",
        }
        .to_owned(),
    );
    let dashes = look
        .dash
        .chunks(2)
        .map(|pair| format!("on {}pt off {}pt", 0.5 * pair[0], 0.5 * pair[1]));
    let dashes: Vec<String> = dashes.collect();
    options.extend((!dashes.is_empty()).then(|| format!("dash pattern={}", dashes.join(" "))));
    options.extend(series.name.is_empty().then(|| "forget plot".to_owned()));
    if look.mark.is_none() {
        runs = joined(runs, columns(budget))
            .iter()
            .map(|run| thinned(run, columns(budget)))
            .collect();
    }
    let runs: Vec<String> = runs
        .iter()
        .map(|run| run.iter().map(line).collect())
        .collect();
    // pgfplots drops a plot without points, and would give its name to the next.
    let mut out = match runs.is_empty() {
        true if series.name.is_empty() => String::new(),
        true => format!("\\addlegendimage{{{}}}\n", options.join(", ")),
        false => format!(
            "\\addplot[{}] coordinates {{\n{}}};\n",
            options.join(", "),
            runs.join("(nan,nan)\n")
        ),
    };
    if !series.name.is_empty() {
        out += &format!("\\addlegendentry{{{{{}}}}}\n", latex(&series.name));
    }
    out
}

/// Closes the gaps that are narrower than a column, of which there may be thousands.
fn joined(runs: Vec<Vec<Placed>>, columns: f64) -> Vec<Vec<Placed>> {
    let mut all: Vec<Vec<Placed>> = Vec::new();
    for run in runs {
        let is_close = |end: &Placed| (run[0].share.0 - end.share.0).abs() * columns < 1.0;
        match all
            .last_mut()
            .filter(|before| before.last().is_some_and(is_close))
        {
            Some(before) => before.extend(run),
            None => all.push(run),
        }
    }
    all
}
