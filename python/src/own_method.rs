//! A generator as a method. `_solvers.py` holds its side of this.

use std::num::NonZeroU16;
use std::sync::Arc;

use numpy::PyReadonlyArray1;
use numpy::prelude::*;
use proxbench::Error;
use proxbench::embed::{self, Iterate, OwnMethod, Rival, Steps, Viewer};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::{Dict, to_matrix};
use crate::callback;
use crate::operator::{Products, Vector, detached};

/// The problem, for `proxbench.Problem` to wrap.
#[pyclass(frozen, module = "proxbench._native")]
pub struct Served {
    problem: embed::Served,
    threads: Option<NonZeroU16>,
}

#[pymethods]
impl Served {
    fn products(&self) -> Products {
        Products {
            operator: self.problem.operator(),
            threads: self.threads,
        }
    }

    fn description(&self) -> String {
        self.problem.description().to_string()
    }

    fn start<'py>(&self, py: Python<'py>) -> Vector<'py> {
        self.problem.start().into_pyarray(py)
    }

    fn b<'py>(&self, py: Python<'py>) -> Vector<'py> {
        self.problem.b().to_pyarray(py)
    }

    fn loss(&self, z: PyReadonlyArray1<f64>) -> PyResult<f64> {
        let values = z.as_slice()?;
        detached(z.py(), self.threads, || self.problem.loss(values))
    }

    fn loss_gradient<'py>(&self, z: PyReadonlyArray1<'py, f64>) -> PyResult<Vector<'py>> {
        let values = z.as_slice()?;
        let gradient = detached(z.py(), self.threads, || self.problem.loss_gradient(values))?;
        Ok(gradient.into_pyarray(z.py()))
    }

    fn penalty(&self, x: PyReadonlyArray1<f64>) -> PyResult<f64> {
        let values = x.as_slice()?;
        detached(x.py(), self.threads, || self.problem.penalty(values))
    }

    fn prox<'py>(&self, x: PyReadonlyArray1<'py, f64>, mu: f64) -> PyResult<Vector<'py>> {
        let values = x.to_vec()?;
        let moved = detached(x.py(), self.threads, || self.problem.prox(values, mu))?;
        Ok(moved.into_pyarray(x.py()))
    }

    fn stored_matrix<'py>(&self, py: Python<'py>) -> PyResult<Option<Dict<'py>>> {
        let matrix = self.problem.stored_matrix();
        matrix.map(|a| to_matrix(py, &a)).transpose()
    }

    fn lend_matrix(&self, seconds: f64) {
        self.problem.lend_matrix(seconds);
    }

    fn blocks(&self) -> Option<Vec<(Vec<usize>, f64)>> {
        self.problem.blocks()
    }

    fn lipschitz(&self, py: Python) -> PyResult<f64> {
        detached(py, self.threads, || self.problem.lipschitz())
    }
}

/// `_solvers.Method`. Its `run` takes the problem and gives a generator of steps.
#[derive(FromPyObject)]
pub struct Method {
    name: String,
    origin: String,
    warms_up: bool,
    run: Py<PyAny>,
}

/// `__next__` of the generator that wraps the user's. Dropping it closes both.
struct Generator(Option<Py<PyAny>>);

impl Drop for Generator {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(callback::release);
    }
}

impl Generator {
    /// It yields an iterate, or the text of the user's exception, or `None` if the user's has ended.
    /// So whatever it raises is meant to end the whole call.
    fn step(&self, py: Python, view: Viewer) -> PyResult<proxbench::Result<Iterate>> {
        let next = self.0.as_ref().expect("it is taken only when dropped");
        let step = callback::call(py, next, PyTuple::empty(py))?;
        if step.is_none() {
            return Ok(Err(Error::Stalled("the generator ended".to_owned())));
        }
        if let Ok(failure) = step.cast::<pyo3::types::PyString>() {
            return Ok(Err(Error::Data(failure.to_string_lossy().into_owned())));
        }
        let (x, mu, call): (PyReadonlyArray1<f64>, _, _) = step.extract()?;
        view(x.as_slice()?);
        Ok(Ok(Iterate { mu, call }))
    }
}

impl Method {
    pub fn with_threads(self, threads: Option<NonZeroU16>) -> OwnMethod {
        let run = self.run;
        let start = move |problem| {
            let next = callback::attached(|py| {
                let begun = callback::call(py, &run, (Served { problem, threads },))?;
                Ok(begun.getattr("__next__")?.unbind())
            });
            let generator = Generator(Some(next));
            let step = move |view: Viewer| callback::attached(|py| generator.step(py, view));
            Ok(Box::new(step) as Steps)
        };
        OwnMethod {
            name: self.name,
            origin: self.origin,
            warms_up: self.warms_up,
            start: Arc::new(start),
        }
    }
}

/// Of what `_solvers.rivals` gives.
pub fn rivals(
    solvers: Option<Vec<Bound<PyAny>>>,
    threads: Option<NonZeroU16>,
) -> PyResult<Option<Vec<Rival>>> {
    let rival = |solver: Bound<PyAny>| match solver.is_instance_of::<PyTuple>() {
        true => solver.extract().map(|(text, row)| Rival::Named(text, row)),
        false => Ok(Rival::Own(
            solver.extract::<Method>()?.with_threads(threads),
        )),
    };
    let rivals = solvers.map(|solvers| solvers.into_iter().map(rival).collect());
    rivals.transpose()
}

pub fn has_own(rivals: &Option<Vec<Rival>>) -> bool {
    (rivals.iter().flatten()).any(|rival| matches!(rival, Rival::Own(_)))
}
