//! What the user says about the problem, on the command line or in a config.

use serde::{Deserialize, Serialize};

use super::Context;
use super::dataset::Selection;
use crate::{Error, Result};

/// Each field is a flag, and a config key of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(next_help_heading = "Problem", about = None, long_about = None)]
pub struct Spec {
    /// A built-in instance (see `proxbench list`) or a data file
    #[arg(help_heading = None)]
    pub instance: String,
    /// The weight ρ of the penalty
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
    /// The width ν of the loss's smoothing [default for huber: 0.001]
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub nu: Option<f64>,
    /// The penalty g (see `proxbench list`) [default: l1]
    #[arg(long, value_name = "NAME")]
    pub penalty: Option<String>,
    /// Fit a constant term that is not penalised
    #[arg(long)]
    pub intercept: bool,
    /// Penalise x as if each column had standard deviation 1
    #[arg(long)]
    pub standardize: bool,
    /// The seed of a random built-in instance [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The variable of the file that is A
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
}

impl Spec {
    /// The options that are off by default, and make another problem of a built-in instance.
    pub const MODIFIERS: &[&str] = &["intercept", "standardize"];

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
        self.loss
            .as_deref()
            .map(super::models::loss_named)
            .transpose()?;
        self.penalty
            .as_deref()
            .map(super::models::penalty_named)
            .transpose()?;
        Ok(())
    }

    pub(super) fn selection(&self, context: &Context) -> Selection {
        Selection {
            matrix: self.matrix.clone(),
            rhs: self.rhs.clone(),
            truth: self.truth.clone(),
            transpose: self.transpose,
            rhs_matrix: false,
            base: Some(context.base.clone()),
        }
    }
}

/// Refuses a setting that would otherwise be ignored in silence.
pub fn refuse_unused(flag: &str, is_given: bool, by: &str) -> Result<()> {
    match is_given {
        true => Err(Error::usage(format!(
            "--{flag} has no meaning for {by}; leave it out"
        ))),
        false => Ok(()),
    }
}
