//! What a table's columns hold, and which of them are data.

use crate::{Run, read, run, saved};

pub fn read_with(text: &str, options: &str) -> Run {
    let options: Vec<&str> = options
        .split_whitespace()
        .chain(["--print", "data"])
        .collect();
    run("inspect", saved(text).path(), &options)
}

/// A table whose first column has this name and these cells, before `u`, `v` and `y`.
fn led_by(name: &str, cells: &str) -> String {
    let rows: String = cells
        .split('/')
        .map(|cell| format!("{cell},0.5,1.5,2.5\n"))
        .collect();
    format!("{name},u,v,y\n{rows}")
}

/// Its first column as it is read.
fn first_column(name: &str, cells: &str) -> String {
    let rows = read(led_by(name, cells)).rows();
    let firsts = rows.split(' ').map(|row| row.split(',').next().unwrap());
    firsts.collect::<Vec<_>>().join("/")
}

#[test]
fn an_index_is_no_feature() {
    #[rustfmt::skip]
    let cases = [
        ("", "0.5/-1/0.5"), ("", "a/b/a"), ("Unnamed: 0.1", "4/4/1"), ("row.names", "3/9/4"),
        ("__index_level_0__", "3/9/4"), ("ID", "5/5/6"), ("PassengerId", "892/893/895"),
        ("customer id", "7.0/3.0/9.0"), ("index", "0/1/0/1/2"), ("index", "41/7/19"),
        ("Nr.", "1/2/3"), ("S.No", "1/2/3"), ("obs", "2/3/1"), ("date", "2024-03-01/2024-03-02"),
        ("when", "1 Mar 2024/2 Mar 2024"), ("quarter", "2024Q1/2024Q2"), ("name", "Nan/Bo/Yes/Al"),
        ("ticker", "3M/AAPL/IBM"), ("seat", "1a/1b/2a"), ("gene", "1007_at/1053_at"),
    ];
    for (name, cells) in cases {
        let run = read(led_by(name, cells));
        assert!(
            run.rows().split(' ').all(|row| row == "0.5,1.5,2.5"),
            "{name}: {run:?}"
        );
        assert!(run.err.contains("names the rows"), "{name}");
    }
    assert_eq!(read("u,id,y\n0.5,7,2\n1.5,3,4\n").rows(), "0.5,2 1.5,4");
    assert_eq!(
        read("\"\",\"X\",\"u\"\n\"1\",1,2.5\n\"2\",2,3.5\n").rows(),
        "2.5 3.5"
    );
    assert_eq!(
        read_with(&led_by("", "7/9"), "--columns 0,y").rows(),
        "7,2.5 9,2.5"
    );
}

#[test]
fn a_feature_is_never_dropped() {
    #[rustfmt::skip]
    let cases = [
        ("index", "1.33/1.5", "1.33/1.5"), ("NO", "12/40/12", "12/40/12"), ("case", "0/1/0/1", "0/1/0/1"),
        ("t", "1/2/3/4/5", "1/2/3/4/5"), ("day", "1/2/3/4/5", "1/2/3/4/5"), ("x1", "0/1/2/3/4", "0/1/2/3/4"),
        ("paid", "7/3/9", "7/3/9"), ("mass", "5kg/0/7kg", "5/0/7"), ("age", "31 years/45 years", "31/45"),
        ("heat", "-3.5 °C/1e1 °C", "-3.5/10"), ("area", "20 m2/35 m2", "20/35"),
        ("share", "7%/-0.1 %/1e2%", "0.07/-0.001/1"), ("ok", "TRUE/false/Yes", "1/0/1"),
        ("price", "\"$1,200\"/-$3.50/($2.00)/$-1", "1200/-3.5/-2/-1"), ("fee", "CHF 1'200.50/CHF 3", "1200.5/3"),
    ];
    for (name, cells, expected) in cases {
        assert_eq!(first_column(name, cells), expected, "{name}");
    }
    assert_eq!(
        read("p;q\n1.200,50 €;12,5 %\n3 €;1 %\n").rows(),
        "1200.5,0.125 3,0.01"
    );
}

#[test]
fn what_may_be_either_is_asked() {
    #[rustfmt::skip]
    let cases = [
        ("store_id", "1/1/2", "To keep it as data, pass --columns store_id,u,v,y."),
        ("store_id", "1/1/2", "--categorical store_id"),
        ("lfd", "1/2/3/4/5", "`lfd` may be an index or data"),
        ("sample", "101/104/109", "--drop sample"),
        ("mass", "1.5 kg/300 g", "`300 g` is not a number in the unit of `1.5 kg` on line 2"),
        ("share", "5%/0.07", "`5%` is not a number in the unit of `0.07`"),
        ("zoom", "10x/20x/40x", "--drop zoom"), ("level", "<0.5/>2/<1", "--drop level"),
        ("acid", "pH 7.1/pH 6.5", "--drop acid"), ("my size", "10-20/20-30", "--drop 'my size'"),
    ];
    for (name, cells, cause) in cases {
        read(led_by(name, cells)).assert_refused(cause);
    }
    let kept = read_with(&led_by("store_id", "1/1/2"), "--columns 1-2");
    assert_eq!(kept.rows(), "1,0.5 1,0.5 2,0.5");
}

#[test]
fn no_row_is_lost_among_text() {
    #[rustfmt::skip]
    let cases = [
        ("a,b,c,d,y\np,q,r,s,1\np,t,r,s,2\n", "--columns y", "1 2"),
        ("Survey 2024\na,b,c,y\nvery good,\"x, y\",r,1.5\nbad,z,r,2\n", "--columns y", "1.5 2"),
        ("a,b,y\np,NA,x\nq,5,x\n", "--columns a --categorical a", "1,0 0,1"),
        ("a,b\nTRUE,no\nFALSE,no\n", "", "1,0 0,0"),
        ("a;b\n5%;7%\n6%;8%\n", "", "0.05,0.07 0.06,0.08"),
        ("cap,odor\nflat,none\nbell,foul\nflat,foul\n", "--categorical 1,2", "0,1,0,1 1,0,1,0 0,1,1,0"),
        ("country,2019,2020\nDE,1.5,2\nFR,3,4\n", "", "1.5,2 3,4"),
        ("k,y\n10,1\n9,2\n1e1,3\n", "--categorical k", "0,1,1 1,0,2 0,1,3"),
        ("v,u,y\n1.2,\"0,5\",1\n1.2,\"1,5\",2\n", "--drop v", "0.5,1 1.5,2"),
        ("u,k,y\n1,a,2\n3,b,4\n4,Total,6\n", "--drop k", "1,2 3,4"),
        ("sales\ty\n1 200\t1\n900\t2\n", "", "1200,1 900,2"),
        ("a b\ty\n1 2\t1\n100 200\t2\n", "", "1,2,1 100,200,2"),
    ];
    for (text, options, expected) in cases {
        assert_eq!(read_with(text, options).rows(), expected, "{text:?}");
    }
    read("a,5%,6%\nb,7%,8%\n").assert_refused("may be a header or data");
    read_with("k,y\na,1\n,2\n", "--categorical k").assert_refused("line 3, column 1 (`k`)");
}

#[test]
fn a_title_with_tabs_is_one_tidy_line_of_the_note() {
    let notes = read("Trial 3\t\tfinal\t\nu\tv\tw\ty\n1\t2\t3\t4.5\n").err;
    assert!(notes.contains("line 1, `Trial 3 final`\n"), "{notes}");
    assert!(
        notes.contains("`u v w y`") && !notes.contains(['\t', '\u{fffd}']),
        "{notes}"
    );
}

#[test]
fn names_keep_their_script() {
    use encoding_rs::{EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    for (encoding, header) in [
        (SHIFT_JIS, "身長,体重"),
        (SHIFT_JIS, "ポイント,表示"),
        (GBK, "身高和体重,每天的收入"),
        (EUC_KR, "키와 몸무게,하루 수입"),
        (WINDOWS_1251, "рост,масса тела"),
        (WINDOWS_1252, "größe,température °C"),
        (WINDOWS_1252, "“l’été”,µ – €"),
    ] {
        let text = format!("{header}\r\n1.5,2\r\n");
        let listed = run(
            "inspect",
            saved(encoding.encode(&text).0).path(),
            &["--json"],
        )
        .json();
        let name = |j: usize| listed[0]["columns"][j]["name"].as_str().unwrap();
        assert_eq!(format!("{},{}", name(0), name(1)), header);
    }
}
