//! A user's own problem.

use std::path::Path;

use super::regression::{Design, Regression};
use super::spec::refuse_unused;
use super::{Context, Instance, Provenance, Spec, dataset};
use crate::format::Array;
use crate::{Error, Result};

pub fn load(path: &Path, spec: &Spec, context: &Context) -> Result<Instance> {
    refuse_unused("seed", spec.seed.is_some(), "a file")?;
    let dataset = dataset::load(path, &spec.selection(context))?;
    if dataset.a.imag.is_some() || dataset.b.imag.is_some() {
        return Err(Error::file(path, "A or b is complex"));
    }
    let a = Design::Matrix(dataset.a.real);
    let data = Regression::lasso(
        a,
        real_values(dataset.b),
        dataset.truth.map(real_values),
        None,
    );
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut instance = data
        .into_instance(&name, Provenance::Original, spec)
        .map_err(|error| match error {
            Error::Data(cause) => Error::file(path, cause),
            error => error,
        })?;
    instance.notes.extend(dataset.notes);
    Ok(instance)
}

pub fn real_values(array: Array) -> Vec<f64> {
    array.real.into_dense().into_values()
}
