//! Lists any bytes as a data file and reads every variable. The corpus decides the parser.

#![no_main]

use proxbench_fuzz::format::DataFile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut file) = DataFile::from_bytes(bytes) else {
        return;
    };
    for variable in file.variables().to_vec() {
        if let Ok(array) = file.read(&variable.name) {
            assert_eq!((array.rows(), array.cols()), (variable.rows, variable.cols));
            assert_eq!(array.is_sparse(), variable.sparse);
            assert_eq!(array.imag.is_some(), variable.complex);
        }
    }
});
