//! Text as people and programs save it: encodings, and the spellings of numbers.

mod encoding;
mod numbers;

pub use encoding::decode;
pub(super) use encoding::{decode_lines, may_begin_text};
pub(super) use numbers::{Complex, complex, count, expect_real, in_brackets, real};

/// The lines that hold something, trimmed, with their numbers.
pub(super) fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty())
}

/// A note for formats whose writers always end the last line: a cut number is still a number.
pub(super) fn cut_warning(text: &str) -> Option<String> {
    let warning = "the last line has no line end; if the file was cut, its last number is wrong";
    (!text.ends_with(char::is_whitespace)).then(|| warning.to_owned())
}
