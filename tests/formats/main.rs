//! Files as users bring them, through the real binary.
//!
//! The files of `tests/fixtures` are a choice of those that `scripts/write_formats.py` writes.

mod binary;
mod columns;
mod kept;
mod limits;
mod real_data;
mod rows;
mod tables;
mod text;
mod users;

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::NamedTempFile;

/// What a command printed.
#[derive(Debug)]
struct Run {
    status: Option<i32>,
    out: String,
    err: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    /// Standard output, with a space for each line end.
    #[track_caller]
    fn rows(&self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.out.trim_end().replace('\n', " ")
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.rows()).unwrap()
    }

    /// Exit status 1, and one error that says `cause`.
    #[track_caller]
    fn assert_refused(&self, cause: &str) {
        let errors: Vec<_> = self
            .err
            .lines()
            .filter(|l| l.starts_with("error"))
            .collect();
        let told = matches!(errors[..], [error] if error.contains(cause));
        assert!(told && self.status == Some(1), "not {cause}: {self:?}");
        assert_eq!(self.out, "");
    }
}

fn run(command: &str, file: &Path, options: &[&str]) -> Run {
    let mut proxbench = cargo_bin_cmd!("proxbench");
    let proxbench = proxbench.arg(command).arg(file).args(options);
    proxbench.output().unwrap().into()
}

fn print(file: &Path, variable: &str) -> Run {
    run("inspect", file, &["--print", variable])
}

/// A file whose extension tells nothing.
fn saved(content: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

/// Prints the one matrix of a file with this content.
fn read(content: impl AsRef<[u8]>) -> Run {
    print(saved(content).path(), "data")
}

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Deflated)
        .compression_level(Some(9));
    for (name, bytes) in members {
        zip.start_file(*name, options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn fixture(name: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    root.join("tests/fixtures").join(name)
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap();
    let files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    files
}
