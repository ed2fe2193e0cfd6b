//! Batch configs, in TOML or JSON. `docs/batch.md` describes the keys.

mod document;
mod expand;
mod shipped;

use std::path::{Path, PathBuf};

use super::Plan;
use crate::format::text;
use crate::instance::Context;
use crate::{Error, Result};
use document::Document;
pub use expand::folder_name;
pub use shipped::SHIPPED;

const LARGEST_CONFIG: u64 = 16 << 20;

/// Reads a file or a shipped config, and lays out its experiments. `trials` overrides the config's.
pub fn load(config: &Path, data_dir: PathBuf, trials: Option<usize>) -> Result<Plan> {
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
    Ok(Plan {
        tasks: expand::tasks(&document, &context, trials)
            .map_err(|cause| Error::file(config, cause))?,
        title: document.title.unwrap_or_else(|| {
            config
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        }),
        context,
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
