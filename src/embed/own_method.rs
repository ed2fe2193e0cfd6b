//! A solver in the caller's language.

use std::sync::Arc;

use serde_json::{Value, json};

use super::served::{Served, check_vector};
use crate::instance::Instance;
use crate::linalg::vector;
use crate::solver::{Kept, Method, Oracle, Restart, Solver, Step, Witness};
use crate::{Error, Result};

/// What a step tells of its x.
pub struct Iterate {
    /// The step length, if the method tells it.
    pub mu: Option<f64>,
    /// If it came of a whole call of a library: its budget, and whether that is the last.
    pub call: Option<(f64, bool)>,
}

/// Is shown the x of a step, which stays the method's own.
pub type Viewer<'a> = &'a mut dyn FnMut(&[f64]);

/// Takes the next step each time that it is called.
pub type Steps = Box<dyn FnMut(Viewer) -> Result<Iterate>>;

/// A restarted library has stalled when so many growing budgets in a row give the same x.
const IDLE_CALLS: usize = 6;

/// A method of the caller's.
#[derive(Clone)]
pub struct OwnMethod {
    /// The name of its row.
    pub name: String,
    /// What it is, in words that no built-in solver has for a name.
    pub origin: String,
    /// Whether its first step only warms it up.
    pub warms_up: bool,
    /// Begins a run.
    pub start: Arc<dyn Fn(Served) -> Result<Steps> + Send + Sync>,
}

impl OwnMethod {
    pub(super) fn on(self, instance: &Instance, max_iter: Option<usize>) -> impl Method + use<> {
        let mut description = json!(instance.spec);
        description["max_iter"] = max_iter.unwrap_or(instance.defaults.max_iter).into();
        description["instance"] = instance.name.as_str().into();
        Described {
            method: self,
            description,
        }
    }
}

struct Described {
    method: OwnMethod,
    description: Value,
}

impl Method for Described {
    fn name(&self) -> String {
        self.method.origin.clone()
    }

    fn start(&self, oracle: &Oracle) -> Result<Box<dyn Solver>> {
        let served = Served::new(oracle, self.description.clone());
        let start = || (self.method.start)(served.clone());
        let steps = match self.method.warms_up {
            false => start()?,
            true => oracle.untimed(|| {
                let mut steps = start()?;
                steps(&mut |_| ())?;
                served.forget_work();
                Ok::<_, Error>(steps)
            })?,
        };
        served.report_to(oracle);
        Ok(Box::new(Running {
            steps,
            served,
            x: oracle.start(),
            witness: Witness::default(),
            budget: f64::INFINITY,
            idle_calls: 0,
        }))
    }
}

struct Running {
    steps: Steps,
    served: Served,
    x: Vec<f64>,
    witness: Witness,
    /// Of the last call of a restarted library.
    budget: f64,
    idle_calls: usize,
}

impl Running {
    /// Its budgets would otherwise grow, at ever greater cost, until they reach the limit of iterations.
    fn note_call(&mut self, x: &[f64], budget: f64, start: &[f64]) {
        let is_same = vector::distance_squared(x, &self.x).sqrt() <= 1e-14 * vector::norm(x);
        let is_idle = is_same && budget > self.budget && x != start;
        self.idle_calls = if is_idle { self.idle_calls + 1 } else { 0 };
        self.budget = budget;
    }
}

impl Solver for Running {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if self.idle_calls == IDLE_CALLS {
            let cause =
                "larger budgets give the same x; does it solve this problem, in this scaling?";
            return Err(Error::Stalled(cause.to_owned()));
        }
        // The copy is for the referee, so it is not on the row's clock.
        let mut x = Vec::new();
        let mut copy = |shown: &[f64]| oracle.untimed(|| x.extend_from_slice(shown));
        let Iterate { mu, call } = (self.steps)(&mut copy)?;
        self.served.report_to(oracle);
        oracle.untimed(|| {
            check_vector("the iterate", &x, self.x.len())?;
            if let Some((budget, _)) = call {
                self.note_call(&x, budget, &oracle.start());
            }
            self.x = x;
            self.witness.clone_from(&self.served.witness());
            Ok::<_, Error>(())
        })?;
        Ok(Step {
            mu: mu.filter(|mu| mu.is_finite()),
            restart: call.map(|(budget, is_last)| Restart { budget, is_last }),
            ..Step::default()
        })
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::witnessed(&self.witness)
    }
}
