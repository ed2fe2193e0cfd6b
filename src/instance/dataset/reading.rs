//! What the user says about the reading of a table, a workbook or an archive.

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
    pub const KEYS: [&str; 5] = ["columns", "drop", "categorical", "sheet", "member"];

    /// The key of the first option that is set.
    pub fn first_set(&self) -> Option<&'static str> {
        let set = [
            self.columns.is_some(),
            self.drop.is_some(),
            self.categorical.is_some(),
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
        Part { sheet, member }
    }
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
