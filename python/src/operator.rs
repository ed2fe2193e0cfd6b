//! Operators in both directions: Python's for the solvers, and the library's for Python.

use std::num::NonZeroU16;
use std::sync::Arc;

use numpy::prelude::*;
use numpy::{PyArray1, PyReadonlyArray1};
use proxbench::Operator;
use proxbench::embed::{Threads, refuse_nan};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::callback;
use crate::errors::{catching, raised};

pub type Vector<'py> = Bound<'py, PyArray1<f64>>;

/// The sizes, and two functions of flat vectors. An exception in one ends the call.
#[derive(FromPyObject)]
pub struct Callbacks(usize, usize, Py<PyAny>, Py<PyAny>);

/// Calls a function that gives a vector, whose shape its wrapper has checked.
pub fn call_back(
    out: &mut [f64],
    call: impl for<'py> FnOnce(Python<'py>) -> PyResult<Bound<'py, PyAny>>,
) {
    callback::attached(|py| {
        let image: PyReadonlyArray1<f64> = call(py)?.extract()?;
        check_len(image.len(), out.len())?;
        out.copy_from_slice(image.as_slice()?);
        Ok(())
    })
}

fn product(function: &Py<PyAny>, name: &str, input: &[f64], out: &mut [f64]) {
    call_back(out, |py| {
        callback::call(py, function, (input.to_pyarray(py),))
    });
    refuse_nan(input, out, || format!("A.{name} gave NaN"));
}

impl Operator for Callbacks {
    fn rows(&self) -> usize {
        self.0
    }

    fn cols(&self) -> usize {
        self.1
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        product(&self.2, "matvec", x, out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        product(&self.3, "rmatvec", y, out);
    }
}

fn check_len(given: usize, needed: usize) -> PyResult<()> {
    match given == needed {
        true => Ok(()),
        false => Err(PyValueError::new_err(format!(
            "a product needs a vector of {needed} entries, not {given}"
        ))),
    }
}

/// Does a piece of work without the GIL. Its pool is looked up each time, as a fork may have come between.
pub fn detached<T: Send>(
    py: Python,
    threads: Option<NonZeroU16>,
    work: impl FnOnce() -> proxbench::Result<T> + Send,
) -> PyResult<T> {
    Threads::new(threads).map_err(raised)?.adopt();
    py.detach(|| catching(work))
}

/// The two products of one of the library's operators.
#[pyclass(frozen, module = "proxbench._native")]
pub struct Products {
    pub operator: Arc<dyn Operator>,
    pub threads: Option<NonZeroU16>,
}

#[pymethods]
impl Products {
    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.operator.rows(), self.operator.cols())
    }

    fn apply<'py>(&self, x: PyReadonlyArray1<'py, f64>) -> PyResult<Vector<'py>> {
        let (rows, cols) = self.shape();
        self.product(x, (cols, rows), |a, x, out| a.apply(x, out))
    }

    fn adjoint<'py>(&self, y: PyReadonlyArray1<'py, f64>) -> PyResult<Vector<'py>> {
        self.product(y, self.shape(), |a, y, out| a.adjoint(y, out))
    }
}

impl Products {
    fn product<'py>(
        &self,
        input: PyReadonlyArray1<'py, f64>,
        (from, to): (usize, usize),
        fill: fn(&dyn Operator, &[f64], &mut [f64]),
    ) -> PyResult<Vector<'py>> {
        let (py, values) = (input.py(), input.as_slice()?);
        check_len(values.len(), from)?;
        let image = detached(py, self.threads, || {
            let mut image = vec![0.0; to];
            fill(&*self.operator, values, &mut image);
            Ok(image)
        })?;
        Ok(image.into_pyarray(py))
    }
}
