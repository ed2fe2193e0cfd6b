//! Keywords, to the values that a config would hold.

use proxbench::embed::{Command, Options};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyInt, PyList, PyString};
use serde_json::{Map, Number, Value};

use crate::errors::refused;

/// A keyword that is `None` counts as not given.
pub fn options(command: Command, keywords: &Bound<PyDict>) -> PyResult<Options> {
    let mut values = Map::new();
    for (key, value) in keywords {
        let key: String = key.extract()?;
        command.check_keyword(&key).map_err(refused)?;
        if !value.is_none() {
            let value = as_json(&key, &value, true)?;
            values.insert(key, value);
        }
    }
    Options::parse(command, &values).map_err(refused)
}

fn as_json(key: &str, value: &Bound<PyAny>, may_be_list: bool) -> PyResult<Value> {
    if let Ok(flag) = value.cast::<PyBool>() {
        return Ok(flag.is_true().into());
    }
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(text.to_cow()?.into());
    }
    if let (Ok(list), true) = (value.cast::<PyList>(), may_be_list) {
        return list.iter().map(|item| as_json(key, &item, false)).collect();
    }
    if value.is_instance_of::<PyInt>() {
        let signed = || value.extract::<i64>().map(Value::from);
        if let Ok(whole) = value
            .extract::<u64>()
            .map(Value::from)
            .or_else(|_| signed())
        {
            return Ok(whole);
        }
    }
    let Ok(number) = value.extract::<f64>() else {
        let kind = value.get_type().name()?;
        return Err(PyTypeError::new_err(format!("`{key}` cannot be a {kind}")));
    };
    let finite = Number::from_f64(number).map(Value::Number);
    finite.ok_or_else(|| PyValueError::new_err(format!("`{key}` must be finite, not {number}")))
}
