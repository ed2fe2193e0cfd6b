//! Knows a finished task again without loading its data.
//!
//! A result is keyed by a hash of the numbers, which only loading gives. A stamp records that this
//! check has passed for the same settings, version and files. Without one the data is loaded.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::Task;
use crate::atomic;
use crate::instance::{Context, IN_DATA_FOLDER, Recipe};
use crate::report::folder::Folder;
use crate::report::result_folder::{self, RUN_FILE};

pub struct Stamp {
    place: PathBuf,
    results: PathBuf,
    inputs: blake3::Hasher,
}

impl Stamp {
    /// To be taken before the data is loaded. A task that reads a pipe has none.
    pub fn take(task: &Task, context: &Context, out: &Folder) -> Option<Self> {
        let settings = json!(task.experiment);
        let mut inputs = blake3::Hasher::new();
        inputs.update(format!("{} {settings}", env!("CARGO_PKG_VERSION")).as_bytes());
        for path in possible_inputs(task, &settings, context) {
            let Some(file) = path.metadata().ok().filter(|file| !file.is_dir()) else {
                continue;
            };
            let changed = last_change(&file).filter(|_| file.is_file())?;
            await_next_tick(changed);
            let (path, modified) = (path.canonicalize().ok()?, file.modified().ok()?);
            let state = (path, file.len(), modified, changed);
            inputs.update(format!("{state:?}").as_bytes());
        }
        let name = blake3::hash(task.name.as_bytes()).to_hex();
        Some(Self {
            place: out.private("stamps").join(&name[..32]),
            results: out.path().join(&task.name),
            inputs,
        })
    }

    /// Whether it was kept for the results that are there now, and they are whole.
    pub fn holds(&self) -> bool {
        let kept = fs::read_to_string(&self.place).ok();
        kept.is_some_and(|kept| Some(kept) == self.text())
            && result_folder::read(&self.results).is_ok()
            && Folder::is_intact(&self.results)
    }

    /// A stamp that cannot be written only costs the next run some time.
    pub fn keep(&self) {
        if let Some((text, folder)) = self.text().zip(self.place.parent())
            && fs::create_dir_all(folder).is_ok()
        {
            let _ = atomic::write(&self.place, |out| out.write_all(text.as_bytes()));
        }
    }

    fn text(&self) -> Option<String> {
        let run = fs::read(self.results.join(RUN_FILE)).ok()?;
        Some(self.inputs.clone().update(&run).finalize().to_string())
    }
}

/// Any setting that is text may name a file, and a built-in instance may read the data folder.
fn possible_inputs(task: &Task, settings: &Value, context: &Context) -> Vec<PathBuf> {
    let values = settings
        .as_object()
        .into_iter()
        .flat_map(|all| all.values());
    let places = |name: &str| match name.strip_prefix(IN_DATA_FOLDER) {
        Some(file) => vec![context.data_dir.join(file)],
        None => vec![context.base.join(name), Path::new(name).to_owned()],
    };
    let mut paths: Vec<PathBuf> = values.filter_map(Value::as_str).flat_map(places).collect();
    if Recipe::named(&task.experiment.problem.instance).is_some() {
        let entries = fs::read_dir(&context.data_dir).into_iter().flatten();
        paths.extend(entries.flatten().map(|entry| entry.path()));
    }
    paths.sort();
    paths
}

/// Since 1970. Unlike the time of modification, no program can set this one back.
#[cfg(unix)]
fn last_change(file: &Metadata) -> Option<Duration> {
    use std::os::unix::fs::MetadataExt;
    let (seconds, nanoseconds) = (file.ctime().try_into(), file.ctime_nsec().try_into());
    Some(Duration::new(seconds.ok()?, nanoseconds.ok()?))
}

#[cfg(not(unix))]
fn last_change(file: &Metadata) -> Option<Duration> {
    let modified = file.modified().ok()?;
    modified.duration_since(SystemTime::UNIX_EPOCH).ok()
}

/// A second change within one tick of the file system's clock would not show.
fn await_next_tick(changed: Duration) {
    let tick = Duration::from_millis(if changed.subsec_nanos() == 0 {
        2000
    } else {
        20
    });
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    std::thread::sleep(tick.saturating_sub(now.abs_diff(changed)));
}
