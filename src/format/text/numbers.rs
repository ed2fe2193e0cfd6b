//! Numbers to text and back.

use crate::format::fault::{Fault, Parsed, quoted};

/// The real and the imaginary part.
pub type Complex = (f64, f64);

/// A real number, also with Fortran's `D` for the exponent or a typeset minus sign.
pub fn real(text: &str) -> Option<f64> {
    let plain = || text.replace(['d', 'D'], "e").replace('−', "-").parse().ok();
    (text.parse().ok()).or_else(|| text.contains(['d', 'D', '−']).then(plain)?)
}

/// As [`real`], with an error that shows the text.
pub fn expect_real(text: &str) -> Parsed<f64> {
    real(text).ok_or_else(|| Fault(format!("{} is not a number", quoted(text))))
}

/// An index or a size.
pub fn count(text: &str) -> Parsed<u64> {
    (text.parse()).map_err(|_| Fault(format!("{} is not an index or a size", quoted(text))))
}

pub fn in_brackets(text: &str) -> Option<&str> {
    text.strip_prefix('(')?.strip_suffix(')')
}

/// A number with an imaginary part: `1+2i` from MATLAB and R, `(1+2j)` or `2j` from Python.
pub fn complex(text: &str) -> Option<Complex> {
    let text = in_brackets(text).unwrap_or(text).strip_suffix(['i', 'j'])?;
    let mut signs = text.rmatch_indices(['+', '-']).map(|(at, _)| at);
    match signs.find(|&at| at > 0 && !text[..at].ends_with(['e', 'E'])) {
        // Older versions of `numpy.savetxt` write `1+-2j`.
        Some(at) => Some((real(text[..at].trim_end_matches('+'))?, real(&text[at..])?)),
        None => Some((0.0, real(text)?)),
    }
}
