//! What `fuzz/run` feeds with any bytes. Each tells whether it could make sense of them.

use std::time::Duration;

use crate::batch::config::{self, Amendments};
use crate::external::External;
use crate::format::table::Usage;
use crate::format::{DataFile, Part};
use crate::{Benchmark, DenseMatrix, L1, Problem, Squares, Stored};

/// Lists a data file and reads every variable; a table also as categories, and by chosen rows.
pub fn file(bytes: &[u8]) -> bool {
    let Ok(mut file) = DataFile::from_bytes(bytes, Part::default()) else {
        return false;
    };
    for variable in file.variables().to_vec() {
        file.read_as_listed(&variable);
        if let Some(table) = file.table(&variable) {
            let mut picks = table.default_picks();
            picks.truncate(3);
            picks.iter_mut().for_each(|pick| pick.usage = Usage::Levels);
            let _ = file.select(&table, &picks, true);
        }
    }
    let part = Part {
        rows: vec![2..=4, 6..=usize::MAX],
        ..Part::default()
    };
    if file.variables().iter().any(|v| v.meaning.is_table) {
        let _ = DataFile::from_bytes(bytes, part).and_then(|mut file| file.read("data"));
    }
    true
}

/// Lays out the experiments of a config. Without `/`, its patterns stay in an empty folder.
pub fn config(bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("a folder");
    let path = folder.path().join("config");
    let bytes: Vec<u8> = bytes.iter().copied().filter(|&b| b != b'/').collect();
    std::fs::write(&path, bytes).expect("a file");
    config::load(&path, folder.path().into(), &Amendments::default()).is_ok()
}

/// Races an outside solver that sends these bytes, on a 3×2 Lasso.
pub fn protocol(bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("a folder");
    std::fs::write(folder.path().join("requests"), bytes).expect("a file");
    let race = || {
        let a = DenseMatrix::from_columns(3, 2, vec![1.0, 3.0, 5.0, 2.0, 4.0, 6.0])?;
        let loss = Squares::new(vec![1.0, 2.0, 4.0])?;
        let lasso = Problem::new(Stored::dense(a), loss, L1::new(0.1)?)?;
        let solver = External::parse("a=cat requests", folder.path(), Duration::from_secs(5))?;
        let benchmark = Benchmark::new().solver(solver).checkpoints([2]);
        benchmark.max_iter(20).run("small", &lasso)
    };
    let results = race().expect("a solver fails only its own row");
    assert!(results.to_string().contains("small"));
    results.rows().all(|row| row.reached)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn each_target_reaches_its_parser() {
        let sample = |name: &str| {
            std::fs::read(format!(
                "{}/tests/fixtures/{name}",
                env!("CARGO_MANIFEST_DIR")
            ))
            .unwrap()
        };
        assert!(file(&sample("users/clean.xlsx")) && !file(b"\0\0"));
        assert!(config(&sample("fuzz/config.json")) && !config(b"rho = "));
        assert!(protocol(&sample("fuzz/requests.bin")) && !protocol(b"PXB1APPL"));
    }
}
