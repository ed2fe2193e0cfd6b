//! Every family of problems, through the real binary.
//!
//! `scripts/write_problem_cases.py` writes the files of `cases`.

mod built_in;
mod optima;
mod real_data;
mod recovery;
mod refusals;
mod solving;

// The tests of the commands use the rest of it.
#[allow(dead_code)]
#[path = "../commands/support.rs"]
mod support;

use support::{Line, Place, number, shipped};

impl Place {
    /// With a copy of the cases in it.
    fn with_cases() -> Self {
        let place = Self::new();
        for case in std::fs::read_dir(shipped("tests/problems/cases"))
            .unwrap()
            .flatten()
        {
            std::fs::copy(case.path(), place.path("").join(case.file_name())).unwrap();
        }
        place
    }

    fn write_table(
        &self,
        file: &str,
        (rows, cols): (usize, usize),
        mut cell: impl FnMut(usize, usize) -> String,
    ) {
        let line = |i| (0..cols).map(|j| cell(i, j)).collect::<Vec<_>>().join(",") + "\n";
        self.write(file, (0..rows).map(line).collect::<String>());
    }

    /// The final column of `bench`, a row for each solver. The result folder is `out`.
    #[track_caller]
    fn bench(&self, arguments: &str) -> Vec<Finish> {
        self.ok(&format!("bench {arguments} --out out"));
        let finish = |line: &Line| Finish {
            reached: line["reached"] == "true",
            iter: line["iter"].parse().unwrap(),
            objective: line["objective"].parse().unwrap(),
        };
        let table = self.csv("out/table.csv");
        let finals = table.iter().filter(|line| line["checkpoint"] == "final");
        finals.map(finish).collect()
    }
}

#[derive(Debug)]
struct Finish {
    reached: bool,
    iter: usize,
    objective: f64,
}
