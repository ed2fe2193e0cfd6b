//! A data file of any format.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::archive::matching;
use super::bytes::Bytes;
use super::catalogue::{Access, Catalogue, Variable};
use super::detect::{self, Part};
use super::fault::{Parsed, refuse};
use super::table::{Pick, Selected, Table};
use super::{Array, limits, sparse};
use crate::error::nearest;
use crate::{Error, Result};

/// An open file: its variables are listed, and decoded when they are asked for.
pub struct DataFile {
    path: PathBuf,
    bytes: Bytes,
    part: Part,
    catalogue: Catalogue,
}

impl DataFile {
    /// Opens a file, whose content decides its format.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_part(path, &Part::default())
    }

    /// Opens one sheet of a workbook, one member of an archive, or some rows of a table.
    pub fn open_part(path: &Path, part: &Part) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::file(path, "is a folder; name a data file"));
        }
        let file = File::open(path).map_err(|source| Error::io(path, source))?;
        let bytes = Bytes::open(file).map_err(|fault| Error::file(path, fault))?;
        Self::list(path, bytes, part.clone())
    }

    /// A file that exists only in memory.
    #[cfg(any(test, fuzzing))]
    pub fn from_bytes(bytes: &[u8], part: Part) -> Result<Self> {
        Self::list(Path::new("memory"), bytes.to_vec().into(), part)
    }

    /// Panics if a variable can be read, but is not what was listed.
    #[cfg(any(test, fuzzing))]
    pub fn read_as_listed(&mut self, variable: &Variable) -> Option<Array> {
        let array = self.read(&variable.name).ok()?;
        assert_eq!((array.rows(), array.cols()), (variable.rows, variable.cols));
        assert_eq!(array.is_sparse(), variable.sparse);
        assert_eq!(array.imag.is_some(), variable.complex);
        Some(array)
    }

    fn list(path: &Path, bytes: Bytes, part: Part) -> Result<Self> {
        Ok(Self {
            catalogue: detect::list(&bytes, path, &part)
                .map_err(|fault| Error::file(path, fault))?,
            path: path.to_owned(),
            bytes,
            part,
        })
    }

    /// Opens the sheet or member of this name in the same workbook or archive, if there is one.
    pub fn sibling(&self, name: &str) -> Option<Result<Self>> {
        let (sheets, members) = (&self.catalogue.sheets, &self.catalogue.members);
        let mut part = Part::default();
        match Some(name.to_owned()) {
            sheet if matching(sheets, name).len() == 1 => {
                (part.sheet, part.member) = (sheet, self.part.member.clone())
            }
            member if !matching(members, name).is_empty() => part.member = member,
            _ => return None,
        }
        Some(Self::list(&self.path, self.bytes.clone(), part))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The name of the format, for people.
    pub fn format(&self) -> &'static str {
        self.catalogue.format
    }

    pub fn variables(&self) -> &[Variable] {
        &self.catalogue.variables
    }

    pub fn note(&mut self, note: String) {
        self.catalogue.notes.push(note);
    }

    /// What has been skipped or assumed since the last call, each note with the file's name.
    pub fn take_notes(&mut self) -> Vec<String> {
        let placed = |note| format!("{}: {note}", self.path.display());
        self.catalogue.notes.drain(..).map(placed).collect()
    }

    /// The columns of a variable, if it is a table.
    pub fn table(&self, variable: &Variable) -> Option<Rc<Table>> {
        match variable.meaning.is_table.then(|| self.access(variable))? {
            Some(Access::Table(table)) => Some(table.clone()),
            _ => None,
        }
    }

    fn access(&self, variable: &Variable) -> Option<&Access> {
        let mut all = self.variables().iter().zip(&self.catalogue.access);
        Some(all.find(|(known, _)| known.name == variable.name)?.1)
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
        let Some(variable @ Variable { name, other, .. }) = self.find(name) else {
            let hint = match nearest(name, self.variables().iter().map(|v| v.name.as_str())) {
                Some(guess) => format!("did you mean `{guess}`?"),
                None => format!("it holds {}", self.summary()),
            };
            return Err(self.error(format_args!("there is no variable `{name}`; {hint}")));
        };
        if variable.supported {
            return Ok(variable);
        }
        Err(self.error(match self.access(variable) {
            Some(Access::Lost(fault)) => format!("variable `{name}`: {fault}"),
            _ => format!("`{name}` is {other}; save its numbers as a plain matrix"),
        }))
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

    pub fn transposed(&self, array: Array) -> Result<Array> {
        sparse::transposed(array).map_err(|fault| self.error(fault.at("the transpose")))
    }

    /// Decodes a variable; of a table, all but the row names.
    pub fn read(&mut self, name: &str) -> Result<Array> {
        let variable = self.variable(name)?.clone();
        if let Some(table) = self.table(&variable) {
            return Ok(self.select(&table, &table.default_picks(), false)?.array);
        }
        let name = variable.name;
        self.decode(&name)
            .map_err(|fault| self.error(fault.at(format_args!("variable `{name}`"))))
    }

    /// Decodes columns of one of its tables. With `allow_gaps`, an empty cell is NaN.
    pub fn select(&mut self, table: &Table, picks: &[Pick], allow_gaps: bool) -> Result<Selected> {
        let selected = table.read(picks, allow_gaps, self.bytes.budget());
        let mut selected = selected.map_err(|fault| self.error(fault))?;
        self.catalogue.notes.append(&mut selected.notes);
        Ok(selected)
    }

    fn decode(&mut self, name: &str) -> Parsed<Array> {
        let mut places = (0..self.variables().len()).filter(|&k| self.variables()[k].name == name);
        let (Some(index), None) = (places.next(), places.next()) else {
            refuse!("the file has several of this name; save it again with one");
        };
        if matches!(self.catalogue.access[index], Access::None) {
            let again = detect::list(&self.bytes, &self.path, &self.part)?;
            let outline = |v: &Variable| (v.name.clone(), v.shape(), v.sparse, v.complex);
            let known = self.variables().iter().map(outline);
            if known.eq(again.variables.iter().map(outline)) {
                self.catalogue.access = again.access;
            }
        }
        match std::mem::take(&mut self.catalogue.access[index]) {
            Access::Once(load) => load(),
            _ => refuse!("the file changed while it was read; try again"),
        }
    }
}
