//! A scratch folder to run the binary in, and readers of what it writes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A 3×2 Lasso as a table, with b last. At ρ = 0.1, x = (37/60, 29/240).
pub const SMALL: &str = "1,2,1\n3,4,2\n5,6,4\n";

pub type Line = BTreeMap<String, String>;

pub struct Place(TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Place {
    /// With `small.csv` in it, and `data/` as its data folder.
    pub fn new() -> Self {
        let place = Self(TempDir::new().unwrap());
        place.write("small.csv", SMALL);
        place
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are split as a shell would.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_proxbench"));
        command.args(shell_words::split(arguments).unwrap());
        command
            .current_dir(self.0.path())
            .env("PROXBENCH_DATA", self.path("data"));
        // The tests' own server is reached directly.
        for proxy in ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY"] {
            command.env_remove(proxy).env_remove(proxy.to_lowercase());
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(
            outcome.code,
            Some(0),
            "{arguments}\n{}{}",
            outcome.out,
            outcome.err
        );
        outcome
    }

    /// Checks the exit status, and that the one message names the cause.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, code: i32, cause: &str) {
        let Outcome {
            code: found, err, ..
        } = self.run(arguments);
        assert_eq!(
            (found, err.matches("error:").count()),
            (Some(code), 1),
            "{arguments}\n{err}"
        );
        assert!(err.contains(cause), "{arguments}\n{err}");
    }

    #[track_caller]
    pub fn solve(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("solve {arguments} --json")).out).unwrap()
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    #[track_caller]
    pub fn csv(&self, name: &str) -> Vec<Line> {
        lines(&self.read(name))
    }

    #[track_caller]
    pub fn timeless(&self, name: &str) -> Vec<Line> {
        let mut lines = self.csv(name);
        lines
            .iter_mut()
            .for_each(|line| drop(line.remove("seconds").unwrap()));
        lines
    }

    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.read(name)
            .lines()
            .flat_map(|line| line.split(','))
            .map(|cell| cell.parse().unwrap())
            .collect()
    }

    /// Every file below a folder, with its content.
    pub fn snapshot(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        fn gather(folder: &Path, files: &mut BTreeMap<PathBuf, Vec<u8>>) {
            for path in fs::read_dir(folder)
                .into_iter()
                .flatten()
                .map(|entry| entry.unwrap().path())
            {
                match fs::read(&path) {
                    Ok(bytes) => drop(files.insert(path, bytes)),
                    Err(_) => gather(&path, files),
                }
            }
        }
        let mut files = BTreeMap::new();
        gather(&self.path(name), &mut files);
        files
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

pub fn lines(csv: &str) -> Vec<Line> {
    csv::Reader::from_reader(csv.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// One column of one solver's rows.
#[track_caller]
pub fn column(table: &[Line], solver: &str, name: &str) -> Vec<f64> {
    table
        .iter()
        .filter(|line| line["solver"] == solver)
        .map(|line| line[name].parse().unwrap())
        .collect()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    let is_near =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= share * expected.abs();
    assert!(
        found.len() >= expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}, expected {expected:?}"
    );
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

/// A path in the repository.
pub fn shipped(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A path as one word of a command line.
pub fn quoted(path: &Path) -> String {
    shell_words::quote(&path.to_string_lossy()).into_owned()
}
