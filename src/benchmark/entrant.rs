//! A row of a benchmark: a method, and how that row alone is named and stopped.

use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;

use super::results::Stop;
use crate::solver::stopping::Rule;
use crate::solver::{Builtin, Method};
use crate::text::number;
use crate::{Error, Result};

/// What may follow any solver's name in a benchmark, beside its own parameters.
pub const ROW_PARAMETERS: [(&str, &str); 4] = [
    (
        "row",
        "the name of its row (the solver's, with its parameters)",
    ),
    ("stop", "a rule for its final column alone; needs `tol`"),
    ("tol", "the tolerance of that rule"),
    (
        "look_every",
        "test the final column's rule only every so many steps (1)",
    ),
];

#[derive(Clone)]
pub struct Entrant {
    pub method: Arc<dyn Method>,
    /// The method again, if it is built in.
    pub builtin: Option<Builtin>,
    row: Option<String>,
    pub own_stop: Option<Stop>,
    pub look_every: usize,
}

impl Entrant {
    pub fn new(method: impl Method + 'static) -> Self {
        Self {
            method: Arc::new(method),
            builtin: None,
            row: None,
            own_stop: None,
            look_every: 1,
        }
    }

    /// In a row of this name.
    pub fn in_row(self, name: &str) -> Result<Self> {
        if name.trim().is_empty() || name.contains(char::is_control) {
            return Err(Error::usage(format!(
                "{name:?} cannot be the name of a row"
            )));
        }
        let row = Some(name.to_owned());
        Ok(Self { row, ..self })
    }

    /// What is run, whatever the row is called.
    pub fn specification(&self) -> String {
        self.method.name() + &self.stopping()
    }

    fn stopping(&self) -> String {
        let mut text = String::new();
        if let Some(Stop { rule, tol }) = self.own_stop {
            let rule = serde_json::json!(rule);
            let rule = rule.as_str().unwrap_or_default();
            text += &format!(":stop={rule}:tol={}", number(tol));
        }
        if self.look_every > 1 {
            text += &format!(":look_every={}", self.look_every);
        }
        text
    }

    /// The text that parses to this.
    pub fn written(&self) -> String {
        let row = self.row.as_ref().map(|row| format!(":row={row}"));
        self.specification() + &row.unwrap_or_default()
    }

    pub fn name(&self) -> String {
        self.row.clone().unwrap_or_else(|| self.specification())
    }

    pub fn label(&self) -> String {
        let Some(row) = &self.row else {
            return self.method.label() + &self.stopping().replace(':', " ");
        };
        match row.parse::<Builtin>() {
            Ok(namesake) if self.method.name().split(':').next() == Some(row) => namesake.label(),
            _ => row.clone(),
        }
    }

    /// Whether it is the FISTA that sets the checkpoints.
    pub(super) fn is_reference(&self) -> bool {
        self.method.is_builtin() && self.specification() == Builtin::fista().name()
    }
}

impl FromStr for Entrant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut given = [None; ROW_PARAMETERS.len()];
        let mut own = Vec::new();
        let text = text.to_lowercase();
        for (position, piece) in text.split([':', ',']).enumerate() {
            let (name, value) = piece.split_once('=').unwrap_or((piece, ""));
            let name = name.trim().replace('-', "_");
            let known = ROW_PARAMETERS.iter().position(|(known, _)| *known == name);
            match known.filter(|_| position > 0) {
                None => own.push(piece),
                Some(k) if given[k].replace(value.trim()).is_none() => {}
                Some(_) => return Err(Error::usage(format!("{} is given `{name}` twice", own[0]))),
            }
        }
        let [row, stop, tol, look_every] = given;
        let builtin: Builtin = own.join(":").parse()?;
        Ok(Self {
            builtin: Some(builtin.clone()),
            row: row.map(row_name).transpose()?,
            own_stop: own_stop(stop, tol)?,
            look_every: look_every.map_or(Ok(1), period)?,
            ..Self::new(builtin)
        })
    }
}

fn must_be(name: &str, wanted: &str, text: &str) -> Error {
    Error::usage(format!("`{name}` must be {wanted}, not `{text}`"))
}

fn row_name(text: &str) -> Result<String> {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    match text.starts_with(char::is_alphanumeric) && text.chars().all(is_plain) {
        true => Ok(text.to_owned()),
        false => Err(must_be(
            "row",
            "a word of letters, digits, `-`, `_` and `.`",
            text,
        )),
    }
}

fn period(text: &str) -> Result<usize> {
    let period = text.parse().ok().filter(|&period| period > 0);
    period.ok_or_else(|| must_be("look_every", "a whole number from 1", text))
}

fn own_stop(rule: Option<&str>, tol: Option<&str>) -> Result<Option<Stop>> {
    let (rule, tol) = match (rule, tol) {
        (None, None) => return Ok(None),
        (Some(rule), Some(tol)) => (rule, tol),
        _ => {
            return Err(Error::usage(
                "a solver's own `stop` and `tol` go together; give both",
            ));
        }
    };
    let known = Rule::deserialize(serde_json::Value::from(rule)).ok();
    let number = tol
        .parse()
        .ok()
        .filter(|tol: &f64| tol.is_finite() && *tol >= 0.0);
    Ok(Some(Stop {
        rule: known
            .filter(|&rule| rule != Rule::Objective)
            .ok_or_else(|| {
                must_be(
                    "stop",
                    "a rule that needs no F*, such as `gap` or `move`",
                    rule,
                )
            })?,
        tol: number.ok_or_else(|| must_be("tol", "zero or a positive number", tol))?,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_keeps_its_name_and_tells_what_is_behind_it() {
        let entrant: Entrant = "YALL1:row=yall1:tol=9e-13:sigma=fixed:stop=move"
            .parse()
            .unwrap();
        assert_eq!([entrant.name(), entrant.label()], ["yall1", "YALL1"]);
        assert_eq!(
            entrant.written(),
            "yall1:sigma=fixed:stop=move:tol=9e-13:row=yall1"
        );
        // Another solver's label cannot be borrowed.
        assert_eq!(
            "ista:row=fista".parse::<Entrant>().unwrap().label(),
            "fista"
        );
    }

    #[test]
    fn a_faulty_row_is_refused() {
        for (text, cause) in [
            ("fista:stop=move", "go together"),
            ("fista:stop=objective:tol=1", "needs no F*"),
            ("fista:stop=gap:tol=nan", "positive number"),
            ("fista:look_every=0", "from 1"),
            ("fista:row=../x", "a word"),
            ("fista:row=a:row=b", "twice"),
            ("row=a", "unknown solver"),
        ] {
            let error = text.parse::<Entrant>().err().unwrap().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
