//! An object as a loss or a penalty. `_parts.py` holds its side of this.

use std::sync::Arc;

use numpy::prelude::*;
use proxbench::embed::{Own, Question};
use pyo3::intern;
use pyo3::prelude::*;

use crate::errors::abandon;
use crate::operator::call_back;

/// Of a `_parts.Part`. An exception in one of its methods ends the call.
pub fn own(part: Bound<PyAny>) -> PyResult<Own> {
    let kept = part.clone().unbind();
    let callback = move |question, input: &[f64], is_complex: bool, out: &mut [f64]| match question
    {
        Question::Value => {
            let value = Python::attach(|py| {
                let arguments = (input.to_pyarray(py), is_complex);
                (kept.call_method1(py, intern!(py, "value"), arguments)?).extract(py)
            });
            out[0] = value.unwrap_or_else(|error| abandon(error));
        }
        Question::Gradient => call_back(out, |py| {
            let arguments = (input.to_pyarray(py), is_complex);
            kept.bind(py).call_method1(intern!(py, "grad"), arguments)
        }),
        Question::Prox(tau) => call_back(out, |py| {
            let arguments = (input.to_pyarray(py), is_complex, tau);
            kept.bind(py).call_method1(intern!(py, "prox"), arguments)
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
