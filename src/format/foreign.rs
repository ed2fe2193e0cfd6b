//! Files that people bring and that cannot be read, so that the error can call them by name.

use super::fault::{Parsed, refuse};

pub const READABLE: &str = "MAT, HDF5, netCDF-4, NPY, NPZ, Matrix Market, LIBSVM, Octave text, \
                            Excel workbooks and tables can be read";

const UNPACK: &str = "unpack it first (gzip, bzip2, xz, zip and tar are read as they are)";
const RESAVE: &str = "save its numbers as CSV, NPY, MAT or HDF5";
const RESAVE_SHEET: &str = "save it as .xlsx or CSV";
const DOWNLOAD: &str = "download the data file itself";
const NETCDF: &str = "convert it with `nccopy -k netCDF-4`";

/// The first bytes, what the file is, and the remedy.
#[rustfmt::skip]
const KNOWN: &[(&[u8], &str, &str)] = &[
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (b"\x5d\0\0", "compressed with lzma", UNPACK),
    (b"\x1f\x9d", "compressed with `compress`", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
    (b"Octave-1-", "in Octave's own binary format", "save it with `save -v7`"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook of the old kind (.xls), or one with a password", RESAVE_SHEET),
    (b"RDX", "an R data file", RESAVE),
    (b"X\n\0\0", "an R data file", RESAVE),
    (b"PAR1", "a Parquet file", RESAVE),
    (b"ARROW1", "a Feather (Arrow) file", RESAVE),
    (b"FEA1", "a Feather file", RESAVE),
    (b"<stata_dta>", "a Stata file", RESAVE),
    (b"$FL2", "an SPSS file", RESAVE),
    (b"$FL3", "an SPSS file", RESAVE),
    (b"HEADER RECORD*******LIB", "a SAS transport file", RESAVE),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "a SAS file", RESAVE),
    (b"SQLite format 3", "an SQLite database", RESAVE),
    (b"CDF\x01", "a netCDF-3 file", NETCDF),
    (b"CDF\x02", "a netCDF-3 file", NETCDF),
    (b"CDF\x05", "a netCDF-3 file", NETCDF),
    (b"\x0e\x03\x13\x01", "an HDF4 file", "convert it with `h4toh5`"),
    (b"\x80\x04\x95", "a Python pickle", RESAVE),
    (b"\x80\x05\x95", "a Python pickle", RESAVE),
    (b"\x89PNG", "a picture", RESAVE),
    (b"%PDF-", "a PDF document", RESAVE),
    (b"MATLAB 5.0 MAT-file", "a MAT file that is cut short or damaged", "copy or save it again"),
    (b"MATLAB 7.3 MAT-file", "a MAT file that is cut short or damaged", "copy or save it again"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the data with `git lfs pull`"),
    (b"<!DOCTYPE", "a web page", DOWNLOAD),
    (b"<!doctype", "a web page", DOWNLOAD),
    (b"<html", "a web page", DOWNLOAD),
];

pub fn refuse_known(head: &[u8]) -> Parsed<()> {
    if let Some((_, what, remedy)) = KNOWN.iter().find(|known| head.starts_with(known.0)) {
        refuse!("the file is {what}; {remedy}");
    }
    // Before release 117: the release, the byte order, and the kind of file.
    if let [102..=115, 1 | 2, 1, 0, ..] = head {
        refuse!("the file is a Stata file; {RESAVE}");
    }
    if is_rutherford_boeing(head) {
        refuse!(
            "the file is in Rutherford–Boeing (Harwell–Boeing) format; \
             get it as Matrix Market or MAT, as SuiteSparse offers it"
        );
    }
    Ok(())
}

/// Its third line begins with a type such as `RUA`, and its fourth with a Fortran format.
fn is_rutherford_boeing(head: &[u8]) -> bool {
    let head = head.to_ascii_lowercase();
    let lines: Vec<&[u8]> = head.split(|&byte| byte == b'\n').collect();
    let [_, _, [field, symmetry, b'a' | b'e', b' ', ..], formats, ..] = lines[..] else {
        return false;
    };
    b"rcipq".contains(field)
        && b"suhzr".contains(symmetry)
        && formats.trim_ascii().starts_with(b"(")
}

/// Documents that are zip archives, by the names in them.
pub fn refuse_package(names: &[String]) -> Parsed<()> {
    let has = |name: &str| names.iter().any(|known| known == name);
    if has("content.xml") && has("mimetype") {
        refuse!("the file is an OpenDocument spreadsheet (.ods); {RESAVE_SHEET}");
    } else if has("xl/workbook.bin") {
        refuse!("the file is a binary Excel workbook (.xlsb); {RESAVE_SHEET}");
    } else if has("word/document.xml") {
        refuse!("the file is a Word document; {RESAVE}");
    }
    Ok(())
}
