//! The problem, for a solver in the caller's language. It asks for its products here, so they are counted.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde_json::Value;

use crate::linalg::{Array, vector};
use crate::operator::Operator;
use crate::problem::Problem;
use crate::solver::driver::Calls;
use crate::solver::{Oracle, Witness};
use crate::{Error, Result};

/// The problem as such a method sees it. Unlike an [`Oracle`], it may be kept, and used from any
/// thread: what it has counted goes to the oracle after each step.
#[derive(Clone)]
pub struct Served {
    counting: Arc<Counting>,
    description: Value,
}

struct Counting {
    problem: Problem,
    tally: Mutex<Tally>,
    witness: Mutex<Witness>,
}

#[derive(Default)]
struct Tally {
    products: u64,
    calls: Calls,
    untimed_seconds: f64,
    has_lent_matrix: bool,
}

impl Counting {
    fn new(problem: &Problem) -> Arc<Self> {
        Arc::new(Self {
            problem: problem.clone(),
            tally: Mutex::default(),
            witness: Mutex::default(),
        })
    }

    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn witness(&self) -> MutexGuard<'_, Witness> {
        self.witness.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Operator for Counting {
    fn rows(&self) -> usize {
        self.problem.rows()
    }

    fn cols(&self) -> usize {
        self.problem.cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.tally().products += 1;
        self.problem.operator().apply(x, out);
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.tally().products += 1;
        self.problem.operator().adjoint(y, out);
        self.witness().saw_gradient(out);
    }
}

impl Served {
    pub(super) fn new(oracle: &Oracle, description: Value) -> Self {
        let mut served = Self {
            counting: Counting::new(oracle.problem),
            description,
        };
        served.description["rows"] = oracle.rows().into();
        served.description["cols"] = oracle.cols().into();
        served.description["b_length"] = served.b().len().into();
        served.description["mu0"] = oracle.mu0().unwrap_or(1.0).into();
        served
    }

    pub(super) fn report_to(&self, oracle: &Oracle) {
        let tally = std::mem::take(&mut *self.counting.tally());
        oracle.operator.add(tally.products as f64);
        oracle.count(|calls| {
            calls.f += tally.calls.f;
            calls.gradient += tally.calls.gradient;
            calls.prox += tally.calls.prox;
        });
        oracle.charge(-tally.untimed_seconds);
        (oracle.has_lent_matrix).update(|so_far| so_far || tally.has_lent_matrix);
    }

    /// Drops the counts of a warm-up.
    pub(super) fn forget_work(&self) {
        let mut tally = self.counting.tally();
        *tally = Tally {
            has_lent_matrix: tally.has_lent_matrix,
            ..Tally::default()
        };
    }

    pub(super) fn witness(&self) -> MutexGuard<'_, Witness> {
        self.counting.witness()
    }

    pub(super) fn products_of(problem: &Problem) -> Arc<dyn Operator> {
        Counting::new(problem)
    }

    fn problem(&self) -> &Problem {
        &self.counting.problem
    }

    /// A, whose products count.
    pub fn operator(&self) -> Arc<dyn Operator> {
        self.counting.clone()
    }

    /// The sizes and the settings, as an outside program is told them.
    pub fn description(&self) -> &Value {
        &self.description
    }

    /// The point to start from.
    pub fn start(&self) -> Vec<f64> {
        self.problem().start()
    }

    /// b, for a loss of the distance from it; else nothing.
    pub fn b(&self) -> &[f64] {
        let radial = self.problem().loss().radial();
        radial.map_or(&[], |loss| loss.centre())
    }

    /// f(z).
    pub fn loss(&self, z: &[f64]) -> Result<f64> {
        check_vector("z", z, self.problem().rows())?;
        self.counting.tally().calls.f += 1;
        Ok(self.problem().loss().value(z))
    }

    /// ∇f(z).
    pub fn loss_gradient(&self, z: &[f64]) -> Result<Vec<f64>> {
        check_vector("z", z, self.problem().rows())?;
        self.counting.tally().calls.gradient += 1;
        let mut gradient = vec![0.0; z.len()];
        self.problem().loss().gradient(z, &mut gradient);
        self.counting.witness().saw_gradient(&gradient);
        Ok(gradient)
    }

    /// g(x).
    pub fn penalty(&self, x: &[f64]) -> Result<f64> {
        check_vector("x", x, self.problem().cols())?;
        Ok(self.problem().penalty().value(x))
    }

    /// The prox of μg at x.
    pub fn prox(&self, mut x: Vec<f64>, mu: f64) -> Result<Vec<f64>> {
        check_vector("x", &x, self.problem().cols())?;
        Error::check_positive("μ", mu)?;
        self.counting.tally().calls.prox += 1;
        self.counting.witness().saw_prox(&x, mu);
        self.problem().penalty().prox(&mut x, mu);
        Ok(x)
    }

    /// The entries of A, if they are stored; for a problem with an intercept, perhaps not centred.
    pub fn stored_matrix(&self) -> Option<Array> {
        let columns = self.problem().operator().columns()?;
        let matrix = columns.matrix();
        let is_whole =
            (matrix.rows(), matrix.cols()) == (self.problem().rows(), self.problem().cols());
        is_whole.then(|| Array {
            real: matrix.clone(),
            imag: None,
        })
    }

    /// Notes that the method has its own copy of A, which took so long to make, as loading does.
    pub fn lend_matrix(&self, seconds: f64) {
        let mut tally = self.counting.tally();
        tally.has_lent_matrix = true;
        tally.untimed_seconds += seconds;
    }

    /// For a penalty that is a sum over entries or groups: the members of each, and its weight.
    pub fn blocks(&self) -> Option<Vec<(Vec<usize>, f64)>> {
        let blocks = self.problem().blocks()?;
        let block = |k: usize| (blocks.members(&k).to_vec(), blocks.threshold(k));
        Some(
            (0..blocks.count(self.problem().cols()))
                .map(block)
                .collect(),
        )
    }

    /// L, which is neither counted nor timed.
    pub fn lipschitz(&self) -> Result<f64> {
        let began = Instant::now();
        let lipschitz = self.problem().lipschitz();
        self.counting.tally().untimed_seconds += began.elapsed().as_secs_f64();
        lipschitz
    }
}

/// A prox may turn NaN into 0, and so hide that a method has broken down.
pub(super) fn check_vector(name: &str, values: &[f64], len: usize) -> Result<()> {
    if values.len() != len {
        return Err(Error::data(format!(
            "{name} must have {len} entries, not {}",
            values.len()
        )));
    }
    match vector::norm_inf(values).is_finite() {
        true => Ok(()),
        false => Err(Error::data(format!("{name} holds NaN or Inf"))),
    }
}
