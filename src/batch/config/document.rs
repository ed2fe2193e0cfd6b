//! A config's text, to tables of checked settings.
//!
//! Keys and values are checked while they are parsed, so that the parser can add the line.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value, json};

use crate::experiment::Experiment;
use crate::{Error, Result};

/// Keys under their names in lower case with `_`. A key of `GRID_KEYS` always has a list.
pub type Settings = Map<String, Value>;

/// The keys for which a list gives one experiment for each value.
pub const GRID_KEYS: [&str; 13] = [
    "instance",
    "loss",
    "penalty",
    "rho",
    "rho_ratio",
    "nu",
    "quantile",
    "l1_ratio",
    "gamma",
    "rank",
    "mu0",
    "tol",
    "seed",
];
/// The keys that describe an experiment's place in the batch, and not the experiment.
pub const BATCH_KEYS: [&str; 3] = ["name", "title", "trials"];
const LIST_KEYS: [&str; 5] = ["solvers", "checkpoints", "external", "figures", "track"];
/// Values that are names of ours, in which letter case does not matter.
const NAME_KEYS: [&str; 6] = ["stop", "optimum", "figures", "track", "recipe", "boundary"];
const MOST_SOLVERS: usize = 1000;

#[derive(Default)]
pub struct Document {
    pub title: Option<String>,
    pub defaults: Settings,
    pub experiments: Vec<Settings>,
}

impl Document {
    /// JSON if it begins with a brace, which no TOML does.
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        // Old Mac editors end lines with a lone carriage return.
        let text = &text.replace("\r\n", "\n").replace('\r', "\n");
        let at_line = |line: usize, cause: &str| {
            let content = text
                .lines()
                .nth(line.saturating_sub(1))
                .unwrap_or_default()
                .trim();
            format!(
                "line {line}: {cause}\n    {}",
                content.chars().take(100).collect::<String>()
            )
        };
        if text.trim_start().starts_with('{') {
            return serde_json::from_str(text).map_err(|error| {
                let message = error.to_string();
                at_line(
                    error.line(),
                    message
                        .rsplit_once(" at line ")
                        .map_or(&message, |(cause, _)| cause),
                )
            });
        }
        toml::from_str(text).map_err(|error| {
            let before = error
                .span()
                .and_then(|span| text.get(..span.start))
                .unwrap_or_default();
            at_line(before.matches('\n').count() + 1, error.message().trim())
        })
    }
}

/// Reads a key, which must be one of these and not yet seen.
struct Key<'a> {
    known: &'a [String],
    seen: &'a dyn Fn(&str) -> bool,
}

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> std::result::Result<String, D::Error> {
        let written = String::deserialize(input)?;
        let key = match written.trim().to_lowercase().replace('-', "_") {
            plural if plural == "experiments" => "experiment".to_owned(),
            key => key,
        };
        if !self.known.contains(&key) {
            let is_misplaced =
                self.known.iter().any(|known| known == "defaults") && setting_keys().contains(&key);
            return Err(de::Error::custom(match is_misplaced {
                true => Error::usage(format!(
                    "`{written}` belongs in `defaults` or in an `experiment`"
                )),
                false => Error::unknown("key", &written, self.known.iter().map(String::as_str)),
            }));
        }
        match (self.seen)(&key) {
            true => Err(de::Error::custom(format!("`{key}` is given twice"))),
            false => Ok(key),
        }
    }
}

fn setting_keys() -> Vec<String> {
    let experiment = json!(Experiment::default());
    let own = experiment
        .as_object()
        .into_iter()
        .flat_map(|settings| settings.keys().cloned());
    own.chain(BATCH_KEYS.map(str::to_owned)).collect()
}

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        input.deserialize_map(Document::default())
    }
}

impl<'de> Visitor<'de> for Document {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a table with `experiment` entries")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> std::result::Result<Self, M::Error> {
        let known = ["title", "defaults", "experiment"].map(str::to_owned);
        let mut seen: Vec<String> = Vec::new();
        while let Some(key) = map.next_key_seed(Key {
            known: &known,
            seen: &|key| seen.iter().any(|seen| seen == key),
        })? {
            match key.as_str() {
                "title" => self.title = Some(map.next_value()?),
                "defaults" => match &mut map.next_value::<Tables>()?.0[..] {
                    [only] => self.defaults = std::mem::take(only),
                    _ => return Err(de::Error::custom("`defaults` must be one table")),
                },
                _ => self.experiments = map.next_value::<Tables>()?.0,
            }
            seen.push(key);
        }
        Ok(self)
    }
}

/// One table of settings, or a list of them.
struct Tables(Vec<Settings>);

impl<'de> Deserialize<'de> for Tables {
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        input.deserialize_any(Tables(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Tables {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a table of settings")
    }

    fn visit_seq<S: SeqAccess<'de>>(mut self, mut list: S) -> std::result::Result<Self, S::Error> {
        while let Some(Tables(tables)) = list.next_element()? {
            self.0.extend(tables);
        }
        Ok(self)
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> std::result::Result<Self, M::Error> {
        let (known, mut settings) = (setting_keys(), Settings::new());
        while let Some(key) = map.next_key_seed(Key {
            known: &known,
            seen: &|key| settings.contains_key(key),
        })? {
            if let Some(value) = map.next_value_seed(Setting(&key))? {
                settings.insert(key, value);
            }
        }
        Ok(Self(vec![settings]))
    }
}

/// Reads the value of this key; `None` for JSON's null.
struct Setting<'a>(&'a str);

impl<'de> DeserializeSeed<'de> for Setting<'_> {
    type Value = Option<Value>;

    fn deserialize<D: Deserializer<'de>>(
        self,
        input: D,
    ) -> std::result::Result<Self::Value, D::Error> {
        // By way of TOML's values, which keep `inf` and `nan` apart from null.
        let Some(value) = Option::<toml::Value>::deserialize(input)? else {
            return Ok(None);
        };
        let checked = plain(self.0, value).and_then(|value| checked(self.0, value));
        checked
            .map(Some)
            .map_err(|cause| de::Error::custom(format!("`{}`: {cause}", self.0)))
    }
}

/// With names in lower case, and 1e5 as the whole number that it is.
fn plain(key: &str, value: toml::Value) -> Result<Value> {
    Ok(match value {
        toml::Value::Float(x) if !x.is_finite() => {
            return Err(Error::usage(format!("{x} is not a finite number")));
        }
        toml::Value::Float(x) if x.fract() == 0.0 && x.abs() < 1e15 => json!(x as i64),
        toml::Value::String(name) if NAME_KEYS.contains(&key) => json!(name.trim().to_lowercase()),
        toml::Value::Array(list) => list
            .into_iter()
            .map(|value| plain(key, value))
            .collect::<Result<_>>()?,
        toml::Value::Datetime(_) => {
            return Err(Error::usage(
                "a date is not a value of this key; put it in quotes",
            ));
        }
        other => json!(other),
    })
}

fn checked(key: &str, value: Value) -> Result<Value> {
    let as_list = |value| {
        if let Value::Array(list) = value {
            list
        } else {
            vec![value]
        }
    };
    let check = |value: &Value| {
        Experiment::deserialize(json!({ key: value }))
            .map_err(Error::usage)?
            .check()
    };
    if GRID_KEYS.contains(&key) {
        let grid = as_list(value);
        grid.iter().try_for_each(check)?;
        return if grid.is_empty() {
            Err(Error::usage("the list is empty"))
        } else {
            Ok(grid.into())
        };
    }
    let value = match key {
        "solvers" => solver_names(as_list(value))?.into(),
        "checkpoints" if value == "none" => json!([]),
        _ if LIST_KEYS.contains(&key) => as_list(value).into(),
        _ => value,
    };
    match key {
        "name" | "title" if !value.is_string() => Err(Error::usage("it must be text, in quotes")),
        "trials" if value.as_u64().is_none_or(|trials| trials == 0) => {
            Err(Error::usage("it must be a whole number from 1"))
        }
        _ => check(&value).map(|()| value),
    }
}

/// Lays out each `{ name = "falm-s", mu_g = [1, 10] }` as `falm-s:mu_g=1`, `falm-s:mu_g=10`.
fn solver_names(listed: Vec<Value>) -> Result<Vec<Value>> {
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let mut all = Vec::new();
    for solver in listed {
        let Value::Object(table) = solver else {
            all.push(solver);
            continue;
        };
        let (name, parameters): (Vec<_>, Vec<_>) = table
            .iter()
            .partition(|(key, _)| key.eq_ignore_ascii_case("name"));
        let (_, name) = name
            .first()
            .ok_or_else(|| Error::usage("a solver's table needs its `name`"))?;
        let mut names = vec![text(name)];
        for (parameter, values) in parameters {
            let values = values
                .as_array()
                .map_or(std::slice::from_ref(values), Vec::as_slice);
            if values.is_empty() || all.len() + names.len() * values.len() > MOST_SOLVERS {
                return Err(Error::usage(format!(
                    "a grid must give from 1 to {MOST_SOLVERS} solvers"
                )));
            }
            let with_each = |name: &String| {
                values
                    .iter()
                    .map(|value| format!("{name}:{parameter}={}", text(value)))
                    .collect::<Vec<_>>()
            };
            names = names.iter().flat_map(with_each).collect();
        }
        all.extend(names.into_iter().map(Value::from));
    }
    Ok(all)
}
