//! Results, for `_results.py` and `_sweep.py`.

use std::path::PathBuf;

use numpy::prelude::*;
use proxbench::embed::{self, Curve, Entry, File, Shown};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{Dict, dict};
use crate::errors::raised;

pub fn shown(py: Python, shown: Shown) -> PyResult<Dict> {
    let file = |(name, bytes): File| (name, PyBytes::new(py, &bytes));
    Ok(dict!(py,
        text: shown.text,
        html: shown.html,
        figures: shown.figures,
        files: shown.files.into_iter().map(file).collect::<Vec<_>>(),
    ))
}

#[pyfunction]
pub fn chart<'py>(
    py: Python<'py>,
    trials: Vec<Vec<File>>,
    x: &str,
    y: &str,
) -> PyResult<Dict<'py>> {
    let chart = py.detach(|| embed::chart(&trials, x, y)).map_err(raised)?;
    let curve = |curve: Curve| {
        Ok(dict!(py,
            name: curve.name,
            colour: curve.colour,
            dash: curve.dash,
            points: curve.points.into_pyarray(py),
            band: curve.band.into_pyarray(py),
        ))
    };
    let curves: PyResult<Vec<_>> = chart.curves.into_iter().map(curve).collect();
    Ok(dict!(py, title: chart.title, axes: chart.axes, curves: curves?))
}

/// The folder of a batch, or of one benchmark.
#[pyclass(frozen, module = "proxbench._native")]
pub struct Store(embed::Sweep);

#[pyfunction]
pub fn read(py: Python, folder: PathBuf) -> PyResult<Store> {
    let sweep = py.detach(|| embed::Sweep::open(&folder));
    sweep.map(Store).map_err(raised)
}

#[pymethods]
impl Store {
    fn entries(&self) -> Vec<(String, String, &'static str, Option<String>)> {
        let fields = |entry: Entry| (entry.name, entry.group, entry.state, entry.message);
        self.0.entries().into_iter().map(fields).collect()
    }

    fn failures(&self) -> Vec<[String; 3]> {
        self.0.failures()
    }

    fn csv(&self, of_means: bool) -> PyResult<Vec<u8>> {
        self.0.csv(of_means).map_err(raised)
    }

    fn overview(&self) -> (String, String) {
        self.0.overview()
    }

    fn latex(&self, measure: Option<&str>, checkpoint: &str) -> PyResult<String> {
        self.0.latex(measure, checkpoint).map_err(raised)
    }

    fn results<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Dict<'py>> {
        shown(py, py.detach(|| self.0.results(name)).map_err(raised)?)
    }
}
