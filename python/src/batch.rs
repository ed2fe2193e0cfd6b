//! A sweep. `_batch.py` holds its side of this.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::Arc;

use proxbench::Error;
use proxbench::embed::{self, Addition, Batch, Command, Config, Poser, Threads};
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;
use serde_json::{Map, Value};

use crate::call::Call;
use crate::callback;
use crate::commands::Given;
use crate::errors::raised;
use crate::own_method::{has_own, rivals};

type Solvers<'py> = Option<Vec<Bound<'py, PyAny>>>;

/// `_batch.Plan`.
#[derive(FromPyObject)]
pub struct Plan<'py> {
    file: Option<PathBuf>,
    config: String,
    settings: String,
    /// For each experiment its solvers, the function that poses its problem, and whether that is random.
    additions: Vec<(Solvers<'py>, Option<Py<PyAny>>, bool)>,
    solvers: Solvers<'py>,
    out: Option<PathBuf>,
    data_dir: Option<PathBuf>,
    jobs: usize,
    threads: Option<NonZeroU16>,
    allow_external: bool,
}

/// The function takes settings as JSON, and gives a request or the text of its exception.
fn poser(function: Py<PyAny>) -> Arc<Poser> {
    Arc::new(move |settings| {
        callback::attached(|py| {
            let given = callback::call(py, &function, (Value::Object(settings).to_string(),))?;
            if let Ok(failure) = given.extract::<String>() {
                return Ok(Err(Error::Data(failure)));
            }
            match (given.extract::<Given>()).and_then(|given| given.request(Command::Bench)) {
                Ok((request, _)) => Ok(Ok(request)),
                Err(error) if error.is_instance_of::<PyException>(py) => {
                    Ok(Err(Error::Data(error.value(py).to_string())))
                }
                Err(error) => Err(error),
            }
        })
    })
}

fn parsed(json: &str) -> PyResult<Map<String, Value>> {
    serde_json::from_str(json).map_err(|cause| PyValueError::new_err(cause.to_string()))
}

#[pyfunction]
pub fn batch(py: Python, plan: Plan) -> PyResult<(PathBuf, Vec<String>)> {
    let call = Call::new(Threads::new(plan.threads).map_err(raised)?);
    let addition = |(solvers, pose, is_random): (_, Option<_>, _)| {
        Ok(Addition {
            rivals: rivals(solvers, plan.threads)?,
            problem: pose.map(|pose| (poser(pose), is_random)),
        })
    };
    let additions: PyResult<Vec<Addition>> = plan.additions.into_iter().map(addition).collect();
    let request = Batch {
        config: match plan.file {
            Some(file) => Config::Named(file),
            None => Config::Given(parsed(&plan.config)?.into()),
        },
        settings: parsed(&plan.settings)?,
        additions: additions?,
        rivals: rivals(plan.solvers, plan.threads)?,
        out: plan.out,
        data_dir: plan.data_dir,
        jobs: plan.jobs,
        allows_external: plan.allow_external,
        on_step: call.on_step(),
    };
    let calls_back = has_own(&request.rivals)
        || (request.additions.iter()).any(|one| one.problem.is_some() || has_own(&one.rivals));
    if calls_back && request.jobs > 1 {
        return Err(PyValueError::new_err(
            "`jobs` must be 1 with problems or solvers of your own, as Python runs one at a time",
        ));
    }
    call.run(py, !calls_back, || embed::batch(request))
}
