//! The parameters that follow a solver's name, as in `falm-s:mu_g=10`.

use std::fmt;

use super::Oracle;
use super::need::Need;
use crate::{Error, Result};

/// A parameter that a solver accepts.
pub struct Parameter {
    pub name: &'static str,
    pub domain: Domain,
    /// What it means, and its default.
    pub help: &'static str,
}

/// The values that a parameter may take.
pub enum Domain {
    Positive,
    NotNegative,
    /// Strictly between 0 and 1.
    Fraction,
    AboveOne,
    /// A whole number from 1 up.
    Count,
    /// True or false; if true, the problem must offer this.
    Flag(Option<Need>),
    Choice(&'static [&'static str]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Given {
    Number(f64),
    Flag(bool),
    Choice(&'static str),
}

impl Parameter {
    pub const fn new(name: &'static str, domain: Domain, help: &'static str) -> Self {
        Self { name, domain, help }
    }

    fn parse(&self, text: &str) -> Result<Given> {
        let number = |allowed: fn(f64) -> bool| {
            let number = text
                .parse()
                .ok()
                .filter(|&x: &f64| x.is_finite() && allowed(x));
            number.map(Given::Number)
        };
        let (value, wanted) = match self.domain {
            Domain::Positive => (number(|x| x > 0.0), "a positive number".into()),
            Domain::NotNegative => (number(|x| x >= 0.0), "zero or a positive number".into()),
            Domain::Fraction => (
                number(|x| x > 0.0 && x < 1.0),
                "a number between 0 and 1".into(),
            ),
            Domain::AboveOne => (number(|x| x > 1.0), "a number above 1".into()),
            Domain::Count => (
                number(|x| (1.0..=1e6).contains(&x) && x.fract() == 0.0),
                "a whole number from 1 to 1000000".into(),
            ),
            Domain::Flag(_) => (text.parse().ok().map(Given::Flag), "true or false".into()),
            Domain::Choice(choices) => (
                choices
                    .iter()
                    .find(|&&choice| choice == text)
                    .map(|choice| Given::Choice(choice)),
                format!("one of {}", choices.join(", ")),
            ),
        };
        value.ok_or_else(|| Error::usage(format!("`{}` must be {wanted}, not `{text}`", self.name)))
    }
}

pub const MU0: Parameter =
    Parameter::new("mu0", Domain::Positive, "the first μ of this solver alone");
pub const L0: Parameter = Parameter::new("l0", Domain::Positive, "the first μ as 1/(l0·L)");
pub const BETA: Parameter = Parameter::new(
    "beta",
    Domain::Fraction,
    "μ shrinks by this in a backtrack (0.5)",
);
pub const SHRINK: Parameter = Parameter::new(
    "shrink",
    Domain::Choice(&["constant", "adaptive"]),
    "a backtrack multiplies μ by β, or also by the factor by which its test failed, with β = 1/1.1 (constant)",
);
pub const MEMORY: Parameter = Parameter::new(
    "memory",
    Domain::Count,
    "how many earlier steps it draws on (5)",
);
pub const SEED: Parameter = Parameter::new("seed", Domain::Count, "makes other random draws");
pub const EVERY: Parameter =
    Parameter::new("every", Domain::Count, "μ grows by 1/β every so many steps");

/// The values that the user gave, in the order given.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters(Vec<(&'static str, Given)>);

impl Parameters {
    /// Reads settings of the form `name=value`; a flag may stand alone.
    pub fn parse<'a>(
        solver: &str,
        accepted: &'static [Parameter],
        settings: impl Iterator<Item = &'a str>,
    ) -> Result<Self> {
        let mut given = Self::default();
        for setting in settings {
            let (name, text) = setting.split_once('=').unwrap_or((setting, "true"));
            let name = name.trim().replace('-', "_");
            let parameter = accepted
                .iter()
                .find(|known| known.name == name)
                .ok_or_else(|| {
                    let known = accepted.iter().map(|known| known.name);
                    Error::unknown(&format!("parameter of {solver},"), &name, known)
                })?;
            if given.get(parameter.name).is_some() {
                return Err(Error::usage(format!("{solver} is given `{name}` twice")));
            }
            given
                .0
                .push((parameter.name, parameter.parse(text.trim())?));
        }
        if given.get(MU0.name).is_some() && given.get(L0.name).is_some() {
            return Err(Error::usage(
                "`mu0` and `l0` both set the first μ; give one",
            ));
        }
        Ok(given)
    }

    fn get(&self, name: &str) -> Option<Given> {
        self.0
            .iter()
            .find(|(given, _)| *given == name)
            .map(|&(_, value)| value)
    }

    pub fn number(&self, parameter: &Parameter) -> Option<f64> {
        match self.get(parameter.name)? {
            Given::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn count(&self, parameter: &Parameter) -> Option<usize> {
        self.number(parameter).map(|number| number as usize)
    }

    pub fn flag(&self, parameter: &Parameter) -> bool {
        self.get(parameter.name) == Some(Given::Flag(true))
    }

    pub fn choice(&self, parameter: &Parameter) -> Option<&'static str> {
        match self.get(parameter.name)? {
            Given::Choice(choice) => Some(choice),
            _ => None,
        }
    }

    /// The shift keeps a solver's draws apart from data that were drawn with the same seed.
    pub fn seed(&self) -> u64 {
        (self.count(&SEED).unwrap_or(0) as u64) << 40
    }

    /// The first μ that the user asked for: by `mu0`, by `l0`, or for all solvers.
    pub fn first_mu(&self, oracle: &Oracle) -> Result<Option<f64>> {
        match self.number(&L0) {
            Some(multiple) => Ok(Some(safe_step(oracle)? / multiple)),
            None => Ok(self.number(&MU0).or(oracle.mu0())),
        }
    }

    /// The μ of a method with a fixed step: what the user asked for, or 1/L.
    pub fn fixed_mu(&self, oracle: &Oracle) -> Result<f64> {
        self.first_mu(oracle)?.map_or_else(|| safe_step(oracle), Ok)
    }

    /// Each setting as `name=value`.
    pub fn settings(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(name, value)| format!("{name}={value}"))
    }
}

/// 1/L. Where A = 0 any step is safe.
pub fn safe_step(oracle: &Oracle) -> Result<f64> {
    let lipschitz = oracle.lipschitz()?;
    Ok(if lipschitz > 0.0 {
        lipschitz.recip()
    } else {
        1.0
    })
}

impl fmt::Display for Given {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Number(x) if x != 0.0 && !(1e-4..1e7).contains(&x) => write!(out, "{x:e}"),
            Self::Number(x) => write!(out, "{x}"),
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::Choice(choice) => out.write_str(choice),
        }
    }
}
