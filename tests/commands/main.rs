//! The real binary, run as users run it.

mod bad_input;
mod batch;
mod bench;
mod check;
mod compare;
mod config;
mod data;
#[cfg(unix)]
mod external;
mod models;
mod output;
mod race;
mod raw_units;
mod real_data;
mod solve;
mod stored;
mod support;
mod verdicts;
