//! No header gets memory on its word alone.

#![cfg(target_os = "linux")]

use std::process::Command;

use crate::{Run, saved};

/// Prints a variable to nowhere, with 512 MB of address space and 10 s of processor time.
fn confined(content: impl AsRef<[u8]>, variable: &str) -> Run {
    let script = r#"ulimit -v 524288; ulimit -t 10
                    exec "$0" inspect "$1" --print "$2" --threads 1 | head -c 1000 >/dev/null"#;
    let file = saved(content);
    let mut shell = Command::new("bash");
    shell.args([
        "-o",
        "pipefail",
        "-c",
        script,
        env!("CARGO_BIN_EXE_proxbench"),
    ]);
    let output = shell.arg(file.path()).arg(variable).output();
    output.unwrap().into()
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
