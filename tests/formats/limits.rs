//! No header gets memory on its word alone.

#![cfg(target_os = "linux")]

use std::io::Write;
use std::process::Command;

use crate::{Run, saved, zipped};

/// Runs a command on this content, with `megabytes` of address space and 20 s of processor time.
fn capped(megabytes: u32, command: &str, content: impl AsRef<[u8]>, options: &str) -> Run {
    let script = format!(
        r#"ulimit -v {megabytes}000; ulimit -t 20
           "$0" {command} "$1" {options} | head -c 1000 >/dev/null"#
    );
    let (file, mut shell) = (saved(content), Command::new("bash"));
    shell.args([
        "-o",
        "pipefail",
        "-c",
        &script,
        env!("CARGO_BIN_EXE_proxbench"),
    ]);
    shell.arg(file.path()).output().unwrap().into()
}

/// Prints a variable to nowhere.
fn confined(content: impl AsRef<[u8]>, variable: &str) -> Run {
    capped(
        512,
        "inspect",
        content,
        &format!("--print '{variable}' --threads 1"),
    )
}

fn workbook(cells: &str, string: &str) -> Vec<u8> {
    let links = r#"<R><Relationship Id="1" Type="/worksheet" Target="s"/>
                      <Relationship Id="2" Type="/sharedStrings" Target="t"/></R>"#;
    zipped(&[
        ("xl/workbook.xml", br#"<w><sheet name="S" id="1"/></w>"#),
        ("xl/_rels/workbook.xml.rels", links.as_bytes()),
        ("xl/s", format!("<s>{cells}</s>").as_bytes()),
        (
            "xl/t",
            format!("<t0><si><t>{string}</t></si></t0>").as_bytes(),
        ),
    ])
}

fn npy(shape: &str) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}\n");
    let preamble = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..]];
    [&preamble.concat(), header.as_bytes(), &[0; 16]].concat()
}

#[test]
fn a_claim_beyond_the_file_is_refused() {
    let market = |rest| format!("%%MatrixMarket matrix {rest}\n").into_bytes();
    let octave = "# name: data\n# type: matrix\n# rows: 90000\n# columns: 90000\n 1 2\n";
    let mat4 = [0, 90_000, 90_000, 0, 5].map(u32::to_le_bytes).concat();
    #[rustfmt::skip]
    let cases = [
        (npy("(90000, 90000)"), "claims more than it holds"),
        (npy("(4294967296, 4294967296)"), "claims more than it holds"),
        (npy("(1,)"), "holds more than its header says"),
        (market("array real general\n90000 90000\n1"), "cut short"),
        (market("coordinate real general\n2 2 9000000000\n1 1 1"), "cut short"),
        (market("coordinate real general\n2 2000000000 1\n1 1 1"), "more than a file of this size"),
        (market("coordinate real general\n2 9000000000 1\n1 1 1"), "above the limit"),
        (b"1 2000000000:1\n".into(), "more than a file of this size"),
        (octave.into(), "do not fill its shape"),
        ([&mat4, &b"data\0"[..], &[0; 16]].concat(), "cut short"),
    ];
    for (content, cause) in cases {
        confined(content, "data").assert_refused(cause);
    }
}

#[test]
fn a_sound_file_that_memory_cannot_hold_is_refused() {
    let header = "%%MatrixMarket matrix coordinate real general\n2 100000000 0\n";
    let content = header.to_owned() + &"%\n".repeat(50_000);
    confined(content, "data").assert_refused("needs 800 MB of memory");
}

#[test]
#[cfg_attr(
    any(feature = "libhdf5", feature = "lapack"),
    ignore = "system libraries take part of the cap"
)]
fn what_inflates_past_the_limit_is_refused() {
    let rows = "0,0,0\n".repeat(1 << 20);
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::best());
    bzip2.write_all(&[b'0'; 1 << 22]).unwrap();
    let gzip = |bytes: &[u8]| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        gzip.write_all(bytes).unwrap();
        gzip.finish().unwrap()
    };
    let long_cells = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(100_000);
    let far_cells =
        "<row><c><v>1</v></c></row>".repeat(100_000) + r#"<c r="XFD100000"><v>1</v></c>"#;
    // Streams may follow one another, so a few copies make gigabytes.
    for content in [
        bzip2.finish().unwrap().repeat(1000),
        std::fs::read(crate::fixture("written/zeros.xz"))
            .unwrap()
            .repeat(10),
        gzip(&gzip(rows.as_bytes()).repeat(500)),
        zipped(&[("a.csv", rows.repeat(40).as_bytes())]),
        workbook(&long_cells, &"x".repeat(30_000)),
        workbook(&far_cells, ""),
    ] {
        assert!(content.len() < 500_000, "{}", content.len());
        capped(300, "inspect", content, "--threads 1").assert_refused("inflates to more than");
    }
    let layers = (0..4).fold(b"1,2\n".to_vec(), |bytes, _| gzip(&bytes));
    confined(layers, "data").assert_refused("packed more than 3 times");
    confined(workbook(r#"<c r="XFD1048576"><v>7</v></c>"#, ""), "data").rows();
}

#[test]
#[cfg_attr(
    any(feature = "libhdf5", feature = "lapack"),
    ignore = "system libraries take part of the cap"
)]
fn a_large_table_of_text_is_refused_by_its_columns() {
    let words = "lorem ipsum ".repeat(80);
    let row = |k: usize| format!("{k}.5,{words},town {},{words},1\r\n", k % 7);
    let table: String = (0..30_000).map(row).collect();
    let table = format!("u,review,town,reply,y\r\n{table}");
    let solve = |megabytes, options| capped(megabytes, "solve", &table, options);
    solve(150, "--rho 1").assert_refused("--drop review,town,reply");
    solve(150, "--rho 1 --drop review,reply --categorical town").rows();
    solve(70, "--rho 1").assert_refused("columns of text, `review`, `town`, `reply`");
}

#[test]
#[cfg_attr(
    any(feature = "libhdf5", feature = "lapack"),
    ignore = "system libraries take part of the cap"
)]
fn a_run_that_cannot_fit_is_refused_with_its_need() {
    let (b, out) = (saved("1 2\n"), tempfile::tempdir().unwrap());
    let problem = format!("--rhs {} --rho 0.1", b.path().display());
    let race = format!("{problem} --out {}", out.path().display());
    let wide = std::fs::read_to_string(crate::fixture("users/wide.mtx")).unwrap();
    for (command, options) in [("solve", &problem), ("bench", &race)] {
        capped(400, command, &wide, options).assert_refused("needs at least 728 MB of memory");
    }
    let narrower = wide.replace("15000000", "1000000");
    capped(180, "solve", &narrower, &problem).rows();
    capped(180, "bench", &narrower, &race).assert_refused("name fewer --solvers");
    let path = problem.replace("--rho 0.1", "--path 50");
    capped(180, "solve", &narrower, &path).assert_refused("a shorter --path");
    let observations = format!("{}\n{}\n", "1 2.5 ".repeat(1000), "3 1.5 ".repeat(1000));
    capped(300, "solve", observations, "--model covariance --rho 0.1").assert_refused("of memory");
}

#[test]
#[cfg_attr(
    any(feature = "libhdf5", feature = "lapack"),
    ignore = "system libraries take part of the cap"
)]
fn memory_that_runs_out_unforeseen_is_an_error() {
    // The model makes this matrix dense before its run is reckoned.
    let sparse = "%%MatrixMarket matrix coordinate real general\n9000 9000 1\n1 1 1\n";
    capped(200, "solve", sparse, "--model robust-pca")
        .assert_refused("of memory more than is available");
}

#[test]
fn deep_nesting_is_refused() {
    for kind in [
        "scalar struct\n# ndims: 2\n 1 1\n# length: 1",
        "cell\n# rows: 1\n# columns: 1",
    ] {
        let level = format!("# name: s\n# type: {kind}\n");
        confined(level.repeat(50_000), "s").assert_refused("nested more than 32 deep");
    }
}

/// What the system's HDF5 library makes of a corrupted file is beyond this crate.
#[test]
#[cfg(not(feature = "libhdf5"))]
fn corruption_costs_no_memory_and_no_time() {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use crate::{files_in, fixture};
    for file in files_in(&fixture("real")) {
        let sound = std::fs::read(&file).unwrap();
        let listed = crate::run("inspect", &file, &["--json"]).json();
        let matrix = listed.as_array().unwrap().iter().find(|v| v["rows"] == 6);
        let name = matrix.unwrap()["name"].as_str().unwrap();
        // The sizes 6 and 4, binary or as digits, are where a fault does most harm.
        let is_size = |&at: &usize| matches!(sound[at], 4 | 6 | b'4' | b'6');
        let sizes: Vec<usize> = (0..sound.len() - 4).filter(is_size).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for &at in sizes.iter().step_by(1 + sizes.len() / 8) {
            let mut bytes = sound.clone();
            match bytes[at] {
                4 | 6 => bytes[at + 3] = rng.random_range(16..=255),
                _ => drop(bytes.splice(at..at, *b"99999999")),
            }
            let run = confined(bytes, name);
            let clean = matches!(run.status, Some(0 | 1)) && !run.err.contains("of memory");
            assert!(clean, "{file:?} at {at}: {run:?}");
        }
    }
}
