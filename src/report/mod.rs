//! Results, as people and their tools read them: tables, CSV, figures and HTML.

pub mod csv_files;
pub mod escape;
pub mod figure;
pub mod folder;
pub mod html;
pub mod npy;
pub mod numbers;
pub mod page;
pub mod result_folder;
pub mod table;

use std::fmt;
use std::path::Path;

use crate::Result;
use crate::benchmark::Results;
use page::Sections;
use result_folder::Extent;

impl Results {
    /// Writes the result folder of `proxbench bench`: tables, traces, figures and `run.json`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let files = result_folder::files(&self.run, Extent::Whole, &Sections::default())?;
        result_folder::claim(folder.as_ref(), std::iter::empty())?.replace_with(&files)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&table::of_run(&self.run).to_text())
    }
}
