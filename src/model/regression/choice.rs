//! Choosing ρ on a path by an information criterion, with no folds.

use super::{Regression, freedom};
use crate::model::fit::Fit;
use crate::model::path::Rhos;
use crate::problem::loss::entry::{Likelihood, Response};
use crate::solver::{Solve, Status};
use crate::{Error, Result};

/// −2 log-likelihood, plus a price for each degree of freedom.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's: 2 for each degree of freedom
    Aic,
    /// Schwarz's: log m for each
    Bic,
}

impl Criterion {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Aic => "aic",
            Self::Bic => "bic",
        }
    }
}

/// The curve of [`Regression::choose`], and the fit at its lowest point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// The criterion.
    pub criterion: Criterion,
    /// The values of ρ that were tried.
    pub rhos: Vec<f64>,
    /// The criterion at each, up to a constant; NaN where a fit is out of the running.
    pub scores: Vec<f64>,
    /// The degrees of freedom at each, with those of any intercept.
    pub degrees_of_freedom: Vec<f64>,
    /// The place of the ρ that was picked.
    pub chosen: usize,
    /// `Converged` if every solve was, and otherwise the status of one that was not.
    pub status: Status,
    /// The fit at that ρ.
    pub fit: Fit,
    /// Whether a smaller ρ gives the simpler model.
    pub(crate) is_of_constraint: bool,
}

impl Regression {
    /// Follows the path `rhos`, and picks the fit with the least `criterion`.
    ///
    /// Where the errors have an unknown scale, each fit estimates it: for least squares the criterion
    /// is m·log(RSS/m) plus the price. That falls for ever as a fit becomes exact, so one with more
    /// than m/2 degrees of freedom is out of the running, unless the data could not be fitted exactly.
    ///
    /// ```
    /// use proxbench::{Criterion, DenseMatrix, Regression, Solve};
    ///
    /// let a = DenseMatrix::from_fn(40, 5, |i, j| ((i * (j + 2)) as f64).sin());
    /// let b: Vec<f64> = (0..40).map(|i| 3.0 * (2.0 * i as f64).sin() + (i as f64).cos()).collect();
    /// let choice = Regression::new(a, b).choose(30, Criterion::Bic, &Solve::new())?;
    /// assert_eq!(choice.degrees_of_freedom[choice.chosen], 1.0);
    /// # Ok::<(), proxbench::Error>(())
    /// ```
    pub fn choose(
        self,
        rhos: impl Into<Rhos>,
        criterion: Criterion,
        settings: &Solve,
    ) -> Result<Choice> {
        let (data, rhos) = (self.checked()?, rhos.into());
        let (loss, penalty) = (data.loss.entry(), data.shape.kind.entry());
        let likelihood =
            (loss.likelihood.filter(|_| data.own.loss.is_none())).ok_or_else(|| {
                Error::usage(format!(
                    "`choose` needs a likelihood, which the loss `{}` is not; use `cv`",
                    loss.name
                ))
            })?;
        let (width, has_classes) = (data.layout.width(), loss.response == Response::Classes);
        let (rows, lanes) = (data.total_weight(), if has_classes { 1 } else { width });
        let of_intercept = f64::from(data.intercept) * (width - usize::from(has_classes)) as f64;
        let count = rows * lanes as f64;
        let price = match criterion {
            Criterion::Aic => 2.0,
            Criterion::Bic => count.ln(),
        };
        let error_of = data.clone().scorer(None)?;
        let posed = data.ending(&rhos).assemble()?;
        let rhos = posed.grid(rhos)?;
        let may_be_exact =
            posed.problem.cols() as f64 + of_intercept >= posed.problem.rows() as f64;
        let [mut scores, mut degrees_of_freedom] = [(); 2].map(|()| vec![f64::NAN; rhos.len()]);
        let (mut best, mut status, mut is_known) = (None::<(usize, Fit)>, Status::Converged, true);
        posed.follow(&rhos, &settings.clone().planning(rhos.len()), |k, fit| {
            if posed.is_end_of_branch(&fit) {
                return;
            }
            status = fit.status.or_worse(status);
            let found =
                (posed.point_of(&fit).ok()).and_then(|(problem, x)| freedom::of(&problem, &x));
            is_known &= found.is_some();
            degrees_of_freedom[k] = found.unwrap_or(f64::NAN) + of_intercept;
            let misfit = match likelihood {
                Likelihood::Canonical => 2.0 * rows * error_of(&fit),
                Likelihood::Scaled(_)
                    if may_be_exact
                        && 2.0 * degrees_of_freedom[k] > posed.problem.rows() as f64 =>
                {
                    f64::NAN
                }
                Likelihood::Scaled(power) => {
                    2.0 * count / power * (error_of(&fit) / lanes as f64).ln()
                }
            };
            scores[k] = misfit + price * degrees_of_freedom[k];
            // The simplest models come first, and win a tie.
            if scores[k] < best.as_ref().map_or(f64::INFINITY, |best| scores[best.0]) {
                best = Some((k, fit));
            }
        })?;
        if status == Status::Cancelled {
            return Err(Error::Cancelled);
        }
        if !is_known {
            return Err(Error::usage(format!(
                "`choose` cannot count the degrees of freedom of the penalty `{}` with this loss and at this size; use `cv`",
                penalty.name
            )));
        }
        let (chosen, fit) = best.ok_or_else(|| {
            Error::data("no ρ gives a fit that the criterion can judge; try larger ones")
        })?;
        Ok(Choice {
            criterion,
            rhos,
            scores,
            degrees_of_freedom,
            chosen,
            status,
            fit,
            is_of_constraint: penalty.is_constraint,
        })
    }
}
