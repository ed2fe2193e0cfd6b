//! One table as people keep it. `tests/fixtures/kin` is written by `scripts/write_workbooks.py`.

use std::io::{Cursor, Read, Write};

use crate::{Run, files_in, fixture, print, run, saved, zipped};

const OPTIMUM: f64 = 45.9607529373;

fn solve(file: &std::path::Path, options: &[&str]) -> Run {
    run(
        "solve",
        file,
        &[&["--rho", "0.1", "--intercept", "--json"], options].concat(),
    )
}

#[track_caller]
fn assert_clean(run: &Run) {
    let objective = run.json()["objective"].as_f64().unwrap();
    assert!((objective - OPTIMUM).abs() < 1e-9, "{run:?}");
}

/// A workbook of `kept` with some text replaced, in its parts and in their names.
fn edited(name: &str, edits: &[(&str, &str)]) -> Run {
    let bytes = std::fs::read(fixture("kept").join(name)).unwrap();
    let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut parts = Vec::new();
    for k in 0..zip.len() {
        let name = zip.name_for_index(k).unwrap().unwrap().into_owned();
        let mut text = String::new();
        zip.by_index(k).unwrap().read_to_string(&mut text).unwrap();
        parts.push([name, text]);
    }
    for (old, new) in edits {
        assert!(
            parts.iter().flatten().any(|text| text.contains(old)),
            "{old}"
        );
        parts
            .iter_mut()
            .flatten()
            .for_each(|text| *text = text.replace(old, new));
    }
    let parts: Vec<_> = parts
        .iter()
        .map(|[name, text]| (&**name, text.as_bytes()))
        .collect();
    solve(saved(zipped(&parts)).path(), &[])
}

#[test]
fn every_file_gives_the_clean_optimum_or_its_cause() {
    for file in [files_in(&fixture("kept")), files_in(&fixture("kin"))].concat() {
        let (name, run) = (
            file.file_name().unwrap().to_str().unwrap(),
            solve(&file, &[]),
        );
        match name.split(['-', '.']).next().unwrap() {
            "refused" | "uncomputed" => run.assert_refused(
                "value is not stored; open the file in a spreadsheet, recalculate it",
            ),
            "anndata" => run.assert_refused("--rhs"),
            "three" => assert_eq!(print(&file, "data").rows(), "1.125,1 2.5,2 3.375,4 4.625,3"),
            kind => {
                assert_clean(&run);
                let summed = "above below between describe mean one table total totals";
                let is_summed = summed.split(' ').any(|known| known == kind);
                assert_eq!(run.err.contains("as a summary"), is_summed, "{run:?}");
            }
        }
    }
}

#[test]
fn names_are_read_as_they_are_shown() {
    for (file, names) in [
        ("kept/escaped-name.xlsx", ["dose", "age (years)", "score"]),
        ("kept/wavelengths.xlsx", ["400", "410", "420"]),
        ("kept/years.xlsx", ["2019", "2020", "2021"]),
        ("kept/two-header-rows.csv", ["dose", "age", "score"]),
        ("kin/named-levels-pandas.xlsx", ["dose", "age", "score"]),
        ("kin/mixed-names-pandas.h5", ["dose", "300", "2.5"]),
    ] {
        assert_eq!(
            solve(&fixture(file), &[]).json()["names"],
            serde_json::json!(names)
        );
    }
    let runs =
        "<r><t>a&amp;</t></r> <r><rPr><b/></rPr><t>_x005F_x0041_&#233;</t></r><rPh><t>エ</t></rPh>";
    let names = edited("escaped-name.xlsx", &[("<t>dose</t>", runs)]).json();
    assert_eq!(names["names"][0], "a&_x0041_é");
}

#[test]
fn parts_are_found_by_their_relationships() {
    let moved = [
        ("xl/styles.xml", "looks/s.xml"),
        ("\"styles.xml", "\"../LOOKS/./s.xml"),
    ];
    let run = edited("durations.xlsx", &moved);
    assert_clean(&run);
    assert!(run.err.contains("durations are read as numbers of days"));
    assert_clean(&edited(
        "total-row.xlsx",
        &[("sharedStrings.xml", "words.xml"), ("xl/", "b/")],
    ));
    edited("years.xlsx", &[("xl/sharedStrings.xml", "gone")])
        .assert_refused("text of a cell is missing");
}

#[test]
fn a_zero_is_doubted_only_where_no_formula_of_its_column_has_a_value() {
    for zero in ["<v>0</v>", "<v>0.0</v>", "<v>0.00</v>", "<v></v>", ""] {
        edited("uncomputed.xlsx", &[("<v>0.0</v>", zero)]).assert_refused("value is not stored");
    }
    let computed = edited(
        "uncomputed.xlsx",
        &[("27.0*1</f><v>0.0", "27.0*1</f><v>27")],
    );
    assert!(computed.json()["objective"].is_f64() && !computed.err.contains("formula"));
    // As a spreadsheet saves it that has not recalculated.
    let resaved = edited("uncomputed.xlsx", &[(" fullCalcOnLoad=\"1\"", "")]);
    assert!(resaved.status == Some(0) && resaved.err.contains("formulas all hold 0"));
}

#[test]
fn a_shared_formula_sums_up_each_of_its_columns() {
    let first = "<f t=\"shared\" ref=\"B12:E12\" si=\"0\">KURT(B2:B10)</f><v>1";
    let others = ["C", "D", "E"].map(|c| format!("<f>STDEV({c}2:{c}10)</f><v>"));
    let mut edits = vec![("<f>STDEV(B2:B10)</f><v>", first)];
    edits.extend(
        others
            .iter()
            .map(|old| (&**old, "<f t=\"shared\" si=\"0\"/><v>1")),
    );
    assert_clean(&edited("mean-and-sd.xlsx", &edits));
}

#[test]
fn old_categories_of_anndata_are_labels() {
    let file = fixture("kept/anndata-0.7.h5ad");
    solve(&file, &["--rhs", "obs/stage"]).assert_refused("`obs/stage` holds categories");
    solve(&file, &["--rhs", "obs/stage", "--loss", "logistic"])
        .assert_refused("has 3: `early`, `late`, `middle`");
}

#[test]
fn what_macos_and_tar_add_is_passed_over() {
    let table = std::fs::read(fixture("kept/clean.csv")).unwrap();
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in [("._t.csv", &b"\0\x05\x16\x07"[..]), ("t.csv", &table)] {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, name, content).unwrap();
    }
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(&tar.into_inner().unwrap()).unwrap();
    let packed = bzip2.finish().unwrap();
    assert_clean(&solve(saved([&packed[..], &[0; 700]].concat()).path(), &[]));
    solve(saved([&packed[..], b"\0\0 and more"].concat()).path(), &[]).assert_refused("damaged");
}
