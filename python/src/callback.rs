//! Python code that the work calls, and that the interpreter's exit may overtake.
//!
//! Before 3.14, an exiting interpreter ends each daemon thread that asks for the GIL. With glibc
//! that unwinds the thread's stack, and the process aborts when it comes to a frame of Rust's.
//! Here such a thread sleeps instead, as it does in later versions.

use std::{hint, mem, thread};

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::abandon;

/// Takes the GIL in the middle of the work. An exception ends the whole call.
pub fn attached<T>(visit: impl FnOnce(Python) -> PyResult<T>) -> T {
    let exited = || Err(PyRuntimeError::new_err("the interpreter is exiting"));
    let outcome = Python::try_attach(visit).unwrap_or_else(exited);
    outcome.unwrap_or_else(|error| abandon(error))
}

#[allow(unsafe_code)]
pub fn call<'py>(
    py: Python<'py>,
    function: &Py<PyAny>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>>,
) -> PyResult<Bound<'py, PyAny>> {
    type Declared = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
    type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
    let arguments = arguments.into_pyobject_or_pyerr(py)?;
    // SAFETY: the two types are called alike. The thread is attached, both objects are alive, and
    // the result is a new reference or null.
    unsafe {
        let call = mem::transmute::<Declared, Unwinding>(ffi::PyObject_CallObject);
        let result = sleeping_if_ended(call, |call| call(function.as_ptr(), arguments.as_ptr()));
        Bound::from_owned_ptr_or_err(py, result)
    }
}

/// Drops an object whose end runs Python code, as that of a generator does.
#[allow(unsafe_code)]
pub fn release(object: Py<PyAny>) {
    type Declared = unsafe extern "C" fn(*mut PyObject);
    type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject);
    // SAFETY: the two types are called alike. The thread is attached, and owns the reference.
    Python::try_attach(|_| unsafe {
        let release = mem::transmute::<Declared, Unwinding>(ffi::Py_DecRef);
        sleeping_if_ended(release, |release| release(object.into_ptr()));
    });
}

fn sleeping_if_ended<F, T>(function: F, run: impl FnOnce(F) -> T) -> T {
    struct Sleeper;

    impl Drop for Sleeper {
        fn drop(&mut self) {
            loop {
                thread::park();
            }
        }
    }

    let sleeper = Sleeper;
    // PyO3 declares that the function never unwinds. An optimiser that saw it would remove the sleeper.
    let result = run(hint::black_box(function));
    mem::forget(sleeper);
    result
}
