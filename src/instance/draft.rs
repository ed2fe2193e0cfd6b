//! An instance while it is being put together.

use std::path::Path;

use super::content::Content;
use super::dataset::{self, Reading, Values};
use super::loaded::Instance;
use super::spec::{Spec, in_flags, refuse_unused};
use crate::benchmark::Provenance;
use crate::format::png;
use crate::linalg::{Array, DenseMatrix, Random, vector};
use crate::model::{Model, Posed, checks};
use crate::{Error, Result};

pub const DEFAULT_SEED: u64 = 1;

pub struct Draft<'a> {
    name: String,
    provenance: Provenance,
    /// The user's file, if the instance is not built in.
    file: Option<&'a Path>,
    /// Each default that is used is written back here.
    pub spec: Spec,
    pub notes: Vec<String>,
    /// Of the columns that were read.
    pub names: Option<Vec<String>>,
    pub content: Content,
}

impl<'a> Draft<'a> {
    pub fn new(name: &str, provenance: Provenance, spec: &Spec) -> Self {
        Self {
            name: name.to_owned(),
            provenance,
            file: None,
            spec: spec.clone(),
            notes: Vec::new(),
            names: None,
            content: Content::new(!spec.caller.skips_hash),
        }
    }

    pub fn of_file(path: &'a Path, spec: &Spec) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self {
            file: Some(path),
            ..Self::new(&name, Provenance::Original, spec)
        }
    }

    /// Refuses every option of the problem but these. Gives those that are set.
    pub fn accept_only(&self, options: &[&str]) -> Result<Vec<String>> {
        let subject = match &self.spec.model {
            Some(model) => format!("the model `{model}`"),
            None => format!("the built-in instance `{}`", self.name),
        };
        let given = self.spec.given();
        for key in &given {
            refuse_unused(key, !options.contains(&key.as_str()), &subject)?;
        }
        Ok(given)
    }

    pub fn is_of_file(&self) -> bool {
        self.file.is_some()
    }

    /// The user's ρ, or else the default.
    pub fn rho(&self, default: Option<f64>) -> Result<f64> {
        (self.spec.rho.or(default)).ok_or_else(|| Error::usage("this problem needs ρ: give --rho"))
    }

    pub fn random(&mut self) -> Random {
        Random::new(*self.spec.seed.get_or_insert(DEFAULT_SEED))
    }

    /// The real numbers that an option names: a variable of the user's file, or a file.
    pub fn side_matrix(&mut self, flag: &str, name: &str) -> Result<DenseMatrix> {
        let (array, notes) = match self.spec.caller.variable(name) {
            Some(array) => (array.clone(), Vec::new()),
            None => side_array(self.file, &self.spec.reading, flag, name)?,
        };
        self.notes.extend(notes);
        let real =
            checks::check_room(array.rows(), array.cols()).and_then(|()| checks::real(array));
        let matrix = real.map_err(|cause| Error::file(name, cause))?.into_dense();
        self.content.add_dense(&matrix);
        Ok(matrix)
    }

    /// Such numbers in a row or a column. With `gap`, that stands for any that is missing.
    pub fn side_vector(&mut self, flag: &str, name: &str, gap: Option<f64>) -> Result<Vec<f64>> {
        let matrix = self.side_matrix(flag, name)?;
        let (rows, cols) = (matrix.rows(), matrix.cols());
        if rows.min(cols) != 1 {
            return Err(Error::usage(format!(
                "--{flag} `{name}` is {rows}×{cols}, but must be one row or one column of numbers"
            )));
        }
        let mut values = matrix.into_values();
        vector::map(&mut values, |value| {
            gap.filter(|_| value.is_nan()).unwrap_or(value)
        });
        Ok(values)
    }

    /// The one array of a model, from a data file, or a PNG's grey levels.
    pub fn read(&mut self, path: &Path, variable: Option<&str>, has_gaps: bool) -> Result<Array> {
        let values = if has_gaps {
            Values::WithGaps
        } else {
            Values::Finite
        };
        let read = read(path, variable, values, &self.spec.reading)?;
        self.notes.extend(read.notes);
        self.names = read.names;
        Ok(read.array)
    }

    pub fn finish(self, model: impl Model) -> Result<Instance> {
        self.finish_posed(model.pose())
    }

    pub fn finish_posed(mut self, posed: Result<Posed>) -> Result<Instance> {
        let mut posed = posed.map_err(in_flags)?;
        posed.notes.splice(..0, self.notes);
        self.spec.rho = posed.rho;
        Ok(Instance {
            name: self.name,
            provenance: self.provenance,
            spec: self.spec,
            names: self.names,
            regression: None,
            posed,
            start: None,
            caveats: Vec::new(),
            content: self.content,
        })
    }
}

/// The array that an option names, a variable of `file` or another file, and notes on its reading.
pub fn side_array(
    file: Option<&Path>,
    reading: &Reading,
    flag: &str,
    name: &str,
) -> Result<(Array, Vec<String>)> {
    let values = match flag {
        "lower" | "upper" => Values::Bounds,
        "groups" | "folds" => Values::Labels,
        _ => Values::Finite,
    };
    let (path, variable, reading) = locate(file, reading, flag, name)?;
    read(path, variable, values, &reading).map(|read| (read.array, read.notes))
}

/// The file of such an array, its variable if `name` is one, and how to read that file.
pub fn locate<'a>(
    file: Option<&'a Path>,
    reading: &Reading,
    flag: &str,
    name: &'a str,
) -> Result<(&'a Path, Option<&'a str>, Reading)> {
    match file.filter(|file| !is_png(file) && dataset::holds(file, name, reading)) {
        Some(file) => Ok((file, Some(name), reading.place())),
        None if Path::new(name).exists() => Ok((Path::new(name), None, Reading::default())),
        None => Err(Error::usage(format!(
            "--{flag} `{name}` is neither a file nor a variable of the instance"
        ))),
    }
}

fn read(
    path: &Path,
    variable: Option<&str>,
    values: Values,
    reading: &Reading,
) -> Result<dataset::NamedArray> {
    if !is_png(path) {
        return dataset::load_named(path, variable, values, reading);
    }
    let option = variable.map(|_| "matrix").or(reading.first_set());
    refuse_unused(option.unwrap_or_default(), option.is_some(), "a picture")?;
    Ok(dataset::NamedArray {
        array: png::read(path)?.into(),
        names: None,
        notes: Vec::new(),
    })
}

pub fn is_png(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
}
