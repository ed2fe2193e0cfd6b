//! What is wrong with a file, told by a reader that does not know the file's name.

use std::fmt::{self, Display};
use std::io::{self, ErrorKind};

/// A cause and, where there is one, its remedy.
#[derive(Clone, Debug)]
pub struct Fault(pub String);

pub type Parsed<T> = Result<T, Fault>;

/// Returns a [`Fault`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::format::fault::Fault(format!($($message)*)))
    };
}
pub(super) use refuse;

impl Fault {
    pub fn cut() -> Self {
        Self("the file is cut short; copy or save it again".into())
    }

    pub fn damaged(what: impl Display) -> Self {
        Self(format!(
            "the file is damaged ({what}); copy or save it again"
        ))
    }

    /// Says where in the file the fault lies.
    pub fn at(self, place: impl Display) -> Self {
        Self(format!("{place}: {self}"))
    }

    pub fn at_line(self, line: usize) -> Self {
        self.at(format_args!("line {line}"))
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::cut(),
            ErrorKind::InvalidData | ErrorKind::InvalidInput => Self::damaged(error),
            _ => Self(error.to_string()),
        }
    }
}

impl From<crate::Error> for Fault {
    fn from(error: crate::Error) -> Self {
        Self::damaged(error)
    }
}

/// Fails as a damaged file unless `sound` holds.
pub fn ensure(sound: bool, otherwise: &str) -> Parsed<()> {
    sound.then_some(()).ok_or_else(|| Fault::damaged(otherwise))
}

pub fn place(line: usize, column: usize) -> String {
    format!("line {line}, column {}", column + 1)
}

/// Text from a file, in backquotes and short enough for a message.
pub fn quoted(text: &str) -> String {
    let line = text.lines().next().unwrap_or_default();
    let cells = line.split('\t').map(str::trim).filter(|s| !s.is_empty());
    let mut tidy = cells.flat_map(|s| [" ", s]).skip(1).flat_map(str::chars);
    let shown: String = tidy.by_ref().take(40).collect();
    let is_cut = tidy.next().is_some() || line.len() < text.trim_end().len();
    let more = if is_cut { "…" } else { "" };
    format!("`{shown}{more}`")
}

/// Names for a message, in backquotes.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    first_few(names.iter().map(|name| format!("`{}`", name.as_ref())))
}

/// A list for a message, cut short if it is long.
pub fn first_few(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 20;
    let more = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    match more {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
