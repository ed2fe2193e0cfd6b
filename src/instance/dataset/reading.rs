//! What the user says about the reading of a table, a workbook or an archive.

use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::format::Part;

/// Each field is a flag, and a config key of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Reading {
    /// The columns of a table that make A, by name, number or range [default: all but b]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    #[serde(deserialize_with = "columns")]
    pub columns: Option<Vec<String>>,
    /// The columns of a table to leave out
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    #[serde(deserialize_with = "columns")]
    pub drop: Option<Vec<String>>,
    /// The columns of a table that become a 0/1 column for each level
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    #[serde(deserialize_with = "columns")]
    pub categorical: Option<Vec<String>>,
    /// The rows of a table to fit, by the line numbers that its editor shows [default: all that hold data]
    #[arg(long, value_name = "2:40,45:")]
    #[serde(deserialize_with = "rows")]
    pub rows: Option<Rows>,
    /// The sheet of a workbook that has several
    #[arg(long, value_name = "NAME")]
    #[serde(deserialize_with = "name")]
    pub sheet: Option<String>,
    /// The file to read in an archive that has several
    #[arg(long, value_name = "NAME")]
    pub member: Option<String>,
}

impl Reading {
    /// The config keys of the options.
    pub const KEYS: [&str; 6] = ["columns", "drop", "categorical", "rows", "sheet", "member"];

    /// The key of the first option that is set.
    pub fn first_set(&self) -> Option<&'static str> {
        let set = [
            self.columns.is_some(),
            self.drop.is_some(),
            self.categorical.is_some(),
            self.rows.is_some(),
            self.sheet.is_some(),
            self.member.is_some(),
        ];
        (Self::KEYS.into_iter().zip(set)).find_map(|(key, is_set)| is_set.then_some(key))
    }

    /// The same, among the options that choose columns.
    pub fn first_of_columns(&self) -> Option<&'static str> {
        self.first_set().filter(|key| Self::KEYS[..3].contains(key))
    }

    /// Only the options that say where in the file to look: for a variable beside A.
    pub fn place(&self) -> Self {
        Self {
            sheet: self.sheet.clone(),
            member: self.member.clone(),
            ..Self::default()
        }
    }

    pub fn part(&self) -> Part {
        let Self { sheet, member, .. } = self.place();
        let rows = self.rows.clone().map_or(Vec::new(), |rows| rows.0);
        Part {
            sheet,
            member,
            rows,
        }
    }
}

/// Spans of lines, rising and apart.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(into = "String")]
pub struct Rows(Vec<RangeInclusive<usize>>);

impl FromStr for Rows {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let span = |word: &str| {
            let (first, last) = word.split_once([':', '-']).unwrap_or((word, word));
            let line = |text: &str, open: usize| match text.trim() {
                "" if word.contains(':') => Some(open),
                number => number.parse().ok(),
            };
            Some(line(first, 1)?..=line(last, usize::MAX)?)
                .filter(|span| *span.start() > 0 && !span.is_empty())
        };
        let spans: Option<Vec<_>> = text.split(',').map(span).collect();
        let rising = spans.filter(|spans| spans.is_sorted_by(|a, b| a.end() < b.start()));
        rising.map(Self).ok_or_else(|| {
            format!("`{text}` is no rising list of lines from 1, such as 2:40,43,45:")
        })
    }
}

impl From<Rows> for String {
    fn from(rows: Rows) -> Self {
        let span = |span: &RangeInclusive<usize>| match *span.end() {
            usize::MAX => format!("{}:", span.start()),
            end => format!("{}:{end}", span.start()),
        };
        rows.0.iter().map(span).collect::<Vec<_>>().join(",")
    }
}

/// Text as on the command line. A list of numbers could be taken for a span, or counted from 0.
fn rows<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Rows>, D::Error> {
    let rows = name(input)?.map(|text| text.parse());
    rows.transpose().map_err(serde::de::Error::custom)
}

/// A list of names and numbers, or text with commas as on the command line.
fn columns<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Vec<String>>, D::Error> {
    let column = |value| match value {
        Value::String(name) => Ok(name),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(serde::de::Error::custom("give columns by name or number")),
    };
    match Value::deserialize(input)? {
        Value::Null => Ok(None),
        Value::String(list) => Ok(Some(list.split(',').map(String::from).collect())),
        Value::Array(list) => list.into_iter().map(column).map(|c| c.map(Some)).collect(),
        one => Ok(Some(vec![column(one)?])),
    }
}

/// A sheet may be called `2024`.
fn name<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    match Value::deserialize(input)? {
        Value::Number(number) => Ok(Some(number.to_string())),
        other => serde_json::from_value(other).map_err(serde::de::Error::custom),
    }
}
