//! Batch configs, in TOML or JSON. `docs/batch.md` describes the keys.

mod document;
mod expand;
mod shipped;

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::Plan;
use crate::format::text;
use crate::instance::Context;
use crate::{Error, Result};
use document::{Document, Settings};
pub use expand::folder_name;
pub use shipped::SHIPPED;

/// Where results go, unless the user names a folder.
pub const RUNS_FOLDER: &str = "results/runs";
/// What a config without a file is called.
const UNNAMED: &str = "batch";
const LARGEST_CONFIG: u64 = 16 << 20;

/// What the door says over the config's head.
#[derive(Default)]
pub struct Amendments {
    pub trials: Option<usize>,
    /// For every experiment.
    pub settings: Map<String, Value>,
    /// For each experiment whose instance is the caller's, whether a seed changes it.
    pub is_random: Vec<Option<bool>>,
}

/// Reads a file or a shipped config, and lays out its experiments.
pub fn load(config: &Path, data_dir: PathBuf, amendments: &Amendments) -> Result<Plan> {
    let name = config.to_string_lossy();
    let shipped = SHIPPED
        .iter()
        .find(|(shipped, _)| shipped.eq_ignore_ascii_case(&name));
    let text = match shipped {
        Some((_, text)) if !config.is_file() => (*text).to_owned(),
        _ => read(config)?,
    };
    let document = Document::parse(&text).map_err(|cause| Error::file(config, cause))?;
    let context = Context {
        data_dir,
        base: config.parent().unwrap_or(Path::new("")).to_owned(),
    };
    let stem = config.file_stem().unwrap_or_default().to_string_lossy();
    let overrides = overrides(amendments)?;
    plan(document, &stem, context, amendments, overrides)
        .map_err(|cause| Error::file(config, cause))
}

/// Likewise for a config that is in memory.
pub fn of_value(config: &Value, data_dir: PathBuf, amendments: &Amendments) -> Result<Plan> {
    let document = Document::deserialize(config).map_err(Error::usage)?;
    let context = Context::new(Some(data_dir));
    plan(
        document,
        UNNAMED,
        context,
        amendments,
        overrides(amendments)?,
    )
    .map_err(|cause| Error::usage(format!("the config: {cause}")))
}

/// The results of a config go here, unless the user names a folder.
pub fn usual_folder(config: Option<&Path>) -> PathBuf {
    let stem = config.map(|file| file.file_stem().unwrap_or_default().to_string_lossy());
    Path::new(RUNS_FOLDER).join(folder_name(stem.as_deref().unwrap_or(UNNAMED)))
}

fn overrides(amendments: &Amendments) -> Result<Settings> {
    let document = Document::deserialize(json!({ "defaults": amendments.settings }));
    Ok(document.map_err(Error::usage)?.defaults)
}

fn plan(
    document: Document,
    name: &str,
    context: Context,
    amendments: &Amendments,
    overrides: Settings,
) -> Result<Plan> {
    let is_random = &amendments.is_random;
    Ok(Plan {
        tasks: expand::tasks(
            &document,
            &overrides,
            &context,
            amendments.trials,
            is_random,
        )?,
        title: document.title.unwrap_or_else(|| name.to_owned()),
        context,
        guests: Vec::new(),
    })
}

/// The title of a shipped config.
pub fn title_of(text: &str) -> String {
    Document::parse(text)
        .ok()
        .and_then(|document| document.title)
        .unwrap_or_default()
}

fn read(path: &Path) -> Result<String> {
    if !path.exists() && path.extension().is_none() {
        let names: Vec<&str> = SHIPPED.iter().map(|(name, _)| *name).collect();
        return Err(Error::file(
            path,
            format!(
                "no such file or shipped config; those are {}",
                names.join(", ")
            ),
        ));
    }
    let failed = |source| Error::io(path, source);
    if path.metadata().map_err(failed)?.len() > LARGEST_CONFIG {
        return Err(Error::file(
            path,
            "is too large for a config (the limit is 16 MiB); is it a data file?",
        ));
    }
    text::decode(&std::fs::read(path).map_err(failed)?).map_err(|cause| Error::file(path, cause))
}
