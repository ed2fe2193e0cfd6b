//! How A, b and the true x are found.

use std::fs;

use tempfile::TempDir;

use super::*;
use crate::format;
use crate::linalg::DenseMatrix;

type Shapes<'a> = &'a [(&'a str, usize, usize)];

/// Loads a file whose k-th variable is filled with k, and tells which became A, b and the truth.
fn found(shapes: Shapes, selection: &Selection) -> std::result::Result<String, String> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("problem.mat");
    let arrays: Vec<Array> = (0..)
        .zip(shapes)
        .map(|(k, &(_, rows, cols))| DenseMatrix::from_fn(rows, cols, |_, _| k.into()).into())
        .collect();
    let variables: Vec<_> = shapes.iter().map(|shape| shape.0).zip(&arrays).collect();
    format::write(&path, &variables).unwrap();
    let Dataset { a, b, truth, .. } = load(&path, selection).map_err(|error| error.to_string())?;
    assert_eq!(a.rows(), b.rows());
    assert!(
        truth
            .iter()
            .all(|x| (x.rows(), x.cols()) == (a.cols(), b.cols()))
    );
    let name = |array: &Array| shapes[array.real.get(0, 0) as usize].0;
    let names: Vec<&str> = [&a, &b].into_iter().chain(&truth).map(name).collect();
    Ok(names.join(" "))
}

/// Settings as on the command line, without the dashes.
fn selection(words: &str) -> Selection {
    let value = |key| words.split(' ').find_map(|word| word.strip_prefix(key));
    Selection {
        matrix: value("matrix=").map(String::from),
        rhs: value("rhs=").map(String::from),
        truth: value("truth=").map(String::from),
        transpose: value("transpose").is_some(),
        rhs_matrix: value("several").is_some(),
        ..Selection::default()
    }
}

#[test]
fn variables_are_found_by_name_then_by_shape() {
    #[rustfmt::skip]
    let cases: [(Shapes, &str, &str); 16] = [
        (&[("A", 3, 2), ("b", 1, 3), ("x", 2, 1)], "", "A b x"),
        (&[("x", 3, 2), ("Y", 3, 1), ("w", 3, 1)], "", "x Y"),
        (&[("a", 3, 2), ("A", 3, 2), ("B", 3, 1), ("b", 3, 1)], "", "A b"),
        (&[("A", 3, 2), ("b", 3, 1), ("x", 2, 1), ("y", 3, 1)], "", "A b x"),
        (&[("A", 3, 3), ("x", 3, 1), ("y", 3, 1)], "", "A y x"),
        (&[("old.A", 3, 2), ("old.b", 3, 1), ("A", 3, 2), ("b", 3, 1)], "", "A b"),
        (&[("s.A", 3, 2), ("s.b", 3, 1), ("x", 2, 1)], "", "s.A s.b"),
        (&[("s.A", 3, 2), ("s.b", 3, 1), ("t.A", 3, 2), ("t.b", 3, 1)], "matrix=t.A", "t.A t.b"),
        (&[("Phi", 3, 2), ("rho", 1, 1), ("obs", 3, 1), ("w", 2, 1)], "", "Phi obs"),
        (&[("Phi", 3, 2), ("u", 3, 1), ("v", 3, 1), ("w", 1, 2)], "rhs=v truth=w", "Phi v w"),
        (&[("A", 2, 3), ("b", 3, 1), ("x", 2, 1)], "transpose", "A b x"),
        (&[("A", 3, 2), ("B", 3, 4), ("X", 2, 4)], "several", "A B X"),
        (&[("A", 3, 2), ("Y", 3, 4), ("X", 2, 4)], "several", "A Y X"),
        (&[("A", 1, 2), ("b", 1, 1), ("x", 5, 1)], "", "A b"),
        (&[("A", 3, 1), ("b", 3, 1)], "", "A b"),
        (&[("A", 3, 2), ("b", 3, 1), ("x", 2, 1), ("x_true", 2, 1)], "", "A b x_true"),
    ];
    for (shapes, words, expected) in cases {
        assert_eq!(found(shapes, &selection(words)).as_deref(), Ok(expected));
    }
}

#[test]
fn nothing_is_guessed() {
    #[rustfmt::skip]
    let cases: [(Shapes, &str, &str); 12] = [
        (&[("A", 2, 3), ("b", 3, 1), ("w", 2, 1)], "", "pass --transpose"),
        (&[("Phi", 2, 3), ("obs", 3, 1), ("x0", 2, 1)], "", "pass --transpose"),
        (&[("A", 3, 2), ("b", 3, 1)], "transpose", "without --transpose"),
        (&[("A", 3, 2), ("b", 4, 1)], "", "is 3×2, but b (`b`) is 4×1"),
        (&[("A", 3, 2), ("b", 3, 2)], "", "single row or column"),
        (&[("A", 0, 0), ("b", 0, 1)], "", "is empty"),
        (&[("M", 3, 2), ("u", 3, 1), ("v", 3, 1)], "", "--matrix and --rhs"),
        (&[("A", 3, 2), ("b", 3, 1), ("X", 3, 2), ("y", 3, 1)], "", "--matrix and --rhs"),
        (&[("A", 3, 2)], "", "no b"),
        (&[("design", 3, 2), ("b", 3, 1)], "matrix=desing", "did you mean `design`"),
        (&[("A", 3, 2), ("b", 3, 1)], "rhs=nowhere.npy", "no file"),
        (&[("A", 3, 2), ("b", 3, 1), ("w", 3, 1)], "truth=w", "need 2×1"),
    ];
    for (shapes, words, expected) in cases {
        let message = found(shapes, &selection(words)).unwrap_err();
        assert!(
            message.contains(expected) && message.contains("problem.mat"),
            "{message}"
        );
    }
}

/// Loads `text`, beside which lies `b.txt`.
fn from_text(text: &str, words: &str) -> Result<Dataset> {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.txt"), text).unwrap();
    fs::write(folder.path().join("b.txt"), "7 8\n").unwrap();
    let base = Some(folder.path().to_owned());
    load(
        &folder.path().join("a.txt"),
        &Selection {
            base,
            ..selection(words)
        },
    )
}

#[test]
fn b_is_a_column_or_another_file() {
    let table = "name,u,v,w\np,1,2,3\nq,4,5,6\n";
    let sparse = "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 1\n2 2 5\n1 3 3\n";
    let cases: [(_, _, &[f64], &[f64]); 7] = [
        (table, "", &[1.0, 4.0, 2.0, 5.0], &[3.0, 6.0]),
        (table, "rhs=U", &[2.0, 5.0, 3.0, 6.0], &[1.0, 4.0]),
        (table, "rhs=2", &[1.0, 4.0, 3.0, 6.0], &[2.0, 5.0]),
        (
            table,
            "rhs=b.txt",
            &[1.0, 4.0, 2.0, 5.0, 3.0, 6.0],
            &[7.0, 8.0],
        ),
        (table, "transpose", &[1.0, 2.0, 3.0], &[4.0, 5.0, 6.0]),
        (sparse, "rhs=2", &[1.0, 0.0, 3.0, 0.0], &[0.0, 5.0]),
        (sparse, "rhs=last", &[1.0, 0.0, 0.0, 5.0], &[3.0, 0.0]),
    ];
    for (text, words, a, b) in cases {
        let dataset = from_text(text, words).unwrap();
        assert_eq!(dataset.a.is_sparse(), text == sparse);
        assert_eq!(dataset.a.real.into_dense().values(), a, "{words}");
        assert_eq!(dataset.b, Array::column(b), "{words}");
    }
    let notes = from_text("y,u\n1,2\n3,4\n", "").unwrap().notes.concat();
    assert!(notes.contains("pass --rhs y"), "{notes}");
}

#[test]
fn bad_values_and_columns_are_located() {
    let cases = [
        (
            "u,v\n\n1,2\n3,NaN\n",
            "",
            "line 4, column 2 (`v`): the value is NaN",
        ),
        (
            "1,1e999\n3,4\n",
            "",
            "line 1, column 2: the value is infinite",
        ),
        (
            "1 1:1\n1 1:2 3:inf\n",
            "",
            "`X`, row 2, column 3: the value is infinite",
        ),
        ("1,2\n3,4\n", "rhs=3", "there are 2 columns"),
        ("1,2\n3,4\n", "rhs=0", "from 1"),
        ("1\n2\n", "", "--rhs FILE"),
    ];
    for (text, words, expected) in cases {
        let message = from_text(text, words).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn entries_may_be_missing_only_on_request() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("ratings.csv");
    fs::write(&path, "1,,3\nNA,5,NaN\n").unwrap();
    assert!(load_array(&path, None, false).is_err());
    let (array, _) = load_array(&path, None, true).unwrap();
    let values = format!("{:?}", array.real.stored_values());
    assert_eq!(values, "[1.0, NaN, NaN, 5.0, 3.0, NaN]");
}
