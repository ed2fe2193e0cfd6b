//! Every family of problems, through the real binary.
//!
//! `scripts/write_problem_cases.py` writes the files of `cases`.

mod built_in;
mod optima;
mod real_data;
mod recovery;
mod refusals;

use std::path::Path;
use std::process::Output;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::TempDir;

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/problems/cases");

/// A working folder that holds a copy of the cases.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        for case in std::fs::read_dir(CASES).unwrap().flatten() {
            std::fs::copy(case.path(), folder.path().join(case.file_name())).unwrap();
        }
        Self(folder)
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, file: &str, text: &str) {
        std::fs::write(self.path().join(file), text).unwrap();
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.path().join(file)).unwrap()
    }

    fn write_table(
        &self,
        file: &str,
        (rows, cols): (usize, usize),
        mut cell: impl FnMut(usize, usize) -> String,
    ) {
        let line = |i| (0..cols).map(|j| cell(i, j)).collect::<Vec<_>>().join(",") + "\n";
        self.write(file, &(0..rows).map(line).collect::<String>());
    }

    /// The numbers of a CSV file, row after row.
    fn numbers(&self, file: &str) -> Vec<f64> {
        let text = self.read(file);
        let cells = text.lines().flat_map(|line| line.split(','));
        cells.map(|cell| cell.parse().unwrap()).collect()
    }

    fn run(&self, command: &str) -> Output {
        let mut binary = cargo_bin_cmd!("proxbench");
        binary
            .current_dir(self.path())
            .args(command.split_whitespace());
        binary.output().unwrap()
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    fn succeed(&self, command: &str) -> String {
        let output = self.run(command);
        assert!(output.status.success(), "{command}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn solve(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("solve {arguments} --json"))).unwrap()
    }

    /// The final column of `bench`, a row for each solver. The result folder is `out`.
    #[track_caller]
    fn bench(&self, arguments: &str) -> Vec<Finish> {
        self.succeed(&format!("bench {arguments} --out out"));
        let table = self.read("out/table.csv");
        let rows = table
            .lines()
            .map(|line| line.split(',').collect::<Vec<_>>());
        let finish = |cells: Vec<&str>| Finish {
            reached: cells[3] == "true",
            iter: cells[4].parse().unwrap(),
            objective: cells[7].parse().unwrap(),
        };
        rows.filter(|cells| cells[1] == "final")
            .map(finish)
            .collect()
    }
}

#[derive(Debug)]
struct Finish {
    reached: bool,
    iter: usize,
    objective: f64,
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}
