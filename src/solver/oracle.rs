//! A solver's only way to the problem.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::operator::{Counted, Stored, probe_columns};
use crate::problem::Problem;
use crate::problem::penalty::Blocks;
use crate::referee::Referee;

pub type Ahead<'a> = &'a dyn Fn(usize) -> Option<Blocks>;

/// Answers a solver's questions about the problem, and counts them.
pub struct Oracle<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) operator: Counted<'a>,
    /// `auto` has its products made by the referee, who then need not make them again.
    pub(super) referee: &'a RefCell<Referee>,
    mu0: Option<f64>,
    /// The relative gap that will end the run, if one will. It spares an inner solve needless digits.
    pub(super) aim: Option<f64>,
    /// On a path: the penalty so many points later.
    pub(super) ahead: Ahead<'a>,
    calls: Cell<Calls>,
    /// Whether the solver has taken the entries of A, so that its products are not known.
    pub(crate) has_lent_matrix: Cell<bool>,
    shifts: RefCell<Vec<f64>>,
    clock_correction: Cell<f64>,
}

/// Calls of f, ∇f and the prox of g.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Calls {
    pub f: u64,
    pub gradient: u64,
    pub prox: u64,
}

impl Calls {
    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            f: self.f - earlier.f,
            gradient: self.gradient - earlier.gradient,
            prox: self.prox - earlier.prox,
        }
    }
}

impl<'a> Oracle<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        referee: &'a RefCell<Referee>,
        mu0: Option<f64>,
    ) -> Self {
        Self {
            problem,
            operator: Counted::new(problem.operator()),
            referee,
            mu0,
            aim: None,
            ahead: &|_| None,
            calls: Cell::default(),
            has_lent_matrix: Cell::new(false),
            shifts: RefCell::default(),
            clock_correction: Cell::new(0.0),
        }
    }

    /// Lends an oracle of this problem with another penalty, start or aim. Its work counts here.
    pub(super) fn on<R>(
        &self,
        problem: &Problem,
        aim: Option<f64>,
        work: impl FnOnce(&Oracle) -> R,
    ) -> R {
        self.judged_by(self.referee, problem, aim, work)
    }

    /// The same with another loss, which needs another referee.
    pub(super) fn judged_by<R>(
        &self,
        referee: &RefCell<Referee>,
        problem: &Problem,
        aim: Option<f64>,
        work: impl FnOnce(&Oracle) -> R,
    ) -> R {
        let inner = Oracle {
            aim,
            ..Oracle::new(problem, referee, self.mu0)
        };
        let before = self.operator.products();
        inner.operator.add(before as f64);
        inner.calls.set(self.calls());
        let result = work(&inner);
        (self.operator).add((inner.operator.products() - before) as f64);
        self.calls.set(inner.calls());
        self.charge(inner.take_clock_correction());
        result
    }

    /// A as a stored matrix, if it is not one: a product for each column.
    pub(super) fn probed(&self) -> Option<Rc<Stored>> {
        let read_off = || probe_columns(self.rows(), self.cols(), |x, out| self.apply(x, out));
        (self.problem.operator().columns().is_none()).then(|| Rc::new(Stored::dense(read_off())))
    }

    /// The length of Ax.
    pub fn rows(&self) -> usize {
        self.problem.rows()
    }

    /// The length of x.
    pub fn cols(&self) -> usize {
        self.problem.cols()
    }

    /// The point to start from.
    pub fn start(&self) -> Vec<f64> {
        self.problem.start()
    }

    /// The first step length, if the user chose one.
    pub fn mu0(&self) -> Option<f64> {
        self.mu0
    }

    /// The Lipschitz constant L of the gradient. It is taken as given: finding it is neither
    /// counted nor timed.
    pub fn lipschitz(&self) -> Result<f64> {
        self.untimed(|| self.problem.lipschitz())
    }

    /// out = A·x: one product.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.operator.apply(x, out);
    }

    /// out = Aᵀ·y: one product.
    pub fn adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.operator.adjoint(y, out);
    }

    /// f(z), where z = Ax.
    pub fn loss(&self, z: &[f64]) -> f64 {
        self.count(|calls| calls.f += 1);
        self.problem.loss().value(z)
    }

    /// out = ∇f(z), where z = Ax. The gradient in x is the [`adjoint`](Self::adjoint) of that.
    pub fn loss_gradient(&self, z: &[f64], out: &mut [f64]) {
        self.count(|calls| calls.gradient += 1);
        self.problem.loss().gradient(z, out);
    }

    /// g(x).
    pub fn penalty(&self, x: &[f64]) -> f64 {
        self.problem.penalty().value(x)
    }

    /// x ← argmin g(u) + ‖u − x‖²/2μ.
    pub fn prox(&self, x: &mut [f64], mu: f64) {
        self.count(|calls| calls.prox += 1);
        self.problem.penalty().prox(x, mu);
    }

    pub(crate) fn count(&self, change: impl FnOnce(&mut Calls)) {
        let mut calls = self.calls.get();
        change(&mut calls);
        self.calls.set(calls);
    }

    pub(super) fn calls(&self) -> Calls {
        self.calls.get()
    }

    /// Notes a solve with I + μAᵀA; a factorising method would factorise once for each μ.
    pub(super) fn count_shift(&self, mu: f64) {
        let mut shifts = self.shifts.borrow_mut();
        if !shifts.contains(&mu) {
            shifts.push(mu);
        }
    }

    pub(super) fn shifts(&self) -> u32 {
        self.shifts.borrow().len() as u32
    }

    /// Does work whose time is left out of the solver's.
    pub(crate) fn untimed<R>(&self, work: impl FnOnce() -> R) -> R {
        let began = Instant::now();
        let result = work();
        self.charge(-began.elapsed().as_secs_f64());
        result
    }

    /// Adds time that was spent for this solver elsewhere.
    pub(crate) fn charge(&self, seconds: f64) {
        self.clock_correction
            .set(self.clock_correction.get() + seconds);
    }

    pub(super) fn take_clock_correction(&self) -> f64 {
        self.clock_correction.take()
    }
}
