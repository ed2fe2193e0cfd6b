//! Long work without the GIL, which a signal ends.

use std::panic;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use proxbench::embed::Threads;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::errors::{abandon, catching};

/// A look for signals takes the GIL, for which a busy thread makes it wait 5 ms.
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// One call from Python. Only the calling thread can run the handlers of signals.
pub struct Call {
    threads: Threads,
    caller: ThreadId,
    next_look: Mutex<Instant>,
    /// What a handler raised.
    interruption: OnceLock<PyErr>,
}

impl Call {
    pub fn new(threads: Threads) -> Arc<Self> {
        Arc::new(Self {
            threads,
            caller: thread::current().id(),
            next_look: Mutex::new(Instant::now() + LOOK_EVERY),
            interruption: OnceLock::new(),
        })
    }

    /// What the solvers call after each step.
    pub fn on_step(self: &Arc<Self>) -> Arc<dyn Fn() + Send + Sync> {
        let call = self.clone();
        Arc::new(move || {
            if thread::current().id() == call.caller && call.is_look_due() {
                call.look_for_signals();
            }
            if call.interruption.get().is_some() {
                // `finish` puts what the handler raised in its place.
                abandon(PyKeyboardInterrupt::new_err(()));
            }
        })
    }

    fn is_look_due(&self) -> bool {
        let now = Instant::now();
        let next = self.next_look.lock().ok().filter(|next| now >= **next);
        next.map(|mut next| *next = now + LOOK_EVERY).is_some()
    }

    fn look_for_signals(&self) {
        if let Some(Err(error)) = Python::try_attach(|py| py.check_signals()) {
            self.interruption.get_or_init(|| error);
        }
    }

    fn work<T>(&self, work: impl FnOnce() -> proxbench::Result<T>) -> PyResult<T> {
        self.threads.adopt();
        catching(work)
    }

    fn finish<T>(&self, py: Python, result: PyResult<T>) -> PyResult<T> {
        let interruption = self.interruption.get();
        interruption.map_or(result, |error| Err(error.clone_ref(py)))
    }

    /// Does the work on the calling thread, where its Python callbacks then run too.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> proxbench::Result<T> + Send,
    ) -> PyResult<T> {
        self.finish(py, py.detach(|| self.work(work)))
    }

    /// For work whose steps are all taken by other threads: the calling one only looks for signals.
    pub fn run_aside<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> proxbench::Result<T> + Send,
    ) -> PyResult<T> {
        let wait = || {
            thread::scope(|scope| {
                let (running, ended) = mpsc::channel::<()>();
                let worker = thread::Builder::new().spawn_scoped(scope, move || {
                    let _running = running;
                    self.work(work)
                })?;
                while ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
                    self.look_for_signals();
                }
                (worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause))
            })
        };
        self.finish(py, py.detach(wait))
    }
}
