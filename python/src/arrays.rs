//! NumPy's arrays, as `_arrays.py` lays them out, to the library's and back.

use std::ptr::NonNull;

use numpy::prelude::*;
use numpy::{Element, PyArray1, PyArray2, PyReadonlyArray1};
use proxbench::embed::{self, Entries};
use proxbench::{Array, DenseMatrix};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::errors::raised;

pub type Dict<'py> = Bound<'py, PyDict>;

macro_rules! dict {
    ($py:expr, $($key:ident: $value:expr),* $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(pyo3::intern!($py, stringify!($key)), $value)?;)*
        dict
    }};
}
pub(crate) use dict;

/// The real part of a matrix, and any imaginary part.
type Parts<T> = (T, Option<T>);
/// SciPy's format, the shape, the two arrays of indices, and the values.
type Sparse<'py, I> = (
    String,
    (usize, usize),
    PyReadonlyArray1<'py, I>,
    PyReadonlyArray1<'py, I>,
    Parts<PyReadonlyArray1<'py, f64>>,
);

/// The memory of an array, which the reference keeps alive.
struct Lent {
    _owner: Py<PyArray2<f64>>,
    values: NonNull<[f64]>,
}

// SAFETY: the memory is only read, and `Py` may be sent and shared.
#[allow(unsafe_code)]
unsafe impl Send for Lent {}
#[allow(unsafe_code)]
unsafe impl Sync for Lent {}

impl AsRef<[f64]> for Lent {
    #[allow(unsafe_code)]
    fn as_ref(&self) -> &[f64] {
        // SAFETY: NumPy neither frees nor moves the memory of an array that is referred to. As with
        // NumPy's own functions that release the GIL, no other thread may write to it meanwhile.
        unsafe { self.values.as_ref() }
    }
}

/// An array in Fortran order is borrowed.
fn dense(array: Bound<PyArray2<f64>>, call: &Call) -> PyResult<DenseMatrix> {
    let (view, [rows, cols]) = (array.try_readonly()?, [0, 1].map(|k| array.shape()[k]));
    let values = view.as_slice()?;
    if !array.is_fortran_contiguous() {
        return call.run_here(array.py(), || Ok(embed::dense_by_rows(rows, cols, values)));
    }
    let lent = Lent {
        values: values.into(),
        _owner: array.unbind(),
    };
    DenseMatrix::borrowing(rows, cols, lent).map_err(raised)
}

fn sparse<I: Element + Copy + Into<i64>>(matrix: Sparse<I>) -> PyResult<Array> {
    let (format, shape, first, second, (real, imag)) = matrix;
    let (first, second) = (first.as_slice()?, second.as_slice()?);
    let entries = match format.as_str() {
        "csc" => Entries::ByColumns(first, second),
        "csr" => Entries::ByRows(first, second),
        "coo" => Entries::Listed(first, second),
        _ => return Err(PyValueError::new_err(format!("unknown format {format}"))),
    };
    let imag = imag.as_ref().map(|imag| imag.as_slice()).transpose()?;
    embed::sparse(shape, entries, real.as_slice()?, imag).map_err(raised)
}

pub fn from_python(matrix: &Bound<PyAny>, call: &Call) -> PyResult<Array> {
    if matrix.len()? > 2 {
        return match matrix.extract::<Sparse<i32>>() {
            Ok(narrow) => sparse(narrow),
            Err(_) => sparse::<i64>(matrix.extract()?),
        };
    }
    match matrix.extract::<Parts<Bound<PyArray2<f64>>>>()? {
        (real, None) => Ok(dense(real, call)?.into()),
        (real, Some(imag)) => {
            Array::complex(dense(real, call)?, dense(imag, call)?).map_err(raised)
        }
    }
}

/// The shape, and the entries of each part, column after column.
pub type Dense<'py> = ((usize, usize), Parts<Bound<'py, PyArray1<f64>>>);

pub fn to_dense(py: Python, array: Array) -> Dense {
    let (shape, (real, imag)) = ((array.rows(), array.cols()), embed::into_entries(array));
    (
        shape,
        (
            real.into_pyarray(py),
            imag.map(|imag| imag.into_pyarray(py)),
        ),
    )
}

/// The starts, the rows and the values of each part of a sparse array; nothing of a dense one.
fn to_compressed<'py>(py: Python<'py>, array: &Array) -> Vec<[Bound<'py, PyAny>; 3]> {
    let arrays = |part: embed::Compressed| {
        [
            part.starts.to_pyarray(py).into_any(),
            part.indices.to_pyarray(py).into_any(),
            part.values.to_pyarray(py).into_any(),
        ]
    };
    embed::compressed(array).into_iter().map(arrays).collect()
}

/// For `_instance.matrix`.
pub fn to_matrix<'py>(py: Python<'py>, a: &Array) -> PyResult<Dict<'py>> {
    Ok(match to_compressed(py, a) {
        parts if parts.is_empty() => dict!(py, dense: to_dense(py, a.clone())),
        parts => dict!(py, compressed: parts, shape: (a.rows(), a.cols())),
    })
}
