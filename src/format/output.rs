//! Writes arrays in the format that a file's extension names: the registry of writers.

use std::io::{self, Write};
use std::path::Path;

use super::{Array, grid, hdf5, mat};
use crate::atomic;
use crate::report::npy;
use crate::{Error, Result};

type Writer = fn(&mut dyn Write, &[(&str, &Array)]) -> io::Result<()>;

const WRITERS: [(&str, Writer); 5] = [
    ("mat", mat::write),
    ("h5", hdf5::write),
    ("hdf5", hdf5::write),
    ("npy", |out, all| npy::write(out, first(all)?)),
    ("csv", |out, all| grid::write_csv(out, first(all)?)),
];

/// Writes a file whole or not at all. NPY and CSV hold only the first variable.
pub fn write(path: &Path, variables: &[(&str, &Array)]) -> Result<()> {
    let writer = writer(path)?;
    atomic::write(path, |out| writer(out, variables))
}

/// Finds out, before any work is spent, whether [`write`] could make `path`.
pub fn check_output(path: &Path) -> Result<()> {
    if !path.is_dir() {
        writer(path)?;
    }
    atomic::check_writable(path)
}

fn writer(path: &Path) -> Result<Writer> {
    let extension = path.extension().unwrap_or_default();
    let found = WRITERS
        .iter()
        .find(|(known, _)| extension.eq_ignore_ascii_case(known));
    found.map(|&(_, writer)| writer).ok_or_else(|| {
        let known = WRITERS.map(|(known, _)| known).join(", .");
        Error::usage(format_args!(
            "{}: the extension names no format that can be written; use one of .{known}",
            path.display()
        ))
    })
}

fn first<'a>(variables: &[(&str, &'a Array)]) -> io::Result<&'a Array> {
    let first = variables.first().map(|&(_, array)| array);
    first.ok_or_else(|| io::Error::other("there is nothing to write"))
}
