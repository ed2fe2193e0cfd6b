//! An object as a loss or a penalty. `_parts.py` holds its side of this.

use std::sync::Arc;

use numpy::prelude::*;
use proxbench::embed::{Own, Question};
use pyo3::prelude::*;

use crate::callback::{attached, call};
use crate::operator::call_back;

/// Of a `_parts.Part`. An exception in one of its methods ends the call.
pub fn own(part: Bound<PyAny>) -> PyResult<Own> {
    let method = |name| part.getattr(name).map(Bound::unbind);
    // A penalty has no gradient, and is never asked for one.
    let grad = method("grad").unwrap_or_else(|_| part.py().None());
    let (value, prox) = (method("value")?, method("prox")?);
    let callback = move |question, input: &[f64], is_complex: bool, out: &mut [f64]| match question
    {
        Question::Value => {
            out[0] = attached(|py| call(py, &value, (input.to_pyarray(py), is_complex))?.extract());
        }
        Question::Gradient => call_back(out, |py| {
            call(py, &grad, (input.to_pyarray(py), is_complex))
        }),
        Question::Prox(tau) => call_back(out, |py| {
            call(py, &prox, (input.to_pyarray(py), is_complex, tau))
        }),
    };
    Ok(Own {
        name: part.getattr("name")?.extract()?,
        callback: Arc::new(callback),
        is_convex: part.getattr("is_convex")?.extract()?,
        smoothness: part.getattr("lipschitz")?.extract()?,
        has_prox: part.getattr("has_prox")?.extract()?,
        accuracy: part.getattr("accuracy")?.extract()?,
        may_be_inexact: part.getattr("may_be_inexact")?.extract()?,
    })
}
