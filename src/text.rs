//! Numbers as text.

/// The shortest text that reads back as `value`, with an exponent if it is very large or small.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// A setting in a title: exact if that takes no more than six digits, and else rounded to them.
pub fn short(value: f64) -> String {
    number(format!("{value:.5e}").parse().unwrap_or(value))
}
