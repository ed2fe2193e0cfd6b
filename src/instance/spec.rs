//! What the user says about the problem, on the command line or in a config.

use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

use super::dataset::{Reading, Selection};
use super::{Context, models};
use crate::{Error, Result};

/// Each field is a flag, and a config key of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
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
    /// The width ν of the loss's smoothing [default: 0.001; for hinge 0.01]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub nu: Option<f64>,
    /// The penalty g (see `proxbench list`) [default: l1]
    #[arg(long, value_name = "NAME")]
    pub penalty: Option<String>,
    /// The share α of ℓ1 in the elastic net [default: 0.5]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    pub l1_ratio: Option<f64>,
    /// A weight for each column of A in the ℓ1 norm, or for each group
    #[arg(long, value_name = "VARIABLE|FILE")]
    pub weights: Option<String>,
    /// The number of neighbouring columns of A in a group, or a group's label for each column
    #[arg(long, value_name = "SIZE|VARIABLE|FILE")]
    #[serde(deserialize_with = "number_or_name")]
    pub groups: Option<String>,
    /// A lower bound on every entry of x; 0 keeps it non-negative
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    pub lower: Option<f64>,
    /// An upper bound on every entry of x
    #[arg(long, value_name = "U", allow_negative_numbers = true)]
    pub upper: Option<f64>,
    /// The columns of each factor, for nmf and max-cut
    #[arg(long, value_name = "K")]
    pub rank: Option<usize>,
    /// The side of the square that a picture was averaged over, or the kernel of its blur
    #[arg(long, value_name = "SIZE|VARIABLE|FILE")]
    #[serde(deserialize_with = "number_or_name")]
    pub blur: Option<String>,
    /// Fit a constant term that is not penalised
    #[arg(long)]
    pub intercept: bool,
    /// Penalise x as if each column had standard deviation 1
    #[arg(long)]
    pub standardize: bool,
    /// The seed of a random built-in instance, or of a random start [default: 1]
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
        "rank",
        "blur",
    ];

    /// Refuses what is wrong whatever the data, before any is read.
    pub fn check(&self) -> Result<()> {
        if self.rho.is_some() && self.rho_ratio.is_some() {
            return Err(Error::usage("give ρ or its ratio, not both"));
        }
        self.rho
            .map_or(Ok(()), |rho| Error::check_not_negative("ρ", rho))?;
        self.rho_ratio.map_or(Ok(()), |ratio| {
            Error::check_not_negative("the ratio of ρ", ratio)
        })?;
        self.nu
            .map_or(Ok(()), |nu| Error::check_positive("ν", nu))?;
        if let Some(share) = self.l1_ratio.filter(|share| !(0.0..=1.0).contains(share)) {
            return Err(Error::usage(format!(
                "--l1-ratio must lie from 0 to 1, not {share}"
            )));
        }
        if [self.lower, self.upper]
            .iter()
            .flatten()
            .any(|bound| !bound.is_finite())
        {
            return Err(Error::usage(
                "a bound must be finite; for none, leave it out",
            ));
        }
        if self
            .lower
            .zip(self.upper)
            .is_some_and(|(lower, upper)| lower > upper)
        {
            return Err(Error::usage("the lower bound on x is above the upper one"));
        }
        self.model.as_deref().map(models::model_named).transpose()?;
        self.loss.as_deref().map(models::loss_named).transpose()?;
        self.penalty
            .as_deref()
            .map(models::penalty_named)
            .transpose()?;
        Ok(())
    }

    /// The options of the problem that are set, by their keys.
    pub(super) fn given(&self) -> Vec<String> {
        let settings = json!(self);
        let all = settings.as_object().into_iter().flatten();
        all.filter(|(_, value)| !matches!(value, Value::Null | Value::Bool(false)))
            .map(|(key, _)| key.clone())
            .filter(|key| !SOURCES.contains(&key.as_str()))
            .collect()
    }

    pub(super) fn refuse_all_but(&self, options: &[&str], by: &str) -> Result<()> {
        (self.given().iter())
            .try_for_each(|key| refuse_unused(key, !options.contains(&key.as_str()), by))
    }

    /// With `base` before each of `weights`, `groups` and `blur` that names a file there.
    pub(super) fn with_files_under(&self, base: &Path) -> Self {
        let mut spec = self.clone();
        for name in [&mut spec.weights, &mut spec.groups, &mut spec.blur]
            .into_iter()
            .flatten()
        {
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
            rhs_matrix: false,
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
