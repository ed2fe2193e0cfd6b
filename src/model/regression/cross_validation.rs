//! Choosing ρ by the error on rows that were held out.

use super::Regression;
use super::folds::{Folds, Split};
use super::scoring::CvMeasure;
use crate::linalg::parallel;
use crate::model::fit::Fit;
use crate::model::path::Rhos;
use crate::model::strength::Strength;
use crate::problem::loss::entry::Response;
use crate::solver::{Solve, Status};
use crate::{Error, Result};

/// The error curve of [`Regression::cross_validate`], and the fit of all rows at the ρ that it picks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CrossValidation {
    /// The values of ρ that were tried.
    pub rhos: Vec<f64>,
    /// For each fold and each ρ, the mean error on the rows held out, by the [`Folds::measure`]. It is
    /// NaN where a penalty that is not convex has left no stationary point.
    pub errors: Vec<Vec<f64>>,
    /// For each ρ, the mean of the folds' errors.
    pub mean: Vec<f64>,
    /// The standard error of that mean.
    pub standard_error: Vec<f64>,
    /// The place in `rhos` of the least mean error.
    pub best: usize,
    /// The place of the ρ that was picked.
    pub chosen: usize,
    /// `Converged` if every solve of every fold was, and otherwise the status of one that was not.
    pub status: Status,
    /// The fit of all rows at that ρ.
    pub fit: Fit,
    /// Whether a smaller ρ gives the simpler model, as the radius of a ball does.
    pub(crate) is_of_constraint: bool,
}

impl Regression {
    /// Follows the path `rhos` on each fold, side by side, and fits all rows at the best ρ.
    ///
    /// The loss is a sum, so a fold is fitted with ρ times its share of the rows (for `Huber`,
    /// the square root of that share).
    ///
    /// ```
    /// use proxbench::{DenseMatrix, Folds, Regression, Solve};
    ///
    /// let a = DenseMatrix::from_fn(40, 5, |i, j| ((i * (j + 2)) as f64).sin());
    /// let b: Vec<f64> = (0..40).map(|i| 3.0 * (2.0 * i as f64).sin() + (i as f64).cos()).collect();
    /// let tried = Regression::new(a, b).cross_validate(30, &Folds::new(5), &Solve::new())?;
    /// assert!(tried.mean[tried.chosen] < tried.mean[0] && tried.fit.x()[0] > 2.5);
    /// # Ok::<(), proxbench::Error>(())
    /// ```
    pub fn cross_validate(
        mut self,
        rhos: impl Into<Rhos>,
        folds: &Folds,
        settings: &Solve,
    ) -> Result<CrossValidation> {
        self = self.checked()?;
        if self.loss.response() == Response::Offset {
            return Err(Error::usage(
                "cross-validation needs a loss that compares Ax with b",
            ));
        }
        let needs_each_class = self.intercept || self.loss.response() == Response::Classes;
        if let Some(class) = self.class_with_fewer(2).filter(|_| needs_each_class) {
            return Err(Error::data(format!(
                "class {class} has fewer than two members, so a fold would be fitted without it; drop it, or merge it with another"
            )));
        }
        let rhos = rhos.into();
        let rhos = self.clone().ending(&rhos).assemble()?.grid(rhos)?;
        let splits = folds.splits(self.rows(), self.class_of_rows().as_deref())?;
        let settings = settings.clone().planning(splits.len() * rhos.len() + 1);
        let curves = parallel::map(&splits, |split| {
            self.error_curve(split, &rhos, folds.measure, &settings)
        });
        let (errors, statuses): (Vec<_>, Vec<_>) = curves.into_iter().collect::<Result<_>>()?;

        let count = splits.len() as f64;
        let of_folds = |k: usize| errors.iter().map(move |curve: &Vec<f64>| curve[k]);
        let mean: Vec<f64> = (0..rhos.len())
            .map(|k| of_folds(k).sum::<f64>() / count)
            .collect();
        let spread = |k: usize| {
            of_folds(k)
                .map(|error| (error - mean[k]).powi(2))
                .sum::<f64>()
        };
        let standard_error: Vec<f64> = (0..rhos.len())
            .map(|k| (spread(k) / (count * (count - 1.0).max(1.0))).sqrt())
            .collect();
        let is_of_constraint = self.shape.kind.entry().is_constraint;
        let simplicity = |k: usize| if is_of_constraint { -rhos[k] } else { rhos[k] };
        let simplest_within = |limit: f64| {
            let within = (0..rhos.len()).filter(|&k| mean[k] <= limit);
            within.max_by(|&a, &b| simplicity(a).total_cmp(&simplicity(b)))
        };
        let best = simplest_within(mean.iter().copied().fold(f64::INFINITY, f64::min))
            .ok_or_else(|| Error::data("no ρ has a finite error on the rows held out"))?;
        let simpler = simplest_within(mean[best] + standard_error[best]);
        let chosen = simpler.filter(|_| folds.prefers_simpler).unwrap_or(best);
        self.strength = Some(Strength::Rho(rhos[chosen]));
        let posed = self.assemble()?;
        // Where there may be many minima, the folds scored the path's.
        let may_be_many = is_of_constraint || rhos[chosen] == 0.0 || !posed.problem.is_convex();
        let is_on_the_way = |&k: &usize| may_be_many && simplicity(k) > simplicity(chosen);
        let way: Vec<f64> = (0..rhos.len())
            .filter(is_on_the_way)
            .chain([chosen])
            .map(|k| rhos[k])
            .collect();
        let mut fit = None;
        posed.follow(&way, &settings, |_, last| fit = Some(last))?;
        let fit = fit
            .filter(|fit| fit.rho == Some(rhos[chosen]))
            .ok_or(Error::Cancelled)?;
        let status = statuses
            .into_iter()
            .fold(Status::Converged, Status::or_worse);
        Ok(CrossValidation {
            rhos,
            errors,
            mean,
            standard_error,
            best,
            chosen,
            status,
            fit,
            is_of_constraint,
        })
    }

    fn error_curve(
        &self,
        (fitted, held): &Split,
        rhos: &[f64],
        measure: Option<CvMeasure>,
        settings: &Solve,
    ) -> Result<(Vec<f64>, Status)> {
        let (mut part, held) = (self.on_rows(fitted)?, self.on_rows(held)?);
        if part.total_weight() == 0.0 || held.total_weight() == 0.0 {
            return Err(Error::data(
                "all the rows that a fold fits, or holds out, have weight 0",
            ));
        }
        // The radius of a ball is in the units of x.
        let growth = if self.shape.kind.entry().is_constraint {
            0.0
        } else {
            self.loss.entry().growth
        };
        let share = (part.total_weight() / self.total_weight()).powf(growth);
        let rhos: Vec<f64> = rhos.iter().map(|rho| share * rho).collect();
        let error_of = held.scorer(measure)?;
        let (mut errors, mut status) = (vec![f64::NAN; rhos.len()], Status::Converged);
        part.strength = Some(Strength::Rho(0.0));
        let posed = part.assemble()?;
        posed.follow(&rhos, settings, |k, fit| {
            if !posed.is_end_of_branch(&fit) {
                errors[k] = error_of(&fit);
                status = fit.status.or_worse(status);
            }
        })?;
        match status {
            Status::Cancelled => Err(Error::Cancelled),
            _ => Ok((errors, status)),
        }
    }
}
