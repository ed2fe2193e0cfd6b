//! The library's errors as Python's, and Python's through code that knows of none.

use std::panic::{self, AssertUnwindSafe};

use proxbench::Error;
use proxbench::embed::{Refusal, in_keywords};
use pyo3::exceptions::{PyFileNotFoundError, PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;

pub fn raised(error: Error) -> PyErr {
    let message = in_keywords(&error.to_string());
    match error {
        Error::MissingData { .. } => PyFileNotFoundError::new_err(message),
        Error::Io { path, source, .. } => match source.raw_os_error() {
            // Python picks the subclass by the number.
            Some(number) => {
                let cause = source
                    .to_string()
                    .replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, cause, path.into_os_string()))
            }
            None => PyOSError::new_err(message),
        },
        _ => PyValueError::new_err(message),
    }
}

pub fn refused(refusal: Refusal) -> PyErr {
    match refusal {
        Refusal::Kind(message) => PyTypeError::new_err(message),
        Refusal::Value(message) => PyValueError::new_err(message),
    }
}

/// Leaves the work under way at once. The nearest [`catching`] raises `error`.
pub fn abandon(error: PyErr) -> ! {
    panic::resume_unwind(Box::new(error))
}

pub fn catching<T>(work: impl FnOnce() -> proxbench::Result<T>) -> PyResult<T> {
    match panic::catch_unwind(AssertUnwindSafe(|| Error::catching(work))) {
        Ok(result) => result.map_err(raised),
        Err(cause) => match cause.downcast::<PyErr>() {
            Ok(error) => Err(*error),
            Err(cause) => panic::resume_unwind(cause),
        },
    }
}
