//! What a page shows of one run.

use base64::Engine;

use super::figure::{Figure, explorer, of_step_lengths, worth_showing};
use super::html::{self, escape, figure, note};
use super::{numbers, table};
use crate::benchmark::Description;

/// What the caller adds to a run's folder.
#[derive(Default)]
pub struct Sections {
    /// Markup for the beginning of its page, and for the end.
    pub opening: String,
    pub closing: String,
    /// Each with the stem of its files.
    pub figures: Vec<(&'static str, Figure)>,
}

pub fn of_run(run: &Description, added: &Sections) -> String {
    let title = numbers::with_short_values(&run.instance.name);
    let body = added.opening.clone() + &section(run, &[run]) + &added.closing;
    html::page(&title, &body)
}

/// The table, the pictures, the provenance, and the figures of any `trials`, which have their traces.
pub fn section(run: &Description, trials: &[&Description]) -> String {
    let mut out = String::from_iter(table::all_of_run(run).map(|table| table.to_html()));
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
    if !trials.is_empty() {
        out += &explorer(trials);
        let lengths = of_step_lengths(run).into_iter().filter(worth_showing);
        out.extend(lengths.map(|(_, drawn)| figure(&drawn.to_svg())));
    }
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
