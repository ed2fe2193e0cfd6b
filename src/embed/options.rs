//! Keywords, which are the flags with `_` for `-`.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::LazyLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::Error;
use crate::experiment::Protocol;
use crate::instance::{Context, MODELS, Spec};
use crate::linalg::Array;
use crate::model::regression::{LOSSES, PENALTIES};
use crate::problem::loss::entry::Response;
use crate::problem::own::OwnParts;
use crate::request::{Checking, Solving};

/// What is asked for. Each takes the options of a problem, and some of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    /// The numbers of an instance.
    Load,
    /// One fit, perhaps at the ρ that cross-validation picks.
    Solve,
    /// A fit for each of several ρ.
    Path,
    /// The verdict on an x.
    Check,
    /// A race.
    Bench,
}

/// Why a keyword is refused.
pub enum Refusal {
    /// It is unknown, or its value is of the wrong kind.
    Kind(String),
    /// Its value is out of range.
    Value(String),
}

/// The keywords of one call.
pub struct Options {
    pub(super) command: Command,
    general: General,
    pub(super) problem: Spec,
    pub(super) solving: Solving,
    pub(super) checking: Checking,
    pub(super) protocol: Protocol,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct General {
    threads: Option<NonZeroU16>,
    data_dir: Option<PathBuf>,
}

fn keys_of<T: Default + Serialize>() -> Vec<String> {
    let all = json!(T::default());
    let keys = all.as_object().into_iter().flat_map(Map::keys);
    keys.filter(|key| *key != "instance").cloned().collect()
}

static SHARED_KEYS: LazyLock<Vec<String>> =
    LazyLock::new(|| [keys_of::<Spec>(), keys_of::<General>()].concat());
static SOLVING_KEYS: LazyLock<Vec<String>> = LazyLock::new(keys_of::<Solving>);
static CHECKING_KEYS: LazyLock<Vec<String>> = LazyLock::new(keys_of::<Checking>);
static PROTOCOL_KEYS: LazyLock<Vec<String>> = LazyLock::new(keys_of::<Protocol>);

impl Command {
    fn keys(self) -> impl Iterator<Item = &'static str> {
        let own: &[String] = match self {
            Self::Load => &[],
            Self::Solve | Self::Path => &SOLVING_KEYS,
            Self::Check => &CHECKING_KEYS,
            Self::Bench => &PROTOCOL_KEYS,
        };
        let all = own.iter().chain(&*SHARED_KEYS).map(String::as_str);
        all.filter(move |key| {
            self != Self::Path || !["cv", "folds", "one_se", "cv_measure", "choose"].contains(key)
        })
    }

    /// Refuses a keyword that it does not take, and suggests the nearest that it does.
    pub fn check_keyword(self, key: &str) -> Result<(), Refusal> {
        match self.keys().any(|known| known == key) {
            true => Ok(()),
            false => Err(Refusal::Kind(
                Error::unknown("keyword", key, self.keys()).to_string(),
            )),
        }
    }
}

impl Options {
    /// Reads keywords that [`Command::check_keyword`] has passed. An array is given as the name of
    /// one of the [variables](Self::with_variables).
    pub fn parse(command: Command, keywords: &Map<String, Value>) -> Result<Self, Refusal> {
        Ok(Self {
            command,
            general: part(keywords, true)?,
            problem: part(keywords, true)?,
            solving: part(keywords, matches!(command, Command::Solve | Command::Path))?,
            checking: part(keywords, command == Command::Check)?,
            protocol: part(keywords, command == Command::Bench)?,
        })
    }

    /// The value of `threads`.
    pub fn threads(&self) -> Option<NonZeroU16> {
        self.general.threads
    }

    /// With the arrays that the keywords name.
    pub fn with_variables(mut self, variables: Vec<(String, Array)>) -> Self {
        self.problem.caller.variables = variables.into();
        self
    }

    /// With the caller's name for the instance, and its loss and penalty.
    pub fn with_own(mut self, name: Option<String>, own: OwnParts) -> Self {
        (self.problem.caller.name, self.problem.caller.own) = (name, own);
        self
    }

    pub(super) fn context(&self) -> Context {
        Context::new(self.general.data_dir.clone())
    }
}

fn part<T>(keywords: &Map<String, Value>, is_wanted: bool) -> Result<T, Refusal>
where
    T: Default + DeserializeOwned,
{
    if !is_wanted {
        return Ok(T::default());
    }
    T::deserialize(keywords).map_err(|whole| {
        // The error does not say which key it is about.
        let alone = |(key, value): (&String, &Value)| {
            let cause = T::deserialize(json!({ key: value })).err()?;
            Some(format!("`{key}`: {cause}"))
        };
        let message = (keywords.iter().find_map(alone)).unwrap_or_else(|| whole.to_string());
        let message = [
            ("f64", "a number"),
            ("usize", "a whole number from 0"),
            ("u64", "a whole number from 0"),
            ("u16", "a whole number up to 65535"),
            ("a nonzero u16", "a whole number from 1 to 65535"),
        ]
        .iter()
        .fold(message, |text, (rust, plain)| {
            text.replace(&format!("expected {rust}"), &format!("expected {plain}"))
        });
        match message.contains("invalid type") {
            true => Refusal::Kind(message),
            false => Refusal::Value(message),
        }
    })
}

/// The most classes that b may hold, for these values of the keywords `loss` and `model`; 0 if it holds
/// no labels.
pub fn most_classes(loss: &str, model: &str) -> usize {
    let is_of_two = MODELS
        .iter()
        .any(|reader| reader.takes_labels && reader.name.eq_ignore_ascii_case(model));
    let loss = LOSSES
        .iter()
        .find(|kind| kind.name().eq_ignore_ascii_case(loss));
    match loss.map(|loss| loss.response()) {
        Some(Response::Classes) => usize::MAX,
        Some(Response::TwoClasses) => 2,
        _ => 2 * usize::from(is_of_two),
    }
}

/// A message of the command line, with each flag as its keyword: `--loss hinge` is `loss="hinge"`.
pub fn in_keywords(message: &str) -> String {
    let word = |text: &str| {
        let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '-');
        end.unwrap_or(text.len())
    };
    let is_choice = |value: &str| {
        let (losses, penalties) = (LOSSES.iter(), PENALTIES.iter());
        let mut names = (losses.map(|loss| loss.name()))
            .chain(penalties.map(|penalty| penalty.name()))
            .chain(MODELS.iter().map(|model| model.name));
        names.any(|name| name == value)
    };
    let (mut out, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once("--") {
        let (flag, after) = after.split_at(word(after));
        let key = match flag {
            "path" => "count".to_owned(),
            _ => flag.replace('-', "_"),
        };
        let mut keys = [Command::Solve, Command::Check, Command::Bench]
            .into_iter()
            .flat_map(Command::keys);
        let is_flag = (before.is_empty() || before.ends_with([' ', '`']))
            && (key == "allow_external" || keys.any(|known| known == key));
        let value = (after.strip_prefix(' '))
            .map(|next| &next[..word(next)])
            .filter(|value| is_flag && is_choice(value));
        out += before;
        out += &match value {
            Some(value) => format!("{key}=\"{value}\""),
            None if !is_flag => format!("--{flag}"),
            None if before.ends_with('`') => key,
            None => format!("`{key}`"),
        };
        rest = &after[value.map_or(0, |value| value.len() + 1)..];
    }
    out + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_become_keywords_and_other_dashes_stay() {
        assert_eq!(
            in_keywords("a--rho.csv --y: give --path, --rho or --rho-ratio, or --penalty none"),
            "a--rho.csv --y: give `count`, `rho` or `rho_ratio`, or penalty=\"none\""
        );
    }
}
