//! Where the files of an instance are looked for.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// Before a file's name, this stands for the data folder.
pub const IN_DATA_FOLDER: &str = "data:";

/// Where files are looked for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Context {
    /// The folder of downloaded data sets.
    pub data_dir: PathBuf,
    /// The folder of relative paths; empty for the working folder.
    pub base: PathBuf,
}
