//! Numbers rounded for people. Files that programs read use `crate::text::number`.

use crate::text::short;

/// With this many significant digits, in exponent form only if very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1);
    match rounded
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent) if (-3..digits as i32).contains(&exponent) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => rounded,
    }
}

/// An objective value, to the digits that the paper's most precise table has.
pub fn objective(value: f64) -> String {
    significant(value, 7)
}

pub fn seconds(value: f64) -> String {
    // Two digits at least, down to microseconds.
    let decimals = (1.0 - value.log10().floor()).clamp(3.0, 6.0);
    format!(
        "{value:.*}",
        if value > 0.0 { decimals as usize } else { 4 }
    )
}

/// A mean of counts: to a tenth, unless it is whole or large.
pub fn tenths(value: f64) -> String {
    let unit = if value < 1000.0 { 10.0 } else { 1.0 };
    ((unit * value).round() / unit).to_string()
}

pub fn standard_error(value: f64) -> String {
    format!("{value:.*}", if value < 0.95 { 2 } else { 1 })
}

/// An experiment's name, with the values of its grid to six digits.
pub fn with_short_values(name: &str) -> String {
    let part = |text: &str| match text
        .split_once('=')
        .map(|(key, value)| (key, value.parse()))
    {
        Some((key, Ok(value))) if text.len() > key.len() + 9 && text.contains('.') => {
            format!("{key}={}", short(value))
        }
        _ => text.to_owned(),
    };
    Vec::from_iter(name.split('_').map(part)).join("_")
}

pub fn gap(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else {
        format!("{value:.1e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn objectives_keep_seven_digits() {
        let shown = [
            13.071801029,
            9.9999999,
            44503765.754,
            1.6275e-4,
            f64::INFINITY,
        ]
        .map(objective);
        assert_eq!(
            shown,
            ["13.07180", "10.00000", "4.450377e7", "1.627500e-4", "inf"]
        );
    }
}
