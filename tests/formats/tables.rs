//! Tables as spreadsheets, R, pandas and people save them.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::read;

const ROWS: &str = "1.5,-2,3 4,0.25,6";

#[test]
fn ordinary_savings_give_the_same_numbers() {
    // Each with a part of the note that it must give.
    #[rustfmt::skip]
    let cases = [
        ("1.5,-2,3\n4,0.25,6", ""),
        ("1.5, -2, 3\r\n4, .25, +6\r\n", ""),
        ("1.5,-2,3\r4,0.25,6\r", ""),
        ("\u{feff}1.5\t−2\t3\n4\t2.5e-1\t6\n", ""),
        ("  1.5D0  -2\t3\n  4  0.25\t6 \n", ""),
        ("1.5,\t-2,\t3\n4,\t0.25,\t6\n", ""),
        ("1.5|-2|3\n4|0.25|6\n", ""),
        ("\"1.5\",\"-2\",\"3\"\n\"4\", \"0.25\",\"6\"\n", ""),
        ("1,5;-2;3\n4;0,25;6\n", "decimal marks"),
        ("1,5\t-2\t3\n4\t0,25\t6\n", "decimal marks"),
        ("1,5 -2 3\n4 0,25 6\n", "decimal marks"),
        ("\"1,5\",-2,3\n4,\"0,25\",6\n", "decimal marks"),
        ("sep=;\n1.5;-2;3\n4;0.25;6\n", ""),
        ("u,v,y\n1.5,-2,3\n4,0.25,6\n", "as the header"),
        ("\"u, \"\"m\"\"\",\"v\nw\",y\n1.5,-2,3\n4,0.25,6\n", "as the header"),
        ("Na,Mg,y\n1.5,-2,3\n4,0.25,6\n", "as the header"),
        ("Run 3 of 2024\n\nu,v,y\n1.5,-2,3\n4,0.25,6\n", "skipped line 1"),
        ("Run 3\n1.5 -2 3\n4 0.25 6\n", "skipped line 1"),
        ("Results; final, v2\n1.5,-2,3\n4,0.25,6\n", "skipped line 1"),
        ("Title;;\n;;\nu;v;y\n1,5;-2;3\n;;\n4;0,25;6\n", "2 empty rows"),
        ("Samples,2,,\nname,u,v,y\np,1.5,-2,3\nq,4,0.25,6\n", "skipped line 1"),
        ("# u v y\n1.5 -2 3\n% aside\n4 0.25 6\n", "2 comments"),
        ("u,v,y\n1.5,-2,3,\n4,0.25,6,\n", "empty columns"),
        (",,,\n,u,v,y\n,1.5,-2,3\n,4,0.25,6\n", "empty columns"),
        ("p q,1.5,-2,3\nr s,4,0.25,6\n", "names the rows"),
        ("name;u;v;y\n#1;1,5;-2;3\n#2;4;0,25;6\n", "names the rows"),
        (",u,v,y\n7,1.5,-2,3\n2,4,0.25,6\n", "names the rows"),
        (",0,1,2\n0,1.5,-2,3\n1,4,0.25,6\n", "names the rows"),
        (",2019,2020,2021\np,1.5,-2,3\nq,4,0.25,6\n", "names the rows"),
        (",a,a,b,\n,u,v,y,\nk,,,,\n0,1.5,-2,3,\n1,4,0.25,6,\n", "names the rows"),
        ("u,v,y\nFirst run,,\n1.5,-2,3\n4,0.25,6\n", "below the header"),
        (",sales,sales,y\nyear,2019,2020,2021\nshop,,,\n7,1.5,-2,3\n2,4,0.25,6\n", "names the rows"),
        ("Sales,,Profit\n2019,2020,2021\n1.5,-2,3\n4,0.25,6\n", "`2019,2020,2021`, as the header"),
        ("0,1,y\n1.5,-2,3\n4,0.25,6\n", "as the header"),
        ("id,u,v,y\n1,1.5,-2,3\n2,4,0.25,6\n", "names the rows"),
        ("\"\",\"u\",\"v\",\"y\"\n\"1\",1.5,-2,3\n\"2\",4,0.25,6\n", "names the rows"),
        ("\"u\" \"v\" \"y\"\n\"1\" 1.5 -2 3\n\"2\" 4 0.25 6\n", "names the rows"),
    ];
    for (text, note) in cases {
        let run = read(text);
        assert_eq!(run.rows(), ROWS, "{text:?}");
        assert!(run.err.contains(note), "{text:?}: {}", run.err);
        assert_eq!(run.err.is_empty(), note.is_empty(), "{text:?}");
    }
}

#[test]
fn encodings_and_gzip_do_not_matter() {
    let text = "größe;v;y\r\n1,5;-2;3\r\n4;0,25;6\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16).unwrap();
    let marked = [&[0xff, 0xfe], &utf16[..]].concat();
    for bytes in [marked, utf16, latin1, gzip.finish().unwrap()] {
        assert_eq!(read(bytes).rows(), ROWS);
    }
}

#[test]
fn commas_and_points_are_told_apart() {
    let cases = [
        ("1,2\n3,4\n", "1,2 3,4"),
        ("1,234\n5,678\n", "1,234 5,678"),
        ("1,5\n2,05\n3\n", "1.5 2.05 3"),
        ("sep=;\ny\n1,5\n2,5\n", "1.5 2.5"),
        ("1,234;0,5\n", "1.234,0.5"),
        ("1.234,5;2.000\n", "1234.5,2000"),
        ("\"1,234.5\",\"2,000\"\n", "1234.5,2000"),
        ("1 234,5;2\n", "1234.5,2"),
        ("1.234\t2\n", "1.234,2"),
    ];
    for (text, expected) in cases {
        assert_eq!(read(text).rows(), expected, "{text:?}");
    }
}

#[test]
fn faults_and_doubts_are_errors_with_their_place() {
    #[rustfmt::skip]
    let cases = [
        ("1,2,3\n4,,6\n", "line 2, column 2: the cell is empty"),
        (",2,3\n4,5,6\n", "line 1, column 1: the cell is empty"),
        ("1\t\t3\n4\t5\t6\n", "line 1, column 2: the cell is empty"),
        ("u,v,y\n1,2,\n4,5,\n", "line 2, column 3 (`y`): the cell is empty"),
        ("NA,NA,NA\n4,5,6\n", "line 1, column 1: `NA` marks a missing value"),
        ("1,2,3\n#N/A,5,6\n", "line 2, column 1: `#N/A`"),
        ("1,2,3\n\n4,five,6\n", "line 3, column 2: `five` is not a number"),
        ("1,2,x\n4,5,6\n", "line 1, column 3: `x` is not a number"),
        ("x,2,3\n4,5,6\n", "line 1, column 1: `x` is not a number"),
        ("u,v,y\n1,a,b\n4,5,6\n", "line 2, column 2"),
        ("u,v,w,y\np,q,r,1\n4,5,6,7\n", "line 2, column"),
        ("u,v,w,y\n1,a,b,c\nx,y,z,t\n4,5,6,7\n", "line 2, column"),
        ("u,v,w,y\nx,2,,\n4,5,6,7\n", "line 2, column"),
        ("1,2,3\n4,5\n7,8,9\n", "line 2, column 3: the row has 2 cells"),
        ("1,2\n4,5,6\n7,8,9\n", "line 1, column 3: the row has 2 cells"),
        ("u,v,y\n1,x\n4,5,6\n7,8,9\n", "line 2, column"),
        ("u,v,y\np,1,2\nq,3\nr,4,5\n", "line 3, column 3"),
        ("u,v,y\nq,3\np,1,2\nr,4,5\n", "line 2, column"),
        ("1,2,3\nsum,5,6\n", "line 2, column 1: `sum`"),
        ("#DIV/0!\n2\n3\n", "line 1, column 1: `#DIV/0!` is not a number"),
        ("5%\n2\n3\n", "line 1, column 1: `5%` is not a number"),
        ("m,1,2\nf,3,4\nm,5,6\n", "line 1, column 1: `m` is not a number"),
        ("$5,1,2\n€6,3,4\n", "line 2, column 1: `€6` is not a number in the unit of `$5`"),
        ("1,2,3\n\"4\"5,5,6\n", "line 2, column 1: its quotation marks"),
        ("1,5;2\n3.5;4\n", "line 2, column 1: `3.5` has another decimal mark"),
        ("1,234;5\n2;6\n", "line 1, column 1: the mark in `1,234`"),
        ("1.234;5\n2;6\n", "line 1, column 1: the mark in `1.234`"),
        ("0,5;1.234\n", "line 1, column 2: the mark in `1.234`"),
        ("y\n1,5\n2,25\n", "`sep=;`"),
        ("0,1,2\n1.5,-2,3\n", "may be a header or data"),
        ("u,v\n5,1.5,2\n9,2.5,3\n", "2 names over 3 columns"),
    ];
    for (text, cause) in cases {
        read(text).assert_refused(cause);
    }
}
