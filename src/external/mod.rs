//! A solver that is another program. It asks for its products over a pipe, so they are counted here.
//!
//! `docs/external-solvers.md` describes the protocol.

mod process;
mod wire;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::linalg::vector;
use crate::solver::{Kept, Method, Oracle, Solver, Step, Witness};
use crate::{Error, Result};
use process::Process;
use wire::{Request, Tag};

pub struct External {
    name: String,
    command: String,
    words: Vec<String>,
    /// The folder to run in; empty for the working folder.
    folder: PathBuf,
    timeout: Duration,
    description: Value,
}

impl External {
    /// Reads `NAME=COMMAND ARGS`. The words may be quoted as in a shell, but no shell is run.
    pub fn parse(text: &str, folder: &Path, timeout: Duration) -> Result<Self> {
        let refuse = |cause: &str| Error::usage(format!("the outside solver `{text}` {cause}"));
        let (name, command) = text
            .split_once('=')
            .map(|(name, command)| (name.trim(), command.trim()))
            .filter(|(name, command)| !name.is_empty() && !command.is_empty())
            .ok_or_else(|| refuse("is not of the form NAME=COMMAND ARGS"))?;
        if name.chars().any(char::is_control) {
            return Err(refuse("has a control character in its name"));
        }
        let words = words(command, cfg!(windows))
            .ok_or_else(|| refuse("has a quote that is not closed"))?;
        if words.is_empty() {
            return Err(refuse("has no command"));
        }
        Ok(Self {
            name: name.to_owned(),
            command: command.to_owned(),
            words,
            folder: folder.to_owned(),
            timeout,
            description: json!({}),
        })
    }

    /// Sets what the solver is told of the problem, beside its sizes.
    pub fn describing(mut self, instance: &str, settings: Value) -> Self {
        self.description = settings;
        self.description["instance"] = instance.into();
        self
    }

    fn greeting(&self, oracle: &Oracle) -> Vec<u8> {
        let b = oracle
            .problem
            .loss()
            .radial()
            .map_or(&[][..], |loss| loss.centre());
        let mut description = self.description.clone();
        description["rows"] = oracle.rows().into();
        description["cols"] = oracle.cols().into();
        description["b_length"] = b.len().into();
        description["mu0"] = oracle.mu0().unwrap_or(1.0).into();
        wire::greeting(&description.to_string(), &oracle.start(), b)
    }
}

/// Where backslashes separate folders, one escapes nothing but a quotation mark.
fn words(command: &str, in_paths: bool) -> Option<Vec<String>> {
    let (mut escaped, mut quote) = (String::new(), None);
    let mut letters = command.chars().peekable();
    while let Some(letter) = letters.next() {
        escaped.push(letter);
        match letter {
            '\\' if in_paths && quote != Some('\'') => {
                escaped.push(letters.next_if_eq(&'"').unwrap_or('\\'));
            }
            '"' | '\'' if quote.is_none() => quote = Some(letter),
            _ => quote = quote.filter(|&open| open != letter),
        }
    }
    shell_words::split(&escaped).ok()
}

impl Method for External {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn command(&self) -> Option<&str> {
        Some(&self.command)
    }

    fn start(&self, oracle: &Oracle) -> Result<Box<dyn Solver>> {
        // Starting an interpreter is no part of the method's time.
        oracle.untimed(|| {
            let sizes = (oracle.rows(), oracle.cols());
            let mut process =
                Process::start(&self.words, &self.folder, self.greeting(oracle), sizes)?;
            process.receive(Instant::now(), self.timeout)?;
            Ok(Box::new(Running {
                process,
                timeout: self.timeout,
                x: oracle.start(),
                witness: Witness::default(),
                answer_owed: Vec::new(),
            }) as Box<dyn Solver>)
        })
    }
}

struct Running {
    process: Process,
    timeout: Duration,
    x: Vec<f64>,
    witness: Witness,
    /// Held back until the next step, so that the program rests while its iterate is measured.
    answer_owed: Vec<f64>,
}

const GO_ON: f64 = 1.0;
const STOP: f64 = 0.0;

impl Solver for Running {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let began = Instant::now();
        self.process
            .answer(&std::mem::replace(&mut self.answer_owed, vec![GO_ON]));
        loop {
            let Request { tag, mu, vector } = self.process.receive(began, self.timeout)?;
            if !vector::norm_inf(&vector).is_finite() {
                return Err(self.process.fail(&format!("sent NaN or Inf in {tag}")));
            }
            if tag == Tag::Iterate {
                self.x = vector;
                let mu = mu.filter(|mu| mu.is_finite());
                return Ok(Step {
                    mu,
                    ..Step::default()
                });
            }
            if let (Tag::Prox, Some(mu)) = (tag, mu) {
                self.witness.saw_prox(&vector, mu);
            }
            match serve(oracle, tag, mu, vector) {
                Ok(answer) => {
                    self.process.answer(&answer);
                    if matches!(tag, Tag::Adjoint | Tag::Gradient) {
                        self.witness.saw_gradient(&answer);
                    }
                }
                Err(cause) => return Err(self.process.fail(&format!("sent {tag}, but {cause}"))),
            }
        }
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept::witnessed(&self.witness)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if !self.answer_owed.is_empty() {
            self.process.answer(&[STOP]);
        }
    }
}

fn serve(oracle: &Oracle, tag: Tag, mu: Option<f64>, mut input: Vec<f64>) -> Result<Vec<f64>> {
    let filled = |len: usize, fill: &dyn Fn(&mut [f64])| {
        let mut out = vec![0.0; len];
        fill(&mut out);
        out
    };
    Ok(match tag {
        Tag::Apply => filled(oracle.rows(), &|out| oracle.apply(&input, out)),
        Tag::Adjoint => filled(oracle.cols(), &|out| oracle.adjoint(&input, out)),
        Tag::Gradient => filled(oracle.rows(), &|out| oracle.loss_gradient(&input, out)),
        Tag::Loss => vec![oracle.loss(&input)],
        Tag::Penalty => vec![oracle.penalty(&input)],
        Tag::Lipschitz => vec![oracle.lipschitz()?],
        Tag::Prox => {
            let mu = mu.unwrap_or(f64::NAN);
            Error::check_positive("μ", mu)?;
            oracle.prox(&mut input, mu);
            input
        }
        Tag::Hello | Tag::Iterate => return Err(Error::data("that is out of turn")),
    })
}

#[cfg(test)]
mod tests {
    use super::words;

    #[test]
    fn windows_keeps_the_backslashes_of_its_paths() {
        let cases: [(&str, &[&str]); 5] = [
            (r"C:\tools\a.exe .\x", &[r"C:\tools\a.exe", r".\x"]),
            (
                r"\\host\share\a.exe out\ 1",
                &[r"\\host\share\a.exe", r"out\", "1"],
            ),
            (
                r#""C:\O'Neil\my $a.exe" b\c"#,
                &[r"C:\O'Neil\my $a.exe", r"b\c"],
            ),
            (r"py 'my dir\a.py'", &["py", r"my dir\a.py"]),
            (r#"a "say \"hi\"" \x"#, &["a", r#"say "hi""#, r"\x"]),
        ];
        for (command, expected) in cases {
            assert_eq!(words(command, true).unwrap(), expected);
        }
        assert_eq!(words(r"my\ a b\\c", false).unwrap(), ["my a", r"b\c"]);
        assert_eq!(words(r#"a "b\c"#, true), None);
    }
}
