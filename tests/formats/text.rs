//! Matrix Market and LIBSVM.

use crate::{Run, print, read, saved};

fn market(kind: &str, lines: &str) -> Run {
    let lines = lines.replace('/', "\n");
    read(format!("%%MatrixMarket matrix {kind}\n% note\n\n{lines}\n"))
}

#[test]
fn matrix_market_symmetries_are_filled_in() {
    #[rustfmt::skip]
    let cases = [
        ("coordinate pattern symmetric", "2 2 2/1 1/2 1", "1,1 1,0"),
        ("coordinate real symmetric", "2 2 1/1 2 1.5D0", "0,1.5 1.5,0"),
        ("coordinate integer skew-symmetric", "2 2 1/2 1 3", "0,-3 3,0"),
        ("coordinate complex hermitian", "2 2 2/1 1 1 0/2 1 2 3", "1+0j,2-3j 2+3j,0+0j"),
        ("Coordinate REAL General", "2 3 3/2 3 1/1 3 2/2 3 4", "0,0,2 0,0,5"),
        ("array real general", "2 3/1/4/2/5/3/6", "1,2,3 4,5,6"),
        ("array real symmetric", "3 3/1/2/3/4/5/6", "1,2,3 2,4,5 3,5,6"),
        ("array integer skew-symmetric", "3 3/1/2/3", "0,-1,-2 1,0,-3 2,3,0"),
        ("array complex hermitian", "2 2/1 0/2 3/4 0", "1+0j,2-3j 2+3j,4+0j"),
        ("array complex symmetric", "2 2/1 1/2 3/4 0", "1+1j,2+3j 2+3j,4+0j"),
    ];
    for (kind, lines, expected) in cases {
        assert_eq!(market(kind, lines).rows(), expected, "{kind}");
    }
}

#[test]
fn faulty_matrix_market_is_refused() {
    #[rustfmt::skip]
    let cases = [
        ("coordinate real general", "2 2 2/1 1 1", "1 of 2 entries"),
        ("coordinate real general", "2 2 1/1 1 1/2 2 1", "line 6: there are more"),
        ("coordinate real general", "2 2 1/0 1 1", "line 5: entry (0, 1) lies outside"),
        ("coordinate real general", "2 2 1/1 1 1,5", "line 5: `1,5` is not a number"),
        ("coordinate real general", "2 2 1/1 1 1 2", "line 5: `2` is one number more"),
        ("coordinate real symmetric", "2 2 2/2 1 1/1 2 1", "both triangles"),
        ("coordinate real symmetric", "2 3 0", "cannot have a symmetry"),
        ("coordinate real skew-symmetric", "2 2 1/1 1 1", "diagonal"),
        ("array pattern general", "1 1", "line 1: `pattern`"),
    ];
    for (kind, lines, cause) in cases {
        market(kind, lines).assert_refused(cause);
    }
    let unended = read("%%MatrixMarket matrix array real general\n1 1\n1.2");
    assert!(unended.err.contains("if the file was cut"));
}

#[test]
fn libsvm_takes_any_order_and_base() {
    let cases = [
        ("1 3:1 1:2", "2,0,1", "1"),
        ("0 2:1 0:2\r\n1 1:3\r\n", "2,0,1 0,3,0", "0 1"),
        (
            "# made by hand\n2\n1 qid:4 2:.5 # 9:9\n",
            "0,0 0,0.5",
            "2 1",
        ),
        ("+1\t1:1e2\n\n-1\t2:-1\n", "100,0 0,-1", "1 -1"),
    ];
    for (text, features, labels) in cases {
        assert_eq!(print(saved(text).path(), "X").rows(), features);
        assert_eq!(print(saved(text).path(), "y").rows(), labels);
    }
}

#[test]
fn faulty_libsvm_is_refused_with_its_line() {
    read("1 1:1\n1 2:1 1:5 2:3\n").assert_refused("line 2: index 2 comes twice");
    read("1 1:1\n1 2:\n").assert_refused("line 2: `2:` is not a feature");
    read("1 -1:1\n").assert_refused("line 1: `-1:1` is not a feature");
    read("1,2 1:1\n").assert_refused("line 1: `1,2` is not a label");
    read("1:1 2:1\n").assert_refused("line 1: `1:1` is not a label");
}
