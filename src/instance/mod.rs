//! Built-in recipes and files, to problems with a provenance.

pub mod dataset;
