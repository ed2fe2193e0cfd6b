//! `proxbench list`

use std::process::ExitCode;

use serde_json::{Value, json};

use super::Console;
use crate::Result;
use crate::batch::config::{self, SHIPPED};
use crate::benchmark::ROW_PARAMETERS;
use crate::instance::{MODELS, RECIPES};
use crate::model::regression::{LOSSES, PENALTIES};
use crate::report::table::{Column, Table};
use crate::solver::entry::Entry;
use crate::solver::registry::SOLVERS;

#[derive(clap::Args)]
pub struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// The key of each list in the JSON object, the head of its first column, and its other columns.
const SECTIONS: [(&str, &str, &[&str]); 6] = [
    ("solvers", "solver", &["summary"]),
    ("instances", "instance", &["provenance", "summary"]),
    ("models", "model", &["summary"]),
    ("losses", "loss", &["formula"]),
    ("penalties", "penalty", &["formula"]),
    ("configs", "config", &["summary"]),
];

pub fn run(args: &Args, console: &Console) -> Result<ExitCode> {
    let everything = everything();
    if args.json {
        console.print(format!("{everything:#}"))?;
    } else {
        let mut tables: Vec<Table> = SECTIONS
            .iter()
            .map(|(key, head, fields)| table(&everything[key], head, fields))
            .collect();
        tables.insert(1, parameters());
        console.print(
            tables
                .iter()
                .map(Table::to_text)
                .collect::<Vec<_>>()
                .join("\n\n"),
        )?;
    }
    Ok(ExitCode::SUCCESS)
}

fn everything() -> Value {
    json!({
        "solvers": list(SOLVERS, |entry| solver(entry)),
        "instances": list(&RECIPES, |recipe| json!({ "name": recipe.name, "provenance": recipe.provenance, "summary": recipe.summary })),
        "models": list(MODELS, |model| json!({ "name": model.name, "summary": model.summary })),
        "losses": list(LOSSES, |loss| json!({ "name": loss.name(), "formula": loss.formula() })),
        "penalties": list(PENALTIES, |penalty| json!({ "name": penalty.name(), "formula": penalty.formula() })),
        "configs": list(SHIPPED, |(name, text)| json!({ "name": name, "summary": config::title_of(text) })),
    })
}

fn list<T>(items: &[T], describe: impl Fn(&T) -> Value) -> Value {
    items.iter().map(describe).collect()
}

fn solver(entry: &Entry) -> Value {
    json!({
        "name": entry.name,
        "summary": entry.summary,
        "needs": list(entry.needs, |need| json!(need.description())),
        "parameters": list(entry.parameters, |parameter| json!({ "name": parameter.name, "summary": parameter.help })),
    })
}

fn table(items: &Value, head: &str, fields: &[&str]) -> Table {
    let row = |item: &Value| {
        ["name"]
            .iter()
            .chain(fields)
            .map(|field| item[field].as_str().unwrap_or_default().to_owned())
            .collect()
    };
    Table {
        columns: [head]
            .iter()
            .chain(fields)
            .map(|head| Column::text(head))
            .collect(),
        rows: items.as_array().into_iter().flatten().map(row).collect(),
        ..Table::default()
    }
}

/// Each parameter once, with the solvers that take it on a line below.
fn parameters() -> Table {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for parameter in SOLVERS.iter().flat_map(|entry| entry.parameters) {
        if rows.iter().any(|row| row[1] == parameter.help) {
            continue;
        }
        let takers = SOLVERS.iter().filter(|entry| {
            entry
                .parameters
                .iter()
                .any(|own| own.help == parameter.help)
        });
        let takers: Vec<&str> = takers.map(|entry| entry.name).collect();
        let takers = if takers.len() > 8 {
            format!("{} of the solvers", takers.len())
        } else {
            takers.join(", ")
        };
        rows.push(vec![parameter.name.to_owned(), parameter.help.to_owned()]);
        rows.push(vec![String::new(), format!("  for {takers}")]);
    }
    for (name, help) in ROW_PARAMETERS {
        rows.push(vec![name.to_owned(), help.to_owned()]);
    }
    rows.push(vec![
        String::new(),
        "  these four for any solver, in `bench` and `batch`".to_owned(),
    ]);
    Table {
        columns: [
            "parameter",
            "meaning (default); written as in falm-s:mu_g=10:mu0=2",
        ]
        .map(Column::text)
        .into(),
        rows,
        ..Table::default()
    }
}
