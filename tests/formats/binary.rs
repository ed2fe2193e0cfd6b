//! Files that NumPy, SciPy, h5py and Octave wrote.

use serde_json::json;

use crate::{files_in, fixture, print, read, run, saved};

const REAL_A: &str = "1,0,2,0 0,3,0,-1 4,0,0,5 0,-2,6,0 7,1,0,0 0,0,-3,8";
const COMPLEX_A: &str = "1+0j,0+0j,2-3j,0+8j 0+7j,3+1j,0+0j,-1+0j 4+0j,0-2j,0+6j,5+0j \
                         0+4j,-2+0j,6+0j,0+5j 7+0j,1+3j,0+0j,0-1j 0+1j,0+0j,-3+2j,8+0j";

#[test]
fn every_form_holds_the_same_matrix() {
    for (folder, expected) in [("real", REAL_A), ("complex", COMPLEX_A)] {
        for file in files_in(&fixture(folder)) {
            let variables = run("inspect", &file, &["--json"]).json();
            let mut variables = variables.as_array().unwrap().iter();
            let matrix = variables
                .find(|v| v["rows"] == 6 && v["cols"] != 1)
                .unwrap();
            let rows = print(&file, matrix["name"].as_str().unwrap()).rows();
            // A table has b as a fifth column.
            let without_b = |row: &str| row.split(',').take(4).collect::<Vec<_>>().join(",");
            let rows: Vec<String> = rows.split(' ').map(without_b).collect();
            assert_eq!(rows.join(" "), expected, "{file:?}");
        }
    }
}

#[test]
fn every_form_gives_the_same_objective() {
    let b = saved("1.5 -2.25 3 0.75 -4.5 6.25\n");
    for file in files_in(&fixture("real")) {
        let mut options = vec!["--rho", "0.5", "--tol", "1e-12", "--json"];
        if file
            .file_name()
            .unwrap()
            .to_string_lossy()
            .contains("-alone")
        {
            options.extend(["--rhs", b.path().to_str().unwrap()]);
        }
        let objective = run("solve", &file, &options).json()["objective"].as_f64();
        // The optimum that `scripts/check_formats.py` finds with NumPy.
        assert!(
            (objective.unwrap() - 3.22780055441).abs() < 1e-10,
            "{file:?}"
        );
    }
}

#[test]
fn v73_is_stored_transposed_and_plain_hdf5_is_not() {
    for file in ["shapes-v5.mat", "shapes-v73.mat", "shapes.h5"] {
        let file = fixture("cases").join(file);
        assert_eq!(print(&file, "wide").rows(), "1,2,3 4,5,6");
        assert_eq!(print(&file, "square").rows(), "1,2 4,5");
    }
    let flags = print(&fixture("cases/shapes.h5"), "flags");
    assert_eq!(flags.rows(), "0,0,1 1,1,1");
}

#[test]
fn an_empty_sparse_matrix_is_zeros() {
    for file in ["cases/shapes-v5.mat", "cases/shapes-v73.mat"] {
        assert_eq!(print(&fixture(file), "zeros").rows(), "0,0,0 0,0,0");
    }
}

#[test]
fn npy_order_does_not_matter() {
    for file in ["cases/wide-c.npy", "cases/wide-fortran.npy"] {
        assert_eq!(print(&fixture(file), "data").rows(), "1,2,3 4,5,6");
    }
}

#[test]
fn octave_gives_the_same_values_in_each_of_its_formats() {
    let expected = [
        ("diagonal", "2,0 0,3"),
        ("permutation", "0,0,1 1,0,0 0,1,0"),
        ("flags", "1,0 0,0 1,1"),
        ("sparse_flags", "1,0 0,0 1,1"),
        ("zeros23", "0,0,0 0,0,0"),
        ("nothing", ""),
        ("tenth", "0.10000000149011612"),
        ("z", "1-2j"),
    ];
    for extension in ["txt", "h5", "mat"] {
        let file = fixture("cases/octave-kinds").with_extension(extension);
        for (name, rows) in expected {
            assert_eq!(print(&file, name).rows(), rows, "{name} in {extension}");
        }
        match print(&file, "range") {
            range if extension == "h5" => range.assert_refused("is a range"),
            range => assert_eq!(range.rows(), "0,0.1,0.2,0.3"),
        }
        print(&file, "words").assert_refused("is text");
        print(&file, "records").assert_refused("is a struct array");
        print(&file, "lines").assert_refused("no variable");
    }
}

#[test]
fn inspect_lists_variables() {
    let file = fixture("real/octave-struct-v7.mat");
    let entry = |name, rows, cols, supported| {
        json!({"name": name, "rows": rows, "cols": cols,
               "sparse": false, "complex": false, "supported": supported})
    };
    let expected = json!([
        entry("problem.name", 1, 5, false),
        entry("problem.inner.X", 6, 4, true),
        entry("problem.inner.y", 6, 1, true),
    ]);
    assert_eq!(run("inspect", &file, &["--json"]).json(), expected);
    let table = run("inspect", &file, &[]).rows();
    assert!(table.contains("MAT v5") && table.contains("skipped: text"));
    assert_eq!(print(&file, "X").rows(), REAL_A);
}

#[test]
fn what_the_built_in_reader_cannot_read_names_the_feature() {
    for file in files_in(&fixture("libhdf5")) {
        if cfg!(feature = "libhdf5") {
            assert_eq!(print(&file, "A").rows(), REAL_A);
        } else {
            print(&file, "A").assert_refused("--features libhdf5");
        }
    }
}

#[test]
fn a_cut_file_is_called_cut() {
    for name in [
        "scipy-dense-v4.mat",
        "scipy-sparse-v7.mat",
        "h5py-dense-v73.mat",
        "h5py-plain-earliest.h5",
        "numpy-alone-fortran.npy",
        "numpy-compressed.npz",
        "octave-sparse-text.txt.gz",
        "scipy-alone-sparse.mtx",
    ] {
        let bytes = std::fs::read(fixture("real").join(name)).unwrap();
        let cut = saved(&bytes[..bytes.len() - 20]);
        let run = run("inspect", cut.path(), &[]);
        run.assert_refused(if name.ends_with("mtx") {
            ""
        } else {
            "cut short"
        });
        run.assert_refused(cut.path().to_str().unwrap());
    }
}

#[test]
fn other_files_are_named_for_what_they_are() {
    read("").assert_refused("empty");
    read("Dear colleague,\nsee the attachment.\n").assert_refused("no rows of numbers");
    read("version https://git-lfs.github.com/spec/v1\nsize 12\n").assert_refused("git lfs pull");
    read(b"Octave-1-L\0\x01").assert_refused("save -v7");
    read(b"\x28\xb5\x2f\xfd\0\0").assert_refused("zstd; unpack");
    read(b"ARROW1\0\0").assert_refused("Feather");
    read(b"<stata_dta><header>").assert_refused("Stata");
    read(b"\x72\x02\x01\0\x03\0").assert_refused("Stata");
    read(b"CDF\x01\0\0\0\0").assert_refused("netCDF-3");
    read(b"\xd0\xcf\x11\xe0\xa1\xb1").assert_refused("(.xls)");
    let boeing = "A title   key\n   4   1   1   2\nrua      2   2   2   0\n(3I4) (2I4) (2E20.12)\n";
    read(format!("{boeing}   1   2   3\n   1   2\n")).assert_refused("Rutherford–Boeing");
    print(&fixture("users/clean.parquet"), "data").assert_refused("Parquet");
    read(b"\x7fELF\x02\x01\x01\0\0\0").assert_refused("not known");
    run("inspect", &fixture("real"), &[]).assert_refused("folder");
    run("inspect", &fixture("absent.mat"), &[]).assert_refused("absent.mat");
}

#[cfg(unix)]
#[test]
fn a_pipe_is_read_like_a_file() {
    let bytes = std::fs::read(fixture("real/h5py-dense-v73.mat")).unwrap();
    let mut proxbench = assert_cmd::cargo::cargo_bin_cmd!("proxbench");
    proxbench.args(["inspect", "/dev/stdin", "--print", "A"]);
    let run = crate::Run::from(proxbench.write_stdin(bytes).output().unwrap());
    assert_eq!(run.rows(), REAL_A);
}
