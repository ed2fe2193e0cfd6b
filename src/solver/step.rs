//! What a solver tells of one step.

/// What a step reports for the trace.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The step length μ that was accepted.
    pub mu: Option<f64>,
    /// The step length of an alternating method's g-step; 0 if it was skipped.
    pub mu_g: Option<f64>,
    /// The trial steps that were rejected.
    pub backtracks: u32,
    /// The t of an accelerated method, for which F − F* ≤ ‖x₀ − x*‖²/2μt².
    pub(crate) t: Option<f64>,
    /// If the step was a whole run from the start. Its time and its products are then its own alone.
    pub(crate) restart: Option<Restart>,
}

/// One call of a library that cannot yield its iterates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Restart {
    /// The iterations or the tolerance that it was given.
    pub budget: f64,
    /// Whether there is no further budget to try.
    pub is_last: bool,
}

impl Step {
    /// A step of length μ, accepted after this many backtracks.
    pub fn new(mu: f64, backtracks: u32) -> Self {
        Self {
            mu: Some(mu),
            backtracks,
            ..Self::default()
        }
    }

    pub(super) fn with_t(self, t: f64) -> Self {
        Self { t: Some(t), ..self }
    }
}
