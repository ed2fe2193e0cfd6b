//! Files that carry more than numbers.
//!
//! Those of `tests/fixtures/users` hold a 6×2 table with b = A·(2, −3). Those of `written` are a
//! choice of the files of `scripts/write_users_files.py`.

use crate::{Run, fixture, print, run, saved};

fn solve(file: &str, options: &str) -> Run {
    let options: Vec<&str> = options.split_whitespace().chain(["--json"]).collect();
    run("solve", &fixture(file), &options)
}

/// The rows of the file that `--out` writes, and the notes.
#[track_caller]
fn fit(file: &str, options: &str) -> (Vec<f64>, String) {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("x.npy");
    let mut options: Vec<&str> = options.split_whitespace().collect();
    options.extend(["--out", out.to_str().unwrap()]);
    let solved = run("solve", &fixture(file), &options);
    solved.rows();
    let x = print(&out, "data").rows();
    (
        x.split(' ').map(|x| x.parse().unwrap()).collect(),
        solved.err,
    )
}

#[test]
fn every_dress_of_the_table_gives_its_coefficients() {
    #[rustfmt::skip]
    let cases = [
        ("clean.csv", "", ""),
        ("netcdf4-packed.nc", "", "scale_factor 0.25 and add_offset 10"),
        ("pandas-fixed.h5", "", "b is column 3 of 3 (`y`)"),
        ("index-of-floats.csv", "", "names the rows"),
        ("index-rownames.csv", "", "`rownames`, which names the rows"),
        ("index-shuffled.csv", "", "`Unnamed: 0`, which names the rows"),
        ("index-with-gaps.csv", "", "`Id`, which names the rows"),
        ("first-column-units.csv", "", "without their `kg`"),
        ("first-column-currency.csv", "", "without their `$`"),
        ("percent.csv", "", "100% is read as 1"),
        ("row-names-na.csv", "", "`country`, which names the rows"),
        ("mixed-columns.csv", "--drop day,site,checked", ""),
        ("mixed-columns.csv", "--drop 1,3,5", ""),
        ("mixed-columns.csv", "--columns u,V", ""),
        ("clean.xlsx", "", "as the header"),
        ("libsvm.bz2", "", ""),
        ("libsvm.xz", "", ""),
        ("table.zip", "", "member `clean.csv`"),
        ("collection.tar.gz", "", "`b` is the member `small_b.mtx`"),
        ("newest-layout.h5", "", ""),
        ("soft-link.h5", "", ""),
    ];
    for (file, options, note) in cases {
        let (x, notes) = fit(
            &format!("users/{file}"),
            &format!("--penalty none {options}"),
        );
        let is_clean = matches!(x[..], [u, v] if (u - 2.0).abs() < 1e-6 && (v + 3.0).abs() < 1e-6);
        assert!(is_clean && notes.contains(note), "{file}: {x:?}\n{notes}");
    }
}

#[test]
fn files_that_programs_wrote_give_the_clean_optimum() {
    for (file, options) in [
        ("pandas-mixed.h5.gz", "--drop day,site,checked"),
        ("pandas-mixed.xlsx", "--columns 2-5"),
        ("pandas-apart.h5", ""),
        ("xarray-packed-netcdf4.nc", ""),
        ("h5py-links-0-earliest.h5", ""),
        ("h5py-links-30-latest.h5", ""),
        ("h5py-long-chunks-latest.h5", ""),
        ("openpyxl-sheets.xlsx", "--sheet sheet"),
        ("openpyxl-totals.xlsx", ""),
        ("openpyxl-apart.xlsx", "--sheet 1 --rhs target"),
        ("two.zip", "--member X.csv --rhs y.csv"),
        ("two-streams.xz", ""),
    ] {
        let options = format!("--rho 0.5 --tol 1e-12 {options}");
        let objective = solve(&format!("written/{file}"), &options).json()["objective"].as_f64();
        assert!((objective.unwrap() - 3.22780055441).abs() < 1e-10, "{file}");
    }
}

#[test]
fn what_is_missing_or_in_doubt_is_asked_for() {
    #[rustfmt::skip]
    let cases = [
        ("users/netcdf4-fill.nc", "", "`A`, row 3, column 2: the value is missing (the fill value is -999)"),
        ("users/netcdf4-no-b.nc", "", "--rhs"),
        ("users/netcdf4-no-b.nc", "--rhs row", "`row` is a dimension"),
        ("users/anndata-no-b.h5ad", "", "--rhs"),
        ("users/anndata-no-b.h5ad", "--rhs batch", "holds categories"),
        ("users/anndata-no-b.h5ad", "--rhs batch --loss logistic", "has 3:"),
        ("users/blanks-then-tab.txt", "", "gives 2 columns, or several numbers, which gives 4"),
        ("users/mixed-columns.csv", "", "(`day`): `2024-03-01` is a date; line 2, column 3 (`site`)"),
        ("users/mixed-columns.csv", "", "--drop day,site. For a 0/1 column for each level, pass --categorical site."),
        ("users/mixed-columns.csv", "--drop dai", "did you mean `day`?"),
        ("users/mixed-columns.csv", "--drop 7", "count from 1 to 6"),
        ("users/text-labels.csv", "", "--loss logistic"),
        ("users/clean.csv", "--drop u,v --rhs y", "no column is left for A"),
        ("users/clean.csv", "--categorical y", "`y` is b"),
        ("users/clean.csv", "--sheet 1", "no workbook"),
        ("users/clean.xlsx", "--member x", "no archive"),
        ("users/soft-link.h5", "--drop 1", "plain matrix"),
        ("written/xarray-square-h5netcdf.nc", "", "pass --transpose"),
        ("written/pandas-mixed.h5.gz", "", "--drop day,site"),
        ("written/pandas-mixed.xlsx", "", "line 4, column 2 (`day`): `2024-02-27` is a date"),
        ("written/openpyxl-sheets.xlsx", "", "`Notes`, `Sheet`; name one with --sheet"),
        ("written/xlsxwriter-formula.xlsx", "", "(`y`): the formula's value is not stored"),
        ("written/two.zip", "", "`set/X.csv`, `set/y.csv`; name one with --member"),
        ("written/h5py-links-0-earliest.h5", "--rhs loop", "link to `/loop`"),
        ("written/h5py-lost-b-earliest.h5", "", "variable `b`: the built-in HDF5 reader cannot read it (it is a link"),
    ];
    for (file, options, cause) in cases {
        solve(file, &format!("--rho 0.1 {options}")).assert_refused(cause);
    }
}

#[test]
fn what_cannot_be_read_costs_only_itself() {
    let notes = print(&fixture("written/h5py-links-30-latest.h5"), "b");
    assert_eq!(notes.rows(), "1.5 -2.25 3 0.75 -4.5 6.25");
    for name in ["gone", "loop", "elsewhere"] {
        assert!(
            notes.err.contains(&format!("`{name}` is left out")),
            "{notes:?}"
        );
    }
    let beside_virtual = print(&fixture("libhdf5/virtual.h5"), "b");
    assert_eq!(beside_virtual.rows(), notes.rows());
    assert_eq!(
        beside_virtual.err.contains("`A` is left out"),
        !cfg!(feature = "libhdf5")
    );
}

#[test]
fn two_classes_of_text_are_labels() {
    let options = "--loss logistic --rho 0.1";
    let (x, notes) = fit("users/text-labels.csv", options);
    assert!(notes.contains("`well` is +1 and `ill` is −1"), "{notes}");
    let signs = saved("-1 1 -1 -1 1 1\n");
    let rhs = signs.path().display();
    let by_numbers = fit(
        "users/text-labels.csv",
        &format!("{options} --drop outcome --rhs {rhs}"),
    );
    assert_eq!(x, by_numbers.0);
    for text in [
        "ill\nwell\nill\nill\nwell\nwell\n",
        "state\nill\nwell\nill\nill\nwell\nwell\n",
    ] {
        let words = saved(text);
        let options = format!("{options} --drop y --rhs {}", words.path().display());
        assert_eq!(fit("users/clean.csv", &options).0, x);
    }
    let notes = fit("written/anndata-categories.h5ad", options).1;
    assert!(notes.contains("`b` is +1"), "{notes}");
}

#[test]
fn names_follow_the_columns_to_the_results() {
    for (file, options, names) in [
        ("users/pandas-fixed.h5", "", "u v"),
        ("users/index-with-gaps.csv", "--columns v,Id,u", "v Id u"),
        (
            "users/mixed-columns.csv",
            "--drop day,v --categorical site",
            "u site=a site=b site=c checked",
        ),
        (
            "users/mixed-columns.csv",
            "--drop day,site --sample-weights u",
            "v checked",
        ),
        (
            "written/xarray-packed-netcdf4.nc",
            "",
            "height mass age dose",
        ),
        (
            "written/anndata-categories.h5ad",
            "--loss logistic",
            "height mass age dose",
        ),
    ] {
        let solved = solve(file, &format!("--rho 0.01 {options}"));
        let names: Vec<&str> = names.split(' ').collect();
        assert_eq!(
            solved.json()["names"],
            serde_json::json!(names),
            "{file} {options}"
        );
    }
}

#[test]
fn inspect_shows_each_column_with_its_kind() {
    let file = fixture("users/mixed-columns.csv");
    let shown = run("inspect", &file, &[]).rows();
    let shown = shown.split_whitespace().collect::<Vec<_>>().join(" ");
    let columns =
        "1 day dates 2 u numbers 3 site text 4 v numbers 5 checked true or false 6 y numbers";
    assert!(shown.ends_with(columns), "{shown}");
    let listed = run(
        "inspect",
        &fixture("users/index-with-gaps.csv"),
        &["--json"],
    )
    .json();
    let id = serde_json::json!({"number": 0, "name": "Id", "kind": "row names"});
    assert_eq!(
        (&listed[0]["columns"][0], &listed[0]["cols"]),
        (&id, &3.into())
    );
}
