//! A regularisation path: one problem at many values of ρ, each solved from the one before.

use std::time::Instant;

use super::fit::Fit;
use super::posed::{Family, Posed};
use crate::linalg::vector;
use crate::problem::Problem;
use crate::solver::{Solve, Status, Warm};
use crate::{Error, Result};

/// The values of ρ on a path. It is made `from` a count or a `Vec`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Rhos {
    /// So many in geometric progression, from the smallest ρ at which all that is penalised is
    /// zero down to the model's own. A ridge begins where x is all but zero.
    Count(usize),
    /// These, in any order.
    List(Vec<f64>),
}

impl From<usize> for Rhos {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl From<Vec<f64>> for Rhos {
    fn from(rhos: Vec<f64>) -> Self {
        Self::List(rhos)
    }
}

impl Posed {
    fn family(&self) -> Result<&dyn Family> {
        (self.family.as_deref())
            .ok_or_else(|| Error::usage("this problem has no ρ for a path to vary"))
    }

    /// The values that `rhos` stands for.
    pub(crate) fn grid(&self, rhos: Rhos) -> Result<Vec<f64>> {
        let family = self.family()?;
        let count = match rhos {
            Rhos::Count(count @ 2..) => count,
            Rhos::List(rhos) if !rhos.is_empty() => {
                rhos.iter()
                    .try_for_each(|&rho| Error::check_not_negative("ρ", rho))?;
                return Ok(rhos);
            }
            _ => {
                return Err(Error::usage(
                    "a path needs a count from 2, or a list that is not empty",
                ));
            }
        };
        let (largest, smallest) = (family.first_rho(&self.problem)?, self.rho.unwrap_or(0.0));
        if largest == 0.0 {
            return Err(Error::data(
                "x = 0 for every ρ, in all that is penalised, so there is no path to follow",
            ));
        }
        if !(smallest > 0.0 && smallest < largest) {
            return Err(Error::usage(format!(
                "a path must end at a ρ between 0 and {largest}, where it begins"
            )));
        }
        let rho = |k: usize| largest * (smallest / largest).powf(k as f64 / (count - 1) as f64);
        Ok((0..count - 1).map(rho).chain([smallest]).collect())
    }

    /// The problem and the unknown of a fit on a path.
    pub(super) fn point_of(&self, fit: &Fit) -> Result<(Problem, Vec<f64>)> {
        let problem = self
            .family()?
            .at(&self.problem, fit.rho.unwrap_or_default())?;
        Ok((
            problem,
            self.translation.unknown("x", &fit.answer.variables[0].1)?,
        ))
    }

    /// Whether the stationary points that a path has followed end before this fit. That is usual
    /// where a penalty levels off, and says nothing against the larger ρ.
    pub(super) fn is_end_of_branch(&self, fit: &Fit) -> bool {
        fit.status == Status::NoMinimum
            && (self.point_of(fit)).is_ok_and(|(problem, _)| !problem.is_convex())
    }

    /// The fit at each ρ. Once cancelled, it gives those that were begun.
    pub(crate) fn path(&self, rhos: Rhos, settings: &Solve) -> Result<Vec<Fit>> {
        let rhos = self.grid(rhos)?;
        let mut fits: Vec<Option<Fit>> = rhos.iter().map(|_| None).collect();
        let settings = settings.clone().planning(rhos.len());
        self.follow(&rhos, &settings, |k, fit| fits[k] = Some(fit))?;
        Ok(fits.into_iter().flatten().collect())
    }

    /// Hands `take` each fit with its place in `rhos`, from the simplest model on.
    pub(super) fn follow(
        &self,
        rhos: &[f64],
        settings: &Solve,
        mut take: impl FnMut(usize, Fit),
    ) -> Result<()> {
        let mut since = Instant::now();
        let gap = settings.gap_of_auto().filter(|&gap| gap >= 1e-10);
        let compressed = gap.and_then(|_| self.problem.compressed(rhos.len()));
        let family = self.family()?;
        let settings = self.complete(settings)?;
        let mut earlier = self.seconds;
        let sign = if family.is_constraint() { 1.0 } else { -1.0 };
        let order = vector::ranked(0..rhos.len(), |k| sign * rhos[k]);
        let mut problem = compressed.unwrap_or_else(|| self.problem.clone());
        let mut warm = Warm::default();
        if let Some(null_model) = family
            .null_model()
            .filter(|_| vector::nonzeros(&problem.start()) == 0)
        {
            problem = problem.starting_at(&null_model)?;
        }
        for (turn, &k) in order.iter().enumerate() {
            problem = family.at(&problem, rhos[k])?;
            let ahead = |by: usize| {
                let later = family.at(&self.problem, rhos[*order.get(turn + by)?]);
                later.ok()?.blocks().cloned()
            };
            let mut solution = settings.resume(&problem, &ahead, &mut warm)?;
            if problem.compression_error(&solution.x)
                > 0.01 * gap.unwrap_or(0.0) * solution.objective.abs()
            {
                (problem, warm) = (
                    family
                        .at(&self.problem, rhos[k])?
                        .starting_at(&solution.x)?,
                    Warm::default(),
                );
                solution = settings.resume(&problem, &ahead, &mut warm)?;
            }
            let mut fit = self.fit(&problem, &mut solution, Some(rhos[k]));
            fit.seconds = std::mem::take(&mut earlier) + since.elapsed().as_secs_f64();
            take(k, fit);
            since = Instant::now();
            match solution.status {
                Status::Cancelled => break,
                Status::Diverged | Status::NoMinimum => warm = Warm::default(),
                _ => problem = problem.starting_from(solution.x)?,
            }
        }
        Ok(())
    }
}
