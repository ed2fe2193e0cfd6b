//! Watching a solve, and stopping it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// How far the work is, as an [observer](super::Solve::observer) is told after each step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The steps that this solve has taken.
    pub step: usize,
    /// Its objective value.
    pub objective: f64,
    /// How many of the solves of a path or a cross-validation are done.
    pub solved: usize,
    /// How many there are in all; 1 for a lone solve.
    pub planned: usize,
}

type Callback = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

/// The caller's function, and a count that its clones share.
#[derive(Clone, Default)]
pub struct Observer {
    pub callback: Option<Arc<Callback>>,
    plan: Option<(usize, Arc<AtomicUsize>)>,
}

impl Observer {
    /// Begins to count towards this many solves.
    pub fn plan(&mut self, solves: usize) {
        self.plan = Some((solves, Arc::default()));
    }

    pub fn count_solve(&self) {
        if let Some((_, solved)) = &self.plan {
            solved.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Tells of a step, and says whether the caller wants to stop.
    pub fn cancels(&self, step: usize, objective: f64) -> bool {
        self.callback.as_ref().is_some_and(|callback| {
            let counts = |(planned, solved): &(usize, Arc<AtomicUsize>)| {
                (*planned, solved.load(Ordering::Relaxed).min(*planned))
            };
            let (planned, solved) = self.plan.as_ref().map_or((1, 0), counts);
            callback(&Progress {
                step,
                objective,
                solved,
                planned,
            })
            .is_break()
        })
    }
}
