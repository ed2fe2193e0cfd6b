//! What the user says about the reading of a table, a workbook or an archive.

use serde::{Deserialize, Serialize};

/// Each field is a flag, and a config key of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Reading {}
