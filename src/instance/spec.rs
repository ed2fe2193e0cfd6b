//! What the user says about the problem, on the command line or in a config.

use std::convert::Infallible;
use std::path::Path;
use std::str::FromStr;

use clap::builder::PossibleValue;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

use super::context::Context;
use super::dataset::{Reading, Selection};
use super::given::Caller;
use crate::model::regression::{LOSSES, LossKind, PENALTIES, PenaltyKind};
use crate::model::strength::Strength;
use crate::operator::Boundary;
use crate::{Error, Result};

/// Each field is a flag, and a config key of the same name.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(next_help_heading = "Problem", about = None, long_about = None)]
pub struct Spec {
    /// A built-in instance (see `proxbench list`) or a data file
    #[arg(help_heading = None)]
    pub instance: String,
    /// What to do with a file (see `proxbench list`) [default: regression]
    #[arg(long, value_name = "NAME")]
    pub model: Option<String>,
    /// The weight ρ of the penalty, or the radius of a ball
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub rho: Option<f64>,
    /// ρ as a share of the smallest ρ that gives x = 0
    #[arg(
        long,
        value_name = "F",
        allow_negative_numbers = true,
        conflicts_with = "rho"
    )]
    pub rho_ratio: Option<f64>,
    /// The loss f, a sum over the rows (see `proxbench list`) [default: squares]
    #[arg(long, value_name = "NAME")]
    pub loss: Option<String>,
    /// The width ν of the loss's smoothing; 0 keeps its corners [default: 0.001; for hinge 0.01, for quantile 0]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub nu: Option<f64>,
    /// The share of the rows that the loss `quantile` leaves below the fit [default: 0.5]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    pub quantile: Option<f64>,
    /// A known term that is added to Ax, such as the logarithm of each row's exposure
    #[arg(long, value_name = "VARIABLE|FILE|COLUMN")]
    #[serde(deserialize_with = "number_or_name")]
    pub offset: Option<String>,
    /// The penalty g (see `proxbench list`) [default: l1]
    #[arg(long, value_name = "NAME")]
    pub penalty: Option<String>,
    /// The share α of ℓ1 in a penalty of two parts [default: 0.5; for fused 0]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    pub l1_ratio: Option<f64>,
    /// A penalty that is not convex is level from |x| = γρ/m on [default: 3; for scad 3.7]
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    pub gamma: Option<f64>,
    /// A weight for each column of A in the ℓ1 norm, for each group, for each rank of slope, or for each entry of a covariance
    #[arg(long, value_name = "VARIABLE|FILE")]
    pub weights: Option<String>,
    /// The number of neighbouring columns of A in a group, or a group's label for each column
    #[arg(long, value_name = "SIZE|VARIABLE|FILE")]
    #[serde(deserialize_with = "number_or_name")]
    pub groups: Option<String>,
    /// A lower bound on all entries of x, or one for each; 0 keeps it non-negative
    #[arg(long, value_name = "L|VARIABLE|FILE", allow_negative_numbers = true)]
    pub lower: Option<Limit>,
    /// An upper bound on all entries of x, or one for each
    #[arg(long, value_name = "U|VARIABLE|FILE", allow_negative_numbers = true)]
    pub upper: Option<Limit>,
    /// A weight ≥ 0 for each row's term of the loss
    #[arg(long, value_name = "VARIABLE|FILE|COLUMN")]
    #[serde(deserialize_with = "number_or_name")]
    pub sample_weights: Option<String>,
    /// Leave the diagonal of an inverse covariance unpenalised
    #[arg(long)]
    pub free_diagonal: bool,
    /// The columns of each factor, for nmf and max-cut
    #[arg(long, value_name = "K")]
    pub rank: Option<usize>,
    /// The side of the square that a picture was averaged over, or the kernel of its blur
    #[arg(long, value_name = "SIZE|VARIABLE|FILE")]
    #[serde(deserialize_with = "number_or_name")]
    pub blur: Option<String>,
    /// What lies beyond the edges of a blurred picture [default: periodic]
    #[arg(long, value_name = "EDGES", ignore_case = true)]
    pub boundary: Option<Boundary>,
    /// For the field guide's instances: whose settings make the data and run the solvers [default: text]
    #[arg(long, value_name = "WHOSE", ignore_case = true)]
    pub recipe: Option<Version>,
    /// Fit a constant term that is not penalised
    #[arg(long)]
    pub intercept: bool,
    /// Penalise x as if each column had standard deviation 1
    #[arg(long)]
    pub standardize: bool,
    /// The seed of a random built-in instance, of a random start, or that shuffles the folds of --cv [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The variable of the file that is A, or the model's one matrix
    #[arg(long, value_name = "VARIABLE")]
    pub matrix: Option<String>,
    /// The variable, file or column that is b
    #[arg(long, value_name = "VARIABLE|FILE|COLUMN")]
    pub rhs: Option<String>,
    /// The variable or file that holds the planted x
    #[arg(long, value_name = "VARIABLE")]
    pub truth: Option<String>,
    /// The file holds the transpose of A
    #[arg(long)]
    pub transpose: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
    /// Set by `solve --cv`, whose folds may take a seed.
    #[arg(skip)]
    #[serde(skip)]
    pub is_cross_validated: bool,
    /// Set for a path that is not told where to end.
    #[arg(skip)]
    #[serde(skip)]
    pub is_at_path_end: bool,
    #[arg(skip)]
    #[serde(skip)]
    pub caller: Caller,
}

/// The field guide describes one set of problems, and its table was made on another.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Version {
    /// As the guide's text describes them
    #[default]
    Text,
    /// As its authors' scripts ran them
    Authors,
}

impl clap::ValueEnum for Boundary {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Periodic, Self::Mirror]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Periodic => PossibleValue::new("periodic").help("The opposite edge"),
            Self::Mirror => PossibleValue::new("mirror")
                .help("The mirror image; a photograph then does not ring"),
        })
    }
}

/// A bound on x: a number, or where to find one for each entry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, a variable or a file")]
pub enum Limit {
    Number(f64),
    Named(String),
}

impl FromStr for Limit {
    type Err = Infallible;

    fn from_str(text: &str) -> std::result::Result<Self, Infallible> {
        Ok(text
            .parse()
            .map_or_else(|_| Self::Named(text.to_owned()), Self::Number))
    }
}

/// The settings that say where the numbers come from. Whoever reads the numbers checks these.
const SOURCES: &[&str] = &[
    "instance",
    "model",
    "seed",
    "matrix",
    "rhs",
    "truth",
    "transpose",
];

fn number_or_name<'de, D: Deserializer<'de>>(
    input: D,
) -> std::result::Result<Option<String>, D::Error> {
    match Value::deserialize(input)? {
        Value::Null => Ok(None),
        Value::String(name) => Ok(Some(name)),
        Value::Number(size) => Ok(Some(size.to_string())),
        _ => Err(serde::de::Error::custom(
            "give a size, a variable or a file",
        )),
    }
}

impl Spec {
    /// The options that are off by default, and make another problem of a built-in instance.
    pub const MODIFIERS: &[&str] = &[
        "intercept",
        "standardize",
        "l1_ratio",
        "weights",
        "groups",
        "lower",
        "upper",
        "sample_weights",
        "offset",
        "free_diagonal",
        "rank",
        "blur",
    ];

    pub(super) fn check_values(&self) -> Result<()> {
        if self.rho.is_some() && self.rho_ratio.is_some() {
            return Err(Error::usage("give ρ or its ratio, not both"));
        }
        self.rho
            .map_or(Ok(()), |rho| Error::check_not_negative("ρ", rho))?;
        self.rho_ratio.map_or(Ok(()), |ratio| {
            Error::check_not_negative("the ratio of ρ", ratio)
        })?;
        self.nu
            .map_or(Ok(()), |nu| Error::check_not_negative("ν", nu))?;
        if let Some(share) = self.l1_ratio.filter(|share| !(0.0..=1.0).contains(share)) {
            return Err(Error::usage(format!(
                "--l1-ratio must lie from 0 to 1, not {share}"
            )));
        }
        let [lower, upper] = [&self.lower, &self.upper].map(|limit| match limit {
            Some(Limit::Number(value)) => Some(*value),
            _ => None,
        });
        if lower.iter().chain(&upper).any(|bound| !bound.is_finite()) {
            return Err(Error::usage(
                "a bound must be finite; for none, leave it out",
            ));
        }
        if lower.zip(upper).is_some_and(|(lower, upper)| lower > upper) {
            return Err(Error::usage("the lower bound on x is above the upper one"));
        }
        self.loss.as_deref().map(loss_named).transpose()?;
        self.penalty.as_deref().map(penalty_named).transpose()?;
        Ok(())
    }

    pub(super) fn strength(&self) -> Option<Strength> {
        (self.is_at_path_end.then_some(Strength::PathEnd))
            .or(self.rho_ratio.map(Strength::Ratio))
            .or(self.rho.map(Strength::Rho))
    }

    /// Sets each of a loss's or a penalty's numbers that is given here, and writes back the others.
    pub(super) fn exchange(&mut self, numbers: Vec<(&str, &mut f64)>) {
        let mut options = [
            ("nu", &mut self.nu),
            ("quantile", &mut self.quantile),
            ("l1_ratio", &mut self.l1_ratio),
            ("gamma", &mut self.gamma),
        ];
        for (name, number) in numbers {
            if let Some((_, option)) = options.iter_mut().find(|option| option.0 == name) {
                *number = *option.get_or_insert(*number);
            }
        }
    }

    /// The options that may name a file of numbers beside A and b.
    pub fn side_inputs(&mut self) -> impl Iterator<Item = &mut String> {
        let limits = [&mut self.lower, &mut self.upper].map(|limit| match limit {
            Some(Limit::Named(name)) => Some(name),
            _ => None,
        });
        let others = [
            &mut self.weights,
            &mut self.groups,
            &mut self.blur,
            &mut self.sample_weights,
            &mut self.offset,
        ];
        others
            .map(Option::as_mut)
            .into_iter()
            .chain(limits)
            .flatten()
    }

    /// The options of the problem that are set, by their keys.
    pub(super) fn given(&self) -> Vec<String> {
        let settings = json!(self);
        let all = settings.as_object().into_iter().flatten();
        all.filter(|(_, value)| !matches!(value, Value::Null | Value::Bool(false)))
            .map(|(key, _)| key.clone())
            .filter(|key| !(self.is_at_path_end && key == "rho_ratio"))
            .filter(|key| {
                !SOURCES
                    .iter()
                    .chain(Reading::KEYS.iter())
                    .any(|source| source == key)
            })
            .collect()
    }

    /// With `base` before each side input that names a file there.
    pub(super) fn with_files_under(&self, base: &Path) -> Self {
        let mut spec = self.clone();
        for name in spec.side_inputs() {
            if name.parse::<f64>().is_err() && base.join(&*name).is_file() {
                *name = base.join(&*name).to_string_lossy().into_owned();
            }
        }
        spec
    }

    pub(super) fn selection(&self, context: &Context) -> Selection {
        Selection {
            matrix: self.matrix.clone(),
            rhs: self.rhs.clone(),
            truth: self.truth.clone(),
            transpose: self.transpose,
            reading: self.reading.clone(),
            base: Some(context.base.clone()),
            ..Selection::default()
        }
    }
}

/// Refuses a setting that would otherwise be ignored in silence.
pub fn refuse_unused(flag: &str, is_given: bool, by: &str) -> Result<()> {
    match is_given {
        true => Err(Error::usage(format!(
            "--{} has no meaning for {by}; leave it out",
            flag.replace('_', "-")
        ))),
        false => Ok(()),
    }
}

/// A model's error, with the settings that it names as flags.
pub fn in_flags(error: Error) -> Error {
    let (message, kind): (_, fn(String) -> Error) = match error {
        Error::Usage(message) => (message, Error::Usage),
        Error::Unsupported(message) => (message, Error::Unsupported),
        other => return other,
    };
    let options = json!(Spec::default());
    let keys = options
        .as_object()
        .into_iter()
        .flat_map(|options| options.keys());
    let as_flag = |message: String, key: &str| {
        message.replace(&format!("`{key}`"), &format!("--{}", key.replace('_', "-")))
    };
    kind(
        keys.map(String::as_str)
            .chain(["start", "rhos", "folds", "cv", "cv_measure", "choose"])
            .fold(message, as_flag),
    )
}

pub fn loss_named(name: &str) -> Result<LossKind> {
    named("loss", name, LOSSES, |loss| loss.name()).copied()
}

pub fn penalty_named(name: &str) -> Result<PenaltyKind> {
    named("penalty", name, PENALTIES, |penalty| penalty.name()).cloned()
}

pub fn named<T>(
    kind: &str,
    name: &str,
    all: &'static [T],
    name_of: fn(&T) -> &str,
) -> Result<&'static T> {
    let found = all
        .iter()
        .find(|entry| name_of(entry).eq_ignore_ascii_case(name));
    found.ok_or_else(|| Error::unknown(kind, name, all.iter().map(name_of)))
}

/// The size that an option gives, unless it names a variable or a file.
pub fn size_in(flag: &str, text: &str) -> Result<Option<usize>> {
    match text.parse() {
        Ok(size @ 1..) => Ok(Some(size)),
        _ if text.parse::<f64>().is_err() => Ok(None),
        _ => Err(Error::usage(format!(
            "the size in --{flag} must be a whole number from 1, not {text}"
        ))),
    }
}
