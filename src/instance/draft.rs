//! An instance while it is being put together.

use std::path::Path;

use super::{Content, Instance, Provenance, Spec, dataset};
use crate::format::{Array, DataFile, png};
use crate::linalg::{DenseMatrix, Random};
use crate::problem::Problem;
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
            content: Content::default(),
        }
    }

    pub fn of_file(path: &'a Path, spec: &Spec) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self {
            file: Some(path),
            ..Self::new(&name, Provenance::Original, spec)
        }
    }

    /// Refuses every option of the problem but these.
    pub fn accept_only(&self, options: &[&str]) -> Result<()> {
        let subject = match &self.spec.model {
            Some(model) => format!("the model `{model}`"),
            None => format!("the built-in instance `{}`", self.name),
        };
        self.spec.refuse_all_but(options, &subject)
    }

    /// The user's ρ, or else the default; it must be positive.
    pub fn positive_rho(&mut self, default: Option<f64>) -> Result<f64> {
        let rho = (self.spec.rho.or(default))
            .ok_or_else(|| Error::usage("this problem needs ρ: give --rho"))?;
        Error::check_positive("ρ", rho)?;
        Ok(*self.spec.rho.insert(rho))
    }

    pub fn random(&mut self) -> Random {
        Random::new(*self.spec.seed.get_or_insert(DEFAULT_SEED))
    }

    /// The real numbers that an option names: a variable of the user's file, or a file.
    pub fn side_matrix(&mut self, flag: &str, name: &str) -> Result<DenseMatrix> {
        let own = self.file.filter(|file| {
            !is_png(file) && DataFile::open(file).is_ok_and(|file| file.find(name).is_some())
        });
        let (path, variable) = match own {
            Some(file) => (file, Some(name)),
            None if Path::new(name).exists() => (Path::new(name), None),
            None => {
                return Err(Error::usage(format!(
                    "--{flag} `{name}` is neither a file nor a variable of the instance"
                )));
            }
        };
        let array = self.read(path, variable, false)?;
        let matrix = super::models::real_dense(array).map_err(|cause| Error::file(path, cause))?;
        self.content.add_dense(&matrix);
        Ok(matrix)
    }

    /// One array of a data file, or a PNG's grey levels.
    pub fn read(&mut self, path: &Path, variable: Option<&str>, has_gaps: bool) -> Result<Array> {
        if is_png(path) {
            super::spec::refuse_unused("matrix", variable.is_some(), "a picture")?;
            return Ok(png::read(path)?.into());
        }
        let (array, notes) = dataset::load_array(path, variable, has_gaps)?;
        self.notes.extend(notes);
        Ok(array)
    }

    pub fn finish(self, formula: String, problem: Problem) -> Instance {
        Instance {
            notes: self.notes,
            content: self.content,
            ..Instance::new(&self.name, self.provenance, formula, self.spec, problem)
        }
    }
}

pub fn is_png(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
}
