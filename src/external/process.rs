//! The life of an outside solver's process. Its pipes are served by threads of their own, so that
//! nothing it does or fails to do can block the benchmark.

use std::collections::VecDeque;
use std::io::{BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::wire::{self, Broken, Request};
use crate::{Error, Result};

/// How long a program may take to end by itself.
const GRACE: Duration = Duration::from_secs(2);
/// How much of the end of its standard error is kept.
const TAIL_BYTES: usize = 1500;
const TAIL_LINES: usize = 8;

pub struct Process {
    child: Child,
    requests: Receiver<std::result::Result<Request, Broken>>,
    /// Dropping this closes the program's standard input.
    answers: Option<Sender<Vec<u8>>>,
    tail: Arc<Mutex<VecDeque<u8>>>,
    tail_reader: JoinHandle<()>,
}

impl Process {
    pub fn start(
        words: &[String],
        folder: &Path,
        greeting: Vec<u8>,
        sizes: (usize, usize),
    ) -> Result<Self> {
        let cannot_start =
            |cause| Error::data(format!("`{}` could not be started: {cause}", words[0]));
        let mut child = command(words, folder)
            .and_then(|mut command| command.spawn())
            .map_err(cannot_start)?;
        let (Some(mut input), Some(output), Some(errors)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(Error::data("the solver's pipes could not be opened"));
        };
        let (answers, to_write) = mpsc::channel::<Vec<u8>>();
        thread::spawn(move || {
            // A program that has stopped reading is found out by what it sends, or by the timeout.
            let _ = std::iter::once(greeting)
                .chain(to_write)
                .try_for_each(|bytes| input.write_all(&bytes));
        });
        let (received, requests) = mpsc::sync_channel(1);
        thread::spawn(move || {
            let mut output = BufReader::new(output);
            for turn in 0_u64.. {
                let request = wire::read_request(&mut output, sizes, turn == 0);
                let is_last = request.is_err();
                if received.send(request).is_err() || is_last {
                    break;
                }
            }
        });
        let tail = Arc::new(Mutex::default());
        let kept = Arc::clone(&tail);
        Ok(Self {
            child,
            requests,
            answers: Some(answers),
            tail,
            tail_reader: thread::spawn(move || keep_tail(errors, &kept)),
        })
    }

    pub fn answer(&self, numbers: &[f64]) {
        if let Some(answers) = &self.answers {
            let _ = answers.send(wire::encode(numbers));
        }
    }

    /// The next request, if it comes within `timeout` of `since`.
    pub fn receive(&mut self, since: Instant, timeout: Duration) -> Result<Request> {
        let waited = match timeout.checked_sub(since.elapsed()) {
            Some(left) => self.requests.recv_timeout(left),
            None => Err(RecvTimeoutError::Timeout),
        };
        let is_cut = match waited {
            Ok(Ok(request)) => return Ok(request),
            Ok(Err(Broken::Garbled(cause))) => return Err(self.fail(&cause)),
            Ok(Err(Broken::Closed { is_cut })) => is_cut,
            Err(RecvTimeoutError::Disconnected) => false,
            Err(RecvTimeoutError::Timeout) => {
                let seconds = timeout.as_secs_f64();
                return Err(self.fail(&format!(
                    "gave no iterate within the timeout of {seconds} s"
                )));
            }
        };
        Err(match self.wait_a_little() {
            Some(status) if !status.success() => self.fail(&format!("crashed ({status})")),
            _ if is_cut => self.fail("broke the protocol: it ended in the middle of a request"),
            Some(_) => self.fail("ended before it was told to stop"),
            None => self.fail("closed its standard output"),
        })
    }

    /// Ends the program, and gives the error that tells what it did and its last words.
    pub fn fail(&mut self, deed: &str) -> Error {
        self.kill();
        wait_until(|| self.tail_reader.is_finished().then_some(()));
        let mut tail = self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        let text = String::from_utf8_lossy(tail.make_contiguous());
        let lines: Vec<&str> = text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .collect();
        Error::data(
            match lines[lines.len().saturating_sub(TAIL_LINES)..].join("\n") {
                last_words if last_words.is_empty() => format!("it {deed}"),
                last_words => format!("it {deed}. Its standard error ends:\n{last_words}"),
            },
        )
    }

    fn wait_a_little(&mut self) -> Option<ExitStatus> {
        self.answers = None;
        wait_until(|| self.child.try_wait().ok().flatten())
    }

    fn kill(&mut self) {
        // Each call fails only if the program has ended already.
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.wait_a_little();
        self.kill();
    }
}

fn command(words: &[String], folder: &Path) -> std::io::Result<Command> {
    let folder = std::path::absolute(folder.join("."))?;
    let program = Path::new(&words[0]);
    let is_path = program.components().count() > 1;
    let mut command = Command::new(if is_path {
        folder.join(program)
    } else {
        program.to_owned()
    });
    command.args(&words[1..]).current_dir(folder);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    // In a group of its own, so that what it starts can be ended with it.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    Ok(command)
}

fn keep_tail(mut errors: impl Read, tail: &Mutex<VecDeque<u8>>) {
    let mut block = [0; 4096];
    while let Ok(len @ 1..) = errors.read(&mut block) {
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(&block[..len]);
        let excess = tail.len().saturating_sub(TAIL_BYTES);
        tail.drain(..excess);
    }
}

fn wait_until<T>(mut has_happened: impl FnMut() -> Option<T>) -> Option<T> {
    let began = Instant::now();
    loop {
        let outcome = has_happened();
        if outcome.is_some() || began.elapsed() > GRACE {
            return outcome;
        }
        thread::sleep(Duration::from_millis(2));
    }
}
