//! Files that are written whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// Fills a temporary file beside `path`, and renames it once it is complete.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let temporary = temporary_beside(path)?;
        let mut out = BufWriter::new(temporary.as_file());
        fill(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?;
        temporary
            .persist(path)
            .map(drop)
            .map_err(|failed| failed.error)
    };
    attempt().map_err(|source| Error::io(path, source))
}

/// Finds out, before any work is spent, whether [`write`] could make `path`.
pub fn check_writable(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(Error::file(path, "is a folder; name a file"));
    }
    temporary_beside(path)
        .map(drop)
        .map_err(|source| Error::io(path, source))
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    let mut builder = tempfile::Builder::new();
    builder.prefix(".proxbench-").suffix(".part");
    // A temporary file is private by default; a result should follow the umask.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    // Only the kind of an error is kept, as its text names a file that the user never asked for.
    builder
        .tempfile_in(folder.unwrap_or(Path::new(".")))
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
            kind => kind.into(),
        })
}
