//! From a request to the verdict on an x that was found elsewhere.

use serde::{Deserialize, Serialize};

use super::source::Source;
use crate::instance::memory::{self, Work};
use crate::instance::{Context, Instance, Limit, SideInputs, Spec, in_flags};
use crate::linalg::Array;
use crate::model::Verdict;
use crate::solver::Solve;
use crate::{Error, Result};

/// Each field is a flag, and a keyword of the same name.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Checking {
    /// The x to judge, in the units of the data; for an SVM its w
    #[arg(long, value_name = "VARIABLE|FILE")]
    pub x: String,
    /// The intercept to judge with it [default: a variable `intercept` beside x, or else the best]
    #[arg(long, value_name = "V|VARIABLE|FILE", allow_negative_numbers = true)]
    pub intercept_value: Option<Limit>,
    /// The relative duality gap that certifies it [default: that of `solve`]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub tol: Option<f64>,
}

/// A problem, and anyone's x.
#[derive(Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub struct CheckRequest {
    #[command(flatten)]
    pub checking: Checking,
    #[command(flatten)]
    pub problem: Spec,
}

pub struct Checked {
    pub instance: Instance,
    pub verdict: Verdict,
    /// If not, any intercept of the verdict is the best for this x.
    pub was_intercept_given: bool,
}

impl CheckRequest {
    /// `settings` bring the door's observer.
    pub fn run(self, source: Source, context: &Context, settings: Solve) -> Result<Checked> {
        let (checking, mut spec) = (self.checking, self.problem);
        checking.check(&spec)?;
        spec.caller.skips_hash = true;
        let mut instance = source.pose(&mut spec, context)?;
        memory::check_run(&instance, &Work::default())?;
        instance.problem.check_entries()?;

        let mut inputs = SideInputs::new(&spec, context);
        let stored = inputs.solution("x", &checking.x)?;
        let mut intercept = match &checking.intercept_value {
            Some(Limit::Number(value)) => Some(Array::column(&[*value])),
            Some(Limit::Named(name)) => Some(inputs.array("intercept-value", name)?),
            None => stored.intercept,
        };
        instance.notes.extend(inputs.notes);
        if intercept.take_if(|_| !spec.intercept).is_some() {
            let note = "x comes with an intercept, which is not judged without --intercept";
            instance.notes.push(note.to_owned());
        }
        // There is one for each column of b.
        let intercept = intercept.map(|values| match values.cols() {
            1 => values.transposed(),
            _ => values,
        });

        let x = shaped_as_solution(stored.x, &instance)?;
        let settings = checking.tol.into_iter().fold(settings, Solve::tolerance);
        let verdict = (instance.check(&x, intercept.as_ref(), &settings)).map_err(in_own_flags)?;
        Ok(Checked {
            instance,
            verdict,
            was_intercept_given: intercept.is_some(),
        })
    }
}

impl Checking {
    /// Refuses what is wrong whatever the data, before any is read.
    fn check(&self, spec: &Spec) -> Result<()> {
        if self.x.is_empty() {
            return Err(Error::usage("there is nothing to check; give --x"));
        }
        (self.tol).map_or(Ok(()), |tol| {
            Error::check_not_negative("the tolerance", tol)
        })?;
        match self.intercept_value {
            Some(_) if !spec.intercept => Err(Error::usage(
                "--intercept-value is for a problem with an intercept; add --intercept",
            )),
            Some(Limit::Number(value)) if !value.is_finite() => Err(Error::usage(format!(
                "--intercept-value must be finite, not {value}"
            ))),
            _ => Ok(()),
        }
    }
}

/// A vector may lie either way. One that seems to hold its intercept is refused, with the remedy.
fn shaped_as_solution(x: Array, instance: &Instance) -> Result<Array> {
    let answer = instance.answer(&instance.problem.start());
    let solution = &answer.variables[0].1;
    if solution.cols() != 1 {
        return Ok(x);
    }
    let x = if x.rows() == 1 { x.transposed() } else { x };
    if (x.rows(), x.cols()) != (solution.rows() + 1, 1) {
        return Ok(x);
    }
    let remedy = match instance.spec.model.as_deref() {
        None | Some("regression") => {
            "leave it out, and give it as --intercept-value with --intercept"
        }
        Some(_) => "fit without one, as this model has none",
    };
    Err(Error::usage(format!(
        "--x has {} entries, one more than the problem has unknowns; \
         if one is an intercept, as the first of glmnet's coef() is, {remedy}",
        x.rows()
    )))
}

fn in_own_flags(error: Error) -> Error {
    match in_flags(error) {
        Error::Usage(message) => Error::Usage(message.replace("`x`", "--x")),
        error => error,
    }
}
