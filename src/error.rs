//! The one error type of the crate.

use std::fmt::Display;
use std::io;
use std::ops::RangeInclusive;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

/// The sizes at which sums of squares keep all their digits.
pub(crate) const SQUARABLE: RangeInclusive<f64> = 1e-140..=1e140;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, told in one message that names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is unknown, out of range, or at odds with another.
    #[error("{0}")]
    Usage(String),
    /// The numbers do not make a problem, or a computation on them failed.
    #[error("{0}")]
    Data(String),
    /// A solver needs something that the problem does not offer.
    #[error("{0}")]
    Unsupported(String),
    /// A solver can make no more progress. The driver turns this into a status.
    #[error("{0}")]
    Stalled(String),
    /// An observer stopped work that has no partial result.
    #[error("the work was cancelled")]
    Cancelled,
    /// A built-in instance needs a data set that is not in the data folder.
    #[error("{} is missing; get it with `proxbench data fetch {dataset}`", path.display())]
    #[non_exhaustive]
    MissingData {
        /// The name that `data fetch` knows it by.
        dataset: String,
        /// Where it was looked for.
        path: PathBuf,
    },
    /// The content of a file cannot be used.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file at fault.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The operating system refused to read or write.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was being read or written.
        path: PathBuf,
        /// The system's answer.
        source: io::Error,
    },
}

impl Error {
    pub(crate) fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self::Data(message.to_string())
    }

    pub(crate) fn unsupported(message: impl Display) -> Self {
        Self::Unsupported(message.to_string())
    }

    pub(crate) fn file(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::File {
            path: path.as_ref().to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn io(path: impl AsRef<Path>, source: io::Error) -> Self {
        Self::Io {
            path: path.as_ref().to_owned(),
            source,
        }
    }

    /// Leaves a method that can return no error, such as [`Loss::value`](crate::Loss::value), for the
    /// nearest [`catching`](Self::catching). Only callbacks into another language do this.
    #[doc(hidden)]
    pub fn raise(self) -> ! {
        panic::resume_unwind(Box::new(self))
    }

    #[doc(hidden)]
    pub fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
        panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|cause| match cause.downcast() {
            Ok(error) => Err(*error),
            Err(cause) => panic::resume_unwind(cause),
        })
    }

    pub(crate) fn check_positive(name: &str, value: f64) -> Result<()> {
        if value > 0.0 && value.is_finite() {
            return Ok(());
        }
        Err(Self::usage(format!(
            "{name} must be a positive number, not {value}"
        )))
    }

    pub(crate) fn check_not_negative(name: &str, value: f64) -> Result<()> {
        if value >= 0.0 && value.is_finite() {
            return Ok(());
        }
        Err(Self::usage(format!(
            "{name} must be zero or a positive number, not {value}"
        )))
    }

    /// Refuses numbers whose largest has this `size`, if their squares overflow or vanish.
    pub(crate) fn check_size(what: impl Display, size: f64) -> Result<()> {
        if size == 0.0 || SQUARABLE.contains(&size) {
            return Ok(());
        }
        let (fate, way) = if size > 1.0 {
            ("overflows", "down")
        } else {
            ("vanishes", "up")
        };
        Err(Self::data(match size.is_finite() {
            true => format!(
                "{what} has the size {size:.0e}, and a sum of such squares {fate} in double precision; scale the data {way}"
            ),
            false => format!("{what} holds NaN or Inf"),
        }))
    }

    /// Refuses a setting that would otherwise be ignored in silence.
    pub(crate) fn refuse_unused(setting: &str, is_given: bool, by: &str) -> Result<()> {
        match is_given {
            true => Err(Self::usage(format!(
                "`{setting}` has no meaning for {by}; leave it out"
            ))),
            false => Ok(()),
        }
    }

    /// A usage error for a name that is not among `known`, with the nearest one suggested.
    pub(crate) fn unknown<'a>(
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let remedy = match nearest(name, known.iter().copied()) {
            Some(guess) => format!("did you mean `{guess}`?"),
            None if known.is_empty() => "there are none".to_owned(),
            None => format!("choose from {}", known.join(", ")),
        };
        Self::Usage(format!("unknown {kind} `{name}`; {remedy}"))
    }
}

/// The known name that `name` most likely misspells.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    known
        .into_iter()
        .map(|candidate| {
            let distance = strsim::damerau_levenshtein(&name, &candidate.to_lowercase());
            (distance, candidate)
        })
        .filter(|&(distance, candidate)| 3 * distance <= candidate.len().max(name.len()) + 1)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
