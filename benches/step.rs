//! Times one FISTA step.
fn main() {}
