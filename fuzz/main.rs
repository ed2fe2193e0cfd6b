//! One target for all parsers. `PARSER` names the one, and among data files the corpus decides.

#![no_main]

use std::sync::LazyLock;

use proxbench::embed::fuzzing;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match PARSER.as_str() {
        "config" => fuzzing::config(bytes),
        "protocol" => fuzzing::protocol(bytes),
        _ => fuzzing::file(bytes),
    };
});
