//! The functions of the module.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use numpy::PyReadonlyArray1;
use numpy::prelude::*;
use proxbench::embed::{self, About, Command, LoadedMatrix, OwnParts, Request, Source, Threads};
use proxbench::{Array, Choice, CrossValidation, Fit};
use pyo3::prelude::*;

use crate::arrays::{Dict, dict, from_python, to_dense, to_matrix};
use crate::call::Call;
use crate::errors::raised;
use crate::keywords;
use crate::operator::{Callbacks, Products};
use crate::own_method::{self, Method};
use crate::own_part::own;
use crate::results::shown;

type Object<'py> = Bound<'py, PyAny>;

/// `_request.Request`.
#[derive(FromPyObject)]
pub struct Given<'py> {
    name: Option<String>,
    matrix: Option<Object<'py>>,
    operator: Option<Callbacks>,
    b: Option<Object<'py>>,
    names: Option<Vec<String>>,
    keywords: Dict<'py>,
    variables: Dict<'py>,
    title: Option<String>,
    loss: Option<Object<'py>>,
    penalty: Option<Object<'py>>,
}

impl Given<'_> {
    pub fn request(self, command: Command) -> PyResult<(Request, Arc<Call>)> {
        let options = keywords::options(command, &self.keywords)?;
        // With or without a GIL, Python does not fork while this thread is attached, as it now is.
        let call = Call::new(Threads::new(options.threads()).map_err(raised)?);
        let array = |matrix: Object| from_python(&matrix, &call);
        let (a, b) = (self.matrix.map(array), self.b.map(array));
        let source = match (a.transpose()?, self.operator, b.transpose()?) {
            (Some(a), _, b) => Source::Stored {
                a,
                b,
                names: self.names,
            },
            (None, Some(a), Some(b)) => Source::MatrixFree { a: Arc::new(a), b },
            _ => Source::Named(self.name.unwrap_or_default()),
        };
        let variable = |(name, matrix): (Object, _)| Ok((name.extract()?, array(matrix)?));
        let variables = self.variables.iter().map(variable);
        let own = OwnParts {
            loss: self.loss.map(own).transpose()?,
            penalty: self.penalty.map(own).transpose()?,
        };
        let options = options.with_variables(variables.collect::<PyResult<_>>()?);
        let request = Request {
            source,
            options: options.with_own(self.title, own),
            on_step: call.on_step(),
        };
        Ok((request, call))
    }
}

fn about(py: Python, about: About) -> PyResult<Dict> {
    Ok(dict!(py,
        instance: about.name,
        provenance: about.provenance,
        formula: about.formula,
        names: about.names,
        notes: about.notes,
    ))
}

fn fit(py: Python, mut fit: Fit) -> PyResult<Dict> {
    let variables = embed::take_variables(&mut fit).into_iter();
    let variables = variables.map(|(name, x)| (name, to_dense(py, x)));
    Ok(dict!(py,
        status: fit.status.to_string(),
        objective: fit.objective,
        gap: fit.gap,
        certified: fit.certified,
        rho: fit.rho,
        steps: fit.steps,
        mult: fit.mult,
        seconds: fit.seconds,
        message: fit.message.as_deref().map(embed::in_keywords),
        facts: fit.facts().collect::<Vec<_>>(),
        variables: variables.collect::<Vec<_>>(),
    ))
}

fn tried(py: Python, tried: CrossValidation) -> PyResult<Dict> {
    Ok(dict!(py,
        rhos: tried.rhos,
        errors: tried.errors,
        mean: tried.mean,
        standard_error: tried.standard_error,
        best: tried.best,
        chosen: tried.chosen,
    ))
}

fn choice(py: Python, choice: Choice) -> PyResult<Dict> {
    Ok(dict!(py,
        rhos: choice.rhos,
        scores: choice.scores,
        degrees_of_freedom: choice.degrees_of_freedom,
        chosen: choice.chosen,
    ))
}

/// A figure that is drawn only if it is looked at.
#[pyclass(frozen, module = "proxbench._native")]
pub struct Drawing(embed::Drawing);

#[pymethods]
impl Drawing {
    fn svg(&self, py: Python) -> String {
        py.detach(|| self.0.to_svg())
    }
}

type Rows<'py> = PyReadonlyArray1<'py, usize>;

#[pyfunction]
pub fn solve<'py>(
    py: Python<'py>,
    given: Given<'py>,
    is_path: bool,
    own: Option<Method>,
    splits: Option<Vec<(Rows<'py>, Rows<'py>)>>,
) -> PyResult<Dict<'py>> {
    let (request, call) = given.request(if is_path {
        Command::Path
    } else {
        Command::Solve
    })?;
    let own = own.map(|method| method.with_threads(request.options.threads()));
    let split = |(fitted, held): &(Rows, Rows)| Ok((fitted.to_vec()?, held.to_vec()?));
    let splits = splits.map(|splits| splits.iter().map(split).collect::<PyResult<_>>());
    let splits = splits.transpose()?;
    let is_aside = own.is_none() && (request.may_keep_waiting() || splits.is_some());
    let solved = call.run(py, is_aside, || embed::solve(request, own, splits))?;
    let fits = solved.fits.into_iter().map(|one| fit(py, one));
    Ok(dict!(py,
        about: about(py, solved.about)?,
        fits: fits.collect::<PyResult<Vec<_>>>()?,
        tried: solved.tried.map(|curve| tried(py, curve)).transpose()?,
        choice: solved.choice.map(|curve| choice(py, curve)).transpose()?,
        drawing: solved.drawing.map(Drawing),
    ))
}

#[pyfunction]
pub fn check<'py>(py: Python<'py>, given: Given<'py>) -> PyResult<Dict<'py>> {
    let (request, call) = given.request(Command::Check)?;
    let checked = call.run(py, request.may_keep_waiting(), || embed::check(request))?;
    let (verdict, intercept) = (&checked.verdict, checked.verdict.intercept.as_ref());
    Ok(dict!(py,
        about: about(py, checked.about)?,
        rho: checked.rho,
        objective: verdict.objective,
        gap: verdict.gap,
        certified: verdict.certified,
        intercept: intercept.map(|values| to_dense(py, values.clone())),
        intercept_given: intercept.map(|_| checked.was_intercept_given),
        message: verdict.message.as_deref().map(embed::in_keywords),
    ))
}

#[pyfunction]
pub fn pose<'py>(py: Python<'py>, given: Given<'py>) -> PyResult<Dict<'py>> {
    let (request, call) = given.request(Command::Load)?;
    let (posed, shape, caveats) =
        call.run(py, request.may_keep_waiting(), || embed::pose(request))?;
    Ok(dict!(py, about: about(py, posed)?, shape: shape, caveats: caveats))
}

#[pyfunction]
pub fn load<'py>(py: Python<'py>, given: Given<'py>) -> PyResult<Dict<'py>> {
    let (request, call) = given.request(Command::Load)?;
    let threads = request.options.threads();
    let loaded = call.run(py, true, || embed::load(request))?;
    let dense = |array: Array| to_dense(py, array);
    let a = match loaded.a {
        LoadedMatrix::MatrixFree {
            products: operator,
            is_complex,
        } => dict!(py, products: Products { operator, threads }, is_complex: is_complex),
        LoadedMatrix::Stored(a) => to_matrix(py, &a)?,
    };
    Ok(dict!(py,
        about: about(py, loaded.about)?,
        a: a,
        b: loaded.b.map(dense),
        truth: loaded.truth.map(dense),
        rho: loaded.rho,
    ))
}

#[pyfunction]
pub fn bench<'py>(
    py: Python<'py>,
    given: Given<'py>,
    solvers: Option<Vec<Object<'py>>>,
) -> PyResult<Dict<'py>> {
    let (request, call) = given.request(Command::Bench)?;
    let rivals = own_method::rivals(solvers, request.options.threads())?;
    let is_aside = !own_method::has_own(&rivals) && request.may_keep_waiting();
    let raced = call.run(py, is_aside, || embed::bench(request, rivals))?;
    let solutions = (raced.solutions.into_iter()).map(|(name, x)| (name, to_dense(py, x)));
    Ok(dict!(py,
        about: about(py, raced.about)?,
        shown: shown(py, raced.shown)?,
        solutions: solutions.collect::<Vec<_>>(),
    ))
}

#[pyfunction]
pub fn most_classes(loss: &str, model: &str) -> usize {
    embed::most_classes(loss, model)
}

#[pyfunction]
pub fn write_folder(py: Python, folder: PathBuf, files: Vec<(String, Vec<u8>)>) -> PyResult<()> {
    py.detach(|| embed::write_folder(&folder, &files))
        .map_err(raised)
}

/// Runs the command line, and gives its exit status. Wrong usage and `--help` end the process.
#[pyfunction]
pub fn command_line(py: Python, launcher: Vec<String>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| proxbench::cli::run_inside(launcher, arguments))
}
