//! Results to standard output; notes, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};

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

    pub fn error(&self, text: impl Display) {
        tell("error", text);
    }
}

fn tell(kind: &str, text: impl Display) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(&text.to_string()));
}

/// Keeps names from users' files from acting as terminal commands.
pub fn printable(text: &str) -> String {
    let is_command = |c: char| c.is_control() && c != '\n';
    text.chars()
        .map(|c| if is_command(c) { '\u{fffd}' } else { c })
        .collect()
}
