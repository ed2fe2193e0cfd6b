//! Lays out a config's grids, globs and trials as tasks with distinct folder names.

use std::collections::HashSet;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::document::{Document, GRID_KEYS, Settings};
use crate::batch::Task;
use crate::batch::summary::SUMMARY_FILES;
use crate::experiment::Experiment;
use crate::instance::{Context, IN_DATA_FOLDER, Recipe};
use crate::{Error, Result};

const MOST_TASKS: usize = 100_000;

/// `is_random` says of an experiment whether it has trials, where its instance is not ours.
pub fn tasks(
    document: &Document,
    overrides: &Settings,
    context: &Context,
    trials: Option<usize>,
    is_random: &[Option<bool>],
) -> Result<Vec<Task>> {
    if document.experiments.is_empty() {
        return Err(Error::usage(
            "has no experiment; add a table `[[experiment]]` with an `instance`",
        ));
    }
    let mut tasks = Vec::new();
    for (k, own) in document.experiments.iter().enumerate() {
        let mut settings = document.defaults.clone();
        for layer in [own, overrides] {
            if layer.contains_key("rho") || layer.contains_key("rho_ratio") {
                settings.retain(|key, _| key != "rho" && key != "rho_ratio");
            }
            settings.extend(layer.clone());
        }
        let (first, is_random) = (tasks.len(), is_random.get(k).copied().flatten());
        add_tasks(settings, context, trials, is_random, &mut tasks)
            .map_err(|cause| Error::usage(format!("experiment {}: {cause}", k + 1)))?;
        tasks[first..].iter_mut().for_each(|task| task.origin = k);
    }
    let mut taken: HashSet<String> = SUMMARY_FILES.map(str::to_owned).into();
    match tasks
        .iter()
        .find(|task| !taken.insert(task.name.to_lowercase()))
    {
        Some(task) => Err(Error::usage(format!(
            "the name `{}` is used twice; give each experiment its own `name`",
            task.name
        ))),
        None => Ok(tasks),
    }
}

fn add_tasks(
    mut settings: Settings,
    context: &Context,
    trials: Option<usize>,
    is_random: Option<bool>,
    tasks: &mut Vec<Task>,
) -> Result<()> {
    let text = |key: &str| settings.get(key).and_then(Value::as_str).map(str::to_owned);
    let (name, title) = (text("name"), text("title"));
    if let Some(name) = name.as_ref().filter(|name| **name != folder_name(name)) {
        return Err(Error::usage(format!(
            "the name `{name}` cannot name a folder; try `{}`",
            folder_name(name)
        )));
    }
    let own_trials = settings
        .get("trials")
        .and_then(Value::as_u64)
        .map(|trials| trials as usize);
    let listed = settings
        .get("instance")
        .and_then(Value::as_array)
        .ok_or_else(|| Error::usage("it has no `instance`"))?;
    let mut instances = Vec::new();
    for pattern in listed.iter().filter_map(Value::as_str) {
        instances.extend(matches(pattern, context)?);
    }
    let labels = instance_labels(&instances);
    let names_instance = name.is_none() || instances.len() > 1 || listed[0] != instances[0];
    settings.shift_remove("instance");
    let grid: Vec<(&str, Vec<Value>)> = GRID_KEYS
        .into_iter()
        .filter_map(|key| Some((key, settings.get(key)?.as_array()?.clone())))
        .collect();
    let points = grid.iter().fold(1_usize, |count, (_, values)| {
        count.saturating_mul(values.len())
    });

    for (instance, label) in instances.iter().zip(labels) {
        let is_ours_random = Recipe::named(instance).is_some_and(Recipe::is_random);
        let trials = if is_random.unwrap_or(is_ours_random) {
            trials.or(own_trials).unwrap_or(1)
        } else {
            1
        };
        if points.saturating_mul(trials).saturating_add(tasks.len()) > MOST_TASKS {
            return Err(Error::usage(format!(
                "its grid takes the batch past the limit of {MOST_TASKS} experiments"
            )));
        }
        for point in 0..points {
            let mut parts: Vec<String> = name
                .iter()
                .cloned()
                .chain(names_instance.then(|| label.clone()))
                .collect();
            let mut stride = points;
            for (key, values) in &grid {
                stride /= values.len();
                let value = &values[point / stride % values.len()];
                parts.extend((values.len() > 1).then(|| {
                    format!(
                        "{key}={}",
                        value.as_str().map_or(value.to_string(), str::to_owned)
                    )
                }));
                settings.insert((*key).to_owned(), value.clone());
            }
            let mut experiment =
                Experiment::deserialize(&Value::Object(settings.clone())).map_err(Error::usage)?;
            experiment.problem.instance.clone_from(instance);
            experiment.check()?;
            let group = folder_name(&parts.join("_"));
            tasks.extend(
                (1..=trials)
                    .map(|trial| task(&group, trial, trials, title.clone(), experiment.clone())),
            );
        }
    }
    Ok(())
}

/// Trial k has the seed k − 1 after the experiment's, and a folder inside the first trial's.
fn task(
    group: &str,
    trial: usize,
    trials: usize,
    title: Option<String>,
    mut experiment: Experiment,
) -> Task {
    if trials > 1 {
        experiment.problem.seed = Some(
            experiment
                .problem
                .seed
                .unwrap_or(1)
                .wrapping_add(trial as u64 - 1),
        );
    }
    Task {
        name: if trial == 1 {
            group.to_owned()
        } else {
            format!("{group}/trial-{trial}")
        },
        group: group.to_owned(),
        title,
        experiment,
        origin: 0,
    }
}

/// The files that a pattern matches, as they would be written in the config. What is no pattern, or
/// matches nothing, stands for itself, and is found missing when it runs.
fn matches(pattern: &str, context: &Context) -> Result<Vec<String>> {
    let (prefix, folder, wanted) = match pattern.strip_prefix(IN_DATA_FOLDER) {
        Some(wanted) => (IN_DATA_FOLDER, &context.data_dir, wanted),
        None => ("", &context.base, pattern),
    };
    if !wanted.contains(['*', '?', '[']) || folder.join(wanted).exists() {
        return Ok(vec![pattern.to_owned()]);
    }
    let folder =
        std::path::absolute(folder.join(".")).map_err(|source| Error::io(folder, source))?;
    let anchored = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(wanted);
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    let paths = glob::glob_with(&anchored.to_string_lossy(), options);
    let mut found = Vec::new();
    for path in paths.map_err(|cause| {
        Error::usage(format!(
            "the pattern `{pattern}` is malformed: {}",
            cause.msg
        ))
    })? {
        let path = path.map_err(|cause| Error::file(cause.path(), cause.error()))?;
        let relative = path
            .strip_prefix(&folder)
            .unwrap_or(&path)
            .to_string_lossy();
        // A file must not be taken for the built-in instance of the same name.
        let here = if prefix.is_empty() && Recipe::named(&relative).is_some() {
            "./"
        } else {
            ""
        };
        found.extend(path.is_file().then(|| format!("{prefix}{here}{relative}")));
    }
    // Shorter names first puts `inst_9` before `inst_10`.
    found.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    Ok(if found.is_empty() {
        vec![pattern.to_owned()]
    } else {
        found
    })
}

/// The files' names without folder and extension, unless that makes two alike.
fn instance_labels(instances: &[String]) -> Vec<String> {
    let stem = |instance: &String| {
        let path = Path::new(instance.strip_prefix(IN_DATA_FOLDER).unwrap_or(instance));
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let distinct: HashSet<String> = instances
        .iter()
        .map(|instance| folder_name(&stem(instance)).to_lowercase())
        .collect();
    match distinct.len() == instances.len() {
        true => instances.iter().map(stem).collect(),
        false => instances.to_vec(),
    }
}

/// With nothing in it that a file system or a shell would act on.
pub fn folder_name(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.=+ ".contains(c);
    let name: String = text
        .chars()
        .map(|c| if is_plain(c) { c } else { '_' })
        .collect();
    match name.trim_start_matches(['.', '-', ' ']).trim_end() {
        "" => "_".to_owned(),
        name => name.to_owned(),
    }
}
