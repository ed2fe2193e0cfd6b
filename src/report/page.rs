//! What a page shows of one run.

use base64::Engine;

use super::figure::Figure;
use super::html::{self, escape, figure, note};
use super::table;
use crate::benchmark::Description;

/// What the caller adds to a run's page.
#[derive(Default)]
pub struct Sections {
    pub opening: String,
    /// The figures in that markup, each with the stem of the files that it also gets.
    pub figures: Vec<(&'static str, Figure)>,
}

pub fn of_run(run: &Description, added: &Sections, figures: &[(&str, Figure)]) -> String {
    let body = added.opening.clone() + &section(run, figures);
    html::page(&run.instance.name, &body)
}

/// The table, the pictures, the figures and the provenance.
pub fn section(run: &Description, figures: &[(&str, Figure)]) -> String {
    let mut out = table::of_run(run).to_html();
    if run.shows_calls() {
        out += &table::calls(run).to_html();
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
    out.extend(figures.iter().map(|(_, drawn)| figure(&drawn.to_svg())));
    out + &note(&provenance(run))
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
