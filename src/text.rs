//! Numbers as text that reads back exactly.

/// The shortest text that reads back as `value`, with an exponent if it is very large or small.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
