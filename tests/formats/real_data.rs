//! Other people's files, from the folder that `PROXBENCH_DATA` names.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{files_in, print, run};

fn data(name: &str) -> PathBuf {
    let folder = std::env::var_os("PROXBENCH_DATA").expect("PROXBENCH_DATA is not set");
    Path::new(&folder).join(name)
}

/// Each numeric variable as it is listed and printed, in the order of the names.
fn numeric_variables(file: &Path) -> Vec<(Value, String)> {
    let listed = run("inspect", file, &["--json"]).json();
    let mut listed = listed.as_array().unwrap().clone();
    listed.retain(|variable| variable["supported"] == true);
    listed.sort_by_key(|variable| variable["name"].to_string());
    let values = |variable: &Value| print(file, variable["name"].as_str().unwrap()).rows();
    listed.iter().map(|v| (v.clone(), values(v))).collect()
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn matlab_versions_agree() {
    let mut compared = 0;
    for (version, next) in [("v6", "v7"), ("v7", "v7.3"), ("v7.3", "v6")] {
        for file in files_in(&data("matlab-files").join(version)) {
            let variables = numeric_variables(&file);
            let twin = data("matlab-files")
                .join(next)
                .join(file.file_name().unwrap());
            if twin.exists() {
                assert!(variables == numeric_variables(&twin), "{file:?}, {twin:?}");
                compared += variables.len();
            }
        }
    }
    assert!(compared >= 87, "only {compared} comparisons");
    let array = data("matlab-files/v7.3/array.mat");
    assert_eq!(print(&array, "a2x2").rows(), "1,3 4,2");
    assert_eq!(
        numeric_variables(&data("matlab-files/big_endian.mat")).len(),
        2
    );
}

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn real_files_give_their_known_optima() {
    let rhs = data("illc1033_rhs1.mtx.gz");
    let rhs = ["--rhs", rhs.to_str().unwrap()];
    let cases: [(_, _, &[&str], f64, _); 5] = [
        ("spear_inst_199.mat", "100", &[], 6529190.41836, 5),
        ("spear_inst_200.mat", "10", &[], 23736153.7892, 246),
        ("ALLAML.mat", "0.5", &[], 65.8135315269, 62),
        ("illc1033.mtx.gz", "1", &rhs, 106583.839093, 263),
        ("heart_scale", "1", &[], 64.7179162776, 12),
    ];
    for (name, rho, options, optimum, nonzeros) in cases {
        let options = [&["--rho", rho, "--tol", "1e-11", "--json"], options].concat();
        let result = run("solve", &data(name), &options).json();
        let objective = result["objective"].as_f64().unwrap();
        assert!(
            (objective / optimum - 1.0).abs() < 2e-11,
            "{name}: {result}"
        );
        assert_eq!(result["nonzeros"], nonzeros, "{name}");
    }
}
