//! A data file of any format.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::catalogue::{Catalogue, Variable};
use super::fault::{Fault, Parsed, refuse};
use super::source::Source;
use super::{Array, detect, limits};
use crate::error::nearest;
use crate::{Error, Result};

/// An open file: its variables are listed, and decoded when they are asked for.
pub struct DataFile {
    path: PathBuf,
    source: Source,
    format: &'static str,
    catalogue: Catalogue,
}

impl DataFile {
    /// Opens a file, whose content decides its format.
    pub fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::file(path, "is a folder; name a data file"));
        }
        let file = File::open(path).map_err(|source| Error::io(path, source))?;
        Source::open(file)
            .and_then(|source| Self::list(path, source))
            .map_err(|fault| Error::file(path, fault))
    }

    /// A file that exists only in memory.
    #[cfg(any(test, fuzzing))]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let path = Path::new("memory");
        Source::drain(bytes)
            .and_then(|source| Self::list(path, source))
            .map_err(|fault| Error::file(path, fault))
    }

    fn list(path: &Path, source: Source) -> Parsed<Self> {
        let (format, catalogue) = detect::list(&source, path)?;
        Ok(Self {
            path: path.to_owned(),
            source,
            format,
            catalogue,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The name of the format, for people.
    pub fn format(&self) -> &'static str {
        self.format
    }

    pub fn variables(&self) -> &[Variable] {
        &self.catalogue.variables
    }

    /// What the reader skipped or assumed, each note with the file's name.
    pub fn notes(&self) -> Vec<String> {
        let notes = self.catalogue.notes.iter();
        notes
            .map(|note| format!("{}: {note}", self.path.display()))
            .collect()
    }

    /// If the file is a table of numbers, the names of its columns: none if it has no header.
    pub fn column_names(&self) -> Option<&[String]> {
        Some(&self.catalogue.table.as_ref()?.names)
    }

    /// Where a user finds the entry in row `i` and column `j` of a variable.
    pub fn locate(&self, name: &str, i: usize, j: usize) -> String {
        match &self.catalogue.table {
            Some(table) => table.locate(i, j),
            None => format!("`{name}`, row {}, column {}", i + 1, j + 1),
        }
    }

    /// The variable of this name. Failing that, the only one whose name differs from it just by
    /// letter case, by `.` for `/`, or by the structs or groups around it.
    pub fn find(&self, name: &str) -> Option<&Variable> {
        let loose = |name: &str| name.trim_start_matches('/').replace('/', ".");
        let wanted = loose(name);
        let rules: [&dyn Fn(&Variable) -> bool; 4] = [
            &|variable| variable.name == name,
            &|variable| loose(&variable.name) == wanted,
            &|variable| variable.scope_and_leaf().1 == name,
            &|variable| loose(&variable.name).eq_ignore_ascii_case(&wanted),
        ];
        let matches = |rule: &dyn Fn(&Variable) -> bool| -> Vec<&Variable> {
            self.variables().iter().filter(|v| rule(v)).collect()
        };
        match rules.map(matches).iter().find(|found| !found.is_empty())?[..] {
            [first, ref rest @ ..] if rest.iter().all(|v| v.name == first.name) => Some(first),
            _ => None,
        }
    }

    /// As [`find`](Self::find), with an error unless the variable is a numeric matrix.
    pub fn variable(&self, name: &str) -> Result<&Variable> {
        match self.find(name) {
            Some(variable) if variable.supported => Ok(variable),
            Some(Variable { name, other, .. }) => Err(self.error(format_args!(
                "`{name}` is {other}; save its numbers as a plain matrix"
            ))),
            None => {
                let names = self.variables().iter().map(|v| v.name.as_str());
                let hint = match nearest(name, names) {
                    Some(guess) => format!("did you mean `{guess}`?"),
                    None => format!("it holds {}", self.summary()),
                };
                Err(self.error(format_args!("there is no variable `{name}`; {hint}")))
            }
        }
    }

    /// The first variables with their shapes, for a message.
    pub fn summary(&self) -> String {
        const SHOWN: usize = 12;
        let describe = |v: &Variable| match v.supported {
            true => format!("`{}` ({}×{})", v.name, v.rows, v.cols),
            false => format!("`{}` ({})", v.name, v.other),
        };
        let shown: Vec<String> = self.variables().iter().take(SHOWN).map(describe).collect();
        match self.variables().len() {
            0 => "no variables".to_owned(),
            1..=SHOWN => shown.join(", "),
            count => format!("{} and {} more", shown.join(", "), count - SHOWN),
        }
    }

    /// An error that names this file.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(&self.path, cause)
    }

    /// Fails unless there is memory for a dense copy of this shape.
    pub fn check_room(&self, rows: usize, cols: usize) -> Result<()> {
        let bytes = (rows as u64).saturating_mul(cols as u64).saturating_mul(8);
        limits::check_memory(bytes)
            .map_err(|fault| self.error(fault.at(format_args!("a dense {rows}×{cols} matrix"))))
    }

    /// Decodes a variable. An empty cell of a table is an error.
    pub fn read(&mut self, name: &str) -> Result<Array> {
        match self.catalogue.table.as_ref().and_then(|t| t.gap.as_ref()) {
            Some(gap) => Err(self.error(gap)),
            None => self.read_with_gaps(name),
        }
    }

    /// Decodes a variable. An empty cell of a table is NaN.
    pub fn read_with_gaps(&mut self, name: &str) -> Result<Array> {
        let name = self.variable(name)?.name.clone();
        self.decode(&name)
            .map_err(|fault| self.error(fault.at(format_args!("variable `{name}`"))))
    }

    fn decode(&mut self, name: &str) -> Parsed<Array> {
        let mut places = (0..self.variables().len()).filter(|&k| self.variables()[k].name == name);
        let (Some(index), None) = (places.next(), places.next()) else {
            refuse!("the file has several of this name; save it again with one");
        };
        if self.catalogue.loaders[index].is_none() {
            let (_, again) = detect::list(&self.source, &self.path)?;
            if again.variables == self.catalogue.variables {
                self.catalogue = again;
            }
        }
        let changed = || Fault("the file changed while it was read; try again".into());
        self.catalogue.loaders[index].take().ok_or_else(changed)?()
    }
}
