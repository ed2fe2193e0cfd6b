//! Results to standard output; notes, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

pub use crate::report::escape::printable;
use crate::report::numbers;
use crate::solver::Progress;
use crate::{Error, Result};

/// The two streams of the process. Nothing here panics when one is closed.
pub struct Console {
    quiet: bool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    /// Prints a result and a line end.
    pub fn print(&self, text: impl Display) -> Result<()> {
        self.stream(|out| writeln!(out, "{text}"))
    }

    /// Prints a long result. A reader that has left, as `head` does, is no error.
    pub fn stream(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let mut out = BufWriter::new(io::stdout().lock());
        match fill(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::io("standard output", error))
            }
            _ => Ok(()),
        }
    }

    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            tell("note", text);
        }
    }

    /// A bar on standard error, hidden unless that is a terminal. It clears itself when dropped.
    pub fn bar(&self, template: &str, len: u64) -> ProgressBar {
        let target = if self.quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr_with_hz(8)
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        ProgressBar::with_draw_target(Some(len), target).with_style(style)
    }

    /// Shows solvers' steps on a bar, once they have run long enough to want one.
    pub fn steps(&self, most: usize) -> impl FnMut(&str, usize, f64) + use<> {
        let bar = self.bar(
            "{prefix:16} {bar:24} step {pos:>6} of at most {len}  {msg}",
            most as u64,
        );
        let mut due = Instant::now() + Duration::from_millis(500);
        move |solver, step, objective| {
            if !bar.is_hidden() && Instant::now() >= due {
                due = Instant::now() + Duration::from_millis(100);
                bar.set_prefix(printable(solver));
                bar.set_message(format!("F = {}", numbers::objective(objective)));
                bar.set_position(step as u64);
            }
        }
    }

    /// Shows the solves of a path, or else the steps of one solve, once they have run long enough.
    pub fn solves(&self) -> impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + use<> {
        let (steps, solves) = (
            self.bar("solve  {msg}", 0),
            self.bar("{bar:24} {pos} of {len} solves", 0),
        );
        let due = Mutex::new(Instant::now() + Duration::from_millis(500));
        move |progress| {
            if let (false, Ok(mut due)) = (steps.is_hidden(), due.try_lock())
                && Instant::now() >= *due
            {
                *due = Instant::now() + Duration::from_millis(100);
                if progress.planned > 1 {
                    solves.set_length(progress.planned as u64);
                    solves.set_position(progress.solved as u64);
                } else {
                    let objective = numbers::objective(progress.objective);
                    steps.set_message(format!("step {}  F = {objective}", progress.step));
                }
            }
            ControlFlow::Continue(())
        }
    }

    pub fn error(&self, text: impl Display) {
        tell("error", text);
    }
}

fn tell(kind: &str, text: impl Display) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(&text.to_string()));
}
