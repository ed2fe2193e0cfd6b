//! Round trips, and what becomes of files that are cut or corrupted.

use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::sparse::Triplets;
use super::*;
use crate::linalg::DenseMatrix;

/// Tar has no checksum of its members, so in `workbook-parts.tar` a fault reaches the XML.
const CARRYING_MORE: [&str; 15] = [
    "users/anndata-no-b.h5ad",
    "users/clean.xlsx",
    "users/collection.tar.gz",
    "users/first-column-currency.csv",
    "users/index-shuffled.csv",
    "users/libsvm.bz2",
    "users/libsvm.xz",
    "users/netcdf4-packed.nc",
    "users/newest-layout.h5",
    "users/pandas-fixed.h5",
    "users/percent.csv",
    "users/table.zip",
    "written/h5py-links-0-earliest.h5",
    "written/h5py-long-chunks-latest.h5",
    "written/workbook-parts.tar",
];

fn fixtures() -> Vec<(PathBuf, Vec<u8>)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let folders = ["real", "complex", "cases"].map(|name| fs::read_dir(root.join(name)).unwrap());
    let paths = folders
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .chain(CARRYING_MORE.map(|name| root.join(name)));
    let files: Vec<_> = paths
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect();
    assert!(files.len() > 40);
    files
}

/// The variables that can be read, each checked against what was listed.
fn readable(bytes: &[u8]) -> Vec<(String, Array)> {
    let Ok(mut file) = DataFile::from_bytes(bytes, Part::default()) else {
        return Vec::new();
    };
    let listed = file.variables().to_vec().into_iter();
    let read = listed.filter_map(|variable| {
        let array = file.read_as_listed(&variable)?;
        Some((variable.name, array))
    });
    read.collect()
}

#[test]
fn a_cut_file_never_gives_other_numbers() {
    for (path, bytes) in fixtures() {
        // These formats do not say how long they are, and Matrix Market's last number can be cut.
        let name = path.file_name().unwrap().to_string_lossy();
        let open_ended = [".csv", "ascii", "libsvm", ".mtx"]
            .iter()
            .any(|s| name.contains(s));
        let whole = readable(&bytes);
        assert!(!whole.is_empty(), "{name}");
        for len in (0..bytes.len()).step_by(1 + bytes.len() / 1000) {
            for variable in readable(&bytes[..len]) {
                assert!(
                    open_ended || whole.contains(&variable),
                    "{name} cut at {len}"
                );
            }
        }
    }
}

#[test]
fn a_corrupted_file_gives_an_error_or_a_valid_array() {
    for (path, bytes) in fixtures() {
        let name = path.file_name().unwrap().to_string_lossy();
        let has_checksums = [".npz", ".gz", "v7.mat", ".bz2", ".xz", ".zip", ".xlsx"]
            .iter()
            .any(|end| name.ends_with(end));
        let whole: Vec<Array> = readable(&bytes).into_iter().map(|(_, a)| a).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(7);
        for round in 0..400 {
            let mut bytes = bytes.clone();
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..bytes.len());
                let flipped = bytes[at] ^ 1 << rng.random_range(0..8);
                bytes[at] = [0, 0xff, b'9', flipped, rng.random()][rng.random_range(0..5)];
            }
            for (variable, array) in readable(&bytes) {
                // If the name of one part is hit, SciPy's other parts show as plain arrays.
                let exempt = !has_checksums || (name.contains("alone") && !array.is_sparse());
                assert!(
                    exempt || whole.contains(&array),
                    "{name}, round {round}, {variable}"
                );
            }
        }
    }
}

fn finite() -> impl Strategy<Value = f64> {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, -9.0..9.0]
}

prop_compose! {
    fn any_array()(
        rows in 1..6usize, cols in 1..6usize, sparse: bool, complex: bool,
        values in prop::collection::vec((finite(), finite(), any::<bool>()), 25),
    ) -> Array {
        let mut triplets = Triplets::new((rows, cols), complex);
        for (k, &(re, im, stored)) in values[..rows * cols].iter().enumerate() {
            if stored || !sparse {
                triplets.push((k / cols + 1) as u64, (k % cols + 1) as u64, (re, im)).unwrap();
            }
        }
        let array = triplets.into_columns().unwrap().distinct().unwrap();
        if sparse { array } else { array.into_dense() }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back_exactly(array in any_array()) {
        let folder = tempfile::tempdir().unwrap();
        for (extension, name) in [("mat", "A"), ("h5", "A"), ("npy", "data"), ("csv", "data")] {
            let path = folder.path().join("out").with_extension(extension);
            write(&path, &[("A", &array), ("b", &Array::column(&[1.0]))]).unwrap();
            let expected = if name == "A" { array.clone() } else { array.clone().into_dense() };
            let mut file = DataFile::open(&path).unwrap();
            prop_assert_eq!(&file.read(name).unwrap(), &expected);
            prop_assert_eq!(&file.read(name).unwrap(), &expected, "read again");
        }
    }

    #[test]
    fn a_transpose_swaps_the_indices(array in any_array()) {
        let swapped = DenseMatrix::from_fn(array.cols(), array.rows(), |i, j| array.real.get(j, i));
        prop_assert_eq!(array.transposed().real.into_dense(), swapped);
    }

    #[test]
    fn a_number_reads_back_exactly(value in finite()) {
        let text = crate::text::number(value);
        prop_assert!(text.len() <= 24);
        prop_assert_eq!(text.parse::<f64>().unwrap().to_bits(), value.to_bits());
    }
}

#[test]
fn matrices_larger_than_a_piece_keep_their_order() {
    let folder = tempfile::tempdir().unwrap();
    for (rows, cols) in [(301, 499), (3, 70_001), (70_001, 3)] {
        let array: Array = DenseMatrix::from_fn(rows, cols, |i, j| (i * cols + j) as f64).into();
        for (file, name) in [("a.mat", "A"), ("a.h5", "A"), ("a.npy", "data")] {
            let path = folder.path().join(file);
            write(&path, &[("A", &array)]).unwrap();
            assert!(DataFile::open(&path).unwrap().read(name).unwrap() == array);
        }
    }
}

#[test]
fn an_unusable_output_is_found_beforehand() {
    let folder = tempfile::tempdir().unwrap();
    let check = |name: &str| check_output(&folder.path().join(name)).map_err(|e| e.to_string());
    assert_eq!(check("x.CSV"), Ok(()));
    assert!(check("x.xlsx").unwrap_err().contains(".npy"));
    assert!(check("missing/x.csv").unwrap_err().contains("missing"));
    assert!(check("").unwrap_err().contains("folder"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn text_is_decoded_from_every_usual_encoding() {
    let text = "größe = 1\r\n";
    for mark in ["", "\u{feff}"] {
        let marked = format!("{mark}{text}");
        let wide = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
        let saved: [Vec<u8>; 3] = [
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
            marked.into(),
        ];
        for bytes in saved {
            assert_eq!(text::decode(&bytes).unwrap(), text);
        }
    }
    assert_eq!(text::decode(b"gr\xf6\xdfe = 1\r\n").unwrap(), text);
    assert!(text::decode(b"\xff\xfea\0b").is_err());
}

#[test]
fn pictures_become_grey_levels() {
    use ::png::{BitDepth, ColorType};
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("picture.png");
    let wild = DenseMatrix::from_columns(2, 3, vec![-1.0, 0.2, 0.4, 0.6, 1.0, 7.0]).unwrap();
    fs::write(&path, png::encode(&wild).unwrap()).unwrap();
    let read = png::read(&path).unwrap();
    assert_eq!(
        (read.rows(), read.values()),
        (2, &[0.0, 0.2, 0.4, 0.6, 1.0, 1.0][..])
    );

    let pictures: [(_, _, &[u8], _); 4] = [
        (
            ColorType::Rgb,
            BitDepth::Eight,
            &[255, 0, 0, 255, 255, 255],
            [0.299, 1.0],
        ),
        (
            ColorType::GrayscaleAlpha,
            BitDepth::Sixteen,
            &[51, 51, 0, 9, 255, 255, 0, 9],
            [0.2, 1.0],
        ),
        (
            ColorType::Grayscale,
            BitDepth::One,
            &[0b0100_0000],
            [0.0, 1.0],
        ),
        (ColorType::Indexed, BitDepth::Four, &[0x10], [0.587, 0.114]),
    ];
    for (color, depth, samples, levels) in pictures {
        let mut encoder = ::png::Encoder::new(fs::File::create(&path).unwrap(), 2, 1);
        encoder.set_color(color);
        encoder.set_depth(depth);
        if color == ColorType::Indexed {
            encoder.set_palette(&[0, 0, 255, 0, 255, 0][..]);
        }
        encoder
            .write_header()
            .unwrap()
            .write_image_data(samples)
            .unwrap();
        assert_eq!(png::read(&path).unwrap().values(), levels);
    }
    fs::write(&path, b"GIF89a").unwrap();
    assert!(png::read(&path).is_err());
}
