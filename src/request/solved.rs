//! What a request to solve gives.

use super::figures;
use crate::instance::Instance;
use crate::model::Fit;
use crate::model::regression::{Choice, CrossValidation};
use crate::report::figure::Figure;
use crate::solver::Status;

pub struct Solved {
    pub instance: Instance,
    pub outcome: Outcome,
}

pub enum Outcome {
    Single(Fit),
    /// In the order in which ρ was given.
    Path(Vec<Fit>),
    CrossValidated(CrossValidation),
    Chosen(Choice),
}

impl Solved {
    /// The one fit, or those of a path.
    pub fn fits(&self) -> &[Fit] {
        match &self.outcome {
            Outcome::Single(fit) => std::slice::from_ref(fit),
            Outcome::Path(fits) => fits,
            Outcome::CrossValidated(tried) => std::slice::from_ref(&tried.fit),
            Outcome::Chosen(choice) => std::slice::from_ref(&choice.fit),
        }
    }

    /// `Converged` only if every fit is.
    pub fn status(&self) -> Status {
        let statuses = self.fits().iter().map(|fit| fit.status);
        statuses.fold(Status::Converged, Status::or_worse)
    }

    /// Why the ρ that was picked may not be the best.
    pub fn doubt(&self) -> Option<String> {
        let (what, rhos, values, best, is_of_constraint) = match &self.outcome {
            Outcome::CrossValidated(own) => (
                "error",
                &own.rhos,
                &own.mean,
                own.best,
                own.is_of_constraint,
            ),
            Outcome::Chosen(own) => (
                "criterion",
                &own.rhos,
                &own.scores,
                own.chosen,
                own.is_of_constraint,
            ),
            _ => return None,
        };
        let (side, end, beyond) = match is_of_constraint {
            false => (1.0, "smallest", "smaller"),
            true => (-1.0, "largest", "larger"),
        };
        let further =
            Vec::from_iter((0..rhos.len()).filter(|&k| side * rhos[k] < side * rhos[best]));
        let least = format!("the {what} is least at the {end} ρ that");
        match further.is_empty() {
            true => {
                (rhos.len() > 1).then(|| format!("{least} was tried; a {beyond} one may be better"))
            }
            false => (further.iter().all(|&k| values[k].is_nan()))
                .then(|| format!("{least} it can judge; beyond it the fits are too near to exact")),
        }
    }

    /// Of a path, or of what picked a ρ on it.
    pub fn figure(&self) -> Option<Figure> {
        match &self.outcome {
            Outcome::Single(_) => None,
            Outcome::Path(fits) => Some(figures::of_path(&self.instance, fits)),
            Outcome::CrossValidated(tried) => Some(figures::of_errors(&self.instance, tried)),
            Outcome::Chosen(choice) => Some(figures::of_scores(&self.instance, choice)),
        }
    }
}
