//! Rows that are no data, data that looks like them, and `--rows`.

use crate::columns::read_with;
use crate::{read, run, saved};

const COLUMNS: [[f64; 9]; 4] = [
    [37.0, 10.0, 23.0, 24.0, 47.0, 61.0, 58.0, 15.0, 68.0],
    [9.75, 4.0, 6.75, 14.75, 10.5, 13.5, 7.0, 6.5, 4.0],
    [27.0, 29.5, 30.5, 11.5, 6.5, 29.5, 18.0, 7.5, 15.5],
    [16.5, 16.5, 8.5, 8.25, 2.25, 10.25, 14.0, 9.0, 8.0],
];
const NUMBERED: &str = "s0 s1 s2 s3 s4 s5 s6 s7 s8";
const NAMES: &str = "Ada Bo Cy Dee Eli Fay Gus Hal Ivy";
const SUM: &str = "343,76.75,175.5,93.25";
const MEAN: &str = "38.111,8.528,19.5,10.361";
const SD: &str = "21.35,3.86,9.83,4.61";

fn values(i: usize) -> String {
    COLUMNS.map(|column| column[i].to_string()).join(",")
}

/// The table, with more lines after so many of its own.
fn table(labels: &str, more: &[(usize, &str)]) -> String {
    let rows = (0..).zip(labels.split(' '));
    let mut lines = vec!["who,dose,age,score,y".to_owned()];
    lines.extend(rows.map(|(i, label)| format!("{label},{}", values(i))));
    for &(after, line) in more.iter().rev() {
        lines.insert(after, line.to_owned());
    }
    lines.join("\n")
}

fn clean() -> String {
    (0..9).map(values).collect::<Vec<_>>().join(" ")
}

#[test]
fn summaries_are_skipped_wherever_they_stand_and_whatever_they_are_called() {
    let blocks = [
        format!("Summe,{SUM}"),
        format!(",{SUM}"),
        format!("平均,{MEAN}"),
        format!("Moyenne,{MEAN}\nÉcart type,{SD}"),
        format!("n,9,9,9,9\nСреднее,{MEAN}\nSEM,7.115,1.288,3.276,1.536"),
        "mínimo,10,4,6.5,2.25\nmáximo,68,14.75,30.5,16.5".to_owned(),
        "Ergebnis,343,8.5278,9.8266,93.25".to_owned(),
    ];
    for block in &blocks {
        for (labels, after) in [NUMBERED, NAMES]
            .map(|l| [0, 1, 5, 10].map(|k| (l, k)))
            .concat()
        {
            let text = table(labels, &[(after, block)]);
            let decimal_commas = text.replace(',', ";").replace('.', ",");
            for text in [text.replace(',', "\t"), decimal_commas, text] {
                let run = read(&text);
                assert_eq!(run.rows(), clean(), "{text}");
                let note = if after == 0 {
                    "skipped line 1,"
                } else {
                    "as a summary"
                };
                assert!(run.err.contains(note), "{text}\n{}", run.err);
            }
        }
    }
}

#[test]
fn subtotals_are_skipped_with_their_total() {
    let (north, south) = ("Nord,94,35.25,98.5,49.75", "Sud,249,41.5,77,43.5");
    let total = format!("Italia,{SUM}");
    for more in [
        [(5, north), (10, south), (10, &total)],
        [(1, &total), (1, north), (5, south)],
    ] {
        assert_eq!(read(table(NAMES, &more)).rows(), clean(), "{more:?}");
    }
}

#[test]
fn other_kinds_of_last_rows_are_skipped() {
    let unknown = format!("M,{MEAN}\nCV,0.56,0.45,0.5,0.44");
    for (last, note) in [
        ("Toplam,,,,93.25", "as a summary"),
        ("Mediana,37,7,18,9", "as a summary"),
        // The total of numbers that were rounded afterwards.
        ("Yhteensä,344,76.76,175.4,93.25", "as a summary"),
        (&unknown, "line 12, `CV"),
        (
            "Fuente: propia,,,,",
            "line 11, `Fuente: propia,,,,`, as a footer",
        ),
        ("(9 rows)", "as a footer"),
        ("\nexported by,lab B,on,1 May 2024,v2", "as a footer"),
        (
            &format!("\nÜbersicht\nSumme,{SUM}\nn = 9"),
            "line 12, `Übersicht`, line 14",
        ),
    ] {
        let run = read(table(NUMBERED, &[(10, last)]));
        assert_eq!(run.rows(), clean(), "{last}");
        assert!(run.err.contains(note), "{last}: {}", run.err);
    }
    let shifted = table(NUMBERED, &[(10, "Höchstwert,68,14.75,30.5,16.5")]).replace('\n', "\n,");
    assert_eq!(read(format!(",{shifted}")).rows(), clean());
    let in_the_ids = table("1 2 3 4 5 6 7 8 9", &[(10, &format!("Suma,{SUM}"))]);
    assert_eq!(read(in_the_ids.replace("who", "id")).rows(), clean());
}

#[test]
fn data_that_may_be_a_summary_is_kept_with_a_note_that_settles_it() {
    let bare: String = (0..9).map(|i| values(i) + "\n").collect();
    for text in [
        table(NUMBERED, &[(10, &format!("s9,{MEAN}"))]),
        table(NUMBERED, &[(4, &format!("s9,{MEAN}"))]),
        table(NAMES, &[(4, "Total,31,5.5,12,7.75")]),
        table(NUMBERED, &[(10, "Total,340,71,170.5,90")]),
        format!("dose,age,score,y\n{bare}{MEAN}"),
        // A matrix may have a row that depends on the others.
        format!("{bare}{SUM}"),
    ] {
        let run = read(&text);
        assert_eq!(run.rows().split(' ').count(), 10, "{text}");
        let (_, remedy) = run.err.split_once("if so, pass ").expect(&text);
        let settled = read_with(&text, remedy.lines().next().unwrap());
        assert_eq!(settled.rows(), clean(), "{text}");
        assert!(!settled.err.contains("summary"));
    }
}

#[test]
fn ordinary_data_raise_no_doubt() {
    let copy = format!("Jo,{}", values(8));
    for text in [
        table(NAMES, &[(10, &copy)]),
        "1,2,3\n4,5,6\n7,8,9".to_owned(),
        // A grid begins with its least values, and ends with its largest.
        (0..400).fold("u,v,y".to_owned(), |text, k| {
            format!("{text}\n{}.125,{}.375,0", k / 20, k % 20)
        }),
        "u,v,y\n-1,-1,4.2\n1,-1,6.1\n-1,1,5.3\n1,1,9.4\n0,0,6\n0,0,6.4".to_owned(),
        "name,u,y\nAda,1.25,3.5\nBo,2.75,4.5\nCy,7.25,9.75\nDee,7.25,9.75".to_owned(),
    ] {
        let run = read(&text);
        let header = usize::from(!text.starts_with('1'));
        assert_eq!(run.rows().split(' ').count(), text.lines().count() - header);
        assert!(!run.err.contains("summary"), "{text}\n{}", run.err);
    }
}

#[test]
fn a_faulty_row_is_no_footer() {
    for (after, line, cause) in [
        (10, "s9,12", "line 11, column 3: the row has 2 cells"),
        (10, "s9,NA,NA,NA,NA", "`NA` marks a missing value"),
        (10, "s9,twelve,3,4,5", "`twelve` is not a number"),
        (
            5,
            "Group B,,,,",
            "line 6, column 2 (`dose`): the cell is empty",
        ),
    ] {
        read(table(NUMBERED, &[(after, line)])).assert_refused(cause);
    }
}

#[test]
fn rows_are_chosen_by_their_lines() {
    let text = table(
        NAMES,
        &[
            (0, "Trial 3"),
            (5, "\"broken"),
            (10, &format!("Suma,{SUM}")),
        ],
    );
    let rows = |options| read_with(&text, options).rows();
    assert_eq!(rows("--rows 3:6,8:12"), clean());
    assert_eq!(rows("--rows :6,8-12"), clean());
    assert_eq!(rows("--rows 3:6,8:"), format!("{} {SUM}", clean()));
    assert_eq!(rows("--rows 5,12 --columns y,dose"), "8.5,23 8,68");
    assert_eq!(
        read_with("400,410,420\n1.5,2,3\n4,5,6", "--rows 2: --columns 410").rows(),
        "2 5"
    );
    assert_eq!(
        read_with("0,1,2\n1.5,2,3", "--rows 1:").rows(),
        "0,1,2 1.5,2,3"
    );
    assert_eq!(
        read_with("k\na\nb\na\nb", "--rows 3:4 --categorical k").rows(),
        "0,1 1,0"
    );
    read_with(&table(NAMES, &[]), "--rows 50:60").assert_refused("none of the lines of --rows");
    for spans in ["0:3", "5:2", "2:5,4:8", "a", "2:3,"] {
        let refused = read_with(&text, &format!("--rows {spans}"));
        assert!(refused.status == Some(2) && refused.err.contains("such as 2:40"));
    }
    run("inspect", saved("1 1:2\n").path(), &["--rows", "1"]).assert_refused("leave out --rows");
}

#[test]
fn a_config_chooses_rows_too() {
    let folder = tempfile::tempdir().unwrap();
    let (config, out) = (folder.path().join("a.toml"), folder.path().join("out"));
    std::fs::write(
        folder.path().join("t.csv"),
        table(NAMES, &[(10, "Jo,1,2,3,999")]),
    )
    .unwrap();
    let experiment = "[[experiment]]\nname = 'a'\ninstance = 't.csv'\nrho = 0.1\nintercept = true\nrows = '2:10'";
    std::fs::write(&config, experiment).unwrap();
    run("batch", &config, &["--out", out.to_str().unwrap()]).rows();
    let stored = std::fs::read_to_string(out.join("a/run.json")).unwrap();
    assert!(
        stored.contains("45.96075293") && stored.contains("\"2:10\""),
        "{stored}"
    );
}
