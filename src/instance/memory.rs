//! What a run will need beyond its data, so that one that cannot fit is refused before it starts.
//!
//! The counts of vectors are the peaks of mapped memory that were measured on a wide, a tall and a
//! dense Lasso and on a covariance. What depends on the course of a run, such as its trace and its
//! working set, is not reckoned.

use super::loaded::Instance;
use super::spec::penalty_named;
use crate::format::room::{Room, in_units};
use crate::problem::penalty::entry::Unknown;
use crate::solver::needs_iterative_solve;
use crate::{Error, Result};

/// Models whose every first-order step decomposes a matrix of the size of x.
const DECOMPOSING: [&str; 4] = ["covariance", "completion", "robust-pca", "phase-retrieval"];
/// For the buffers of matrix products, and for reports.
const SMALL_CHANGE: f64 = 8e6;

/// By default, one solve by `auto`.
#[derive(Default)]
pub struct Work {
    /// The first-order methods that run, one after another.
    pub methods: usize,
    /// Whether one of them solves with AAᵀ or AᵀA.
    pub has_linear_systems: bool,
    /// The values of ρ on a path.
    pub points: usize,
    /// The folds of a cross-validation that are fitted at once.
    pub folds: usize,
}

impl Work {
    fn doubles(&self, rows: f64, cols: f64) -> f64 {
        let (per_row, per_col) = match self.methods {
            0 => (8.0, 6.0),
            // A race keeps the last x of each.
            methods => (11.0, 9.0 + 1.3 * methods as f64),
        };
        let solves = self.folds.max(1) as f64;
        solves * (per_row * rows + (per_col + 2.0 * self.points as f64) * cols)
    }

    fn remedy(&self) -> &'static str {
        match self {
            Self { folds: 2.., .. } => "use fewer --threads or a shorter --path",
            Self { points: 2.., .. } => "use a shorter --path",
            Self { methods: 2.., .. } => "name fewer --solvers",
            _ => "use a smaller problem",
        }
    }
}

/// The least that any run needs, for an A of this shape. To be asked before the problem is posed.
pub fn check_shape(rows: usize, cols: usize) -> Result<()> {
    let work = Work::default();
    check(work.doubles(rows as f64, cols as f64), "at least", &work)
}

pub fn check_run(instance: &Instance, work: &Work) -> Result<()> {
    let (problem, spec) = (&instance.problem, &instance.spec);
    let (rows, cols) = (problem.rows() as f64, problem.cols() as f64);
    let mut doubles = work.doubles(rows, cols);
    let penalty = spec
        .penalty
        .as_deref()
        .and_then(|name| penalty_named(name).ok());
    let decomposes = penalty.is_some_and(|penalty| penalty.entry().unknown == Unknown::Matrix)
        || (spec.model.as_deref()).is_some_and(|model| DECOMPOSING.contains(&model));
    if decomposes && work.methods > 0 {
        doubles += 6.0 * cols;
    }
    if let Some(columns) = problem.operator().columns() {
        if work.has_linear_systems && !needs_iterative_solve(problem) {
            doubles += 5.0 * rows.min(cols).powi(2);
        }
        // Each fold has its own copy of A, and each path one of a dense A in bytes.
        let paths = usize::from(work.points > 1 && !columns.is_sparse()) * work.folds.max(1);
        let copies = work.folds as f64 + paths as f64 / 8.0;
        doubles += copies * columns.matrix().stored_values().len() as f64;
    }
    check(doubles, "about", work)
}

fn check(doubles: f64, roughly: &str, work: &Work) -> Result<()> {
    let needed = (8.0 * doubles + SMALL_CHANGE) as u64;
    let is_small = 8.0 * doubles < SMALL_CHANGE;
    let room = (!is_small).then(|| Room::now().least()).flatten();
    match room.filter(|&room| room < needed) {
        None => Ok(()),
        Some(room) => Err(Error::data(format!(
            "the run needs {roughly} {} of memory beyond its data, and {} is available; \
             raise the limit (`ulimit -v`, or the job's), or {}",
            in_units(needed),
            in_units(room),
            work.remedy()
        ))),
    }
}
