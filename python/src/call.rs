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
                // `check` puts what the handler raised in its place.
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

    fn check(&self, py: Python) -> PyResult<()> {
        let interruption = self.interruption.get();
        interruption.map_or(Ok(()), |error| Err(error.clone_ref(py)))
    }

    /// Does the work on the calling thread, where its Python callbacks then run too.
    pub fn run_here<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> proxbench::Result<T> + Send,
    ) -> PyResult<T> {
        let result = py.detach(|| self.work(work));
        self.check(py).and(result)
    }

    /// If the work `is_aside`, the calling thread only waits, and a signal frees it at once. The
    /// work then ends after its step, with nobody waiting.
    pub fn run<T: Send + 'static>(
        self: &Arc<Self>,
        py: Python,
        is_aside: bool,
        work: impl FnOnce() -> proxbench::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if !is_aside {
            return self.run_here(py, work);
        }
        let (call, (running, ended)) = (self.clone(), mpsc::channel::<()>());
        let worker = thread::Builder::new().stack_size(8 << 20).spawn(move || {
            let _running = running;
            call.work(work)
        })?;
        let outcome = py.detach(move || {
            while ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
                self.look_for_signals();
                if self.interruption.get().is_some() {
                    return None;
                }
            }
            Some(worker.join())
        });
        self.check(py)?;
        let outcome = outcome.expect("only a signal ends the wait early");
        outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
    }
}
