//! Solvers, which only take steps, and the driver that stops, times and records them.
//!
//! A method is one file of `first_order` with an `Entry`, and one line in `registry`. What methods share is in
//! `parts`.

mod auto;
mod certifier;
mod deadline;
pub mod driver;
pub mod entry;
mod first_order;
pub mod need;
mod observer;
mod oracle;
pub mod parameters;
mod parts;
mod probe;
pub mod registry;
mod solve;
mod step;
pub mod stopping;
#[cfg(test)]
mod tests;
mod witness;

pub use auto::is_solved_exactly;
pub use driver::Status;
pub use observer::Progress;
pub use oracle::Oracle;
pub use parts::smooth_prox::needs_iterative_solve;
pub use registry::Builtin;
pub use solve::{Solution, Solve, Warm};
pub use step::{Restart, Step};
pub use witness::Witness;

use crate::Result;
use crate::problem::Problem;
use crate::referee::Hints;
use parts::point::Point;
use parts::prox_step::ProxStep;

/// A method that can be started on a problem. [`Builtin`] names the ones that come with the crate.
pub trait Method: Send + Sync {
    /// Its name in `table.csv`, and that of its trace file.
    fn name(&self) -> String;

    /// Sets up a run. Products asked of the oracle here are counted too.
    fn start(&self, oracle: &Oracle) -> Result<Box<dyn Solver>>;

    /// Its name in tables and figures.
    fn label(&self) -> String {
        self.name()
    }

    /// Refuses, before anything runs, a problem that lacks what the method needs.
    fn check(&self, _problem: &Problem) -> Result<()> {
        Ok(())
    }

    /// Whether its name says all about it, so that a finished run may be reused.
    #[doc(hidden)]
    fn is_builtin(&self) -> bool {
        false
    }

    /// The command behind an outside solver, whose time includes the pipe.
    #[doc(hidden)]
    fn command(&self) -> Option<&str> {
        None
    }
}

/// A method under way. It takes steps; stopping, timing and recording are the driver's work.
pub trait Solver {
    /// Moves to the next iterate. [`Error::Stalled`](crate::Error::Stalled) ends the run as
    /// stalled, and any other error as failed.
    fn step(&mut self, oracle: &Oracle) -> Result<Step>;

    /// The current iterate.
    fn x(&self) -> &[f64];

    /// What it keeps beside x.
    #[doc(hidden)]
    fn kept(&self) -> Kept<'_> {
        Kept::default()
    }

    /// Goes on from its iterate with a problem that differs from the last only in the size of the
    /// penalty, if it has something worth keeping. Otherwise it is started anew.
    #[doc(hidden)]
    fn resume(&mut self, _oracle: &Oracle) -> bool {
        false
    }
}

/// What a solver knows of its iterate anyway. None of it enters a verdict unchecked.
#[derive(Clone, Copy, Default)]
pub struct Kept<'a> {
    /// Ax and F(x), which only tell the driver when to call the referee.
    image: Option<&'a [f64]>,
    objective: Option<f64>,
    /// Whether x is so far from optimal that a look would be wasted.
    is_far: bool,
    hints: Hints<'a>,
    /// The y and μ of the proximal gradient step that gave x, which the referee repeats.
    origin: Option<(&'a [f64], f64)>,
}

impl<'a> Kept<'a> {
    fn image(point: &'a Point) -> Self {
        Self {
            image: Some(&point.image),
            ..Self::default()
        }
    }

    fn dual(dual: &'a [f64]) -> Self {
        let mut kept = Self::default();
        kept.hints.dual = Some(dual);
        kept
    }

    fn hinting(point: &'a Point, hints: Option<Hints<'a>>) -> Self {
        Self {
            hints: hints.unwrap_or_default(),
            ..Self::image(point)
        }
    }

    fn stepped(point: &'a Point, prox_step: &'a ProxStep) -> Self {
        Self {
            origin: Some(prox_step.origin()),
            ..Self::image(point)
        }
    }

    pub(crate) fn witnessed(witness: &'a Witness) -> Self {
        Self {
            origin: Some(witness.origin()),
            ..Self::default()
        }
    }
}
