//! A loss or a penalty in the caller's language, known only by what it answers.

mod trial;

use std::fmt;
use std::sync::Arc;

pub use trial::Trial;

use super::loss::{Loss, ProximalLoss, bregman_of_values};
use super::penalty::Penalty;
use crate::Error;
use crate::error::SQUARABLE;
use crate::linalg::vector;

/// A difference of values that is under this share of them has too few digits left.
const CANCELLED: f64 = 1e-11;

/// What is asked of a caller's function.
#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    /// One number.
    Value,
    /// Its gradient.
    Gradient,
    /// Its prox, with this step length.
    Prox(f64),
}

/// Writes the answer for a vector, which holds complex numbers as pairs if the flag is set.
pub type Callback = dyn Fn(Question, &[f64], bool, &mut [f64]) + Send + Sync;

/// A caller's loss or penalty.
#[derive(Clone)]
pub struct Own {
    /// For formulas and messages.
    pub name: String,
    /// It may unwind, which abandons the work.
    pub callback: Arc<Callback>,
    /// If not, no optimum is claimed.
    pub is_convex: bool,
    /// A Lipschitz constant of a loss's gradient.
    pub smoothness: Option<f64>,
    /// Whether it has a prox, as a penalty must.
    pub has_prox: bool,
    /// How far an entry of its prox may be off, if it finds that by a search.
    pub accuracy: f64,
    /// Whether a prox that fails its test is to be used all the same, with a note.
    pub may_be_inexact: bool,
}

impl fmt::Debug for Own {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.name)
    }
}

/// What a caller brings in place of a regression's loss and penalty.
#[derive(Clone, Debug, Default)]
pub struct OwnParts {
    /// In place of the loss.
    pub loss: Option<Own>,
    /// In place of the penalty. Any ρ multiplies it.
    pub penalty: Option<Own>,
}

impl OwnParts {
    /// Whether there is either.
    pub fn is_any(&self) -> bool {
        self.loss.is_some() || self.penalty.is_some()
    }
}

/// Ends the run if a callback has made NaN of numbers that were not about to overflow.
pub fn refuse_nan(input: &[f64], output: &[f64], cause: impl FnOnce() -> String) {
    if output.iter().any(|value| value.is_nan()) && vector::norm_inf(input) < *SQUARABLE.end() {
        Error::data(cause()).raise();
    }
}

/// Such a function of so many numbers, times a weight.
pub struct Part {
    own: Own,
    role: &'static str,
    size: usize,
    is_complex: bool,
    weight: f64,
}

impl Own {
    pub(crate) fn as_loss(&self, size: usize, is_complex: bool) -> Part {
        Part {
            own: self.clone(),
            role: "loss",
            size,
            is_complex,
            weight: 1.0,
        }
    }

    pub(crate) fn as_penalty(&self, size: usize, is_complex: bool, weight: f64) -> Part {
        let role = "penalty";
        Part {
            role,
            weight,
            ..self.as_loss(size, is_complex)
        }
    }
}

impl Part {
    /// A solver that has diverged is not the callback's fault, and its NaN is not handed on.
    fn ask_leniently(&self, question: Question, input: &[f64], out: &mut [f64]) {
        match vector::norm_inf(input).is_finite() {
            true => (self.own.callback)(question, input, self.is_complex, out),
            false => out.fill(f64::NAN),
        }
    }

    fn ask(&self, question: Question, input: &[f64], out: &mut [f64]) {
        self.ask_leniently(question, input, out);
        refuse_nan(input, out, || {
            let (role, name) = (self.role, &self.own.name);
            match question {
                Question::Value => {
                    format!("the {role} `{name}` gave NaN; outside its domain it must give inf")
                }
                Question::Gradient => format!("the gradient of the {role} `{name}` gave NaN"),
                Question::Prox(_) => format!("the prox of the {role} `{name}` gave NaN"),
            }
        });
    }

    fn evaluate(&self, input: &[f64]) -> f64 {
        let mut value = [0.0];
        self.ask(Question::Value, input, &mut value);
        self.weight * value[0]
    }

    fn move_to_prox(&self, v: &mut [f64], mu: f64) {
        let mu = (self.weight * mu).max(f64::MIN_POSITIVE);
        let before = v.to_vec();
        self.ask(Question::Prox(mu), &before, v);
    }
}

impl Loss for Part {
    fn size(&self) -> usize {
        self.size
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.evaluate(z)
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.ask(Question::Gradient, z, out);
    }

    /// NaN at the trial point of a line search only rejects that step. Where the values cancel, the
    /// change of the gradient tells the same to second order, so that all digits can be reached.
    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        let mut after = [0.0];
        self.ask_leniently(Question::Value, to, &mut after);
        let ([after], before) = (after, self.evaluate(from));
        let by_values = bregman_of_values(after, before, vector::rise(to, from, gradient));
        let is_lost = by_values.abs() <= CANCELLED * before.abs()
            || vector::distance_squared(to, from) <= CANCELLED * vector::norm_squared(from);
        if !is_lost || !by_values.is_finite() {
            return by_values;
        }
        let mut arrived = vec![0.0; to.len()];
        self.gradient(to, &mut arrived);
        0.5 * vector::dot_differences(&arrived, gradient, to, from)
    }

    fn smoothness(&self) -> Option<f64> {
        self.own.smoothness
    }

    fn is_convex(&self) -> bool {
        self.own.is_convex
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        self.own.has_prox.then_some(self)
    }
}

impl ProximalLoss for Part {
    fn prox(&self, z: &mut [f64], mu: f64) {
        self.move_to_prox(z, mu);
    }
}

impl Penalty for Part {
    fn value(&self, x: &[f64]) -> f64 {
        self.evaluate(x)
    }

    fn prox(&self, x: &mut [f64], mu: f64) {
        self.move_to_prox(x, mu);
    }

    fn is_convex(&self) -> bool {
        self.own.is_convex
    }
}
