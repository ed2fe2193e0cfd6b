//! The data sets that `data fetch` can get, and how their files are recognised.

pub mod cameraman;

use std::path::{Path, PathBuf};

use super::dataset;
use crate::linalg::vector;
use crate::{Error, Result};

pub struct DataSet {
    pub name: &'static str,
    pub summary: &'static str,
    pub url: &'static str,
    /// The name to keep a download under; `None` for a zip archive of several files.
    pub single_file: Option<&'static str>,
    /// Whether a file of this name, in lower case, belongs to the set.
    holds: fn(&str) -> bool,
    /// Checks a file by what it holds, since copies of it differ in their bytes. It may rewrite a
    /// download in the form that is kept.
    pub check: fn(&Path) -> Result<()>,
}

/// How the files of Li and Toh's five gene sets begin, in lower case.
pub const GENE_SETS: [&str; 5] = ["lymph", "er", "arabidopsis", "leukemia", "hereditarybc"];

/// A regression set as LIBSVM gives it, with its shape and the sums of |A| and of b.
macro_rules! libsvm {
    ($name:literal, $summary:literal, $shape:expr, $sums:expr) => {
        DataSet {
            name: $name,
            summary: $summary,
            url: concat!(
                "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/regression/",
                $name
            ),
            single_file: Some($name),
            holds: |file| file == $name,
            check: |path| check_regression(path, $shape, $sums),
        }
    };
}

pub const DATA_SETS: &[DataSet] = &[
    DataSet {
        name: "optdigits",
        summary: "UCI Optdigits, training set (Alpaydin, Kaynak)",
        url: "https://archive.ics.uci.edu/ml/machine-learning-databases/optdigits/optdigits.tra",
        single_file: Some("optdigits.tra"),
        holds: |file| file == "optdigits.tra",
        check: check_optdigits,
    },
    DataSet {
        name: "spear",
        summary: "SPEAR L1 test set, 548 instances (Lorenz, Pfetsch, Tillmann)",
        url: "http://wwwopt.mathematik.tu-darmstadt.de/spear/software/L1_Comparison/SPEAR_L1_Testset_mat.zip",
        single_file: None,
        holds: |file| file.starts_with("spear_inst_") && file.ends_with(".mat"),
        check: |path| dataset::load(path, &dataset::Selection::default()).map(drop),
    },
    DataSet {
        name: "genes",
        summary: "five gene expression correlation matrices (Li, Toh)",
        url: "http://www.math.nus.edu.sg/~mattohkc/Covsel-0.zip",
        single_file: None,
        holds: |file| GENE_SETS.iter().any(|set| is_gene_file(file, set)),
        check: check_correlations,
    },
    DataSet {
        name: "cameraman",
        summary: "the cameraman, 256×256 (MIT; reported to be for non-commercial use only)",
        url: "https://raw.githubusercontent.com/MPF-Optimization-Laboratory/Sparco/7aa347e/problems/data/prob701_Camera.tif",
        single_file: Some(cameraman::FILE),
        holds: |file| file == cameraman::FILE,
        check: cameraman::adopt,
    },
    libsvm!(
        "housing_scale",
        "Boston housing, scaled (Harrison, Rubinfeld; via LIBSVM)",
        (506, 13),
        [4249.615406, 11401.6]
    ),
    libsvm!(
        "abalone",
        "UCI Abalone (Nash and others; via LIBSVM)",
        (4177, 8),
        [19357.865, 41493.0]
    ),
    libsvm!(
        "cpusmall_scale",
        "computer activity, scaled (Delve; via LIBSVM)",
        (8192, 12),
        [82059.42052, 687873.0]
    ),
];

/// Copies are named as in `ER.mat` or `ER_692.mat`.
pub fn is_gene_file(file: &str, set: &str) -> bool {
    let file = file.to_lowercase();
    let size = file
        .strip_prefix(set)
        .and_then(|rest| rest.strip_suffix(".mat"));
    size.is_some_and(|size| size.chars().all(|c| c == '_' || c.is_ascii_digit()))
}

impl DataSet {
    pub fn named(name: &str) -> Result<&'static Self> {
        let found = DATA_SETS
            .iter()
            .find(|set| set.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::unknown("data set", name, DATA_SETS.iter().map(|set| set.name)))
    }

    pub fn holds(&self, file: &str) -> bool {
        (self.holds)(&file.to_lowercase())
    }

    /// Its files that are in the folder, by name.
    pub fn files_in(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let own = entries.filter(|entry| self.holds(&entry.file_name().to_string_lossy()));
        let mut files: Vec<PathBuf> = own.map(|entry| entry.path()).collect();
        files.sort();
        files
    }
}

/// A file of the data folder. If it is absent and can be fetched, the error says how.
pub fn data_file(folder: &Path, file: &str) -> Result<PathBuf> {
    let path = folder.join(file);
    match DATA_SETS.iter().find(|set| set.holds(file)) {
        Some(set) if !path.exists() => Err(Error::MissingData {
            dataset: set.name.to_owned(),
            path,
        }),
        _ => Ok(path),
    }
}

fn check_optdigits(path: &Path) -> Result<()> {
    let table = dataset::load_array(path, None, false)?.0.real.into_dense();
    let (rows, cols) = (table.rows(), table.cols());
    if (rows, cols) != (3823, 65) {
        return Err(Error::file(
            path,
            format!("is a {rows}×{cols} table, not 3823 digits of 64 pixels and a label"),
        ));
    }
    let counts_up_to = |values: &[f64], most: f64| {
        values
            .iter()
            .all(|value| value.fract() == 0.0 && (0.0..=most).contains(value))
    };
    if !counts_up_to(table.values(), 16.0) || !counts_up_to(table.column(64), 9.0) {
        return Err(Error::file(
            path,
            "does not hold pixel counts from 0 to 16 and digits from 0 to 9",
        ));
    }
    Ok(())
}

fn check_regression(path: &Path, shape: (usize, usize), sums: [f64; 2]) -> Result<()> {
    let file = dataset::load(path, &dataset::Selection::default())?;
    let (rows, cols) = (file.a.rows(), file.a.cols());
    if (rows, cols) != shape {
        let cause = format!(
            "has {rows} rows of {cols} features, not {} of {}",
            shape.0, shape.1
        );
        return Err(Error::file(path, cause));
    }
    let found = [
        vector::norm_1(&file.a.values()),
        vector::sum(&file.b.values()),
    ];
    match (0..2).all(|k| (found[k] / sums[k] - 1.0).abs() <= 1e-7) {
        true => Ok(()),
        false => Err(Error::file(path, "has the right shape, but other numbers")),
    }
}

fn check_correlations(path: &Path) -> Result<()> {
    let s = dataset::load_array(path, Some("S"), false)?
        .0
        .real
        .into_dense();
    let mirrors =
        |j: usize| (0..j).all(|i| (s.get(i, j) - s.get(j, i)).abs() <= 1e-8 * s.get(j, j).abs());
    if s.rows() != s.cols() || !(0..s.cols()).all(mirrors) {
        return Err(Error::file(path, "its `S` is not a symmetric matrix"));
    }
    Ok(())
}
