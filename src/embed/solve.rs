//! A fit, a path, or a cross-validation.

use super::options::Command;
use super::own_method::OwnMethod;
use super::request::{About, Request};
use crate::linalg::Array;
use crate::model::Fit;
use crate::model::regression::{Choice, CrossValidation};
use crate::report::figure::Figure;
use crate::request::{Outcome, SolveRequest, Solving, Split, VALUES_TRIED};
use crate::{Error, Result};

/// What a solve gives.
pub struct Solved {
    /// The instance.
    pub about: About,
    /// The one fit, or those of a path.
    pub fits: Vec<Fit>,
    /// How ρ was picked, if by cross-validation.
    pub tried: Option<CrossValidation>,
    /// Or by a criterion.
    pub choice: Option<Choice>,
    /// Of a path, or of what picked a ρ on it.
    pub drawing: Option<Drawing>,
}

/// A figure that is yet to be drawn.
pub struct Drawing(Figure);

impl Drawing {
    /// Draws it.
    pub fn to_svg(&self) -> String {
        self.0.to_svg()
    }
}

/// Does the work of `proxbench solve`. `own` takes the place of the option `solver`, and `splits`
/// that of `folds`.
pub fn solve(
    request: Request,
    own: Option<OwnMethod>,
    splits: Option<Vec<Split>>,
) -> Result<Solved> {
    let (context, mut settings) = (request.options.context(), request.watched());
    let (command, mut solving) = (request.options.command, request.options.solving);
    (solving.splits, solving.has_own_solver) = (splits, own.is_some());
    match_rhos_to(command, &mut solving)?;
    let (problem, max_iter) = (request.options.problem, solving.max_iter);
    let prepared = SolveRequest { solving, problem }.prepare(request.source, &context)?;
    if let Some(method) = own {
        settings = settings.solver(method.on(&prepared.instance, max_iter));
    }
    let solved = prepared.run(settings)?;
    let (mut about, drawing) = (About::of(&solved.instance), solved.figure().map(Drawing));
    about.notes.extend(solved.doubt());
    let (fits, tried, choice) = match solved.outcome {
        Outcome::Single(fit) => (vec![fit], None, None),
        Outcome::Path(fits) => (fits, None, None),
        Outcome::CrossValidated(tried) => (vec![tried.fit.clone()], Some(tried), None),
        Outcome::Chosen(choice) => (vec![choice.fit.clone()], None, Some(choice)),
    };
    Ok(Solved {
        about,
        fits,
        tried,
        choice,
        drawing,
    })
}

/// Takes the arrays out of a fit.
pub fn take_variables(fit: &mut Fit) -> Vec<(&'static str, Array)> {
    std::mem::take(&mut fit.answer.variables)
}

/// The function that was called says whether a path is wanted, as it fixes the type of the result.
fn match_rhos_to(command: Command, solving: &mut Solving) -> Result<()> {
    if command == Command::Path && solving.rhos().is_none() {
        solving.count = Some(VALUES_TRIED);
    }
    if command == Command::Solve && !solving.picks_rho() {
        let by = "a solve without `cv` or `choose`";
        Error::refuse_unused("count", solving.count.is_some(), by)?;
        Error::refuse_unused("rhos", solving.rhos.is_some(), by)?;
    }
    Ok(())
}
