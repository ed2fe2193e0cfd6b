//! Self-contained pages: no script, and nothing loaded from elsewhere.

use base64::Engine;

use super::table::{self, Table};
use crate::Result;
use crate::benchmark::Description;
use crate::comparison::{self, Subject};

/// Text that stays text in HTML and in SVG.
pub fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in table::printable(text).chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\'' => out += "&#39;",
            '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escape(text))
}

pub fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escape(text))
}

pub fn figure(svg: &str) -> String {
    format!("<figure>{svg}</figure>\n")
}

pub fn page(title: &str, body: &str) -> String {
    let (title, style) = (escape(title), include_str!("style.css"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n"
    )
}

pub fn page_of_run(run: &Description, figures: &[(&str, String)]) -> Result<String> {
    let subject = Subject {
        name: &run.instance.name,
        trials: vec![run],
    };
    Ok(page(&run.instance.name, &section(run, &subject, figures)?))
}

/// The table of `run`, the published numbers beside those of `subject`, the figures and the provenance.
pub fn section(run: &Description, subject: &Subject, figures: &[(&str, String)]) -> Result<String> {
    let mut out = table::of_run(run).to_html();
    if run.shows_calls() {
        out += &table::calls(run).to_html();
    }
    if let Some(comparison) = comparison::with_published(subject)? {
        out += &element("h3", "Beside the published numbers");
        out += &table::of_comparison(&comparison).to_html();
    }
    if run.pictures.iter().any(|picture| !picture.png.is_empty()) {
        out += "<div class=\"pictures\">\n";
        for picture in &run.pictures {
            let (caption, data) = (
                escape(&picture.caption),
                base64::prelude::BASE64_STANDARD.encode(&picture.png),
            );
            out += &format!(
                "<figure><img alt=\"{caption}\" src=\"data:image/png;base64,{data}\"><figcaption>{caption}</figcaption></figure>\n"
            );
        }
        out += "</div>\n";
    }
    out.extend(figures.iter().map(|(_, svg)| figure(svg)));
    Ok(out + &note(&provenance(run)))
}

fn provenance(run: &Description) -> String {
    let (instance, machine) = (&run.instance, &run.machine);
    let hash = instance
        .hash
        .as_ref()
        .map(|hash| format!(", content {hash}"))
        .unwrap_or_default();
    let processor = machine.cpu.as_ref().unwrap_or(&machine.arch);
    format!(
        "Data: {}{hash}. Made by proxbench {} on {processor} ({}), threads: {}.",
        instance.provenance, run.version, machine.os, machine.threads
    )
}

impl Table {
    pub fn to_html(&self) -> String {
        self.to_html_with(escape)
    }

    /// `first_cell` gives the markup of each row's first cell.
    pub fn to_html_with(&self, first_cell: impl Fn(&str) -> String) -> String {
        let class = |k: usize| {
            if self.columns.get(k).is_some_and(|column| column.is_numeric) {
                " class=\"number\""
            } else {
                ""
            }
        };
        let mut out: String = self.caption.iter().map(|line| element("p", line)).collect();
        out += "<div class=\"scroll\"><table>\n<thead>";
        if !self.groups.is_empty() {
            out += "<tr>";
            for group in &self.groups {
                let (title, value) = (escape(&group.title), escape(&group.value));
                out += &format!(
                    "<th colspan=\"{}\">{title}<small>{value}</small></th>",
                    group.span
                );
            }
            out += "</tr>\n";
        }
        out += "<tr>";
        for (k, column) in self.columns.iter().enumerate() {
            out += &format!("<th{}>{}</th>", class(k), escape(&column.head));
        }
        out += "</tr></thead>\n<tbody>\n";
        for row in &self.rows {
            out += "<tr>";
            for (k, cell) in row.iter().enumerate() {
                out += &format!(
                    "<td{}>{}</td>",
                    class(k),
                    if k == 0 {
                        first_cell(cell)
                    } else {
                        escape(cell)
                    }
                );
            }
            out += "</tr>\n";
        }
        out += "</tbody></table></div>\n";
        out.extend(self.notes.iter().map(|text| note(text)));
        out
    }
}
